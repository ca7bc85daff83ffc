"""Modes r h_lm in the forms of numerical relativity.

They are given with the spherical l ascending from 2, and m from −l to l.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._core import Complexes, Reals
from .._storage.atomic import FilePath
from .._storage.container import create_plain, put_attributes
from .._support.extras import require
from .._support.floats import ascends
from .._version import __version__
from .spectra import Mode
from .waveform_files import SPHERICAL

# The strain h in an inertial frame, with r and the mass scaled out.
_NRAR_CONVENTIONS = {
    "FrameType": 1,
    "DataType": 1,
    "RIsScaledOut": 1,
    "MIsScaledOut": 1,
}


def _require_ascending(times: Reals) -> None:
    if not ascends(times):
        raise ValueError(
            "this format needs strictly ascending times; "
            "choose them with waveform.at(times)"
        )


def save_nrar(
    path: FilePath,
    times: Reals,
    modes: Mapping[Mode, Complexes],
    description: Mapping[str, Any],
) -> None:
    """Write the NRAR layout, with a description of the source as attributes."""
    _require_ascending(times)
    with create_plain(path) as file:
        put_attributes(file, generator=f"discotex {__version__}", **description)
        put_attributes(file, **SPHERICAL)
        group = file.create_group("OutermostExtraction.dir")
        put_attributes(group, **_NRAR_CONVENTIONS)
        for (l, m), h in modes.items():
            table = np.column_stack([times, h.real, h.imag])
            dataset = group.create_dataset(f"Y_l{l}_m{m}.dat", data=table)
            put_attributes(dataset, ell=l, m=m)


def to_sxs(times: Reals, modes: Mapping[Mode, Complexes]) -> Any:
    _require_ascending(times)
    return require("sxs", "sxs").WaveformModes(
        np.column_stack(list(modes.values())),
        time=times.copy(),
        time_axis=0,
        modes_axis=1,
        ell_min=2,
        ell_max=max(l for l, _ in modes),
        spin_weight=-2,
        data_type="h",
        frame_type="inertial",
        r_is_scaled_out=True,
        m_is_scaled_out=True,
    )

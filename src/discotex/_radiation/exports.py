"""Waveforms in the forms of numerical relativity."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from .._support.container import create_plain, put_attributes
from .._support.extras import require
from .._version import __version__
from ..schwarzschild import Waveform


def _require_ascending(wave: Waveform) -> None:
    if not (np.diff(wave.times) > 0).all():
        raise ValueError("this format needs strictly ascending times; choose them with waveform.at(times)")


def save_nrar(wave: Waveform, path: str | os.PathLike[str]) -> None:
    _require_ascending(wave)
    with create_plain(path) as file:
        put_attributes(file, generator=f"discotex {__version__}", p=wave.orbit.p, e=wave.orbit.e)
        group = file.create_group("OutermostExtraction.dir")
        put_attributes(group, FrameType=1, DataType=1, RIsScaledOut=1, MIsScaledOut=1)
        for (l, m), h in wave.modes.items():
            put_attributes(
                group.create_dataset(f"Y_l{l}_m{m}.dat", data=np.column_stack([wave.times, h.real, h.imag])), ell=l, m=m
            )


def to_sxs(wave: Waveform) -> Any:
    _require_ascending(wave)
    return require("sxs", "sxs").WaveformModes(
        np.column_stack(list(wave.modes.values())),
        time=wave.times.copy(),
        time_axis=0,
        modes_axis=1,
        ell_min=2,
        ell_max=wave.lmax,
        spin_weight=-2,
        data_type="h",
        frame_type="inertial",
        r_is_scaled_out=True,
        m_is_scaled_out=True,
    )

"""The HDF5 layouts of a self-force and a redshift, as in docs/file-format.md."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._core import Complexes, Reals
from .._support import container
from .._support.atomic import FilePath
from .._support.container import get, get_attributes, put, put_attributes

FORCE = "self-force"
SHIFT = "redshift"
#: In the order in which every array has them.
COMPONENTS = ("t", "r", "phi", "field")


class ForceSeries(NamedTuple):
    """A self-force at all times. Each component is Re Σ_n c_n exp(inΩ_r t)."""

    #: The c_n of the force (4, harmonics), and of its terms (lmax + 1, 4, harmonics).
    total: Complexes
    modes: Complexes
    t_modes: Reals
    r_modes: Reals
    error_estimate: float
    t_error_estimate: float


class Force(NamedTuple):
    """What a `SelfForce` is made of, with p and e in place of its orbit."""

    p: float
    e: float
    series: ForceSeries
    times: Reals | None


class Shift(NamedTuple):
    """What a `Redshift` is made of, likewise."""

    p: float
    e: float
    geodesic: float
    correction: float
    error_estimate: float
    modes: Reals


def write_force(path: FilePath, force: Force, values: Mapping[str, Any]) -> None:
    """`values` follow from the rest, and are written only for other programs."""
    series = force.series
    with container.create(path, FORCE) as file:
        put_attributes(
            file,
            error_estimate=series.error_estimate,
            t_error_estimate=series.t_error_estimate,
        )
        _put_settings(file, force.p, force.e, len(series.modes) - 1)
        if force.times is not None:
            put(file, times=force.times)
        arrays = {name: np.atleast_1d(value) for name, value in values.items()}
        put(file.create_group("force"), **arrays)
        put(file.create_group("series"), total=series.total, modes=series.modes)
        put(file, t_modes=series.t_modes, r_modes=series.r_modes)


def read_force(file: Any) -> Force:
    header = get_attributes(file)
    settings = get_attributes(file["settings"])
    terms = settings["lmax"] + 1
    total = get(file["series"], "total", complex, len(COMPONENTS), None)
    if not total.size:
        raise ValueError("the series has no terms")
    series = ForceSeries(
        total,
        get(file["series"], "modes", complex, terms, *total.shape),
        get(file, "t_modes", float, terms),
        get(file, "r_modes", float, terms),
        header["error_estimate"],
        header["t_error_estimate"],
    )
    times = get(file, "times", float, None) if "times" in file else None
    return Force(settings["p"], settings["e"], series, times)


def write_shift(path: FilePath, shift: Shift) -> None:
    with container.create(path, SHIFT) as file:
        put_attributes(
            file,
            geodesic=shift.geodesic,
            correction=shift.correction,
            error_estimate=shift.error_estimate,
        )
        _put_settings(file, shift.p, shift.e, len(shift.modes) - 1)
        put(file, modes=shift.modes)


def read_shift(file: Any) -> Shift:
    header = get_attributes(file)
    settings = get_attributes(file["settings"])
    return Shift(
        settings["p"],
        settings["e"],
        header["geodesic"],
        header["correction"],
        header["error_estimate"],
        get(file, "modes", float, settings["lmax"] + 1),
    )


def _put_settings(file: Any, p: float, e: float, lmax: int) -> None:
    put_attributes(file.create_group("settings"), p=p, e=e, lmax=lmax)

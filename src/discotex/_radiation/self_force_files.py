"""The HDF5 layouts of a self-force and a redshift, as in docs/file-format.md."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._core import Complexes, Reals
from .._storage import container
from .._storage.atomic import FilePath
from .._storage.container import put, put_attributes
from .._storage.stored import Group
from .harmonic_bands import HIGHEST_MULTIPOLE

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
    #: Each component at those times. A series can take long to sum, so they are kept.
    values: Mapping[str, Any]


class Shift(NamedTuple):
    """What a `Redshift` is made of, likewise."""

    p: float
    e: float
    geodesic: float
    correction: float
    error_estimate: float
    modes: Reals


def write_force(path: FilePath, force: Force) -> None:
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
        arrays = {name: np.atleast_1d(value) for name, value in force.values.items()}
        put(file.create_group("force"), **arrays)
        put(file.create_group("series"), total=series.total, modes=series.modes)
        put(file, t_modes=series.t_modes, r_modes=series.r_modes)


def read_force(file: Group) -> Force:
    p, e, terms = _read_settings(file)
    group = file.group("series")
    total = group.any_values("total", complex, len(COMPONENTS), None)
    if not total.size:
        raise ValueError("the series has no terms")
    series = ForceSeries(
        total,
        group.any_values("modes", complex, terms, *total.shape),
        file.array("t_modes", float, terms),
        file.array("r_modes", float, terms),
        file.estimate("error_estimate"),
        file.estimate("t_error_estimate"),
    )
    times = file.array("times", float, None) if e or "times" in file else None
    count = 1 if times is None else len(times)
    group = file.group("force")
    arrays = {name: group.any_values(name, float, count) for name in COMPONENTS}
    for index, name in enumerate(COMPONENTS):
        parts = [arrays[name], total[index], series.modes[:, index]]
        _require_finite(name, parts, is_circular=not e)
    if times is None:
        return Force(p, e, series, None, {name: arrays[name].item() for name in arrays})
    return Force(p, e, series, times, arrays)


def _require_finite(name: str, parts: list[Any], is_circular: bool) -> None:
    """A force from a pickle of release 1 is circular, and its field is all NaN."""
    has_no_values = all(np.isnan(part).all() for part in parts)
    if name == "field" and is_circular and has_no_values:
        return
    if not all(np.isfinite(part).all() for part in parts):
        raise ValueError(f"its component {name} has NaN or infinity")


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


def read_shift(file: Group) -> Shift:
    p, e, terms = _read_settings(file)
    return Shift(
        p,
        e,
        file.positive("geodesic"),
        file.real("correction"),
        file.estimate("error_estimate"),
        file.array("modes", float, terms),
    )


def _put_settings(file: Any, p: float, e: float, lmax: int) -> None:
    put_attributes(file.create_group("settings"), p=p, e=e, lmax=lmax)


def _read_settings(file: Group) -> tuple[float, float, int]:
    """p, e and the number of multipoles."""
    settings = file.group("settings")
    lmax = settings.integer("lmax", 0, HIGHEST_MULTIPOLE)
    return settings.real("p"), settings.real("e"), lmax + 1

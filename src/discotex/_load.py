"""Loading any result: a reader gives plain data, and the object is built here."""

from __future__ import annotations

import dataclasses
import importlib
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from ._radiation import (
    flux_files,
    flux_rows,
    self_force_files,
    signal_files,
    waveform_files,
)
from ._radiation.fluxes import Fluxes, from_row
from ._radiation.redshift import Redshift
from ._radiation.self_force import SelfForce, from_series
from ._radiation.signal import AnyPath, Signal
from ._radiation.spectra import BoundOrbit
from ._radiation.waveform import Waveform
from ._solution import files as solution_files
from ._solution.solution import Solution
from ._storage import container
from ._storage.atomic import FilePath
from ._storage.stored import Group

# For each kind of path, what makes it in the package of either black hole.
_PATH_MAKERS = {
    "geodesic": "Geodesic",
    "last stable orbit": "Geodesic.from_last_stable_orbit",
    "inspiral": "Inspiral",
    "trajectory": "Trajectory",
}


def load(path: FilePath) -> Any:
    """Read any result that has a `save`, or a list of `Fluxes`, from HDF5.

    The file holds only numbers and text, so loading runs no code. One that is cut
    short, damaged, foreign or from a newer version gives a ValueError. It needs h5py,
    the `files` extra.
    """
    with container.read(path) as (file, kind):
        return _BUILDERS[kind](file)


def _package(arguments: dict[str, Any]) -> Any:
    """That of an orbit or a path. It is `kerr` if there is a spin, even of zero."""
    # Importing discotex alone does not load the black holes.
    name = ".kerr" if "a" in arguments else ".schwarzschild"
    return importlib.import_module(name, __package__)


def _orbit(**arguments: Any) -> BoundOrbit:
    return _package(arguments).Orbit(**arguments)


def _path(description: signal_files.Description) -> AnyPath:
    kind, arguments = description
    make = operator.attrgetter(_PATH_MAKERS[kind])(_package(arguments))
    return make(**arguments)


def _solution(file: Group) -> Solution:
    return Solution(*solution_files.read(file))


def _sweep(file: Group) -> list[Fluxes]:
    rows = flux_files.read(file)
    return [from_row(row, _orbit(**flux_rows.orbit_of(row))) for row in rows]


def _fluxes(file: Group) -> Fluxes:
    sweep = _sweep(file)
    if len(sweep) != 1:
        raise ValueError(f"it has {len(sweep)} orbits, not one")
    return sweep[0]


def _waveform(file: Group) -> Waveform:
    fields = waveform_files.read(file)._asdict()
    orbit = _orbit(**fields.pop("orbit"))
    return Waveform(orbit, **fields)


def _signal(file: Group) -> Signal:
    fields = signal_files.read(file)._asdict()
    fields["path"] = _path(fields["path"])
    return Signal(*fields.values())


def _self_force(file: Group) -> SelfForce:
    p, e, series, times, values = self_force_files.read_force(file)
    at_no_times = from_series(_orbit(p=p, e=e), series, np.empty(0))
    return dataclasses.replace(at_no_times, times=times, **values)


def _redshift(file: Group) -> Redshift:
    fields = self_force_files.read_shift(file)._asdict()
    orbit = _orbit(p=fields.pop("p"), e=fields.pop("e"))
    return Redshift(orbit, **fields)


_BUILDERS: dict[str, Callable[[Group], Any]] = {
    solution_files.KIND: _solution,
    flux_files.ONE_ORBIT: _fluxes,
    flux_files.SWEEP: _sweep,
    waveform_files.KIND: _waveform,
    signal_files.KIND: _signal,
    self_force_files.FORCE: _self_force,
    self_force_files.SHIFT: _redshift,
}

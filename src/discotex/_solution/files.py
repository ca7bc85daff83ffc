"""The HDF5 layout of a solution, which docs/file-format.md describes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._problem import hyperboloidal, interval
from .._problem.chart import UserChart
from .._space.grids import Chebyshev, Elements, Grid
from .._space.mesh import Mesh
from .._storage import container
from .._storage.atomic import FilePath
from .._storage.container import put, put_attributes
from .._storage.stored import Group
from .._support import limits
from .._support.floats import ascends
from . import schedule_files, stored_settings
from .history import History
from .record import Record, RecordShape
from .stored_jumps import from_stored, to_stored

KIND = "solution"
# What makes each chart, and the attributes that it needs. It checks them itself.
_CHARTS = {
    "hyperboloidal": (hyperboloidal.from_attributes, ["scale"]),
    "interval": (
        interval.from_attributes,
        ["left", "right", "left_boundary", "right_boundary"],
    ),
}


class Contents(NamedTuple):
    """What a `Solution` is made of."""

    history: History
    settings: Mapping[str, Any]
    error_estimate: float | None


def write(path: FilePath, contents: Contents) -> None:
    history = contents.history
    record = to_stored(history.record, history.mesh)
    with container.create(path, KIND) as file:
        put_attributes(file, error_estimate=contents.error_estimate)
        put_attributes(file.create_group("settings"), **contents.settings)
        put_attributes(file.create_group("chart"), **history.mesh.chart.attributes())
        _write_grid(file.create_group("grid"), history)
        schedule_files.write(file.create_group("schedule"), history.schedule)
        _write_record(file.create_group("record"), record)
        _write_output(file, history)


def read(file: Group) -> Contents:
    """The contents of an open file of this kind."""
    grid = file.group("grid")
    mesh = Mesh(_read_grid(grid), _read_chart(file.group("chart")))
    settings = stored_settings.read(file.group("settings"))
    record = _read_record(file.group("record"), mesh, settings["jumps"])
    schedule = schedule_files.read(file.group("schedule"), settings["order"], record)
    stored_settings.require_agreement(settings, schedule, record)
    if schedule.t_eval is not None:
        # The output is computed when it is first read, and a solve has this limit too.
        particles = len(record.xi)
        jumps = settings["jumps"]
        shape = RecordShape(len(mesh.nodes), particles, jumps, is_complex=False)
        shape.require_room(len(schedule.t_eval))
    history = History(
        mesh,
        record,
        schedule,
        potential=grid.array("potential", float, len(mesh.nodes)),
        watched_errors=grid.estimates("errors", mesh.elements),
        multiplier=settings.get("multiplier"),
    )
    error = None
    if file.has_attribute("error_estimate"):
        error = file.estimate("error_estimate")
    return Contents(history, settings, error)


def _read_chart(group: Group) -> UserChart:
    make, names = _CHARTS[group.choice("kind", _CHARTS)]
    return make({name: group.attribute(name) for name in names})


def _write_grid(group: Any, history: History) -> None:
    mesh = history.mesh
    kind = "chebyshev" if mesh.is_collocated else "elements"
    put_attributes(group, kind=kind, degree=mesh.degree)
    put(
        group, edges=mesh.edges, errors=history.grid_errors, potential=history.potential
    )


def _read_grid(group: Group) -> Grid:
    degree = group.integer("degree", 2, limits.MAX_CHEBYSHEV_DEGREE)
    if group.choice("kind", ("chebyshev", "elements")) == "chebyshev":
        return Chebyshev(degree)
    return Elements(group.array("edges", float, None), degree)


def _write_record(group: Any, record: Record) -> None:
    put(group, steps=record.steps, times=record.times)
    put(group, psi=record.psi, pi=record.pi, xi=record.xi, g=record.g)


def _read_record(group: Group, mesh: Mesh, jumps: int) -> Record:
    steps = group.array("steps", np.int64, None)
    count = len(steps)
    if count < 2 or steps[0] != 0 or not ascends(steps):
        raise ValueError("its steps do not ascend from 0")
    times = group.array("times", float, count)
    if not ascends(times):
        raise ValueError("its times do not ascend")

    kind = complex if group.holds_complex("psi") else float
    xi = group.array("xi", float, None, count, 2)
    psi = group.array("psi", kind, count, len(mesh.nodes))
    pi = group.array("pi", kind, count, len(mesh.nodes))
    g = group.array("g", kind, 2, len(xi), count, jumps + 1)
    record = from_stored(Record(steps, times, np.array([psi, pi]), xi, g), mesh)

    low, high = mesh.chart.ends
    if not ((record.places > low) & (record.places < high)).all():
        raise ValueError("a particle is outside its chart")
    if not np.isfinite(record.g).all():
        raise ValueError("its jumps overflow on its chart")
    return record


def _write_output(file: Any, history: History) -> None:
    """What other programs read. We never do, for it follows from the record."""
    put(file, times=history.times, nodes=history.mesh.nodes)
    if history.fields is history.record.state:
        # Links, which take no room.
        file["psi"] = file["record/psi"]
        file["pi"] = file["record/pi"]
    else:
        psi, pi = history.fields
        put(file, psi=psi, pi=pi)

"""The HDF5 layout of a solution, which docs/file-format.md describes."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._problem import hyperboloidal, interval
from .._problem.chart import UserChart
from .._space.grids import Chebyshev, Elements, Grid
from .._space.mesh import Mesh
from .._stepping.ladder import Ladder
from .._stepping.schedule import Schedule, stencil_size
from .._support import checks, container
from .._support.atomic import FilePath
from .._support.container import get, get_attributes, put, put_attributes
from .history import History
from .record import Record
from .stored_jumps import from_stored, to_stored

KIND = "solution"
_CHARTS: dict[str, Callable[[dict[str, Any]], UserChart]] = {
    "hyperboloidal": hyperboloidal.from_attributes,
    "interval": interval.from_attributes,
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
        _write_schedule(file.create_group("schedule"), history.schedule)
        _write_record(file.create_group("record"), record)
        _write_output(file, history)


def read(file: Any) -> Contents:
    """The contents of an open file of this kind."""
    chart = get_attributes(file["chart"])
    mesh = Mesh(_read_grid(file["grid"]), _CHARTS[chart["kind"]](chart))
    settings = get_attributes(file["settings"])
    history = History(
        mesh,
        _read_record(file["record"], mesh, settings["jumps"]),
        _read_schedule(file["schedule"], checks.even_order(settings["order"])),
        potential=get(file["grid"], "potential", float, len(mesh.nodes)),
        watched_errors=get(file["grid"], "errors", float, mesh.elements),
        multiplier=settings.get("multiplier"),
    )
    return Contents(history, settings, get_attributes(file).get("error_estimate"))


def _write_grid(group: Any, history: History) -> None:
    mesh = history.mesh
    kind = "chebyshev" if mesh.is_collocated else "elements"
    put_attributes(group, kind=kind, degree=mesh.degree)
    put(
        group, edges=mesh.edges, errors=history.grid_errors, potential=history.potential
    )


def _read_grid(group: Any) -> Grid:
    attributes = get_attributes(group)
    if attributes["kind"] == "chebyshev":
        return Chebyshev(attributes["degree"])
    return Elements(get(group, "edges", float, None), attributes["degree"])


def _write_schedule(group: Any, schedule: Schedule) -> None:
    put_attributes(
        group,
        start=schedule.start,
        end=schedule.end,
        steps=schedule.steps,
        save_every=schedule.save_every,
        offset=schedule.offset,
        spared=schedule.spared or None,
    )
    if schedule.ladder is not None:
        put(group, rungs=schedule.ladder.rungs)
    if schedule.t_eval is not None:
        put(group, t_eval=schedule.t_eval)


def _read_schedule(group: Any, order: int) -> Schedule:
    t_eval = get(group, "t_eval", float, None) if "t_eval" in group else None
    attributes = get_attributes(group)
    ladder = None
    if "rungs" in group:
        ladder = Ladder(get(group, "rungs", np.int64, None, 2))
        if (ladder.rungs < 1).any() or ladder.steps != attributes["steps"]:
            raise ValueError("its rungs do not add up to its steps")
    stencil = stencil_size(order)
    return Schedule(**attributes, t_eval=t_eval, stencil=stencil, ladder=ladder)


def _write_record(group: Any, record: Record) -> None:
    put(group, steps=record.steps, times=record.times)
    put(group, psi=record.psi, pi=record.pi, xi=record.xi, g=record.g)


def _read_record(group: Any, mesh: Mesh, jumps: int) -> Record:
    steps = get(group, "steps", np.int64, None)
    count = len(steps)
    kind = complex if group["psi"].dtype.kind == "c" else float
    times = get(group, "times", float, count)
    xi = get(group, "xi", float, None, count, 2)
    psi = get(group, "psi", kind, count, len(mesh.nodes))
    pi = get(group, "pi", kind, count, len(mesh.nodes))
    g = get(group, "g", kind, 2, len(xi), count, jumps + 1)
    record = Record(steps, times, np.array([psi, pi]), xi, g)

    low, high = mesh.chart.ends
    ascends = count >= 2 and (np.diff(times) > 0).all()
    is_inside = ((record.places > low) & (record.places < high)).all()
    if not (ascends and is_inside):
        raise ValueError("its times do not ascend, or a particle is outside the chart")
    return from_stored(record, mesh)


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

"""The layout of a Solution."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._problem.hyperboloidal import Chart, Hyperboloidal, Interval
from .._space.grids import Chebyshev, Elements, Grid, Mesh
from .._stepping.schedule import Schedule, stencil_size
from .._support.checks import even_order
from .._support.container import get, get_attributes, put, put_attributes
from .record import Record
from .solution import Solution


def write(file: Any, solution: Solution) -> None:
    chart, grid, record, schedule = solution.chart, solution.grid, solution._record, solution._schedule
    put_attributes(file, error_estimate=solution.error_estimate)
    put_attributes(file.create_group("settings"), **solution.settings)
    if isinstance(chart, Hyperboloidal):
        put_attributes(file.create_group("chart"), kind="hyperboloidal", scale=chart.scale)
    else:
        ends = {"left_boundary": chart.boundary[0], "right_boundary": chart.boundary[1]}
        put_attributes(file.create_group("chart"), kind="interval", left=chart.left, right=chart.right, **ends)
    put_attributes(file.create_group("grid"), kind=type(grid).__name__.lower(), degree=grid.degree)
    put(file["grid"], edges=solution._mesh.edges, errors=solution.grid_errors, potential=solution._potential)
    plan = {name: getattr(schedule, name) for name in ("start", "end", "steps", "save_every", "offset")}
    put_attributes(file.create_group("schedule"), **plan)
    if schedule.t_eval is not None:
        put(file["schedule"], t_eval=schedule.t_eval)
    stored = file.create_group("record")
    put(
        stored,
        steps=record.steps,
        times=record.times,
        psi=record.state[0],
        pi=record.state[1],
        xi=record.xi,
        g=record.g,
    )
    put(file, times=solution.times, nodes=solution.nodes)
    if solution._fields is record.state:
        file["psi"], file["pi"] = stored["psi"], stored["pi"]
    else:
        put(file, psi=solution.psi, pi=solution.pi)


def _chart(values: dict[str, Any]) -> Chart:
    if values["kind"] == "hyperboloidal":
        return Hyperboloidal(values["scale"])
    return Interval(values["left"], values["right"], (values["left_boundary"], values["right_boundary"]))


def _grid(group: Any) -> Grid:
    values = get_attributes(group)
    if values["kind"] == "chebyshev":
        return Chebyshev(values["degree"])
    return Elements(get(group, "edges", float, None), values["degree"])


def _record(group: Any, mesh: Mesh, jumps: int) -> Record:
    steps = get(group, "steps", np.int64, None)
    count, kind = len(steps), complex if group["psi"].dtype.kind == "c" else float
    times, xi = get(group, "times", float, count), get(group, "xi", float, None, count, 2)
    low, high = mesh.chart._ends
    if count < 2 or not (np.diff(times) > 0).all() or not ((xi[..., 0] > low) & (xi[..., 0] < high)).all():
        raise ValueError("its times do not ascend, or a particle is outside the chart")
    state = np.array([get(group, name, kind, count, len(mesh.nodes)) for name in ("psi", "pi")])
    return Record(steps, times, state, xi, get(group, "g", kind, 2, len(xi), count, jumps + 1))


def read(file: Any) -> Solution:
    mesh, settings = Mesh(_grid(file["grid"]), _chart(get_attributes(file["chart"]))), get_attributes(file["settings"])
    t_eval = get(file["schedule"], "t_eval", float, None) if "t_eval" in file["schedule"] else None
    stencil = stencil_size(even_order(settings["order"]))
    return Solution(
        mesh,
        settings,
        get_attributes(file).get("error_estimate"),
        get(file["grid"], "errors", float, mesh.elements),
        _record(file["record"], mesh, settings["jumps"]),
        Schedule(**get_attributes(file["schedule"]), t_eval=t_eval, stencil=stencil),
        get(file["grid"], "potential", float, len(mesh.nodes)),
    )

"""`discotex reproduce`: every table and figure of the paper."""

from __future__ import annotations

import argparse
import csv
import io
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .. import hermite, plot
from .._core import Reals
from .._solution.solution import Solution
from .._solvers.convergence import convergence, fitted_slope
from .._solvers.solvers import DiscoIMP, DiscoREX, DiscoTEX, Solver
from .._space.grids import Elements, Grid
from .._storage import atomic
from .._support.extras import require
from .._support.progress import Progress
from ..examples import moving_source
from . import legendre, outputs, paper

SUMMARY = "write every table and figure of the paper, as PNG and CSV"
EXAMPLES = "discotex reproduce --out figures"

Rows = Iterable[Sequence[Any]]
_QUADRATURE_STEPS = 2 ** np.arange(8)
# The first two counts are too few for the error to follow its order.
_FITTED = slice(2, None)
_SNAPSHOT_TIME = 0.876
# The table of the whole field has one in so many steps, which divides their number.
_TABLE_STRIDE = 21
_LINE_STYLES = {"DiscoTEX": "o-", "DiscoIMP": "s--", "DiscoREX": "^:"}
_BESIDE_THE_AXES = {"loc": "upper left", "bbox_to_anchor": (1, 1)}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="the folder to write to"
    )


def run(options: argparse.Namespace) -> int:
    folder = _Folder(options.out)
    parts = [_quadrature, _orders, _field, _nodes, _jumps, _step, _work_precision]
    with Progress(len(parts), "reproducing", "part") as progress:
        for part in parts:
            part(folder)
            progress.advance()
    print(*folder.written, sep="\n")
    return 0


class _Folder:
    """Where the results go. A header names the columns, with spaces between."""

    def __init__(self, path: Path) -> None:
        self._figure_class = require("matplotlib.figure", "plot").Figure
        self._figure: Any = None
        self._path = path
        self.written: list[Path] = []
        if path.is_file():
            raise NotADirectoryError(f"{path} is a file; give --out a folder")
        path.mkdir(parents=True, exist_ok=True)

    def axes(self, columns: int = 1, **options: Any) -> Any:
        """Start a figure."""
        inches = (1.5 + 5.5 * columns, 4.8)
        self._figure = self._figure_class(figsize=inches, layout="constrained")
        return self._figure.subplots(1, columns, **options)

    def figure(self, name: str, header: str, rows: Rows) -> None:
        """Save the latest figure, with its data."""
        outputs.write_picture(self._new_file(f"{name}.png"), self._figure)
        self.table(name, header, rows)

    def table(self, name: str, header: str, rows: Rows) -> None:
        text = io.StringIO()
        csv.writer(text).writerows([header.split(), *rows])
        atomic.write(self._new_file(f"{name}.csv"), text.getvalue().encode())

    def _new_file(self, name: str) -> Path:
        self.written.append(self._path / name)
        return self.written[-1]


def _labelled(labels: Sequence[Any], *columns: Any) -> list[tuple[Any, ...]]:
    """The rows of some columns, each after the same labels."""
    return [(*labels, *row) for row in zip(*columns, strict=True)]


def _quadrature_errors(order: int, jumps: Any) -> Reals:
    exact = legendre.integral()
    sums = [
        hermite.integrate(legendre.derivatives, legendre.INTERVAL, steps, order, jumps)
        for steps in _QUADRATURE_STEPS.tolist()
    ]
    return np.array([float(abs(value - exact)) for value in sums])


def _quadrature(folder: _Folder) -> None:
    ax = folder.axes()
    steps = _QUADRATURE_STEPS
    rows = []
    timings = []
    for index, order in enumerate(paper.ORDERS):
        jumps = {0: legendre.jumps(order)}
        start = time.perf_counter()
        corrected = _quadrature_errors(order, jumps)
        seconds = time.perf_counter() - start
        smooth = _quadrature_errors(order, None)

        slope = fitted_slope(np.log(steps[_FITTED]), corrected[_FITTED])
        label = f"DH{order}, slope {-slope:.1f}"
        ax.loglog(steps, corrected, "o-", color=f"C{index}", markersize=4, label=label)
        is_last = order == paper.ORDERS[-1]
        smooth_label = "SH2 to SH12, no jumps" if is_last else None
        ax.loglog(steps, smooth, ":", color="grey", label=smooth_label)
        rows += _labelled([order], steps, corrected, smooth)
        timings.append((f"DH{order}", seconds, paper.QUADRATURE_SECONDS[order]))
    ax.set(
        xlabel="number of steps",
        ylabel="absolute error",
        title="The Legendre test, in exact arithmetic",
    )
    ax.legend(loc="lower left")
    ax.grid(True, alpha=0.3)
    folder.figure("quadrature", "order steps error_discontinuous error_smooth", rows)
    folder.table("table1", "rule seconds paper_seconds", timings)


def _orders(folder: _Folder) -> None:
    rows = []
    for order, theirs in paper.REPORTED.items():
        ours = paper.measure(paper.solver(order), paper.STEPS)
        rows.append((f"H{order}", *ours, *theirs))
    folder.table("table2", "order error seconds paper_error paper_seconds", rows)


def _field(folder: _Folder) -> None:
    solution = paper.solver(6).solve(moving_source(), paper.SPAN, paper.STEPS)
    _snapshot(folder, solution)
    _at_the_ends(folder, solution)
    _spacetime(folder, solution)


def _snapshot(folder: _Folder, solution: Solution) -> None:
    plot.snapshot(solution, _SNAPSHOT_TIME, ax=folder.axes())
    psi = solution(_SNAPSHOT_TIME, solution.nodes)
    table = np.column_stack([solution.nodes, psi.real, psi.imag])
    folder.figure("snapshot", "sigma re_psi im_psi", table)


def _at_the_ends(folder: _Folder, solution: Solution) -> None:
    def columns(field: np.ndarray) -> list[Reals]:
        first, last = field[:, [0, -1]].T
        return [first.real, first.imag, last.real, last.imag]

    for ax, end in zip(folder.axes(2), (0.0, 1.0), strict=True):
        plot.waveform(solution, end, ax=ax)
    header = "tau re_psi_0 im_psi_0 re_psi_1 im_psi_1"
    table = np.column_stack([solution.times, *columns(solution.psi)])
    folder.figure("waveform", header, table)

    for ax, node in zip(folder.axes(2), (0, -1), strict=True):
        plot.phase_portrait(solution, node, ax=ax)
    header += " re_pi_0 im_pi_0 re_pi_1 im_pi_1"
    table = np.column_stack([table, *columns(solution.pi)])
    folder.figure("phase_portrait", header, table)


def _spacetime(folder: _Folder, solution: Solution) -> None:
    plot.spacetime(solution, "imag", ax=folder.axes())
    times = solution.times[::_TABLE_STRIDE]
    psi = solution.psi[::_TABLE_STRIDE]
    tau, sigma = np.meshgrid(times, solution.nodes, indexing="ij")
    table = np.column_stack([part.ravel() for part in (tau, sigma, psi.real, psi.imag)])
    folder.figure("spacetime", "tau sigma re_psi im_psi", table)


def _nodes(folder: _Folder) -> None:
    # Few enough jumps for the lowest degree.
    jumps = 15
    title = f"with {jumps} jumps"
    _spatial_convergence(folder, "nodes", jumps, title, degree=range(jumps, 64, 6))


def _jumps(folder: _Folder) -> None:
    title = f"with $N$ = {paper.GRID.degree}"
    _spatial_convergence(folder, "jumps", paper.JUMPS, title, jumps=range(1, 29, 3))


def _spatial_convergence(
    folder: _Folder, name: str, fixed_jumps: int, title: str, **varied: Any
) -> None:
    axes = folder.axes(2, sharey=True)
    rows = []
    for order in (2, 4, 6):
        solver = paper.solver(order, fixed_jumps)
        problem = moving_source()
        study = convergence(solver, problem, paper.SPAN, steps=paper.STEPS, **varied)
        for ax, where in zip(axes, ("ends", "particle"), strict=True):
            plot.convergence(study, f"H{order}", where, ax=ax)
            ax.set_title(f"At the {where}, {title}")
        errors = [study.end_errors, study.particle_errors]
        rows += _labelled([order], study.values, *errors)
    header = f"order {study.factor} error_at_ends error_at_particle"
    folder.figure(f"convergence_{name}", header, rows)


def _step(folder: _Folder) -> None:
    left, right = folder.axes(2, sharey=True)
    few = [4, 5, 6, 8, 12]
    many = [16, 24, 32, 64, 128, 256, 512]
    rows = _step_panel(left, 1.0, paper.GRID, paper.JUMPS, few + many, "one domain")
    # The paper's source is too slow for order 12 to show above the grid's floor, so a
    # faster one stands beside it.
    elements = Elements([0, *np.linspace(0.1, 0.9, 17), 1])
    rows += _step_panel(right, 4.0, elements, 13, many, "18 elements")
    header = "frequency order steps error error_at_ends"
    folder.figure("convergence_steps", header, rows)


def _step_panel(
    ax: Any, frequency: float, grid: Grid, jumps: int, steps: list[int], grid_name: str
) -> list[tuple[Any, ...]]:
    problem = moving_source(frequency=frequency)
    rows = []
    for order in paper.ORDERS:
        solver = DiscoTEX(order, grid, jumps)
        study = convergence(solver, problem, paper.SPAN, steps=steps)
        plot.convergence(study, f"H{order}", ax=ax)
        errors = [study.errors, study.end_errors]
        rows += _labelled([frequency, order], study.values, *errors)
    ax.legend(**_BESIDE_THE_AXES)
    ax.set_title(rf"$\omega$ = {frequency:g}, {grid_name}; fits dashed")
    return rows


def _work_precision(folder: _Folder) -> None:
    hermite_steps = {2: [16, 64, 256, 1024], 4: [8, 32, 128, 512, 1024], 12: [3, 4, 8]}
    runs: list[tuple[Solver, list[int]]] = []
    for kind in DiscoTEX, DiscoIMP:
        for order, steps in hermite_steps.items():
            runs.append((kind(order, paper.GRID, paper.JUMPS), steps))
    for order in 2, 4:
        runs.append((DiscoREX(order, paper.GRID, paper.JUMPS), [800, 1600, 3200]))

    ax = folder.axes()
    rows = []
    for solver, steps in runs:
        name = type(solver).__name__
        errors, seconds = np.array([paper.measure(solver, count) for count in steps]).T
        ax.loglog(
            1e3 * seconds,
            errors,
            _LINE_STYLES[name],
            color=f"C{list(hermite_steps).index(solver.order)}",
            markersize=5,
            label=f"{name}, order {solver.order}",
        )
        rows += _labelled([name, solver.order], steps, errors, seconds)
    ax.set(
        xlabel="wall time with set-up (ms)",
        ylabel=r"largest error in $\Psi$",
        title="Work and precision",
    )
    ax.legend(**_BESIDE_THE_AXES)
    ax.grid(True, alpha=0.3)
    folder.figure("work_precision", "solver order steps error seconds", rows)

"""`discotex reproduce`: every table and figure of the paper."""

from __future__ import annotations

import argparse
import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .. import hermite, plot
from .._solvers.convergence import convergence, fitted_slope
from .._solvers.solvers import DiscoIMP, DiscoREX, DiscoTEX, Solver
from .._space.grids import Elements
from .._support.extras import require
from .._support.progress import Progress
from ..examples import moving_source
from . import _paper as paper
from .demo import measure

SUMMARY = "write every table and figure of the paper, as PNG and CSV"
EXAMPLES = "discotex reproduce --out figures"


class _Folder:
    """Where the results go."""

    def __init__(self, path: Path) -> None:
        self._figure_class = require("matplotlib.figure", "plot").Figure
        self._path = path
        self.written: list[Path] = []
        path.mkdir(parents=True, exist_ok=True)

    def axes(self, columns: int = 1, **options: Any) -> Any:
        self._figure = self._figure_class(figsize=(1.5 + 5.5 * columns, 4.8), layout="constrained")
        return self._figure.subplots(1, columns, **options)

    def table(self, name: str, header: str, rows: Iterable[Sequence[Any]]) -> None:
        self.written.append(self._path / f"{name}.csv")
        with self.written[-1].open("w", newline="") as file:
            csv.writer(file).writerows([header.split(), *rows])

    def figure(self, name: str, header: str, rows: Iterable[Sequence[Any]]) -> None:
        """Save the current figure, with its data."""
        self.written.append(self._path / f"{name}.png")
        self._figure.savefig(self.written[-1], dpi=110)
        self.table(name, header, rows)


def _hermite(order: int, jumps: int = paper.JUMPS) -> DiscoTEX:
    return DiscoTEX(order, paper.GRID, jumps)


def _quadrature(folder: _Folder) -> None:
    steps, exact = 2 ** np.arange(8), paper.legendre_integral()

    def errors(order: int, jumps: Any) -> Any:
        test = paper.legendre_derivatives, paper.LEGENDRE_INTERVAL
        return np.array([float(abs(hermite.integrate(*test, int(count), order, jumps) - exact)) for count in steps])

    ax, rows, timings = folder.axes(), [], []
    for index, order in enumerate(paper.ORDERS):
        corrected, seconds = paper.timed(errors, order, {0: paper.legendre_jumps(order)}, repeats=1)
        smooth, slope = errors(order, None), fitted_slope(np.log(steps[2:]), corrected[2:])
        ax.loglog(steps, corrected, "o-", color=f"C{index}", markersize=4, label=f"DH{order}, slope {-slope:.1f}")
        ax.loglog(steps, smooth, ":", color="grey", label="SH2 to SH12, no jumps" if order == 12 else None)
        rows += [(order, *row) for row in zip(steps, corrected, smooth, strict=True)]
        timings.append((f"DH{order}", seconds, paper.QUADRATURE_SECONDS[order]))
    ax.set(xlabel="number of steps", ylabel="absolute error", title="The Legendre test, in exact arithmetic")
    ax.legend(loc="lower left")
    ax.grid(True, alpha=0.3)
    folder.figure("quadrature", "order steps error_discontinuous error_smooth", rows)
    folder.table("table1", "rule seconds paper_seconds", timings)


def _orders(folder: _Folder) -> None:
    rows = [
        (f"H{order}", *measure(_hermite(order), paper.STEPS), paper.ERRORS[order], paper.SECONDS[order])
        for order in paper.ORDERS
    ]
    folder.table("table2", "order error seconds paper_error paper_seconds", rows)


def _field(folder: _Folder) -> None:
    solution = _hermite(6).solve(moving_source(), paper.SPAN, paper.STEPS)
    times, nodes, psi, pi = solution.times, solution.nodes, solution.psi, solution.pi
    plot.snapshot(solution, 0.876, ax=folder.axes())
    values = solution(0.876, nodes)
    folder.figure("snapshot", "sigma re_psi im_psi", np.column_stack([nodes, values.real, values.imag]))
    for ax, end in zip(folder.axes(2), (0.0, 1.0), strict=True):
        plot.waveform(solution, end, ax=ax)
    ends = np.column_stack([times, psi[:, [0, -1]].copy().view(float), pi[:, [0, -1]].copy().view(float)])
    header = "tau re_psi_0 im_psi_0 re_psi_1 im_psi_1"
    folder.figure("waveform", header, ends[:, :5])
    for ax, node in zip(folder.axes(2), (0, -1), strict=True):
        plot.phase_portrait(solution, node, ax=ax)
    folder.figure("phase_portrait", header + " re_pi_0 im_pi_0 re_pi_1 im_pi_1", ends)
    plot.spacetime(solution, "imag", ax=folder.axes())
    grid = np.broadcast_arrays(times[::21, None], nodes, psi[::21].real, psi[::21].imag)
    folder.figure("spacetime", "tau sigma re_psi im_psi", np.reshape(grid, (4, -1)).T)


def _spatial_convergence(folder: _Folder, name: str, fixed_jumps: int, title: str, **varied: Any) -> None:
    axes, rows = folder.axes(2, sharey=True), []
    for order in (2, 4, 6):
        study = convergence(_hermite(order, fixed_jumps), moving_source(), paper.SPAN, steps=paper.STEPS, **varied)
        for ax, where in zip(axes, ("ends", "particle"), strict=True):
            plot.convergence(study, f"H{order}", where, ax=ax).set_title(f"At the {where}, {title}")
        rows += [(order, *row) for row in zip(study.values, study.end_errors, study.particle_errors, strict=True)]
    folder.figure(f"convergence_{name}", f"order {study.factor} error_at_ends error_at_particle", rows)


def _nodes(folder: _Folder) -> None:
    _spatial_convergence(folder, "nodes", 15, "with 15 jumps", degree=range(15, 64, 6))


def _jumps(folder: _Folder) -> None:
    _spatial_convergence(folder, "jumps", paper.JUMPS, f"with $N$ = {paper.GRID.degree}", jumps=range(1, 29, 3))


def _step(folder: _Folder) -> None:
    steps, rows = [4, 5, 6, 8, 12, 16, 24, 32, 64, 128, 256, 512], []
    # The paper's source is too slow for order 12 to show above the grid's floor, so a faster one stands beside it.
    elements = Elements([0, *np.linspace(0.1, 0.9, 17), 1])
    cases: list[Any] = [(1.0, paper.GRID, paper.JUMPS, steps), (4.0, elements, 13, steps[5:])]
    for ax, (frequency, grid, jumps, counts) in zip(folder.axes(2, sharey=True), cases, strict=True):
        for order in paper.ORDERS:
            problem = moving_source(frequency=frequency)
            study = convergence(DiscoTEX(order, grid, jumps), problem, paper.SPAN, steps=counts)
            plot.convergence(study, f"H{order}", ax=ax)
            rows += [(frequency, order, *row) for row in zip(study.values, study.errors, study.end_errors, strict=True)]
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
        ax.set_title(rf"$\omega$ = {frequency:g}, {'18 elements' if grid is elements else 'one domain'}; fits dashed")
    folder.figure("convergence_steps", "frequency order steps error error_at_ends", rows)


def _work_precision(folder: _Folder) -> None:
    counts = {2: [16, 64, 256, 1024], 4: [8, 32, 128, 512, 1024], 12: [3, 4, 8]}
    runs: list[tuple[Solver, list[int]]] = [
        (kind(order, paper.GRID, paper.JUMPS), steps)
        for kind in (DiscoTEX, DiscoIMP)
        for order, steps in counts.items()
    ]
    runs += [(DiscoREX(order, paper.GRID, paper.JUMPS), [800, 1600, 3200]) for order in (2, 4)]
    ax, rows = folder.axes(), []
    for solver, steps in runs:
        name, (errors, seconds) = type(solver).__name__, np.array([measure(solver, count) for count in steps]).T
        style = {"DiscoTEX": "o-", "DiscoIMP": "s--", "DiscoREX": "^:"}[name]
        colour = f"C{list(counts).index(solver.order)}"
        ax.loglog(1e3 * seconds, errors, style, color=colour, markersize=5, label=f"{name}, order {solver.order}")
        rows += [(name, solver.order, *row) for row in zip(steps, errors, seconds, strict=True)]
    ax.set(xlabel="wall time with set-up (ms)", ylabel=r"largest error in $\Psi$", title="Work and precision")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    ax.grid(True, alpha=0.3)
    folder.figure("work_precision", "solver order steps error seconds", rows)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder to write to")


def run(options: argparse.Namespace) -> int:
    folder = _Folder(options.out)
    parts = [_quadrature, _orders, _field, _nodes, _jumps, _step, _work_precision]
    with Progress(len(parts), "reproducing", "part") as progress:
        for part in parts:
            part(folder)
            progress.advance()
    print(*folder.written, sep="\n")
    return 0

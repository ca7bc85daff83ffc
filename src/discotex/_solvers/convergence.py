"""Convergence studies in the three control factors: nodes, jumps and step."""

from __future__ import annotations

import dataclasses
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._problem.problem import Problem
from .._solution.solution import Solution
from .._support import checks
from .._support.results import Frozen
from .solvers import Solver, check_problem

# The field at a particle is sampled this far to each side, as a fraction of the chart.
_BESIDE = 1e-10


@dataclass(frozen=True, eq=False, repr=False)
class ConvergenceStudy(Frozen):
    """The table of a convergence study. Printing it shows the rows.

    Attributes
    ----------
    factor : "steps", "degree" or "jumps"
    values : array (runs,)
    errors, end_errors, particle_errors : array (runs,)
        The largest absolute error in Ψ over the run: at all nodes, at the two ends, and on both sides of the
        particles (NaN without one).
    seconds : array (runs,)
    order : float
        The fitted −d ln(error)/d ln(value), over the runs before the error levels off; NaN if it never falls.
    digits_per_unit : float
        The fitted −d log10(error)/d(value), which suits the exponential convergence in degree and jumps.
    reference : "exact" or "finest"
        What the errors are measured against. The finest run has no row of its own.
    """

    factor: str
    values: NDArray[np.int64]
    errors: NDArray[np.float64]
    end_errors: NDArray[np.float64]
    particle_errors: NDArray[np.float64]
    seconds: NDArray[np.float64]
    order: float
    digits_per_unit: float
    reference: str

    def __repr__(self) -> str:
        rows = zip(self.values, self.errors, self.end_errors, self.particle_errors, self.seconds, strict=True)
        lines = ["{:>7} {:9.2e} {:9.2e} {:12.2e} {:9.4f}".format(*row) for row in rows]
        summary = f"fitted order {self.order:.2f}, against the {self.reference} solution"
        return "\n".join([f"{self.factor:>7}     error   at ends  at particle   seconds", *lines, summary])


def fitted_slope(x: NDArray[Any], errors: NDArray[np.float64]) -> float:
    """−d ln(error)/dx, fitted where the error falls steadily: not at the start, nor on its floor."""
    logs = np.log(np.maximum(errors, 1e-300))
    slopes = -np.diff(logs) / np.diff(x)
    if not len(slopes) or slopes.max() <= 0:
        return np.nan
    if slopes[-1] < 0.6 * np.median(slopes[slopes > slopes.max() / 4]):
        # The error has levelled off: leave out the runs within a digit of where it does.
        on_floor = logs < logs[np.flatnonzero(slopes > slopes.max() / 4)[-1] + 1 :].min() + np.log(10)
        slopes = slopes[: max(1, int(np.argmax(on_floor)) - 1)]
    typical = np.sort(slopes)[(len(slopes) - 1) // 2]
    steady = np.flatnonzero(np.abs(slopes - typical) <= abs(typical) / 4)
    used = slice(steady[0], steady[-1] + 2)
    return float(-np.polyfit(x[used], logs[used], 1)[0])


def _errors(solution: Solution, truth: Callable[[Any, Any], Any]) -> tuple[float, float, float]:
    times, nodes = solution.times, solution.nodes
    errors = np.abs(solution.psi - np.array([truth(tau, nodes) for tau in times]))
    if not solution.source_count:
        return errors.max(), errors[:, [0, -1]].max(), np.nan
    xi = np.array([solution.worldline(source=index) for index in range(solution.source_count)]).T
    offset = _BESIDE * (nodes[-1] - nodes[0])
    # A node on a particle has no one right value.
    errors[(np.abs(nodes - xi[:, :, None]) < offset).any(axis=1)] = 0
    beside = np.hstack([xi - offset, xi + offset])
    expected = np.array([truth(tau, sigma) for tau, sigma in zip(times, beside, strict=True)])
    return errors.max(), errors[:, [0, -1]].max(), np.abs(solution(times[:, None], beside) - expected).max()


def convergence(
    solver: Solver,
    problem: Problem,
    span: tuple[float, float],
    *,
    steps: int | Sequence[int],
    degree: Sequence[int] | None = None,
    jumps: Sequence[int] | None = None,
    ramp: float | None = None,
    samples: int = 64,
) -> ConvergenceStudy:
    """Solve a problem at several values of one control factor, and fit the order.

    Errors are measured against ``problem.exact`` if there is one, and else against the finest run.

    Parameters
    ----------
    solver : DiscoTEX, DiscoIMP or DiscoREX
        It sets whatever does not vary.
    steps, degree, jumps
        Exactly one is a list of values. `degree` is the grid's; the solver's jumps are cut to fit it.
    samples : int
        About how many steps of each run are compared.
    """
    checks.instance("solver", solver, Solver, "a DiscoTEX, DiscoIMP or DiscoREX")
    check_problem(problem)
    samples = checks.integer("samples", samples, 1, checks.MAX_STEPS)
    given: dict[str, Any] = {"steps": steps, "degree": degree, "jumps": jumps}
    varied = [name for name, value in given.items() if np.ndim(value) == 1]
    if len(varied) != 1 or any(given[name] is not None for name in {"degree", "jumps"} - set(varied)):
        raise ValueError("give a list for exactly one of steps, degree and jumps; the solver sets the others")
    (factor,) = varied
    values = np.unique([checks.integer(factor, value, 1, checks.MAX_STEPS) for value in given[factor]])
    if len(values) < (needed := 2 if problem.exact else 3):
        raise ValueError(f"{factor} must list at least {needed} different values for a fit")

    def solve(value: int, thinned: bool = True) -> tuple[Solution, float]:
        variant, count = solver, value if factor == "steps" else given["steps"]
        if factor == "jumps":
            variant = dataclasses.replace(solver, jumps=value)
        elif factor == "degree":
            grid = dataclasses.replace(solver.grid, degree=value)
            variant = dataclasses.replace(solver, grid=grid, jumps=solver.jumps and min(solver.jumps, value))
        every = max(1, count // samples) if thinned else 1
        start = time.perf_counter()
        solution = variant.solve(problem, span, count, ramp=ramp, save_every=every, warn=False)
        return solution, time.perf_counter() - start

    exact = problem.exact
    truth: Callable[[Any, Any], Any]
    if exact is None:
        truth, values = solve(values[-1], thinned=False)[0], values[:-1]
    else:
        truth = lambda tau, sigma: np.broadcast_to(exact(tau, sigma)[0], sigma.shape)  # noqa: E731
    rows = [(*_errors(solution, truth), seconds) for solution, seconds in map(solve, values)]
    errors, end_errors, particle_errors, seconds = np.array(rows).T
    fits = fitted_slope(np.log(values), errors), fitted_slope(values, errors) / np.log(10)
    reference = "exact" if exact else "finest"
    return ConvergenceStudy(factor, values, errors, end_errors, particle_errors, seconds, *fits, reference)

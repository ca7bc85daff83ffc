"""Convergence studies in the three control factors: nodes, jumps and step."""

from __future__ import annotations

import dataclasses
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core import Reals, Scalars
from .._problem.problem import Field, Problem, check_problem
from .._problem.user_functions import require_finite, require_pair
from .._solution.solution import Solution
from .._support import checks
from .._support.floats import TINY
from .._support.limits import MAX_STEPS
from .._support.results import Frozen
from .solvers import Solver

#: Ψ at one τ and an array of σ.
Truth = Callable[[float, Reals], Scalars]

# The field at a particle is sampled this far to each side, as a fraction of the chart.
_BESIDE = 1e-10
# In the fit of an order: a slope above this much of the steepest is a real fall; the
# error has levelled off if its last slope is below this much of a usual fall; and
# slopes within this much of the median are steady.
_FALLING = 1 / 4
_LEVELLED = 0.6
_STEADY = 1 / 4


@dataclass(frozen=True, eq=False, repr=False)
class ConvergenceStudy(Frozen):
    """The table of a convergence study. Printing it shows the rows.

    Attributes
    ----------
    factor : "steps", "degree" or "jumps"
    values : array (runs,)
    errors, end_errors, particle_errors : array (runs,)
        The largest absolute error in Ψ over the run: at all nodes, at the two ends, and
        on both sides of the particles (NaN without one).
    seconds : array (runs,)
    order : float
        The fitted −d ln(error)/d ln(value), over the runs before the error levels off;
        NaN if it never falls.
    digits_per_unit : float
        The fitted −d log10(error)/d(value), which suits the exponential convergence in
        degree and jumps.
    reference : "exact" or "finest"
        What the errors are measured against. The finest run has no row of its own.
    """

    factor: str
    values: NDArray[np.int64]
    errors: Reals
    end_errors: Reals
    particle_errors: Reals
    seconds: Reals
    order: float
    digits_per_unit: float
    reference: str

    def __repr__(self) -> str:
        errors = [self.errors, self.end_errors, self.particle_errors]
        rows = zip(self.values, *errors, self.seconds, strict=True)
        lines = [f"{self.factor:>7}     error   at ends  at particle   seconds"]
        lines += ["{:>7} {:9.2e} {:9.2e} {:12.2e} {:9.4f}".format(*row) for row in rows]
        lines.append(
            f"fitted order {self.order:.2f}, against the {self.reference} solution"
        )
        return "\n".join(lines)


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

    Errors are measured against ``problem.exact`` if there is one, and else against the
    finest run.

    Parameters
    ----------
    solver : DiscoTEX, DiscoIMP or DiscoREX
        It sets whatever does not vary.
    steps, degree, jumps
        Exactly one is a list of values. `degree` is the grid's; the solver's jumps are
        cut to fit it.
    samples : int
        About how many steps of each run are compared.
    """
    checks.instance("solver", solver, Solver, "a DiscoTEX, DiscoIMP or DiscoREX")
    check_problem(problem)
    samples = checks.integer("samples", samples, 1, MAX_STEPS)
    factor, values = _varied_factor(steps=steps, degree=degree, jumps=jumps)
    # A fit needs two errors, and without an exact solution one run is the reference.
    needed = 2 if problem.exact else 3
    if len(values) < needed:
        raise ValueError(
            f"{factor} must list at least {needed} different values for a fit"
        )

    def solve(value: int, is_thinned: bool) -> Solution:
        given = value if factor == "steps" else steps
        count = checks.integer("steps", given, 1, MAX_STEPS)
        every = max(1, count // samples) if is_thinned else 1
        variant = _with_factor(solver, factor, value)
        return variant.solve(
            problem, span, count, ramp=ramp, save_every=every, warn=False
        )

    truth: Truth
    if problem.exact is None:
        truth = solve(values[-1], is_thinned=False)
        values = values[:-1]
    else:
        truth = _psi_of(problem.exact)
    rows = []
    for value in values:
        started = time.perf_counter()
        solution = solve(value, is_thinned=True)
        elapsed = time.perf_counter() - started
        rows.append([*_errors(solution, truth), elapsed])
    errors, end_errors, particle_errors, seconds = np.array(rows).T
    return ConvergenceStudy(
        factor,
        values,
        errors,
        end_errors,
        particle_errors,
        seconds,
        order=fitted_slope(np.log(values), errors),
        digits_per_unit=fitted_slope(values, errors) / np.log(10),
        reference="exact" if problem.exact else "finest",
    )


def _varied_factor(**given: Any) -> tuple[str, NDArray[np.int64]]:
    """The name of the one argument that is a list, and its values, ascending."""
    lists = [name for name, value in given.items() if np.ndim(value) == 1]
    fixed = [name for name in ("degree", "jumps") if name not in lists]
    if len(lists) != 1 or any(given[name] is not None for name in fixed):
        raise ValueError(
            "give a list for exactly one of steps, degree and jumps; "
            "the solver sets the others"
        )
    [factor] = lists
    values = [checks.integer(factor, value, 1, MAX_STEPS) for value in given[factor]]
    return factor, np.unique(values)


def _with_factor(solver: Solver, factor: str, value: int) -> Solver:
    if factor == "jumps":
        return dataclasses.replace(solver, jumps=value)
    if factor == "degree":
        grid = dataclasses.replace(solver.grid, degree=value)
        jumps = None if solver.jumps is None else min(solver.jumps, value)
        return dataclasses.replace(solver, grid=grid, jumps=jumps)
    return solver


def _psi_of(exact: Field) -> Truth:
    def truth(tau: float, sigma: Reals) -> Scalars:
        result = exact(tau, sigma)
        require_pair("exact", result, sigma)
        psi, _ = result
        return np.broadcast_to(psi, sigma.shape)

    return truth


def _errors(solution: Solution, truth: Truth) -> tuple[float, float, float]:
    """The largest errors at all nodes, at the two ends, and beside the particles."""
    times = solution.times
    nodes = solution.nodes
    errors = np.abs(solution.psi - np.array([truth(tau, nodes) for tau in times]))
    at_particles = np.nan
    if solution.source_count:
        sources = range(solution.source_count)
        xi = np.column_stack([solution.worldline(source=index) for index in sources])
        offset = _BESIDE * (nodes[-1] - nodes[0])
        # A node on a particle has no one right value.
        for places in xi.T:
            errors[np.abs(nodes - places[:, None]) < offset] = 0
        beside = np.hstack([xi - offset, xi + offset])
        expected = [truth(tau, sigma) for tau, sigma in zip(times, beside, strict=True)]
        at_particles = np.abs(solution(times[:, None], beside) - expected).max()
    require_finite("exact", errors.max(axis=0), "sigma", nodes)
    return errors.max(), errors[:, [0, -1]].max(), at_particles


def fitted_slope(x: Scalars, errors: Reals) -> float:
    """−d ln(error)/dx where the error falls steadily: not at first, nor on a floor."""
    logs = np.log(np.maximum(errors, TINY))
    slopes = -np.diff(logs) / np.diff(x)
    if not len(slopes) or slopes.max() <= 0:
        return np.nan
    slopes = _before_the_floor(slopes, logs)
    typical = np.sort(slopes)[(len(slopes) - 1) // 2]
    steady = np.flatnonzero(np.abs(slopes - typical) <= _STEADY * abs(typical))
    # Slope k is between the runs k and k + 1.
    runs = slice(steady[0], steady[-1] + 2)
    slope, _ = np.polyfit(x[runs], logs[runs], 1)
    return float(-slope)


def _before_the_floor(slopes: Reals, logs: Reals) -> Reals:
    """The slopes, less those to runs within a digit of where the error levels off."""
    is_falling = slopes > _FALLING * slopes.max()
    has_levelled_off = slopes[-1] < _LEVELLED * np.median(slopes[is_falling])
    if not has_levelled_off:
        return slopes
    after_last_fall = np.flatnonzero(is_falling)[-1] + 1
    floor = logs[after_last_fall:].min()
    first_on_floor = int(np.argmax(logs < floor + np.log(10)))
    return slopes[: max(1, first_on_floor - 1)]

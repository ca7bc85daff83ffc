"""Refinement of the grid and the step until two runs agree to a tolerance."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._problem.hyperboloidal import Chart
from .._solution.solution import Solution
from .._solvers.evolution import Run
from .._solvers.solvers import DiscoTEX
from .._space.grids import Elements
from .survey import divide

Array = NDArray[np.float64]
# The degree and the jumps of the run that is only compared, and of the one that is returned.
_COARSE, _FINE = (15, 11), (19, 14)
_STEP_RATIO = 1.4
# The last coefficients of the smooth part are usually several times the error.
_TAIL_TO_ERROR = 10
_PROBE_TIMES = 1000
_GOLDEN = (math.sqrt(5) - 1) / 2
_BEST_POSSIBLE = 4e-15


class Attempt(NamedTuple):
    """A run, what made it, and its estimated error."""

    run: Run
    solver: DiscoTEX
    steps: int
    error: float
    #: Why refinement stopped short of the tolerance: "work" or "stall"; else None.
    limit: str | None = None


def probe_times(span: tuple[float, float], count: int = _PROBE_TIMES) -> Array:
    """Times spread over the span that favour no place within a step, with both ends."""
    index = np.arange(count)
    inner = span[0] + (span[1] - span[0]) * (index + (0.3 + index * _GOLDEN) % 1) / count
    return np.concatenate([[span[0]], inner, [span[1]]])


def round_off(solution: Solution) -> float:
    """The rounding error of a particle's place and time, in units of the chart's length; at least that of a float."""
    xi = solution._record.xi[..., 0]
    slopes = solution.chart._length * np.broadcast_to(solution.chart._p(xi), xi.shape)
    in_time = np.spacing(np.abs(solution._record.times[[0, -1]]).max()) / solution.chart._length
    return float(np.max(np.maximum(np.spacing(np.abs(xi)) / slopes, in_time / 10), initial=_BEST_POSSIBLE))


def _sample(solution: Solution, times: Array, sigma: Array) -> NDArray[Any]:
    """Ψ at the points (times, ·), and on both sides of each particle."""
    interpolator = solution._interpolator
    sets = [(sigma, 0.5)]
    sets += [(solution.worldline(times, i)[:, None], side) for i in range(solution.source_count) for side in (0, 1)]
    return np.concatenate(
        [
            interpolator.evaluate(interpolator.locate(np.repeat(times, at.shape[1]), at.ravel(), side), "psi")
            for at, side in sets
        ]
    )


class _Comparison:
    """Measures other runs against one, at points between its steps and nodes."""

    def __init__(self, reference: Solution, span: tuple[float, float]) -> None:
        steps, edges = reference.settings["steps"], reference._mesh.edges
        is_whole = reference._schedule.t_eval is None
        self._times = probe_times(span, min(steps, _PROBE_TIMES) if is_whole else _PROBE_TIMES)
        shape = len(self._times), len(edges) - 1
        inside = edges[:-1] + np.diff(edges) * np.sin(np.pi * _GOLDEN * np.arange(np.prod(shape))).reshape(shape) ** 2
        self._sigma = np.column_stack([inside, np.broadcast_to(edges[[0, -1]], (shape[0], 2))])
        for index in range(reference.source_count):
            # Very near a particle, two runs may disagree on the side.
            distance = np.abs(self._sigma - reference.worldline(self._times, index)[:, None])
            self._sigma[distance < 1e-4 * np.diff(edges).min()] = edges[0]
        self.reference = self.sample(reference)
        self._magnitude = max(float(np.abs(self.reference).max()), 1e-300)

    def sample(self, solution: Solution) -> NDArray[Any]:
        return _sample(solution, self._times, self._sigma)

    def distance(self, a: NDArray[Any], b: NDArray[Any]) -> float:
        return float(np.abs(a - b).max()) / self._magnitude


class Refinement:
    """Compares a run with a finer one, and refines the step or the grid, whichever is at fault.

    Parameters
    ----------
    solve : callable
        Makes a run from a solver and a number of steps.
    cost : callable
        The work of a run, from its nodes and steps; infinite if it is out of reach.
    budget : float
        The work that all runs together may take.
    """

    def __init__(
        self,
        solve: Callable[[DiscoTEX, int], Run],
        cost: Callable[[int, int], float],
        budget: float,
        chart: Chart,
        span: tuple[float, float],
        rtol: float,
    ) -> None:
        self._solve, self._cost, self._budget, self._chart, self._span = solve, cost, budget, chart, span
        self._whole_budget = budget
        self._rtol, self._target = rtol, max(rtol, 1e-13) / 3
        self._order = 8 if rtol > 1e-6 else 10 if rtol > 1e-8 else 12

    def _solver(self, edges: Array, level: tuple[int, int]) -> DiscoTEX:
        return DiscoTEX(self._order, Elements(edges, level[0]), level[1])

    def _round_cost(self, edges: Array, steps: int) -> float:
        return 2.2 * self._cost(_FINE[0] * (len(edges) - 1) + 1, math.ceil(_STEP_RATIO * steps))

    def run(self, edges: Array, steps: int) -> Attempt:
        """The first run that meets the tolerance, or else the best."""
        if self._round_cost(edges, steps) > 16 * self._budget:
            # Far out of reach: a quick answer says so as well as a slow one.
            self._budget /= 8
        while self._round_cost(edges, steps) > self._budget and (steps > 12 or len(edges) > 4):
            edges, steps = np.unique([*edges[::2], edges[-1]]) if len(edges) > 4 else edges, max(12, steps // 2)
        attempts: list[Attempt] = []
        while True:
            edges, rough = self._coarse_run(edges, steps)
            self._budget -= self._round_cost(edges, steps)
            solver, more_steps = self._solver(edges, _FINE), math.ceil(_STEP_RATIO * steps) + 1
            fine = self._solve(solver, more_steps)
            comparison = _Comparison(fine.solution, self._span)
            coarse = comparison.sample(rough)
            error = max(comparison.distance(coarse, comparison.reference), fine.closure_error, round_off(fine.solution))
            attempts.append(Attempt(fine, solver, more_steps, error))
            # The margin covers rough problems, on which the finer run is not much the better one.
            if error <= self._rtol / 3:
                return attempts[-1]
            if error <= self._target or self._has_stalled(attempts):
                return self._best(attempts)._replace(limit="stall")

            middle = self._solve(self._solver(edges, _COARSE), more_steps).solution
            between = comparison.sample(middle)
            time_error, grid_error = (comparison.distance(between, other) for other in (coarse, comparison.reference))
            refines_grid = grid_error > self._target / 2 and grid_error > time_error / 100
            if refines_grid:
                edges = self._finer_edges(edges, middle.grid_errors, grid_error)
            # Noise on the grid shows in the time error too, so far from the target the step must stand out.
            is_near = grid_error < 30 * self._target
            if not refines_grid or time_error > max(0 if is_near else 3 * grid_error, self._target / 2):
                steps = math.ceil(steps * np.clip(1.1 * (2 * time_error / self._target) ** (1 / 11), 1.25, 3))
            else:
                # A new count also moves any stiff mode that is in resonance with a period.
                steps += 1
            if self._round_cost(edges, steps) > self._budget:
                return self._best(attempts)._replace(limit="work")

    def _best(self, attempts: list[Attempt]) -> Attempt:
        """The attempt with the least estimate. Among noisy runs that may be luck, so later ones must confirm it."""
        index = int(np.argmin([attempt.error for attempt in attempts]))
        best, comparison = attempts[index], _Comparison(attempts[index].run.solution, self._span)
        later = [comparison.sample(attempt.run.solution) for attempt in attempts[index + 1 :]]
        distance = min((comparison.distance(values, comparison.reference) for values in later), default=0)
        return best._replace(error=max(best.error, distance))

    def _coarse_run(self, edges: Array, steps: int) -> tuple[Array, Solution]:
        """The run to compare with. While its own coefficients show the grid to be too coarse, it is refined."""
        previous = math.inf
        while True:
            run = self._solve(self._solver(edges, _COARSE), steps)
            tails = run.solution.grid_errors
            error = float(tails.max()) / _TAIL_TO_ERROR
            finer = self._finer_edges(edges, tails, error)
            is_hopeful = max(self._target, run.step_error, run.onset) < error < previous / 10
            if not is_hopeful or self._round_cost(finer, steps) > self._budget / 2:
                return edges, run.solution
            self._budget -= self._round_cost(edges, steps) / 4
            edges, previous = finer, error

    def _has_stalled(self, attempts: list[Attempt]) -> bool:
        errors, latest = [attempt.error for attempt in attempts], attempts[-1].run
        if min(errors) < 1e3 * max(round_off(latest.solution), latest.closure_error) or latest.onset > min(errors):
            return len(errors) > 1 and errors[-1] > min(errors[:-1]) / 3
        # While rounds are cheap, slow progress is worth having.
        gain = 1.5 if self._budget > 0.9 * self._whole_budget else 10
        return len(errors) > 2 and min(errors[:-2]) / gain < min(errors[-2:]) < 0.05

    def _finer_edges(self, edges: Array, tails: Array, error: float) -> Array:
        """Cut the elements with the largest tails, taking the error to be in proportion to them."""
        excess = tails / max(tails.max(), 1e-300) * error / (self._target / 4)
        pieces = np.where(excess > max(1, excess.max() / 300), np.where(excess > 2**12, 3, 2), 1)
        return divide(self._chart, edges, pieces)

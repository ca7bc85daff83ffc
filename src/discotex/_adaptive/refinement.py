"""Refinement of the grid and the step, until two runs agree to a tolerance.

Each round compares a coarse run with a fine one. If they differ, a third run, with the
coarse grid and the fine step, tells which of the two is at fault.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from .._core import Reals
from .._problem.chart import Chart
from .._solution.history import History
from .._solvers.run import Run
from .._support.floats import magnitude
from .attempt import Attempt, best_of
from .budget import Budget
from .comparison import Comparison, round_off
from .plan import COARSE, FINE, Level, Plan, Trial

# Accepting a run.

#: Round-off stops refinement near here, so no tighter tolerance is aimed at.
TIGHTEST_RTOL = 1e-13
# The estimate is so many times the distance of two runs. The margin covers rough
# problems and round-off, on which the finer run is not much the better one.
_MARGIN = 2
# The cheapest order for tolerances above each of these; below them, the highest. Up to
# there a step errs less than the interpolation between steps does.
_ORDERS = ((1e-5, 8), (1e-12, 10))
_HIGHEST_ORDER = 12
# Waves that cannot leave add up the errors of their steps, in spans of so many lengths.
_LENGTHS_UNHARMED = 4

# Sharing the blame. The grid and the step are each allowed half of the target.

# The grid is left alone while the step's error is so many times its own.
_STEP_DOMINATES = 100
# Noise on the grid shows in the step's error too. So the step is only at fault if its
# error is so many times the grid's, until the grid is within so many targets.
_STEP_STANDS_OUT = 3
_NEAR_TARGET = 30

# Refining the step.

# Its error falls as about this power of the count. The count gets a margin, and grows
# by enough to matter, but not so much that a wrong guess is costly.
_STEP_POWER = 11
_STEP_MARGIN = 1.1
_LEAST_GROWTH = 1.25
_MOST_GROWTH = 3.5

# Refining the grid.

# The last coefficients of the smooth part are usually so many times the error.
_TAIL_TO_ERROR = 10
# Each element is brought so many times below the target, since their errors add up.
_ELEMENT_MARGIN = 4
# An element so many times better than the worst may only be showing its noise.
_NOISE_BELOW_WORST = 300
# Halving an element gains about this much; one that needs more is cut in three.
_GAIN_OF_HALVING = 2**12
# The coarse run alone is refined while each try gains this much, and while the budget
# has room for so many rounds. A try costs a share of a round.
_TRY_GAIN = 10
_ROUNDS_IN_RESERVE = 2
_TRY_COST = 1 / 4

# Giving up.

# Within so many times a known floor, each round must gain the second factor.
_NEAR_FLOOR = 1e3
_GAIN_NEAR_FLOOR = 3
# Elsewhere two rounds must gain the first of these, or while they are cheap the second.
_USUAL_GAIN = 10
_CHEAP_GAIN = 1.5
# Above this error nothing is resolved yet, so that no gain is to be expected.
_UNRESOLVED = 0.05


class Refinement:
    """Refines the step or the grid, whichever is at fault.

    `solve` makes the run of a trial.
    """

    def __init__(
        self,
        solve: Callable[[Trial], Run],
        budget: Budget,
        chart: Chart,
        span: tuple[float, float],
        rtol: float,
    ) -> None:
        self._solve = solve
        self._budget = budget
        self._chart = chart
        self._span = span
        self._rtol = rtol
        #: The distance that is aimed at.
        self._target = max(rtol, TIGHTEST_RTOL) / _MARGIN
        self._order = order_for(rtol, chart, span)

    def run(self, plan: Plan) -> Attempt:
        """The first run that meets the tolerance, or else the best."""
        attempts: list[Attempt] = []
        while True:
            plan, coarse = self._coarse_run(plan)
            self._budget.spend(plan)
            # One step more, so that the two runs' steps seldom coincide.
            trial = self._trial(plan, FINE, plan.fine_steps + 1)
            fine = self._solve(trial)
            comparison = Comparison(fine.history, self._span)
            coarse_values = comparison.sample(coarse)
            distance = comparison.distance(coarse_values, comparison.reference)
            distance = max(distance, fine.closure_error, round_off(fine.history))
            error = _MARGIN * distance
            has_digits = comparison.shares_digits(coarse_values)
            attempts.append(Attempt(fine, trial, error, has_digits))
            if error <= self._rtol:
                return attempts[-1]
            if distance <= self._target or self._has_stalled(attempts):
                return self._best(attempts)._replace(limit="stall")

            middle = self._solve(trial._replace(level=COARSE)).history
            middle_values = comparison.sample(middle)
            plan = self._finer_plan(
                plan,
                step_error=comparison.distance(middle_values, coarse_values),
                grid_error=comparison.distance(middle_values, comparison.reference),
                tails=middle.grid_errors,
            )
            if not self._budget.can_afford(plan):
                return self._best(attempts)._replace(limit="work")

    def _trial(self, plan: Plan, level: Level, steps: int) -> Trial:
        return Trial(plan.edges, level, self._order, steps)

    def _coarse_run(self, plan: Plan) -> tuple[Plan, History]:
        """The run to compare with, once its own coefficients have decayed enough."""
        previous_error = math.inf
        while True:
            run = self._solve(self._trial(plan, COARSE, plan.steps))
            tails = run.history.grid_errors
            error = float(tails.max()) / _TAIL_TO_ERROR
            # A long step or a sudden start leaves noise that no grid removes, where
            # there is a source.
            has_source = len(run.history.record.xi) > 0
            noise = max(run.step_error, run.onset) if has_source else 0
            is_at_fault = error > max(self._target, noise)
            is_improving = error < previous_error / _TRY_GAIN
            if not (is_at_fault and is_improving):
                return plan, run.history
            finer = Plan(self._finer_edges(plan.edges, tails, error), plan.steps)
            if not self._budget.can_afford(finer, _ROUNDS_IN_RESERVE):
                return plan, run.history
            self._budget.spend(plan, _TRY_COST)
            plan = finer
            previous_error = error

    def _finer_plan(
        self, plan: Plan, step_error: float, grid_error: float, tails: Reals
    ) -> Plan:
        allowed = self._target / 2
        blames_grid = grid_error > max(allowed, step_error / _STEP_DOMINATES)
        grid_is_near = grid_error < _NEAR_TARGET * self._target
        grid_noise = 0 if grid_is_near else _STEP_STANDS_OUT * grid_error
        blames_step = not blames_grid or step_error > max(grid_noise, allowed)

        edges = plan.edges
        if blames_grid:
            edges = self._finer_edges(edges, tails, grid_error)
        if not blames_step:
            # A new count also moves any stiff mode that is in resonance with a period.
            return Plan(edges, plan.steps + 1)
        needed = _STEP_MARGIN * (step_error / allowed) ** (1 / _STEP_POWER)
        growth = np.clip(needed, _LEAST_GROWTH, _MOST_GROWTH)
        finer = Plan(edges, math.ceil(plan.steps * growth))
        if self._budget.can_afford(finer, rounds=1 + _LEAST_GROWTH):
            return finer
        # This is the last round, so it may as well have what is left.
        affordable = growth * self._budget.rounds_left(finer)
        growth = max(min(needed, affordable), _LEAST_GROWTH)
        return Plan(edges, math.floor(plan.steps * growth))

    def _finer_edges(self, edges: Reals, tails: Reals, error: float) -> Reals:
        """Cut the elements with the largest tails, taking the error to follow them."""
        errors = tails / magnitude(tails) * error
        excess = errors / (self._target / _ELEMENT_MARGIN)
        is_cut = excess > max(1, excess.max() / _NOISE_BELOW_WORST)
        pieces = np.where(excess > _GAIN_OF_HALVING, 3, 2)
        return self._chart.divide(edges, np.where(is_cut, pieces, 1))

    def _has_stalled(self, attempts: list[Attempt]) -> bool:
        errors = [attempt.error for attempt in attempts]
        if _is_near_floor(attempts[-1].run, min(errors)):
            *earlier, latest = errors
            return bool(earlier) and latest > min(earlier) / _GAIN_NEAR_FLOOR
        if len(errors) <= 2:
            return False
        best_before = min(errors[:-2])
        best_lately = min(errors[-2:])
        gain = _CHEAP_GAIN if self._budget.is_mostly_unspent else _USUAL_GAIN
        return best_before / gain < best_lately < _UNRESOLVED

    def _best(self, attempts: list[Attempt]) -> Attempt:
        """The attempt with the least estimate.

        Among noisy runs that may be luck, so some later one must confirm it.
        """
        best = best_of(attempts)
        index = next(i for i, attempt in enumerate(attempts) if attempt is best)
        comparison = Comparison(best.run.history, self._span)
        distances = []
        for later in attempts[index + 1 :]:
            values = comparison.sample(later.run.history)
            distances.append(comparison.distance(values, comparison.reference))
        return best._replace(error=max(best.error, min(distances, default=0)))


def order_for(rtol: float, chart: Chart, span: tuple[float, float]) -> int:
    """The order of the steps that suits a tolerance."""
    if not chart.open_ends:
        start, end = span
        rtol /= max((end - start) / chart.length / _LENGTHS_UNHARMED, 1)
    for above, order in _ORDERS:
        if rtol > above:
            return order
    return _HIGHEST_ORDER


def _is_near_floor(run: Run, error: float) -> bool:
    """Whether round-off, the closure or a sudden start may account for an error."""
    floor = max(round_off(run.history), run.closure_error)
    return error < _NEAR_FLOOR * floor or error < run.onset

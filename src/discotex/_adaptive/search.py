"""The search for the best run: by high order first, and by other ways if that fails."""

from __future__ import annotations

import math
from collections.abc import Callable

from .._functions.intake import Intake
from .._problem.chart import chart_of
from .._solvers.run import Run
from .._support.errors import BlowUp
from .._support.floats import magnitude
from .attempt import Attempt, best_of
from .budget import Budget
from .pacing import Pacer
from .plan import COARSE, STURDY, Plan, Trial
from .refinement import TIGHTEST_RTOL, Refinement, order_for
from .sturdy import refine_sturdily
from .survey import Survey

# The loosest tolerance that a plan is made for.
_LOOSEST_RTOL = 1e-2
# Runs of low order cannot get below this error, so they are only tried above it.
_STURDY_FLOOR = 1e-7
# On the coarsest grid, so many steps for each length make about as much error as it.
_STURDY_STEPS = 24
# Looser tolerances are tried until so many in a row miss, this far behind the best.
_MOST_FAILURES = 2
_FAR_BEHIND = 10
# Across a kink two runs converge so slowly that their distance needs this margin.
_KINK_MARGIN = 3
# On a smooth source, the rule's defect may be so many times the error of the run.
_SMOOTH_DEFECT = 4
# A run that misses its sources gets this share of the budget, and then a warning.
_TOKEN_SHARE = 0.02
# A tolerance is safely within reach if its first plan can be afforded so many times.
_ROUNDS_IN_REACH = 3


class Search:
    """Tries the ways of solving one surveyed problem. Each gets the whole budget.

    `solve` makes the run of a trial, on the `pacer`'s uneven steps if there is one.
    """

    def __init__(
        self,
        intake: Intake,
        survey: Survey,
        span: tuple[float, float],
        solve: Callable[[Trial], Run],
        budget: Budget,
        pacer: Pacer | None = None,
    ) -> None:
        self._intake = intake
        self._survey = survey
        self._span = span
        self._solve = solve
        self._budget = budget
        #: Runs of low order take even steps, whatever the others do.
        self._even_budget = budget
        self._pacer = pacer
        self._chart = chart_of(intake.problems[0].chart)
        self._plans: dict[float, Plan] = {}

    def best(self, rtol: float) -> Attempt | None:
        """An attempt that meets a tolerance, or else the best; None if all overflow."""
        if self._survey.is_too_late:
            # All that is left to solve for is the cut-off tail of a pulse.
            attempts = self._sturdily(rtol, _TOKEN_SHARE)
            return best_of(attempts)._replace(has_digits=True) if attempts else None
        self._allow_for_uneven_steps(rtol)
        attempts = self._by_high_order(rtol)
        if _meet(attempts, rtol):
            return attempts[0]
        first_aim, _ = self._affordable_plan(rtol, self._budget)
        if attempts and not attempts[0].has_digits and first_aim < _LOOSEST_RTOL:
            # A coarser grid may leave enough work for the steps.
            attempts += self._by_high_order(_LOOSEST_RTOL)
        has_digits = any(attempt.has_digits for attempt in attempts)
        if not has_digits or attempts[0].error > _STURDY_FLOOR:
            attempts += self._sturdily(rtol)
        if has_digits and not _meet(attempts, rtol):
            attempts += self._from_looser(best_of(attempts), first_aim)
        if not attempts:
            return None
        best = best_of(attempts)
        if best.error <= rtol or best.limit:
            return best
        # It has met a looser tolerance, and what stopped the first stops it too.
        return best._replace(limit=attempts[0].limit)

    def _allow_for_uneven_steps(self, rtol: float) -> None:
        """If only uneven steps bring a tolerance within reach, count just those."""
        if self._pacer is None:
            return
        plan = self._first_plan(rtol)
        if self._budget.can_afford(plan, _ROUNDS_IN_REACH):
            return
        order = order_for(rtol, self._chart, self._span)
        trial = Trial(plan.edges, COARSE, order, plan.steps)
        most_share = self._budget.affordable_share(plan)
        share = self._pacer.explore(trial, self._survey, most_share)
        if share is not None:
            self._budget = self._budget.on_uneven_steps(share)

    def _first_plan(self, rtol: float) -> Plan:
        rtol = max(rtol, TIGHTEST_RTOL)
        if rtol not in self._plans:
            self._plans[rtol] = self._survey.first_plan(rtol)
        return self._plans[rtol]

    def _from_looser(self, best: Attempt, first_aim: float) -> list[Attempt]:
        """What looser tolerances give, so that a tighter one is not the worse.

        They are the powers of ten from just above the best error down, for as long as
        they come near it.
        """
        attempts: list[Attempt] = []
        # If low order is ahead, high order has failed once already.
        failures = int(best.trial.level == STURDY)
        looser = min(_power_of_ten_above(best.error), _LOOSEST_RTOL)
        while looser > max(first_aim, TIGHTEST_RTOL) and failures < _MOST_FAILURES:
            latest = self._by_high_order(looser)
            attempts += latest
            is_near = any(other.error < _FAR_BEHIND * best.error for other in latest)
            failures = 0 if is_near or _meet(latest, looser) else failures + 1
            best = best_of([best, *latest])
            looser = _power_of_ten(round(math.log10(looser)) - 1)
        return attempts

    def _by_high_order(self, rtol: float) -> list[Attempt]:
        """One attempt; or none, if the problem is far out of reach or it overflows."""
        budget = self._budget.renewed()
        aim, plan = self._affordable_plan(rtol, budget)
        if budget.is_far_beyond(plan):
            return []
        is_cut = not budget.can_afford(plan)
        refinement = Refinement(self._solve, budget, self._chart, self._span, aim)
        try:
            attempt = refinement.run(budget.cut_to_fit(plan))
        except BlowUp:
            return []
        step_error = attempt.run.step_error
        is_hard_to_follow = step_error > max(_SMOOTH_DEFECT * attempt.error, aim)
        if attempt.error < step_error <= aim:
            attempt = attempt._replace(error=step_error)
        has_kinks = bool(self._intake.known_kinks())
        if has_kinks:
            attempt = attempt._replace(error=_KINK_MARGIN * attempt.error)
        if is_cut or has_kinks or is_hard_to_follow:
            attempt = self._with_unsampled(attempt)
        if attempt.error > rtol and attempt.limit is None:
            attempt = attempt._replace(limit="work" if aim > rtol else "stall")
        return [attempt]

    def _affordable_plan(self, rtol: float, budget: Budget) -> tuple[float, Plan]:
        """The tightest tolerance whose first plan can be afforded, and that plan."""
        while True:
            plan = self._first_plan(rtol)
            if budget.can_afford(plan) or rtol >= _LOOSEST_RTOL:
                return rtol, plan
            rtol = _power_of_ten_above(2 * max(rtol, TIGHTEST_RTOL))

    def _sturdily(self, rtol: float, share: float = 1) -> list[Attempt]:
        budget = self._even_budget.renewed(share)
        plan = self._first_plan(_LOOSEST_RTOL)
        start, end = self._span
        steps = math.ceil(_STURDY_STEPS * (end - start) / self._chart.length)
        plan = budget.cut_for_halving(plan._replace(steps=max(plan.steps, steps)))
        try:
            attempt = refine_sturdily(
                self._solve, self._with_unsampled, budget, self._chart, plan, rtol
            )
        except BlowUp:
            return []
        return [attempt]

    def _with_unsampled(self, attempt: Attempt) -> Attempt:
        """Count what a source does between steps that are too long for it."""
        missed = self._intake.unsampled(attempt.trial.steps)
        error = missed / magnitude(attempt.run.history.record.psi)
        if error <= attempt.error:
            return attempt
        has_digits = attempt.has_digits and error < 1
        return attempt._replace(error=error, has_digits=has_digits)


def _meet(attempts: list[Attempt], rtol: float) -> bool:
    return any(attempt.error <= rtol and not attempt.limit for attempt in attempts)


def _power_of_ten_above(value: float) -> float:
    return _power_of_ten(math.ceil(math.log10(value)))


def _power_of_ten(exponent: int) -> float:
    """Exactly what a user would type."""
    return float(f"1e{exponent}")

"""Refinement for sources that are not smooth on any grid that can be afforded.

There the high jumps are wrong, or huge, and make a run blow up. Runs of low order with
two jumps stay stable, and still converge. Grid and step are halved together, since the
error is spread along the fronts that the source sends out.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._problem.chart import Chart
from .._solvers.run import Run
from .attempt import Attempt, best_of
from .budget import Budget
from .comparison import Comparison
from .plan import STURDY, STURDY_ORDER, Plan, Trial

# Halving gains a factor of at least √2, so the finer run's error is at most this many
# times its distance from the one before.
_MARGIN = 2.5
# A distance that has fallen by more than this in one halving may owe that to luck.
_LIKELY_GAIN = 8


def refine_sturdily(
    solve: Callable[[Trial], Run],
    review: Callable[[Attempt], Attempt],
    budget: Budget,
    chart: Chart,
    plan: Plan,
    rtol: float,
) -> Attempt:
    """Halve a coarse plan until two runs agree, or the budget is spent.

    `review` adds the errors that no comparison shows.
    """
    earlier = solve(_trial(plan))
    span = (earlier.history.schedule.start, earlier.history.schedule.end)
    earlier_distance = 0.0
    attempts = []
    while True:
        plan = _halved(plan, chart)
        trial = _trial(plan)
        budget.spend_on_run(trial)
        run = solve(trial)
        comparison = Comparison(run.history, span)
        values = comparison.sample(earlier.history)
        distance = comparison.distance(values, comparison.reference)
        error = _MARGIN * max(distance, earlier_distance / _LIKELY_GAIN)
        error = max(error, run.closure_error)
        attempt = review(Attempt(run, trial, error, comparison.shares_digits(values)))
        attempts.append(attempt)
        if earlier_distance and attempt.error <= rtol:
            return attempt
        if not budget.can_afford_run(_trial(_halved(plan, chart))):
            # A step that lands on a sharp turn can spoil any one run.
            return best_of(attempts)._replace(limit="work")
        earlier = run
        earlier_distance = distance


def _trial(plan: Plan) -> Trial:
    return Trial(plan.edges, STURDY, STURDY_ORDER, plan.steps)


def _halved(plan: Plan, chart: Chart) -> Plan:
    # One step more, so that the two runs' steps seldom coincide.
    pieces = np.full(len(plan.edges) - 1, 2)
    return Plan(chart.divide(plan.edges, pieces), 2 * plan.steps + 1)

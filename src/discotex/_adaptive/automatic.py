"""Solves to a tolerance."""

from __future__ import annotations

import dataclasses
import math
import os
from typing import Any

from numpy.typing import ArrayLike

from .._problem.problem import Problem
from .._solution.solution import Solution
from .._solvers.evolution import Evolution, Run
from .._solvers.periodic import check_multiplier, steady_states
from .._solvers.solvers import DiscoTEX, check_problem, make_checkpoint, make_ramp
from .._solvers.source_monitor import NEAR_RESONANCE, START_LIMIT
from .._stepping.schedule import Schedule
from .._support import checks
from .._support.progress import Progress
from .refinement import Attempt, Refinement, probe_times, round_off
from .survey import first_guess, overlooked

# Work is counted in nodes times steps; the budget is a few seconds' worth, and more for a long span.
_BUDGET = 2.5e7
_BUDGET_PER_CROSSING = 2e4
_NODES_PER_SOURCE = 150
_FIRST_ELEMENTS = 300
# A trial run with more values than this keeps only the steps that are compared.
_WHOLE_RUN_VALUES = 4e6


def _budget(problem: Problem, length: float, effort: Any) -> float:
    return checks.positive("effort", effort) * max(_BUDGET, _BUDGET_PER_CROSSING * length / problem.chart._length)


def _march_cost(problem: Problem, nodes: int, steps: int) -> float:
    within_limits = nodes <= checks.MAX_NODES and steps <= checks.MAX_STEPS
    return steps * (nodes + _NODES_PER_SOURCE * len(problem.sources)) if within_limits else math.inf


def _cause(attempt: Attempt, unseen: float) -> str:
    """What most likely keeps the error where it is."""
    run, error, solution = attempt.run, attempt.error, attempt.run.solution
    if unseen > error:
        return "the potential or the data has a feature too fine for the grid; raise effort, or change the chart"
    if abs(solution.settings.get("multiplier", 1)) < 0.5 and attempt.limit != "work":
        return "the source decays faster than free solutions do, which magnifies errors"
    if run.closure_error > max(error / 1000, 1e-12):
        return NEAR_RESONANCE + "; or the source repeats, or averages to zero, only roughly"
    if run.onset > error:
        return "the sudden start of the source limits it"
    if round_off(solution) > max(error / 1000, 1e-13):
        return "sigma or tau has too few digits on the path; raise the chart's scale, or shift x and t towards 0"
    if attempt.limit == "work":
        return (
            f"the limit on work stops it at {len(solution.nodes)} nodes and {attempt.steps} steps; "
            "raise effort, or check that the functions and the data are smooth"
        )
    if error < 1e-9:
        return "round-off limits it; ask for fewer digits"
    return (
        "refining no longer helps; a function or the data may not be smooth, may not fit the source, "
        "or may lie so far to the left that the chart needs a larger scale"
    )


def _report(problem: Problem, attempt: Attempt, solution: Solution, rtol: float) -> Solution:
    """Attach the estimate to the solution, and say what limits it if it misses the tolerance."""
    # What no node sees cannot show in a comparison of runs. The measure of it errs on the high side.
    unseen = overlooked(problem, solution) / 10
    error = max(attempt.error, unseen)
    attempt.run.warn_of_problem(START_LIMIT if error <= rtol else min(START_LIMIT, error))
    if attempt.limit or error > rtol:
        verdict = "was not reached" if error > rtol else "cannot be confirmed"
        cause = _cause(attempt, unseen)
        checks.warn_resolution(f"rtol = {rtol:g} {verdict}, with an estimated error of {error:.1e}: {cause}")
    return dataclasses.replace(solution, error_estimate=error, settings={**solution.settings, "rtol": rtol})


def solve(
    problem: Problem,
    span: tuple[float, float],
    rtol: float = 1e-9,
    *,
    ramp: float | None = None,
    t_eval: ArrayLike | None = None,
    save_every: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_seconds: float = 60.0,
    effort: float = 1.0,
) -> Solution:
    """Evolve a problem to a tolerance, choosing the grid, the jumps, the order and the step.

    The choices are in the solution's `grid` and `settings`. Its `error_estimate` is the distance to a coarser
    run, between steps and nodes too, and so is usually well above the true error. If the tolerance cannot be
    met, the best run is returned with a `ResolutionWarning` that says why.

    Parameters
    ----------
    span : (start, end)
        In chart time, with start < end.
    rtol : float
        The largest error in Ψ, relative to its largest magnitude.
    ramp, t_eval, save_every, checkpoint, checkpoint_seconds
        As in `DiscoTEX.solve`.
    effort : float
        Multiplies the limit on work, which is a few seconds' worth unless the span is long.
    """
    check_problem(problem)
    span, rtol = checks.span(span), checks.tolerance(rtol)
    turn_on, saving = make_ramp(ramp, span[0]), make_checkpoint(checkpoint, checkpoint_seconds)
    output, budget = Schedule.checked(span, 1, None, save_every, t_eval), _budget(problem, span[1] - span[0], effort)

    def trial(solver: DiscoTEX, steps: int) -> Run:
        is_large = steps * solver.grid.degree * len(solver.grid.edges) > _WHOLE_RUN_VALUES  # type: ignore[union-attr]
        schedule = Schedule.checked(span, steps, None, None, probe_times(span) if is_large else None)
        progress.advance()
        return Evolution(solver, problem, schedule, turn_on).run()

    with Progress(None, "refining", "run") as progress:
        refinement = Refinement(trial, lambda *size: _march_cost(problem, *size), budget, problem.chart, span, rtol)
        attempt = refinement.run(*first_guess(problem, span, turn_on, max(rtol, 1e-13), _FIRST_ELEMENTS))
    solution = attempt.run.solution
    if saving or save_every or t_eval is not None or solution._schedule.t_eval is not None:
        schedule = dataclasses.replace(output, steps=attempt.steps)
        solution = Evolution(attempt.solver, problem, schedule, turn_on).run(saving).solution
    solution = _report(problem, attempt, solution, rtol)
    if saving:
        solution.save(saving.path)
    return solution


def solve_periodic(
    problem: Problem, period: float, multiplier: complex = 1.0, rtol: float = 1e-9, *, effort: float = 1.0
) -> Solution:
    """The steady state of a periodic source to a tolerance, over one period from τ = 0 and with no transient.

    Initial data is not used. With no potential, no fixed end and a multiplier of 1, any constant could be
    added: Ψ is then made to average to zero over the period and both ends.

    Parameters
    ----------
    period : float
        After it, each particle is back in its place.
    multiplier : complex
        The factor that the sources gain in a period.
    rtol, effort
        As in `solve`.
    """
    check_problem(problem)
    problem = dataclasses.replace(problem, initial=None)
    span, rtol = (0.0, checks.positive("period", period)), checks.tolerance(rtol)
    multiplier, budget = check_multiplier(multiplier), _budget(problem, span[1], effort)

    def trial(solver: DiscoTEX, steps: int) -> Run:
        progress.advance()
        # The stiffest modes gain (−1)^l in a step. With l odd, the parity of the count keeps them far from μ.
        solver = dataclasses.replace(solver, order=10 if solver.order <= 10 else 14)
        steps += steps % 2 != (multiplier.real > 0)
        schedule = Schedule.checked(span, steps, None, None, None, solver.order)
        return steady_states(solver, [problem], [multiplier], schedule)[0]

    def cost(nodes: int, steps: int) -> float:
        fits = nodes <= checks.MAX_PERIODIC_NODES and 160 * nodes * steps < checks.MAX_OUTPUT_BYTES
        return 2 * _march_cost(problem, nodes, steps) + nodes**3 / 40 if fits else math.inf

    with Progress(None, "refining", "run") as progress:
        guess = first_guess(problem, span, None, max(rtol, 1e-13), 30)
        attempt = Refinement(trial, cost, budget, problem.chart, span, rtol).run(*guess)
    return _report(problem, attempt, attempt.run.solution, rtol)

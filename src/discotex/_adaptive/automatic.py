"""Solves to a tolerance: survey the problem, refine, and judge the result."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable

from numpy.typing import ArrayLike

from .._problem.chart import chart_of
from .._problem.problem import Problem, check_problem
from .._problem.ramp import Ramp, make_ramp
from .._solution.solution import Solution
from .._solvers.evolution import evolve, make_checkpoint
from .._solvers.periodic import steady_states
from .._solvers.periodicity import check_multiplier
from .._solvers.run import Run
from .._stepping.schedule import Schedule
from .._support import checks
from .._support.atomic import FilePath
from .._support.progress import Progress
from .budget import Budget, evolution_cost, periodic_cost
from .comparison import probe_times
from .plan import Trial
from .refinement import TIGHTEST_RTOL, Attempt, Refinement
from .survey import Survey
from .verdict import judge

# The most elements of a first grid; a periodic solve pays for their cube.
_FIRST_ELEMENTS = 300
_FIRST_PERIODIC_ELEMENTS = 30
# A trial run with more values than this keeps only the steps that are compared.
_WHOLE_RUN_VALUES = 4e6
# The orders 2l with odd l that a periodic solve takes.
_LOW_PERIODIC_ORDER = 10
_HIGH_PERIODIC_ORDER = 14


def solve(
    problem: Problem,
    span: tuple[float, float],
    rtol: float = 1e-9,
    *,
    ramp: float | None = None,
    t_eval: ArrayLike | None = None,
    save_every: int | None = None,
    checkpoint: FilePath | None = None,
    checkpoint_seconds: float = 60.0,
    effort: float = 1.0,
) -> Solution:
    """Evolve a problem to a tolerance, choosing the grid, jumps, order and step.

    The choices are in the solution's `grid` and `settings`. Its `error_estimate` is the
    distance to a coarser run, between steps and nodes too, and so is usually well above
    the true error. If the tolerance cannot be met, the best run is returned with a
    `ResolutionWarning` that says why.

    Parameters
    ----------
    span : (start, end)
        In chart time, with start < end.
    rtol : float
        The largest error in Ψ, relative to its largest magnitude.
    ramp, t_eval, save_every, checkpoint, checkpoint_seconds
        As in `DiscoTEX.solve`.
    effort : float
        Multiplies the limit on work, which is a few seconds' worth unless the span is
        long.
    """
    check_problem(problem)
    start, end = span = checks.span(span)
    rtol = checks.tolerance(rtol)
    turn_on = make_ramp(ramp, start)
    saving = make_checkpoint(checkpoint, checkpoint_seconds)
    # The steps are not known yet, but the other arguments are checked at once.
    output = Schedule.checked(span, 1, save_every=save_every, t_eval=t_eval)
    budget = Budget(problem, end - start, effort, evolution_cost)

    def run_trial(trial: Trial) -> Run:
        values = trial.steps * trial.level.degree * len(trial.edges)
        kept = probe_times(span) if values > _WHOLE_RUN_VALUES else None
        schedule = Schedule.checked(span, trial.steps, t_eval=kept)
        return evolve(trial.method(), problem, schedule, turn_on)

    survey, attempt = _refine(
        problem, span, turn_on, rtol, run_trial, budget, _FIRST_ELEMENTS
    )
    run = attempt.run
    wants_every_step = save_every is None and t_eval is None
    has_every_step = run.history.schedule.t_eval is None
    if saving or not (wants_every_step and has_every_step):
        schedule = dataclasses.replace(output, steps=attempt.trial.steps)
        run = evolve(attempt.trial.method(), problem, schedule, turn_on, saving)
    solution = _with_estimate(run, attempt, survey, rtol)
    if saving:
        solution.save(saving.path)
    return solution


def solve_periodic(
    problem: Problem,
    period: float,
    multiplier: complex = 1.0,
    rtol: float = 1e-9,
    *,
    effort: float = 1.0,
) -> Solution:
    """The steady state of a periodic source, to a tolerance.

    It covers one period from τ = 0. There is no transient, and initial data is not
    used. With no potential, no fixed end and a multiplier of 1, any constant could be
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
    period = checks.positive("period", period)
    span = (0.0, period)
    rtol = checks.tolerance(rtol)
    multiplier = check_multiplier(multiplier)
    budget = Budget(problem, period, effort, periodic_cost)

    def run_trial(trial: Trial) -> Run:
        trial = _away_from_stiff_modes(trial, multiplier)
        schedule = Schedule.checked(span, trial.steps, order=trial.order)
        [run] = steady_states(trial.method(), [problem], [multiplier], schedule)
        return run

    survey, attempt = _refine(
        problem, span, None, rtol, run_trial, budget, _FIRST_PERIODIC_ELEMENTS
    )
    return _with_estimate(attempt.run, attempt, survey, rtol)


def _away_from_stiff_modes(trial: Trial, multiplier: complex) -> Trial:
    """The stiffest modes gain (−1)^l in a step, which must not add up to about μ.

    With l odd, the parity of the count sets their gain to the opposite sign.
    """
    is_low = trial.order <= _LOW_PERIODIC_ORDER
    order = _LOW_PERIODIC_ORDER if is_low else _HIGH_PERIODIC_ORDER
    wanted_parity = 1 if multiplier.real > 0 else 0
    steps = trial.steps if trial.steps % 2 == wanted_parity else trial.steps + 1
    return trial._replace(order=order, steps=steps)


def _refine(
    problem: Problem,
    span: tuple[float, float],
    ramp: Ramp | None,
    rtol: float,
    run_trial: Callable[[Trial], Run],
    budget: Budget,
    most_elements: int,
) -> tuple[Survey, Attempt]:
    with Progress(None, "refining", "run") as progress:

        def counted(trial: Trial) -> Run:
            progress.advance()
            return run_trial(trial)

        survey = Survey(problem, span, ramp)
        plan = survey.first_plan(max(rtol, TIGHTEST_RTOL), most_elements)
        refinement = Refinement(counted, budget, chart_of(problem.chart), span, rtol)
        return survey, refinement.run(plan)


def _with_estimate(run: Run, attempt: Attempt, survey: Survey, rtol: float) -> Solution:
    """The solution of a run that is, or repeats, the attempt."""
    error = judge(attempt, survey.overlooked(run.history), rtol)
    return Solution(run.history, run.settings | {"rtol": rtol}, error)

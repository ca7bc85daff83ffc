"""`solve` and `solve_periodic`: survey the problem, refine, and judge the result."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .._functions.intake import Intake, with_fits
from .._particles.worldline import Worldlines
from .._problem.chart import chart_of
from .._problem.problem import Problem, check_problem
from .._problem.ramp import make_ramp
from .._solution.history import History
from .._solution.record import PSI, RecordShape
from .._solution.solution import Solution
from .._solvers.evolution import evolve, make_checkpoint
from .._solvers.periodic import steady_states
from .._solvers.periodicity import check_multiplier
from .._solvers.run import Run
from .._stepping.schedule import Schedule
from .._storage.atomic import FilePath
from .._support import checks
from .._support.progress import Progress
from .attempt import Attempt
from .budget import Budget, evolution_cost, periodic_cost
from .comparison import probe_times
from .pacing import Pacer
from .plan import Trial
from .search import Search
from .survey import Survey
from .verdict import judge, no_digits

# The most elements of a first grid; a periodic solve pays for their cube.
_FIRST_ELEMENTS = 300
_FIRST_PERIODIC_ELEMENTS = 30
# Steps are as long as the sources allow, so that a panel only serves a block in which
# they are quiet. A run of up to so many steps seldom has one.
_SHORT_RUN = 500
# The orders 2l with odd l that a periodic solve takes.
_PERIODIC_ORDERS = (6, 10, 14)
# However rough the functions are, runs are refined until they agree this well.
_COARSEST_AIM = 1e-3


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

    The choices are in the solution's `grid` and `settings`. Its `error_estimate` is
    twice the distance to a coarser run, between steps and nodes too, and so is usually
    well above the true error. If the tolerance cannot be met, the best run is returned
    with a `ResolutionWarning` that says why. If no run has even one right digit, the
    result is a ValueError, unless the sources were all over before the first slice.

    Parameters
    ----------
    span : (start, end)
        In chart time, with start < end.
    rtol : float
        The largest error in Ψ, relative to its largest magnitude.
    ramp, t_eval, save_every, checkpoint, checkpoint_seconds
        As in `DiscoTEX.solve`. With `t_eval` the steps grow wherever little happens;
        without it they are even, and so are the solution's `times`.
    effort : float
        Multiplies the limit on the work of each try, which is a second or two unless
        the span is long.
    """
    check_problem(problem)
    start, end = span = checks.span(span)
    rtol = checks.tolerance(rtol)
    turn_on = make_ramp(ramp, start)
    saving = make_checkpoint(checkpoint, checkpoint_seconds)
    # The steps are not known yet, but the other arguments are checked at once.
    output = Schedule.checked(span, 1, save_every=save_every, t_eval=t_eval)
    budget = Budget(problem, end - start, effort, evolution_cost)
    intake = Intake([problem], span, rtol)
    [problem] = intake.problems

    # Without t_eval the output is the steps themselves, which must then be even.
    pacer = None if t_eval is None else Pacer(problem, span, turn_on, rtol)

    def run_trial(trial: Trial, survey: Survey) -> Run:
        ladder = None
        if pacer is not None:
            if run := pacer.first_run(trial, survey):
                return run
            ladder = pacer.ladder(trial)
        schedule = Schedule.checked(span, trial.steps).on_ladder(ladder)
        if not trial.is_kept_whole(schedule.steps):
            schedule = dataclasses.replace(schedule, t_eval=probe_times(span))
        is_short = schedule.steps <= _SHORT_RUN
        worldlines = Worldlines(chart_of(problem.chart)) if is_short else None
        return evolve(trial.method(), problem, schedule, turn_on, worldlines=worldlines)

    make_survey = functools.partial(Survey, problem, span, turn_on, _FIRST_ELEMENTS)
    survey, attempt = _search(intake, span, rtol, make_survey, run_trial, budget, pacer)
    run = attempt.run
    chosen = run.history.schedule
    schedule = dataclasses.replace(output, steps=chosen.steps, ladder=chosen.ladder)
    has_every_step = chosen.t_eval is None
    if has_every_step and not saving:
        run = run._replace(history=_thinned(run.history, schedule))
    else:
        method = attempt.trial.method()
        run = with_fits(lambda: evolve(method, problem, schedule, turn_on, saving))
    error = judge(attempt, intake, survey, rtol)
    solution = Solution(run.history, run.settings | {"rtol": rtol}, error)
    if saving:
        solution.save(saving.path)
    return solution


def _thinned(history: History, schedule: Schedule) -> History:
    """What a schedule keeps of a history that has all of its steps."""
    record = history.record
    kept = schedule.kept(0, schedule.last)
    if schedule.t_eval is not None:
        sources, _, terms = record.g[PSI].shape
        is_complex = np.iscomplexobj(record.state)
        shape = RecordShape(len(history.mesh.nodes), sources, terms - 1, is_complex)
        shape.require_room(len(kept) + len(schedule.t_eval))
    if len(kept) < len(record.steps):
        record = record.select(kept)
    return dataclasses.replace(history, record=record, schedule=schedule)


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
    intake = Intake([problem], span, rtol)
    [problem] = intake.problems

    def run_trial(trial: Trial, _: Survey) -> Run:
        trial = _away_from_stiff_modes(trial, multiplier)
        schedule = Schedule.checked(span, trial.steps, order=trial.order)
        [state] = steady_states(trial.method(), [problem], [multiplier], schedule)
        return state.run

    def make_survey() -> Survey:
        return Survey(problem, span, None, _FIRST_PERIODIC_ELEMENTS, multiplier)

    survey, attempt = _search(intake, span, rtol, make_survey, run_trial, budget)
    run = attempt.run.with_reflection()
    error = judge(attempt._replace(run=run), intake, survey, rtol)
    return Solution(run.history, run.settings | {"rtol": rtol}, error)


def _away_from_stiff_modes(trial: Trial, multiplier: complex) -> Trial:
    """The stiffest modes gain (−1)^l in a step, which must not add up to about μ.

    With l odd, the parity of the count gives the opposite sign to whatever the last
    step's damping leaves of them.
    """
    order = next(order for order in _PERIODIC_ORDERS if order >= trial.order)
    wanted_parity = 1 if multiplier.real > 0 else 0
    steps = trial.steps if trial.steps % 2 == wanted_parity else trial.steps + 1
    return trial._replace(order=order, steps=steps)


def _search(
    intake: Intake,
    span: tuple[float, float],
    rtol: float,
    make_survey: Callable[[], Survey],
    run_trial: Callable[[Trial, Survey], Run],
    budget: Budget,
    pacer: Pacer | None = None,
) -> tuple[Survey, Attempt]:
    """The survey and the best attempt, made again whenever a function needs a fit."""

    def counted(survey: Survey, trial: Trial) -> Run:
        progress.advance()
        return run_trial(trial, survey)

    def work() -> tuple[Survey, Attempt | None]:
        survey = make_survey()
        # Digits that the functions do not have are not worth working for.
        given = sum(doubt.error for doubt in intake.doubts(survey.frequency))
        worthwhile = max(rtol - given, given)
        aim = min(worthwhile, max(rtol, _COARSEST_AIM))
        solve_trial = functools.partial(counted, survey)
        search = Search(intake, survey, span, solve_trial, budget, pacer)
        return survey, search.best(aim)

    with Progress(None, "refining", "run") as progress:
        survey, attempt = with_fits(work)
    if attempt is None or not attempt.has_digits:
        raise no_digits(intake, survey)
    return survey, attempt

"""The estimate of a solve to a tolerance, and the likeliest cause if it falls short."""

from __future__ import annotations

import numpy as np

from .._functions.intake import Intake
from .._functions.stand_ins import KINK_ADVICE, MISFIT_TO_ERROR, source_slack
from .._solution.history import History
from .._solvers.run import FAST_DECAY, NEAR_RESONANCE, START_LIMIT
from .._support.floats import magnitude
from .._support.warning import warn_resolution
from .attempt import Attempt
from .comparison import round_off
from .survey import Survey

# The functions' own errors are named if they make one part in so many of the whole.
_LEADING_SHARE = 4
# Above this speed, a particle's waves are so compressed that they set the cost.
_FAST = 0.8
# A source of error can account for one so many times its own size.
_MAGNIFICATION = 1000
# Every closure, and every path, has errors up to these.
_USUAL_CLOSURE_ERROR = 1e-12
_USUAL_ROUND_OFF = 1e-13
# An error below this, with no other cause, is put down to round-off.
_NEAR_ROUND_OFF = 1e-9
# A run that meets its tolerance may start with a source of so many tolerances, up to
# the second of these.
_ONSET_TO_ERROR = 100
_HARMLESS_ONSET = 1e-6
# What a run makes of a front's impulse depends on where it falls between the steps.
_FRONT_MARGIN = 2
# A smaller front is the round-off of the series that it was found from.
_LEAST_FRONT = 1e-12
# With no potential nothing holds a constant in place, and round-off moves it by up to
# this share in each length of time. Two runs may drift alike.
_DRIFT = 2e-13


def judge(attempt: Attempt, intake: Intake, survey: Survey, rtol: float) -> float:
    """The estimated error, after any warnings that it calls for."""
    # What no node sees cannot show in a comparison of runs, nor what both are given.
    harmless = MISFIT_TO_ERROR * attempt.error
    unseen = survey.overlooked(attempt.run.history, harmless) / MISFIT_TO_ERROR
    doubts = intake.doubts(survey.frequency)
    given = sum(doubt.error for doubt in doubts)
    front = _relative_front(attempt, intake, survey)
    [problem] = intake.problems
    drift = _drift(attempt.run.history, rtol) if problem.potential is None else 0.0
    error = max(attempt.error, unseen, drift) + given + front
    is_missed = error > rtol

    # A fit's noise is there at the start too.
    onset_limit = max(_harmless_onset(error, rtol), given)
    attempt.run.warn_of_problem(problem, max(rtol, error), onset_limit)
    if (is_missed or attempt.limit) and not survey.is_too_late:
        verdict = "was not reached" if is_missed else "cannot be confirmed"
        if front > error / _LEADING_SHARE:
            cause = _describe_front(intake, survey)
        elif given > error / _LEADING_SHARE:
            cause = f"{doubts[0].cause}; give it with more digits, or ask for fewer"
        elif drift > attempt.error:
            cause = (
                "round-off moves the constant that the sources leave behind; "
                "shorten the span"
            )
        else:
            cause = _cause(attempt, unseen, intake, survey)
        warn_resolution(
            f"rtol = {rtol:g} {verdict}, with an estimated error of {error:.1e}: "
            + cause
        )
    return error


def _harmless_onset(error: float, rtol: float) -> float:
    """The relative strength with which a source may start, and get no warning."""
    if error > rtol:
        return min(START_LIMIT, error)
    return float(np.clip(_ONSET_TO_ERROR * rtol, START_LIMIT, _HARMLESS_ONSET))


def _relative_front(attempt: Attempt, intake: Intake, survey: Survey) -> float:
    """The error from a jump of Ψ itself, unless that is only the noise of a fit."""
    if not survey.front.size:
        return 0.0
    front = survey.front.size / magnitude(attempt.run.history.record.psi)
    is_noise = front < max(source_slack(intake.problems), _LEAST_FRONT)
    return 0.0 if is_noise else _FRONT_MARGIN * front


def _drift(history: History, rtol: float) -> float:
    """The relative error of a constant that is left over a quiet span."""
    record = history.record
    left = np.abs(record.psi[-1]).min()
    lengths = (record.times[-1] - record.times[0]) / history.mesh.chart.length
    drift = float(_DRIFT * lengths * left / magnitude(record.psi))
    # A span that is long enough for this bound to be reached gets uneven steps, if it
    # may. On any other, runs that agree have met the tolerance, but may not claim more.
    return drift if history.schedule.ladder is not None else min(drift, rtol)


def _describe_front(intake: Intake, survey: Survey) -> str:
    nearby = f"delta_prime or the velocity has a step near t = {survey.front.t:.4g}"
    return (
        f"{'; '.join(intake.rough_places()) or nearby}. With delta_prime, that sends "
        "out a jump in the field itself, and all behind it may be off by as much; "
        "round it off, as with np.tanh"
    )


def no_digits(intake: Intake, survey: Survey) -> ValueError:
    """The error for a problem on which no two runs agree."""
    cause = "; ".join(intake.rough_places()) or survey.hardest_place()
    return ValueError(
        f"no run within the limit on work has even one right digit: {cause}. Raise "
        "effort, shorten the span, or make the problem smoother or slower there"
    )


def _cause(attempt: Attempt, unseen: float, intake: Intake, survey: Survey) -> str:
    """What most likely keeps the error where it is."""
    run = attempt.run
    error = attempt.error
    accountable = error / _MAGNIFICATION
    ran_out_of_work = attempt.limit == "work"
    if unseen > error:
        return (
            "the potential or the data has a feature too fine for the grid; "
            "raise effort, or change the chart"
        )
    if abs(run.settings.get("multiplier", 1)) < FAST_DECAY and not ran_out_of_work:
        return "the source decays faster than free solutions do, which magnifies errors"
    if run.closure_error > max(accountable, _USUAL_CLOSURE_ERROR):
        return (
            f"{NEAR_RESONANCE}; "
            "or the source repeats, or averages to zero, only roughly"
        )
    # Near round-off, it is not worth fitting every source to look for a cause.
    is_rough = error > _NEAR_ROUND_OFF
    rough_places = intake.rough_places() if is_rough else intake.known_kinks()
    if rough_places:
        return f"{'; '.join(rough_places)}. {KINK_ADVICE}"
    if run.onset > error:
        return "the sudden start of the source limits it"
    if round_off(run.history) > max(accountable, _USUAL_ROUND_OFF):
        return (
            "sigma or tau has too few digits on the path; "
            "raise the chart's scale, or shift x and t towards 0"
        )
    if ran_out_of_work:
        remedy = "raise effort, or check that the functions and the data are smooth"
        if survey.top_speed > _FAST:
            remedy = f"{survey.hardest_place()}; raise effort"
        return (
            f"the limit on work stops it at {len(run.history.mesh.nodes)} nodes and "
            f"{attempt.trial.steps} steps; {remedy}"
        )
    if error < _NEAR_ROUND_OFF:
        return "round-off limits it; ask for fewer digits"
    return (
        "refining no longer helps; a function or the data may not be smooth, may not "
        "fit the source, or may lie so far to the left that the chart needs a larger "
        "scale"
    )

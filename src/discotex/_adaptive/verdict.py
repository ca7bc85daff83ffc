"""The estimate of a solve to a tolerance, and the likeliest cause if it falls short."""

from __future__ import annotations

from .._solvers.run import NEAR_RESONANCE, START_LIMIT
from .._support.warning import warn_resolution
from .comparison import round_off
from .refinement import Attempt
from .survey import MISFIT_TO_ERROR

# A source that shrinks below this in a period is outlived by the errors that it makes.
_FAST_DECAY = 0.5
# A source of error can account for one so many times its own size.
_MAGNIFICATION = 1000
# Every closure, and every path, has errors up to these.
_USUAL_CLOSURE_ERROR = 1e-12
_USUAL_ROUND_OFF = 1e-13
# An error below this, with no other cause, is put down to round-off.
_NEAR_ROUND_OFF = 1e-9


def judge(attempt: Attempt, overlooked: float, rtol: float) -> float:
    """The estimated error, after any warnings that it calls for.

    What no node sees cannot show in a comparison of runs: that is `overlooked`.
    """
    unseen = overlooked / MISFIT_TO_ERROR
    error = max(attempt.error, unseen)
    is_missed = error > rtol
    attempt.run.warn_of_problem(min(START_LIMIT, error) if is_missed else START_LIMIT)
    if is_missed or attempt.limit:
        verdict = "was not reached" if is_missed else "cannot be confirmed"
        warn_resolution(
            f"rtol = {rtol:g} {verdict}, with an estimated error of {error:.1e}: "
            f"{_cause(attempt, unseen)}"
        )
    return error


def _cause(attempt: Attempt, unseen: float) -> str:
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
    if abs(run.settings.get("multiplier", 1)) < _FAST_DECAY and not ran_out_of_work:
        return "the source decays faster than free solutions do, which magnifies errors"
    if run.closure_error > max(accountable, _USUAL_CLOSURE_ERROR):
        return (
            f"{NEAR_RESONANCE}; "
            "or the source repeats, or averages to zero, only roughly"
        )
    if run.onset > error:
        return "the sudden start of the source limits it"
    if round_off(run.history) > max(accountable, _USUAL_ROUND_OFF):
        return (
            "sigma or tau has too few digits on the path; "
            "raise the chart's scale, or shift x and t towards 0"
        )
    if ran_out_of_work:
        return (
            f"the limit on work stops it at {len(run.history.mesh.nodes)} nodes and "
            f"{attempt.trial.steps} steps; "
            "raise effort, or check that the functions and the data are smooth"
        )
    if error < _NEAR_ROUND_OFF:
        return "round-off limits it; ask for fewer digits"
    return (
        "refining no longer helps; a function or the data may not be smooth, may not "
        "fit the source, or may lie so far to the left that the chart needs a larger "
        "scale"
    )

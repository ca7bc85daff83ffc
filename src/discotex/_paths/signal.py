"""From a path that does not repeat to its `Signal`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._radiation.emission import Emission
from .._radiation.mode_sums import Measure, ModeSum
from .._radiation.signal import Signal
from .._radiation.signal_times import default_times, times_within
from .._radiation.spectra import INFINITY
from .._radiation.transients import absorbed_by, horizon_error, measure_within
from .._support import sweep
from .lead import Past
from .motion import Course
from .path import LONGEST_LEAD, Coverage, Doubt, Path, Route, route_of
from .runs import Job

#: Where the sum over l starts, if no lmax is given.
FIRST_LMAX = 5
# A close orbit's lead is about this times rtol^(−1/3). If that falls short, so many
# times the need is tried next, since the body may have been further out by then.
_USUAL_LEAD = 180.0
_LEAD_MARGIN = 1.3
# The waves of a body that comes to r are about this over r, beside those of a plunge.
_PLUNGE_RADIUS = 3.0
# Digits that a path does not have are not worth working for. But most of its signal is
# better than its own error says, by about this factor.
_WORTH_OF_DOUBT = 0.1
# A path's own error is named if it makes this share of the whole.
_LEADING_SHARE = 0.25
# Two runs may absorb the same energy by chance, so it is given so many times the error
# of the waves as well.
_AMPLITUDE_TO_ENERGY = 4
# Waves below the first size may be limited by round-off in the field, up to the second.
_WEAK = 0.1
_FIELD_ROUND_OFF = 1e-9


class Solver(NamedTuple):
    """How the modes of one kind of black hole are found."""

    #: From a job, a measure, any lmax and a tolerance.
    plan: Callable[[Job, Measure, int | None, float], sweep.Plan[ModeSum]]
    #: The limit of lmax.
    highest: int
    #: A body that comes in faster than this must be turned on gently.
    gentle_above: float = np.inf
    #: From a job and an error that is too large: its cause, if the solver knows one.
    cause: Callable[[Job, float], str | None] = lambda job, error: None


def signal_of(
    solver: Solver, path: Path, lmax: int | None, times: Any, rtol: float, executor: Any
) -> Signal:
    """As `waveform`, whose arguments have been checked."""
    if lmax is not None and lmax > solver.highest:
        raise ValueError(
            f"lmax = {lmax} is above the limit of {solver.highest} for a path that "
            "does not repeat; take fewer multipoles"
        )
    route = route_of(path)
    job, (span, shown, doubt), aim = _prepare(solver, route, lmax or FIRST_LMAX, rtol)
    if times is not None:
        times = times_within(span, times)

    plan = solver.plan(job, measure_within(span), lmax, aim)
    total = sweep.run_one(plan, executor)
    error = float(total.errors()[INFINITY]) + doubt.error
    cause = _cause(error, doubt, size=total.scales[INFINITY])
    total.warn_if_missed(path, rtol, error, cause or solver.cause(job, error))

    passages = [band.solved for band in total.bands]
    families = [family for passage in passages for family in passage.infinity]
    absorbed = absorbed_by(passages)
    emission = Emission(families, span, route.limits(total.lmax), absorbed)
    if times is None:
        times = default_times(emission, shown)
    at_horizon = None
    if absorbed is not None:
        at_horizon = horizon_error(total) + _AMPLITUDE_TO_ENERGY * error
    return Signal(path, total.lmax, rtol, times, span, error, at_horizon, emission)


def _cause(error: float, doubt: Doubt, size: float) -> str | None:
    """Why the error of waves of some size is no lower, if the reason is in the path."""
    if doubt.error > _LEADING_SHARE * error:
        return doubt.cause
    if size < _WEAK and size * error < _FIELD_ROUND_OFF:
        return (
            "round-off limits it, for the waves are weak beside the body's own field; "
            "raise rtol"
        )
    return None


def _prepare(
    solver: Solver, route: Route, lmax: int, rtol: float
) -> tuple[Job, Coverage, float]:
    """The job, on a course with enough past; its times; and the error to aim at."""
    lead = _USUAL_LEAD * rtol ** (-1 / 3)
    while True:
        course = route.course(lead)
        coverage = route.coverage(course, rtol)
        doubt = coverage.doubt.error
        aim = max(rtol - doubt, _WORTH_OF_DOUBT * doubt)
        closest, size = _closest_approach(course, route.first_time)
        past = Past.of(course, coverage.span[0])
        job = Job(
            course,
            past,
            coverage.span,
            closest,
            size,
            tolerance=size * aim,
            lmax=lmax,
            starts_gently=past.speed > solver.gentle_above,
        )

        needed = job.needed_past()
        has_run_out = past.length < lead
        is_at_limit = lead >= LONGEST_LEAD or course.span[0] <= -LONGEST_LEAD
        if needed <= past.length or has_run_out or is_at_limit:
            return job, coverage, aim
        lead = min(_LEAD_MARGIN * needed, LONGEST_LEAD)


def _closest_approach(course: Course, first_time: float) -> tuple[float, float]:
    """Its τ, or that of the exit; and the size of the waves, where a plunge's is 1."""
    tau = course.landmarks()
    sigma, _ = course.place(tau)
    is_in_signal = tau >= min(first_time, tau[-1])
    nearest = np.argmax(sigma * is_in_signal)
    size = min(_PLUNGE_RADIUS * sigma[nearest] / course.hole.outer, 1.0)
    return float(min(tau[nearest], course.exit_time)), size

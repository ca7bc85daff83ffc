"""A path that is given as a table."""

from __future__ import annotations

import functools
from abc import abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from .._core import Reals
from .._radiation.emission import Limits
from .._radiation.hole import Hole
from .._support.results import Frozen, freeze, set_fields
from .fitted_course import FittedCourse, change_without_last_row, fit_course
from .motion import Course
from .path import Coverage, Doubt, Path, Route, end_of_ringdown
from .table_checks import check_table, count_fitted, outruns_light

# The signal ends at least this long before its course, for a run to land between them.
_LAST_STEP = 0.25

# The waves follow the speed, and are off by up to so many times the error of the fits.
_FIT_TO_ERROR = 80
# At its end they are off by up to so many times what the last row changes in the fits.
_LAST_ROW_TO_ERROR = 25
# What the unknown past leaves in the signal fades as the slowest quasinormal mode, and
# then as a tail with this factor.
_RINGING_RATE = 0.088
_TAIL = 10.0
# It comes from at least this stretch of the past, which a short blend does not measure.
_REMEMBERED = 2 / _RINGING_RATE
# The signal waits for that to fall to this share of the tolerance, but for no more than
# the second share of the table.
_PAST_SHARE = 0.25
_LONGEST_WAIT = 1 / 3
# So many waits are tried.
_WAITS = 256


class TablePath(Path, Frozen):
    """What the public trajectories of all holes share."""

    t: Reals
    r: Reals
    phi: Reals

    @property
    @abstractmethod
    def _hole(self) -> Hole: ...

    def _set_table(self, t: ArrayLike, r: ArrayLike, phi: ArrayLike) -> None:
        times, radii, angles = check_table(self._hole, t, r, phi)
        set_fields(self, t=freeze(times), r=freeze(radii), phi=freeze(angles))

    @functools.cached_property
    def _route(self) -> Route:
        return _TableRoute(self, self._hole)

    def _extent(self) -> str:
        return (
            f"{len(self.t):,} rows from t = {self.t[0]:g}, "
            f"r = {self.r[0]:.6g} to t = {self.t[-1]:g}, r = {self.r[-1]:.6g}"
        )


class _TableRoute(Route):
    def __init__(self, path: TablePath, hole: Hole) -> None:
        self.hole = hole
        self._path = path
        fitted = count_fitted(hole, path.r)
        self._reaches_horizon = fitted < len(path.r)
        r = path.r[:fitted]
        tau = hole.chart_time(path.t[:fitted], r)
        is_later = np.diff(tau) > 0
        if not is_later.all():
            row = int(np.argmin(is_later)) + 1
            raise outruns_light(hole, row, path.t, "if only just")
        self._table = np.array([tau, hole.outer / r, path.phi[:fitted] + hole.twist(r)])
        self._bare = fit_course(hole, *self._table)
        self.first_time = float(tau[0])
        self.last_time = float(path.t[-1])
        self._last_fitted = float(tau[-1])

        checked = self._bare.landmarks()
        checked = checked[checked <= self._last_fitted]
        is_timelike = self._bare.is_timelike(checked)
        if not is_timelike.all():
            row = int(np.searchsorted(tau, checked[np.argmin(is_timelike)]))
            raise outruns_light(hole, row, path.t, "between its rows")

    def course(self, lead: float = 0.0) -> Course:
        return self._bare.with_past(lead) if lead else self._bare

    def coverage(self, course: Course, rtol: float) -> Coverage:
        assert isinstance(course, FittedCourse)
        path = self._path
        end = self._last_retarded_time(course)
        earliest = float(path.t[0] - self.hole.tortoise(path.r[0]))
        if end <= earliest:
            raise ValueError(
                f"{path} is too short to determine any of its waves; let it span "
                "several M or more"
            )
        before_exit = max(min(end, course.exit_time) - earliest, 0)
        starts = earliest + np.linspace(0, _LONGEST_WAIT * before_exit, _WAITS)
        from_past = _left_by_past(course, starts, float(path.r[0]))
        from_fit = self._left_by_fits
        is_clean = from_past <= max(_PAST_SHARE * rtol, from_fit)
        chosen = int(np.argmax(is_clean)) if is_clean.any() else -1

        cause = "the fit of the table limits it; give more digits, or more rows"
        if from_past[chosen] > from_fit:
            cause = (
                "the table is too short for its unknown past to have faded; "
                "start it earlier"
            )
        start = float(starts[chosen])
        shown = (start, min(end, end_of_ringdown(course)))
        return Coverage((start, end), shown, Doubt(from_past[chosen] + from_fit, cause))

    def limits(self, lmax: int) -> Limits:
        return Limits(past=None, future=None, has_memory=False)

    @functools.cached_property
    def _left_by_fits(self) -> float:
        """About the relative error of the waves."""
        course = self._bare
        until = course.exit_time if self._reaches_horizon else self._last_fitted
        at_end = change_without_last_row(course, self._table, until)
        error = _FIT_TO_ERROR * course.error + _LAST_ROW_TO_ERROR * at_end
        # Noise adds up for as long as the hole rings.
        return error * self.hole.ringing**0.5

    def _last_retarded_time(self, course: Course) -> float:
        """That of the last row; or less, if the course does not go far enough."""
        t = self._path.t[-1]
        r = self._path.r[-1]
        hole = self.hole
        exact = np.inf if self._reaches_horizon else t - hole.tortoise(r)
        if course.exit_time == np.inf:
            return float(min(exact, course.span[1] - _LAST_STEP))
        if not self._reaches_horizon:
            return float(exact)
        # Near the horizon r* is lost in rounding, but t + r* has all but stopped.
        height = 2 * hole.outer + 4 * np.log(hole.outer / 2)
        return float(2 * t - (course.exit_time + height))


def _left_by_past(course: FittedCourse, u: Reals, radius: float) -> Reals:
    """About the relative change at the times u, had the body been forced before too."""
    blend = course.blend
    # What goes inwards from the end of the blend has passed the hole by then.
    wait = (u - blend.start - blend.duration - 2 * radius).clip(0)
    ringing = np.exp(-_RINGING_RATE / course.hole.ringing * wait)
    tail = _TAIL * radius**3 / (blend.duration * (wait + radius) ** 2)
    # Over the time that the hole remembers, the departure grows as the square of time.
    longer_with_spin = (course.hole.ringing - 1) / _RINGING_RATE
    memory = max(blend.duration, _REMEMBERED) + longer_with_spin
    departure = course.departure_from_past() * (memory / blend.duration) ** 2
    return departure * np.minimum(ringing + tail, 1)

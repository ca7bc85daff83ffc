"""A path that is given as a table."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core import Reals
from .._paths.fitted_course import FittedCourse, change_without_last_row, fit_course
from .._paths.motion import Course
from .._paths.path import RINGDOWN, Coverage, Doubt, Path, Route
from .._radiation.emission import Limits
from .._radiation.hole import Hole
from .._radiation.signal_files import Description
from .._support import checks
from .._support.errors import BadRow
from .._support.results import Frozen, freeze, set_fields
from ._modes import tortoise

_FEWEST_ROWS = 16
_MOST_ROWS = 10**7
# Rows inside this radius only show how long the table goes on. Their τ has lost digits,
# and the rest of the fall is so short in τ that it follows from the rows before.
_LAST_FITTED = 2.02
# The signal ends at least this long before its course, for a run to land between them.
_LAST_STEP = 0.25
# A radius or a wrapped angle may be beyond its bound by this much: its rounding.
_ROUNDING = 1e-4
# A wrapped angle that turns by more than this in a row might be going the other way.
_LARGEST_TURN = 0.75 * np.pi

# The waves follow the speed, and are off by up to so many times the error of the fits.
_FIT_TO_ERROR = 80
# At its end they are off by up to so many times what the last row changes in the fits.
_LAST_ROW_TO_ERROR = 25
# What the unknown past leaves in the signal fades as the slowest quasinormal mode, and
# then as a tail with this factor.
_RINGING_RATE = 0.088
_TAIL = 10.0
# The signal waits for that to fall to this share of the tolerance, but for no more than
# the second share of the table.
_PAST_SHARE = 0.25
_LONGEST_WAIT = 1 / 3
_WAITS = 256


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Trajectory(Path, Frozen):
    """Any motion in the equatorial plane, from a table in Schwarzschild coordinates.

    Its signal covers only the retarded times that the table determines.

    Parameters
    ----------
    t : array (rows,)
        Strictly ascending, and evenly spaced or not.
    r : array (rows,)
        It may run down to the horizon.
    phi : array (rows,)
        In radians. If it is wrapped, it is unwrapped.
    """

    t: Reals
    r: Reals
    phi: Reals

    def __init__(self, t: ArrayLike, r: ArrayLike, phi: ArrayLike) -> None:
        times, radii, angles = _as_columns(t=t, r=r, phi=phi)
        _require_forwards(times)
        _require_outside(times, radii)
        angles = _unwrapped(times, angles)
        fitted = slice(_count_fitted(radii))
        _require_slower_than_light(times[fitted], radii[fitted], angles[fitted])
        set_fields(self, t=freeze(times), r=freeze(radii), phi=freeze(angles))

    @functools.cached_property
    def _route(self) -> Route:
        return _TableRoute(self)

    def _description(self) -> Description:
        return Description("trajectory", {"t": self.t, "r": self.r, "phi": self.phi})

    def __repr__(self) -> str:
        return (
            f"<Trajectory: {len(self.t):,} rows from t = {self.t[0]:g}, "
            f"r = {self.r[0]:.6g} to t = {self.t[-1]:g}, r = {self.r[-1]:.6g}>"
        )


def _as_columns(**given: Any) -> list[Reals]:
    columns = []
    for name, values in given.items():
        if np.ma.is_masked(values):
            raise ValueError(f"{name} has masked rows; leave them out")
        column = np.asarray(values)
        if column.ndim != 1 or not checks.holds_reals(column):
            raise TypeError(f"{name} must be a list of real numbers, not {values!r}")
        columns.append(column)
    lengths = [len(column) for column in columns]
    if len(set(lengths)) > 1:
        raise ValueError(f"t, r and phi must be equally long, not {lengths}")
    checks.integer("the number of rows", lengths[0], _FEWEST_ROWS, _MOST_ROWS)
    is_finite = np.isfinite(columns).all(axis=0)
    if not is_finite.all():
        raise BadRow(int(np.argmin(is_finite)), "has NaN or infinity; leave it out")
    return [column.astype(float) for column in columns]


def _require_forwards(t: Reals) -> None:
    is_later = np.diff(t) > 0
    if is_later.all():
        return
    row = int(np.argmin(is_later)) + 1
    if t[row] == t[row - 1]:
        raise BadRow(row, f"repeats t = {t[row]:.17g}; keep one row for each time")
    remedy = "check the order of its rows" if is_later.any() else "reverse its rows"
    raise BadRow(
        row, f"runs backwards, from t = {t[row - 1]:.9g} to {t[row]:.9g}; {remedy}"
    )


def _count_fitted(r: Reals) -> int:
    """The rows before the last stretch, in which it is all but on the horizon."""
    return int(np.flatnonzero(r > _LAST_FITTED).max(initial=-1)) + 1


def _require_outside(t: Reals, r: Reals) -> None:
    is_inside = r < 2 - _ROUNDING
    is_inside[: _count_fitted(r)] |= r[: _count_fitted(r)] <= 2
    if is_inside.any():
        row = int(np.argmax(is_inside))
        raise BadRow(
            row,
            f"has r = {r[row]:.9g} at t = {t[row]:.9g}, which is not outside the "
            "horizon r = 2; give r in units of the hole's mass, and end before it",
        )
    if _count_fitted(r) < _FEWEST_ROWS:
        raise ValueError(
            f"the table needs {_FEWEST_ROWS} or more rows outside r = {_LAST_FITTED}"
        )


def _unwrapped(t: Reals, phi: Reals) -> Reals:
    is_wrapped = (
        np.ptp(phi) <= 2 * np.pi + _ROUNDING and np.abs(np.diff(phi)).max() > np.pi
    )
    if not is_wrapped:
        return phi
    # Whole turns are counted, since adding them up as floats would drift.
    turns = np.append(0, np.cumsum(np.rint(np.diff(phi) / (2 * np.pi))))
    smooth = phi - 2 * np.pi * turns
    is_unclear = np.abs(np.diff(smooth)) > _LARGEST_TURN
    if is_unclear.any():
        row = int(np.argmax(is_unclear)) + 1
        raise BadRow(
            row,
            f"has a wrapped phi that jumps by about half a turn at t = {t[row]:.9g}, "
            "so the way that it goes is unclear; give more rows, or phi unwrapped",
        )
    return smooth


def _require_slower_than_light(t: Reals, r: Reals, phi: Reals) -> None:
    """Between any two rows, along the shortest way that there could be."""
    f = 1 - 2 / r
    # Light is quickest round the light ring, or as near to it as the body comes.
    reach = np.minimum(r[1:] / np.sqrt(f[1:]), r[:-1] / np.sqrt(f[:-1]))
    across = 2 * reach * np.sin(np.abs(np.diff(phi)).clip(max=np.pi) / 2)
    speeds = np.hypot(np.diff(tortoise(r)), across) / np.diff(t)
    if (speeds > 1 + _ROUNDING).any():
        row = int(np.argmax(speeds > 1 + _ROUNDING)) + 1
        raise _outruns_light(row, t, f"with a speed of {speeds[row - 1]:.4g}")


def _outruns_light(row: int, t: Reals, how: str) -> BadRow:
    return BadRow(
        row,
        f"outruns light near t = {t[row]:.9g}, {how}; t and r must be Schwarzschild "
        "coordinates in units of the hole's mass, and phi in radians",
    )


class _TableRoute(Route):
    def __init__(self, path: Trajectory) -> None:
        self._path = path
        fitted = slice(_count_fitted(path.r))
        self.hole = Hole()
        tau = self.hole.chart_time(path.t[fitted], path.r[fitted])
        is_later = np.diff(tau) > 0
        if not is_later.all():
            raise _outruns_light(int(np.argmin(is_later)) + 1, path.t, "if only just")
        self._table = np.array([tau, 2 / path.r[fitted], path.phi[fitted]])
        self._bare = fit_course(*self._table)
        self.first_time = float(tau[0])
        self.last_time = float(path.t[-1])
        self._last_fitted = float(tau[-1])

        checked = self._bare.landmarks()
        checked = checked[checked <= self._last_fitted]
        is_timelike = self._bare.is_timelike(checked)
        if not is_timelike.all():
            row = int(np.searchsorted(tau, checked[np.argmin(is_timelike)]))
            raise _outruns_light(row, path.t, "between its rows")

    def course(self, lead: float = 0.0) -> Course:
        return self._bare.with_past(lead) if lead else self._bare

    def coverage(self, course: Course, rtol: float) -> Coverage:
        assert isinstance(course, FittedCourse)
        path = self._path
        end = self._last_retarded_time(course)
        earliest = float(path.t[0] - tortoise(path.r[0]))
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
        shown = (start, min(end, course.exit_time + RINGDOWN))
        return Coverage((start, end), shown, Doubt(from_past[chosen] + from_fit, cause))

    def limits(self, lmax: int) -> Limits:
        return Limits(past=None, future=None, has_memory=False)

    @functools.cached_property
    def _left_by_fits(self) -> float:
        """About the relative error of the waves."""
        course = self._bare
        reaches_horizon = self._path.r[-1] <= _LAST_FITTED
        until = course.exit_time if reaches_horizon else self._last_fitted
        at_end = change_without_last_row(course, self._table, until)
        return _FIT_TO_ERROR * course.error + _LAST_ROW_TO_ERROR * at_end

    def _last_retarded_time(self, course: Course) -> float:
        """That of the last row; or less, if the course does not go far enough."""
        t = self._path.t[-1]
        r = self._path.r[-1]
        if course.exit_time == np.inf:
            exact = t - tortoise(r) if r > _LAST_FITTED else np.inf
            return float(min(exact, course.span[1] - _LAST_STEP))
        # Near the horizon r* is lost in rounding, but t + r* has all but stopped.
        last_advanced_time = course.exit_time + 4
        return float(
            t - tortoise(r) if r > _LAST_FITTED else 2 * t - last_advanced_time
        )


def _left_by_past(course: FittedCourse, u: Reals, radius: float) -> Reals:
    """About the relative change at the times u, had the body been forced before too."""
    blend = course.blend
    # What goes inwards from the end of the blend has passed the hole by then.
    wait = (u - blend.start - blend.duration - 2 * radius).clip(0)
    ringing = np.exp(-_RINGING_RATE * wait)
    tail = _TAIL * radius**3 / (blend.duration * (wait + radius) ** 2)
    return course.departure_from_past() * np.minimum(ringing + tail, 1)

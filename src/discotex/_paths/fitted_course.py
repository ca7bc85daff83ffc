"""The course through a table: ln σ and φ̃ as fits in τ, with a past and a short future.

The waves at any time depend a little on the whole past, which a table does not hold. It
is taken to be the geodesic, or else the circle, that the body is on as the table
starts. What comes after the table cannot reach the signal; but the slices need it, and
it must be smooth.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core import Reals
from .._problem.ramp import Ramp
from .._radiation.hole import Hole
from .._support.floats import EPSILON, Span
from ..series import Series
from ..series._fit_beyond import continued
from ..series._fit_pieces import Pieces
from ..series._fit_table import TableFitter
from ..series._series import exp, log
from .integrated_course import IntegratedCourse
from .motion import Course, Motion, deepest_place, forced_motion

# The body goes over from its past to its table in so many of its own times, or in this
# share of the table if that is less.
_BLEND_TIMES = 4
_BLEND_SHARE = 1 / 8
# A geodesic that was inside this σ has come out of the hole. This and the other σ
# here are for a hole without spin, and move with `Hole.as_near`.
_INNERMOST_PAST = 0.8
# It is still a past if that was this long ago: rounding tips it off an unstable orbit.
_LONG_AGO = 4000.0
# The course goes beyond what the signal needs by this much of the body's own time.
_SPARE_FUTURE = 0.4
# The step that takes a body out needs the course to go on to the first of these σ. If
# it does not, the course ends at the second. Beyond the third it is of no use.
_WELL_INSIDE = 1.04
_STILL_OUTSIDE = 0.98
_DEEPEST = 1.15
# The future lasts for so many times what the first of them needs, if it may.
_SPARE_SINKING = 2
# The landmarks cut each panel of the fits into so many parts.
_LANDMARKS_PER_PANEL = 12
# The blend and the future are each checked at so many times.
_SAMPLES = 256
# The end of a table is fitted again from so many rows, and compared over the last few.
# If they are dense, it takes those of so many times its future, to have one as long.
_REFITTED_ROWS = 100
_REFITTED_FUTURES = 3
_COMPARED_ROWS = 6


class _Past(NamedTuple):
    """What a body did until the end of the blend."""

    span: Span
    #: From τ to ln σ and φ̃.
    series: Callable[[Series], tuple[Series, Series]]
    landmarks: Reals


class FittedCourse(Course):
    """The course along fits of ln σ and φ̃. Make one with `fit_course`.

    Attributes
    ----------
    blend : Ramp
        The first stretch of the table, in which it takes over from its past.
    """

    def __init__(
        self, hole: Hole, fits: list[Pieces], span: Span, past: _Past | None = None
    ) -> None:
        self.hole = hole
        self._fits = fits
        self._past = past
        self._first, end = span
        self.span = (self._first if past is None else past.span[0], end)
        own_time = _own_time(hole, fits, self._first)
        duration = min(_BLEND_TIMES * own_time, _BLEND_SHARE * (end - self._first))
        self.blend = Ramp(self._first, duration)
        self._blending = self._first + np.linspace(0, duration, _SAMPLES)
        # Only its last stretch can be inside the horizon.
        tau = self.landmarks()[-_SAMPLES:]
        self.exit_time = self._find_exit(tau, self.place(tau)[0])

    @property
    def error(self) -> float:
        return max(float(fit.errors.max()) for fit in self._fits)

    def with_past(self, lead: float) -> FittedCourse:
        """The same from so long before its table, with the past that suits it best."""
        span = (self._first - lead, float(self._blending[-1]))
        middle = self._first + self.blend.duration / 2
        _, motion = self.at(Series.variable([middle], 2))
        hole = self.hole
        pasts = [_geodesic(hole, motion, middle, span), _circle(motion, middle, span)]
        own_span = (self._first, self.span[1])
        courses = [
            FittedCourse(hole, self._fits, own_span, past) for past in pasts if past
        ]
        usable = [each for each in courses if each.is_timelike(self._blending).all()]
        return min([*usable, self], key=FittedCourse.departure_from_past)

    def departure_from_past(self) -> float:
        """How far ln σ and φ̃ are from the past's own in the blend; 1 with no past."""
        if self._past is None:
            return 1.0
        parts = self._past.series(Series.variable(self._blending, 2))
        return max(
            float(np.abs(fit.on_points(self._blending) - own.value).max())
            for fit, own in zip(self._fits, parts, strict=True)
        )

    def is_timelike(self, tau: Reals) -> NDArray[np.bool_]:
        """Whether it is slower than light at each of some times."""
        return _is_timelike(self.hole, *self._series(tau, 2))

    def at(self, tau: Series) -> tuple[Series, Motion]:
        # The chart's unit of time is 1, so `tau` is the variable itself.
        sigma, phi = self._series(tau.value, len(tau.coefficients) + 1)
        hole = self.hole
        outgoing, ingoing, turning = _rates(hole, sigma, phi)
        clock = (outgoing * ingoing - turning * turning) ** -0.5
        U = -hole.outer * sigma.derivative() / (sigma * sigma) * clock
        E = (outgoing + hole.redshift(sigma) * ingoing) / 2 * clock
        L = hole.outer * turning / sigma * clock
        if hole.a:
            # So far these are P and x.
            E = E + hole.a * L * (sigma / hole.outer) ** 2
            L = L + hole.a * E
        sigma, phi = (Series(each.coefficients[:-1]) for each in (sigma, phi))
        return sigma, forced_motion(hole, sigma, phi, U, L, E)

    def place(self, tau: Reals) -> Reals:
        sigma, phi = self._series(tau, 2)
        return np.array([sigma.value, phi.value])

    def landmarks(self) -> Reals:
        edges = np.union1d(*(fit.edges for fit in self._fits))
        numbers = np.arange(len(edges))
        finer = np.linspace(0, numbers[-1], _LANDMARKS_PER_PANEL * numbers[-1] + 1)
        parts = [np.interp(finer, numbers, edges)]
        if self._past is not None:
            stride = _SAMPLES // (2 * _LANDMARKS_PER_PANEL)
            parts += [self._past.landmarks, self._blending[::stride]]
        return np.unique(np.concatenate(parts).clip(*self.span))

    def _series(self, tau: Reals, terms: int) -> tuple[Series, Series]:
        """σ and φ̃."""
        in_table = Series.variable(tau.clip(self._first), terms)
        log_sigma, phi = (fit.on_series(in_table) for fit in self._fits)
        if self._past is None or self.blend.is_over(tau.min(initial=np.inf)):
            return exp(log_sigma), phi
        in_past = Series.variable(tau.clip(*self._past.span), terms)
        earlier_log_sigma, earlier_phi = self._past.series(in_past)
        share = self.blend.factor(tau, terms, 1.0)
        log_sigma = share * log_sigma + (1 - share) * earlier_log_sigma
        return exp(log_sigma), share * phi + (1 - share) * earlier_phi


def fit_course(hole: Hole, tau: Reals, sigma: Reals, phi: Reals) -> FittedCourse:
    """The course through σ and φ̃ (rows,) at ascending τ, so far without a past."""
    fits = [TableFitter(tau, values).fit() for values in (np.log(sigma), phi)]
    first, last = tau[[0, -1]].tolist()
    reach = _future_wanted(hole, fits, last)
    fits = [continued(fit, reach) for fit in fits]
    return FittedCourse(hole, fits, (first, _usable_future(hole, fits, last)))


def change_without_last_row(course: FittedCourse, table: Reals, until: float) -> float:
    """How far σ and φ̃ move, up to some τ, if the last row is left out of the fits.

    A fit is least sure at its end, where it has no residual to show it. `table` is τ, σ
    and φ̃ (3, rows).
    """
    before, last = table[0, -2:]
    earliest = last - _REFITTED_FUTURES * (course.span[1] - last)
    rows = max(_REFITTED_ROWS, int(np.sum(table[0] > earliest)))
    shorter = fit_course(course.hole, *table[:, -rows:-1])
    end = min(until, course.span[1], shorter.span[1])
    tau = np.linspace(table[0, -_COMPARED_ROWS], end, _SAMPLES)
    change = np.abs(course.place(tau) - shorter.place(tau)).max()
    # The other rows may not reach across a wide last gap, where the change grows on.
    share_reached = np.clip((end - before) / (last - before), EPSILON, 1)
    return float(min(change / share_reached**2, 1))


def _geodesic(hole: Hole, motion: Motion, tau: float, span: Span) -> _Past | None:
    """The geodesic with the place and the velocity that a motion has at τ."""
    parts = (motion.sigma, motion.U, motion.L, motion.phi)
    sigma, U, L, phi = (float(part.value[0]) for part in parts)
    innermost = hole.as_near(_INNERMOST_PAST)
    if not sigma < innermost:
        return None
    course = IntegratedCourse(hole, (sigma, U, L, phi), tau, span, innermost=innermost)
    start, end = course.span
    falls_in = end < span[1]
    has_just_come_out = start > max(span[0], tau - _LONG_AGO)
    if falls_in or has_just_come_out:
        return None
    return _Past(course.span, functools.partial(_along, course), course.landmarks())


def _along(course: Course, tau: Series) -> tuple[Series, Series]:
    sigma, motion = course.at(tau)
    return log(sigma), motion.phi


def _circle(motion: Motion, tau: float, span: Span) -> _Past:
    """Steady turning, at the radius and the rate that a motion has at τ."""
    log_sigma = math.log(motion.sigma.value[0])
    [phi], [rate] = motion.phi.coefficients
    series = functools.partial(_turning, log_sigma, phi - rate * tau, rate)
    return _Past(span, series, np.array(span))


def _turning(
    log_sigma: float, phase: float, rate: float, tau: Series
) -> tuple[Series, Series]:
    return log_sigma + 0 * tau, phase + rate * tau


def _on_fits(fits: list[Pieces], tau: Reals) -> tuple[Series, Series]:
    """σ and φ̃, with their rates."""
    log_sigma, phi = (fit.on_series(Series.variable(tau, 2)) for fit in fits)
    return exp(log_sigma), phi


def _own_time(hole: Hole, fits: list[Pieces], tau: float) -> float:
    """The time in which the body's place changes, or would in a free fall."""
    sigma, phi = _on_fits(fits, np.array([tau]))
    [place], [rate] = sigma.coefficients
    _, [turning] = phi.coefficients
    return float(1 / max(abs(rate) / place, abs(turning), (place / hole.outer) ** 1.5))


def _future_wanted(hole: Hole, fits: list[Pieces], last_row: float) -> float:
    """For how long the fits should go on."""
    sigma, _ = _on_fits(fits, np.array([last_row]))
    [place], [rate] = sigma.coefficients
    own_time = _own_time(hole, fits, last_row)
    longest = own_time
    if place > hole.as_near(_STILL_OUTSIDE) and rate > 0:
        # A body that goes round with a fast hole sinks slowly, and as smoothly.
        sinking = _SPARE_SINKING * (hole.as_near(_WELL_INSIDE) - place) / rate
        longest = np.clip(sinking, own_time, hole.ringing * own_time)
    delay = hole.light_delay(hole.outer / min(place, 1 - EPSILON))
    return float(min(longest, delay + _SPARE_FUTURE * own_time))


def _usable_future(hole: Hole, fits: list[Pieces], last_row: float) -> float:
    """The last τ at which the continued fits are still a body's path."""
    tau = np.linspace(last_row, min(fit.edges[-1] for fit in fits), _SAMPLES)
    with np.errstate(all="ignore"):
        sigma, phi = _on_fits(fits, tau)
        deepest = min(_DEEPEST, deepest_place(hole))
        is_path = _is_timelike(hole, sigma, phi) & (sigma.value < deepest)
    is_usable = np.logical_and.accumulate(is_path)
    if sigma.value[is_usable].max(initial=0) < hole.as_near(_WELL_INSIDE):
        is_outside = sigma.value < hole.as_near(_STILL_OUTSIDE)
        is_usable &= np.logical_and.accumulate(is_outside)
    return float(tau[is_usable].max(initial=last_row))


def _rates(hole: Hole, sigma: Series, phi: Series) -> tuple[Series, Series, Series]:
    """fα − 2ṙ, α = v̇ − aφ̇ and ((r² + a²)φ̇ − av̇)/r, for v = t + r*, φ̃ and a dot d/dτ.

    (ds/dτ)² is the product of the first two, less the square of the third.
    """
    a = hole.a
    u = sigma / hole.outer
    rate = u.derivative()
    spinning = phi.derivative()
    height = 2 + 4 * u
    outgoing = hole.redshift(sigma) + 8 * rate
    ingoing = 1 - height * rate / (u * u)
    turning = spinning / u
    if a:
        outgoing = outgoing - a * (hole.redshift(sigma) * spinning + a * height * rate)
        ingoing = ingoing - a * spinning
        turning = turning - a * u * ingoing
    return outgoing, ingoing, turning


def _is_timelike(hole: Hole, sigma: Series, phi: Series) -> NDArray[np.bool_]:
    outgoing, ingoing, turning = (rate.value for rate in _rates(hole, sigma, phi))
    return (outgoing > 0) & (outgoing * ingoing > turning * turning)

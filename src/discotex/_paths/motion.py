"""Equatorial motion in the chart (τ, σ, φ̃), where it is smooth through the horizon."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import brentq

from .._core import Reals
from .._problem.chart_source import ChartPath
from .._radiation.hole import Hole
from .._support.floats import EPSILON, Span
from ..series import Series
from .equations import clock_and_turning, gravity, redshifted_clock

#: From r, dr/ds, E and L to the radial acceleration and dL/ds, beyond those of gravity.
Force = Callable[[Any, Any, Any, Any], tuple[Any, Any]]

# A body is followed to this σ, which leaves room for the step that takes it out; or
# this share of the way to the inner horizon, where the chart ends, if that is less.
_INSIDE_HORIZON = 1.2
_SHARE_OF_INTERIOR = 2 / 3
# One more than the bits of a float.
_BISECTIONS = 54
# A radius within this much of a turning point, or of the start, is reached there.
_SAME_PLACE = 1e-14
# A track has so many samples between two landmarks, and so many more as it turns.
_SAMPLES_PER_LANDMARK = 8
_SAMPLES_PER_RADIAN = 12
# At a spinning horizon φ winds up for ever. It is followed until 1 − σ is this much of
# the gap d, from so many times that close in on the end geometrically.
_LAST_WINDING = 1e-4
_WINDING_LANDMARKS = 24
# From this σ on, φ − φ̃ is taken from t, since r − r₊ is about to lose its digits.
_NEAR_HORIZON = 0.5


@dataclass(frozen=True, eq=False)
class Motion:
    """A body at some times, as series in τ. On a geodesic, L and E are numbers."""

    #: r₊/r
    sigma: Series
    #: The ingoing azimuth φ̃.
    phi: Series
    #: dr/ds
    U: Series
    L: Any
    E: Any
    #: dτ/ds
    clock: Series
    #: The radial acceleration beyond that of gravity. It has one term fewer.
    push: Any


class Course(ChartPath):
    """A body's worldline. Its state is a `Motion`.

    It is either an `IntegratedCourse` or a `FittedCourse`.
    """

    hole: Hole

    @abstractmethod
    def place(self, tau: Reals) -> Reals:
        """σ and φ̃ (2, times)."""

    @property
    @abstractmethod
    def error(self) -> float:
        """Of φ, or the relative error of r if that is larger."""

    def track(self, span: Span) -> Reals:
        """τ, r and φ (3, times), close enough to draw it or to tabulate it.

        The span must end by the horizon.
        """
        start, end = span
        landmarks = self.landmarks()
        if self.hole.a and self.exit_time < np.inf:
            winding = self._winding_times()
            landmarks = np.append(landmarks, winding)
            end = min(end, winding[-1])
            start = min(start, end)
        tau = np.unique(np.append(landmarks, span).clip(start, end))
        _, phi = self._coordinate_place(tau)
        counts = _SAMPLES_PER_LANDMARK + _SAMPLES_PER_RADIAN * np.abs(np.diff(phi))
        before = np.append(0, np.cumsum(counts))
        tau = np.interp(np.linspace(0, before[-1], round(before[-1]) + 1), before, tau)
        return np.array([tau, *self._coordinate_place(tau)])

    def first_time_at(self, sigma: float, since: float) -> float | None:
        """The first τ from `since` on at which σ rises to a value, if there is one."""
        landmarks = self.landmarks()
        tau = np.append(since, landmarks[landmarks > since])
        tau = np.union1d(tau, self._summits(tau))
        [places, _] = self.place(tau)
        is_there = np.abs(places - sigma) <= _SAME_PLACE * sigma
        has_risen = np.append(False, (places[:-1] < sigma) & (places[1:] > sigma))
        [found] = np.nonzero(is_there | has_risen)
        if not len(found):
            return None
        first = found[0]
        if is_there[first]:
            return float(tau[first])
        return self._crossing(sigma, tau[first - 1], tau[first])

    def at_coordinate_times(self, t: Reals) -> Reals:
        """r, φ and dr/dt (3, times), for t within the span."""
        landmarks = self.landmarks()
        tau = np.append(landmarks[landmarks < self.exit_time], self.exit_time)
        tau = tau[np.isfinite(tau)]
        later = np.searchsorted(self.coordinate_times(tau), t).clip(1, len(tau) - 1)
        found = _bisect(
            lambda at: self.coordinate_times(at) > t, tau[later - 1], tau[later]
        )
        _, motion = self.at(Series.variable(found, 2))
        hole = self.hole
        sigma = motion.sigma.value.clip(max=1)
        r = hole.outer / sigma
        clock = redshifted_clock(hole, motion.sigma, motion.L, motion.E)
        speed = hole.redshift(sigma) * (motion.U / clock).value
        return np.array([r, motion.phi.value - _twist(hole, r, found - t), speed])

    def coordinate_times(self, tau: Reals) -> Reals:
        """t along it; infinite from the horizon on."""
        sigma, _ = self.place(tau)
        with np.errstate(divide="ignore"):
            return tau - self.hole.chart_time(0, self.hole.outer / sigma.clip(max=1))

    def _coordinate_place(self, tau: Reals) -> tuple[Reals, Reals]:
        """r and φ."""
        sigma, phi = self.place(tau)
        r = self.hole.outer / sigma
        return r, (phi - self.hole.twist(r) if self.hole.a else phi)

    def _winding_times(self) -> Reals:
        """Ascending τ just before the exit, between which φ − φ̃ changes evenly."""
        _, motion = self.at(Series.variable([self.exit_time], 2))
        _, [rate] = motion.sigma.coefficients
        depths = self.hole.gap * np.geomspace(1, _LAST_WINDING, _WINDING_LANDMARKS)
        return self.exit_time - depths / rate

    def _crossing(self, sigma: float, before: float, after: float) -> float:
        def excess(time: float) -> float:
            return self.place(np.array([time]))[0, 0] - sigma

        return float(brentq(excess, before, after, xtol=EPSILON, rtol=4 * EPSILON))

    def _find_exit(self, tau: Reals, places: Reals) -> float:
        """The τ at the horizon, from σ at some times."""
        if places[-1] < 1:
            return np.inf
        inside = int(np.argmax(places >= 1))
        return self._crossing(1.0, tau[inside - 1], tau[inside])

    def _summits(self, tau: Reals) -> Reals:
        """The periapses between some landmarks."""

        def is_rising(at: Reals) -> Any:
            _, motion = self.at(Series.variable(at, 2))
            return motion.U.value < 0

        rises = is_rising(tau)
        before = np.flatnonzero(rises[:-1] & ~rises[1:])
        return _bisect(lambda at: ~is_rising(at), tau[before], tau[before + 1])


def deepest_place(hole: Hole) -> float:
    """The σ to which a body is followed."""
    radius = hole.outer - _SHARE_OF_INTERIOR * (hole.outer - hole.inner)
    return min(_INSIDE_HORIZON, hole.outer / radius)


def _twist(hole: Hole, r: Reals, lag: Reals) -> Reals:
    """φ̃ − φ at events with these r and τ − t, however near the horizon they are.

    There it is (a/r₊) [(r* − r)/2 − ln((r − r₋)/2)], with r* − r from the lag.
    """
    beyond_r = lag + r + 4 * np.log(r / 2)
    near = hole.a / hole.outer * (beyond_r / 2 - np.log((r - hole.inner) / 2))
    far_from = hole.outer / _NEAR_HORIZON
    return np.where(r < far_from, near, hole.twist(r.clip(far_from)))


def _bisect(has_passed: Callable[[Reals], Any], before: Reals, after: Reals) -> Reals:
    """The time between each pair at which something comes to pass."""
    for _ in range(_BISECTIONS if len(before) else 0):
        middle = (before + after) / 2
        is_late = has_passed(middle)
        before = np.where(is_late, before, middle)
        after = np.where(is_late, middle, after)
    return after


def forced_motion(
    hole: Hole, sigma: Series, phi: Series, U: Series, L: Series, E: Series
) -> Motion:
    """The motion, with the push that it shows."""
    clock, _ = clock_and_turning(hole, sigma, U, L, E)
    push = U.derivative() * clock - gravity(hole, sigma, L, E)
    return Motion(sigma, phi, U, L, E, clock, push)

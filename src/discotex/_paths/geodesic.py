"""Geodesics that come from infinity, or from the last stable orbit."""

from __future__ import annotations

import functools
import math
from abc import abstractmethod
from typing import Any, Self

import numpy as np
from scipy.integrate import quad

from .._radiation.emission import Limits
from .._support.floats import EPSILON
from .._support.results import set_fields
from .equations import Circles, clock_and_turning
from .free_fall import FreeFall
from .integrated_course import IntegratedCourse
from .memory import asymptotes
from .motion import Course
from .path import LONGEST_LEAD, RINGDOWN, Coverage, Doubt, Path, Route, end_of_ringdown

# A plunge from infinity is at this radius when t = φ = 0.
_PLUNGE_ANCHOR = 3.0
# One from an orbit has whirled for ever. It begins this long before the light ring.
_WHIRL = 2000.0
# The angle that a body turns through before its course begins is tiny, so this will do.
_RTOL_OF_REST = 1e-10

# By default a signal is shown while the body is within so many times its least radius.
_SHOWN_RADII = 30
# A plunge's tail lasts this long at a relative size of 1.
_TAIL_TIME = 40.0
# The totals that a span leaves out fall as these powers: of the body's r at its ends,
# and of the age of a plunge's tail.
_POWERS_OF_A_PARABOLA = (3.5, 4.3)
_POWERS_OF_A_HYPERBOLA = (2.0, 3.0)
# A span ends where this share of the tolerance is left outside it.
_LEFT_OUT = 0.1


class GeodesicPath(Path):
    """What the public geodesics of all holes share."""

    energy: float
    angular_momentum: float
    _is_from_orbit: bool

    @property
    def plunges(self) -> bool:
        """Whether it falls into the hole."""
        return self._is_from_orbit or self._fall.clearance > 0

    @property
    def periapsis(self) -> float | None:
        """The smallest r; None for a plunge."""
        return None if self.plunges else self._fall.periapsis

    @property
    def deflection(self) -> float | None:
        """The angle by which it is turned, whole turns included; None for a plunge."""
        if self.plunges:
            return None
        phi = _azimuth_at_infinity(self._fall, self._route.course())
        return 2 * abs(phi) - math.pi

    @classmethod
    def _off_last_stable_orbit(cls, circles: Circles) -> Self:
        """One that has the constants of that circle, which no user may give."""
        r = circles.last_stable
        E = math.sqrt(1 - 2 / (3 * r))
        L = circles.direction * math.sqrt(r * r / 3) + circles.hole.a * E
        path = object.__new__(cls)
        set_fields(path, energy=E, angular_momentum=L, _is_from_orbit=True)
        return path

    @property
    @abstractmethod
    def _circles(self) -> Circles:
        """Those of its hole that go its way."""

    @property
    def _fall(self) -> FreeFall:
        return FreeFall(self._circles.hole, self.energy, self.angular_momentum)

    @functools.cached_property
    def _route(self) -> Route:
        if self._is_from_orbit:
            return _FromOrbit(self._fall, self._circles)
        return _FromInfinity(self._fall)


def _azimuth_at_infinity(fall: FreeFall, course: Course) -> float:
    """The φ from which it comes: that of its course far out, less what is left."""
    hole, E, L = fall
    [sigma], [phi] = course.place(np.array([course.span[0]]))

    def rate(root: float) -> float:
        """dφ̃/d√u, which is smooth on a parabola too."""
        u = root * root
        speed = math.sqrt(fall.speed_squared(u))
        _, turning = clock_and_turning(hole, hole.outer * u, -speed, L, E)
        return 2 * root * turning / (u * u * speed)

    first_root = math.sqrt(sigma / hole.outer)
    rest, _ = quad(rate, 0, first_root, epsabs=EPSILON, epsrel=_RTOL_OF_REST)
    return float(phi - rest)


class _GeodesicRoute(Route):
    """One that has t = φ = 0 at a radius."""

    def __init__(self, fall: FreeFall, radius: float) -> None:
        self.hole = fall.hole
        self._fall = fall
        self._radius = radius
        self._anchor = float(fall.hole.chart_time(0, radius))

    def _integrate(self, start: float, U: float, speed: Any = None) -> Course:
        hole, E, L = self._fall
        state = (hole.outer / self._radius, U, L, float(hole.twist(self._radius)))
        span = (start, LONGEST_LEAD)
        return IntegratedCourse(hole, state, self._anchor, span, energy=E, speed=speed)


class _FromOrbit(_GeodesicRoute):
    """The plunge that peels off the last stable orbit."""

    def __init__(self, fall: FreeFall, circles: Circles) -> None:
        super().__init__(fall, circles.light_ring)
        self._orbit = circles.last_stable
        self.first_time = float(fall.hole.chart_time(-_WHIRL, self._orbit))

    def course(self, lead: float = 0.0) -> Course:
        U = self._speed(self.hole.outer / self._radius)
        return self._integrate(self.first_time - lead, U, self._speed)

    def coverage(self, course: Course, rtol: float) -> Coverage:
        start = self.first_time + math.ceil(self.hole.light_delay(self._orbit))
        return Coverage.of_a_merger(course, start)

    def limits(self, lmax: int) -> Limits:
        return Limits.of_a_merger()

    def _speed(self, sigma: Any) -> Any:
        """U, whose square has a triple root at the orbit."""
        fallen = self._orbit / self.hole.outer * sigma - 1
        return -math.sqrt(2 / (3 * self._orbit)) * fallen**1.5


class _FromInfinity(_GeodesicRoute):
    """A flyby or a plunge. Its one course has all the past that any run may take."""

    first_time = -LONGEST_LEAD

    def __init__(self, fall: FreeFall) -> None:
        super().__init__(fall, fall.periapsis or _PLUNGE_ANCHOR)
        self._plunges = fall.clearance > 0

    def course(self, lead: float = 0.0) -> Course:
        return self._whole_course

    @functools.cached_property
    def _whole_course(self) -> Course:
        squared = self._fall.speed_squared(1 / self._radius) if self._plunges else 0.0
        return self._integrate(self.first_time, -math.sqrt(squared))

    def coverage(self, course: Course, rtol: float) -> Coverage:
        is_parabola = self._fall.E == 1
        of_r, of_age = _POWERS_OF_A_PARABOLA if is_parabola else _POWERS_OF_A_HYPERBOLA
        left_out = _LEFT_OUT * rtol
        start, end = self._within(course, left_out ** (-1 / of_r))
        first_shown, last_shown = self._within(course, _SHOWN_RADII)
        if self._plunges:
            last_shown = end_of_ringdown(course)
            end = last_shown + _TAIL_TIME * left_out ** (-1 / of_age)
        else:
            # A hole that spins fast is still ringing when the body has gone.
            ringing_on = RINGDOWN * (self.hole.ringing - 1)
            last_shown = max(last_shown, self._anchor + ringing_on)
        span = (min(start, first_shown), max(end, last_shown))
        doubt = Doubt(
            self._fall.rounding_error,
            "so near the verge of capture, round-off decides how long it whirls",
        )
        return Coverage(span, (first_shown, last_shown), doubt)

    def limits(self, lmax: int) -> Limits:
        E = self._fall.E
        if E == 1:
            return Limits({}, {}, has_memory=True)
        phi = _azimuth_at_infinity(self._fall, self.course())
        speed = math.sqrt(1 - E**-2)
        past = asymptotes(lmax, E, -speed, phi)
        future = {} if self._plunges else asymptotes(lmax, E, speed, -phi)
        return Limits(past, future, has_memory=True)

    def _within(self, course: Course, radii: float) -> tuple[float, float]:
        """About the first and the last τ within so many times the least radius."""
        tau = course.landmarks()
        sigma, _ = course.place(tau)
        wanted = self.hole.outer / (radii * max(self._radius, _PLUNGE_ANCHOR))
        is_early = tau < self._anchor
        first = np.interp(wanted, sigma[is_early], tau[is_early])
        last = np.interp(wanted, sigma[~is_early][::-1], tau[~is_early][::-1])
        return float(first), float(last)

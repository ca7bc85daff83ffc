"""Geodesics that come from infinity, or from the last stable orbit."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import roots_legendre

from .._paths.motion import Course, IntegratedCourse, chart_time
from .._paths.path import (
    AFTERMATH,
    LONGEST_LEAD,
    RINGDOWN,
    Coverage,
    Doubt,
    Path,
    Route,
)
from .._radiation.emission import Limits
from .._radiation.signal_files import Description
from .._radiation.spectra import Mode
from .._radiation.spherical_harmonics import at_equator
from .._support import checks
from .._support.floats import EPSILON
from .._support.results import set_fields
from ._fields import modes_with_source, strain_factor

#: A plunge is at this radius, the light ring, when t = φ = 0.
_PLUNGE_ANCHOR = 3.0
_LAST_STABLE_ENERGY = math.sqrt(8 / 9)
_LAST_STABLE_MOMENTUM = math.sqrt(12)
# The plunge from there has whirled for ever. It begins this long before the light ring.
_WHIRL = 2000.0

# Nearer than this to the top of the barrier, relatively, the rounding of E and L alone
# would change the waves in their seventh digit.
_VERGE = 1e-9
# Over that relative distance, this is the error of the waves.
_ROUNDING_OF_ENERGY = 1e-15
# The waves of a flyby wider than this are too weak beside the field of the body.
_WIDEST = 1e6
#: The elements and the steps each grow as E², and at this it takes hours.
MOST_ENERGY = 10.0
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
# Enough for round-off at the highest speed and the highest multipole.
_ASYMPTOTE_POINTS = 256


@dataclass(frozen=True)
class Geodesic(Path):
    """A body that comes from infinity, and is scattered or plunges.

    It has t = φ = 0 at periapsis, or in a plunge at r = 3.

    Parameters
    ----------
    energy : float
        E per unit mass: 1 for a parabolic path, and above 1 for a hyperbolic one.
    angular_momentum : float
        L per unit mass. If it is negative, φ decreases.
    """

    energy: float
    angular_momentum: float
    _is_from_orbit: bool = field(default=False, init=False, repr=False)

    def __post_init__(self) -> None:
        E = checks.real("energy", self.energy)
        L = checks.real("angular_momentum", self.angular_momentum)
        set_fields(self, energy=E, angular_momentum=L)
        if E < 1:
            raise ValueError(
                f"energy = {E} is below 1, so the body cannot come from infinity; for "
                "a bound one use Orbit, Inspiral or Geodesic.from_last_stable_orbit()"
            )
        if E > MOST_ENERGY:
            raise ValueError(
                f"energy = {E:g} is above the limit of {MOST_ENERGY:g}: a body so near "
                "the speed of light is too fast to resolve"
            )
        if abs(L) > _WIDEST * math.sqrt(E * E - 1 + 2 / _WIDEST):
            raise ValueError(
                f"angular_momentum = {L:g} puts periapsis beyond the limit of "
                f"{_WIDEST:g}; there the quadrupole formula has six digits"
            )
        _require_off_the_verge(E, L)

    @classmethod
    def from_impact(cls, speed: float, impact_parameter: float) -> Geodesic:
        """The geodesic with this speed at infinity, aimed this far from the hole."""
        v = checks.positive("speed", speed)
        if v >= 1:
            raise ValueError(f"speed must be below 1, that of light, not {speed!r}")
        E = 1 / math.sqrt(1 - v * v)
        return cls(E, E * v * checks.real("impact_parameter", impact_parameter))

    @classmethod
    def from_last_stable_orbit(cls) -> Geodesic:
        """The plunge that peels off the circle r = 6. It begins near t = −2000."""
        path = object.__new__(cls)
        set_fields(
            path,
            energy=_LAST_STABLE_ENERGY,
            angular_momentum=_LAST_STABLE_MOMENTUM,
            _is_from_orbit=True,
        )
        return path

    @property
    def plunges(self) -> bool:
        """Whether it falls into the hole."""
        return self._is_from_orbit or _clearance(self.energy, self.angular_momentum) > 0

    @property
    def periapsis(self) -> float | None:
        """The smallest r; None for a plunge."""
        if self.plunges:
            return None
        E = self.energy
        L = self.angular_momentum
        u = brentq(_speed_squared, _far(L), _barrier(L), (E, L), 1e-300, 4 * EPSILON)
        return 1 / u

    @property
    def deflection(self) -> float | None:
        """The angle by which it is turned, whole turns included; None for a plunge."""
        return None if self.plunges else 2 * abs(_azimuth_at_infinity(self)) - math.pi

    @functools.cached_property
    def _route(self) -> Route:
        return _FromOrbit(self) if self._is_from_orbit else _FromInfinity(self)

    def __repr__(self) -> str:
        if self._is_from_orbit:
            return "Geodesic.from_last_stable_orbit()"
        E = self.energy
        return f"Geodesic(energy={E!r}, angular_momentum={self.angular_momentum!r})"


def _speed_squared(u: float, E: float, L: float) -> float:
    """(dr/ds)², in the form that keeps its digits far out."""
    return (E - 1) * (E + 1) + u * (2 - L * L * u * (1 - 2 * u))


def _far(L: float) -> float:
    """A u that every path with this L reaches."""
    return 1 / max(L * L, 1)


def _barrier(L: float) -> float:
    """The u of the unstable circular orbit, for L² > 12."""
    return (1 + math.sqrt(1 - 12 / (L * L))) / 6


def _clearance(E: float, L: float) -> float:
    """By how much of E² a body passes over the barrier; negative if it turns back."""
    if L * L <= 12:
        return 1.0
    return _speed_squared(_barrier(L), E, L) / (E * E)


def _require_off_the_verge(E: float, L: float) -> None:
    if abs(_clearance(E, L)) < _VERGE:
        raise ValueError(
            f"energy = {E!r} and angular_momentum = {L!r} are on the verge of capture: "
            f"the body would whirl at r = {1 / _barrier(L):.4g} for a time that their "
            f"last digits decide. Change either by {10 * _VERGE:g} of itself or more"
        )


def _azimuth_at_infinity(path: Geodesic) -> float:
    """The φ from which it comes: that of its course far out, less what is left."""
    course = path._route.course()  # noqa: SLF001
    [sigma], [phi] = course.place(np.array([course.span[0]]))
    E = path.energy
    L = path.angular_momentum

    def rate(root: float) -> float:
        """dφ/d√u, which is smooth on a parabola too."""
        return 2 * root * L / math.sqrt(_speed_squared(root * root, E, L))

    rest, _ = quad(rate, 0, math.sqrt(sigma / 2), epsabs=EPSILON, epsrel=1e-10)
    return float(phi - rest)


class _GeodesicRoute(Route):
    def __init__(self, path: Geodesic) -> None:
        self._path = path
        self._least_radius = path.periapsis or _PLUNGE_ANCHOR
        self._anchor = float(chart_time(0, self._least_radius))

    def description(self) -> Description:
        path = self._path
        if isinstance(self, _FromOrbit):
            return Description("last stable orbit", {})
        numbers = {"energy": path.energy, "angular_momentum": path.angular_momentum}
        return Description("geodesic", numbers)

    def _integrate(self, start: float, speed: Any = None) -> Course:
        E = self._path.energy
        L = self._path.angular_momentum
        u = 1 / self._least_radius
        U = -math.sqrt(_speed_squared(u, E, L)) if self._path.plunges else 0.0
        span = (start, LONGEST_LEAD)
        state = (2 * u, U, L, 0.0)
        return IntegratedCourse(state, self._anchor, span, energy=E, speed=speed)


class _FromOrbit(_GeodesicRoute):
    def __init__(self, path: Geodesic) -> None:
        super().__init__(path)
        self.first_time = float(chart_time(-_WHIRL, 6))

    def course(self, lead: float = 0.0) -> Course:
        return self._integrate(
            self.first_time - lead, speed=lambda sigma: -((3 * sigma - 1) ** 1.5) / 3
        )

    def coverage(self, course: Course, rtol: float) -> Coverage:
        start = self.first_time + 2
        end = course.exit_time
        return Coverage((start, end + AFTERMATH), (start, end + RINGDOWN))

    def limits(self, lmax: int) -> Limits:
        return Limits.of_a_merger()


class _FromInfinity(_GeodesicRoute):
    first_time = -LONGEST_LEAD

    def course(self, lead: float = 0.0) -> Course:
        return self._whole_course

    @functools.cached_property
    def _whole_course(self) -> Course:
        return self._integrate(self.first_time)

    def coverage(self, course: Course, rtol: float) -> Coverage:
        is_parabola = self._path.energy == 1
        of_r, of_age = _POWERS_OF_A_PARABOLA if is_parabola else _POWERS_OF_A_HYPERBOLA
        left_out = _LEFT_OUT * rtol
        start, end = self._within(course, left_out ** (-1 / of_r))
        first_shown, last_shown = self._within(course, _SHOWN_RADII)
        if self._path.plunges:
            last_shown = course.exit_time + RINGDOWN
            end = last_shown + _TAIL_TIME * left_out ** (-1 / of_age)
        span = (min(start, first_shown), max(end, last_shown))
        clearance = _clearance(self._path.energy, self._path.angular_momentum)
        doubt = Doubt(
            _ROUNDING_OF_ENERGY / abs(clearance),
            "so near the verge of capture, round-off decides how long it whirls",
        )
        return Coverage(span, (first_shown, last_shown), doubt)

    def limits(self, lmax: int) -> Limits:
        path = self._path
        modes = modes_with_source("gravitational", range(2, lmax + 1))
        if path.energy == 1:
            return Limits({}, {}, has_memory=True)
        phi = _azimuth_at_infinity(path)
        speed = math.sqrt(1 - path.energy**-2)
        past = _asymptotes(modes, path.energy, -speed, phi)
        future = {} if path.plunges else _asymptotes(modes, path.energy, speed, -phi)
        return Limits(past, future, has_memory=True)

    def _within(self, course: Course, radii: float) -> tuple[float, float]:
        """About the first and the last τ within so many times the least radius."""
        tau = course.landmarks()
        sigma, _ = course.place(tau)
        wanted = 2 / (radii * self._least_radius)
        is_early = tau < self._anchor
        first = np.interp(wanted, sigma[is_early], tau[is_early])
        last = np.interp(wanted, sigma[~is_early][::-1], tau[~is_early][::-1])
        return float(first), float(last)


def _asymptotes(
    modes: list[Mode], E: float, velocity: float, phi: float
) -> dict[Mode, complex]:
    """r h_lm of a body in uniform radial motion far out, at the azimuth φ.

    Ψ = 8π y exp(−imφ) E v² (l − 2)!/(l + 2)! ∫ (1 − x²)² P_l″(x)/(1 − vx) dx,
    for even parity. The odd modes vanish.
    """
    x, weights = roots_legendre(_ASYMPTOTE_POINTS)
    kernel = weights * (1 - x * x) ** 2 / (1 - velocity * x)
    strains = {}
    for l, m in modes:
        if (l + m) % 2 == 0:
            integral = kernel @ legendre.Legendre.basis(l).deriv(2)(x)
            size = 8 * np.pi * E * velocity**2 * integral / math.perm(l + 2, 4)
            psi = size * at_equator(l, m) * np.exp(-1j * m * phi)
            strains[l, m] = complex(strain_factor(l, m) * psi)
    return strains

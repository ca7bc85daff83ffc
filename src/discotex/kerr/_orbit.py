"""Bound geodesics in the equatorial plane. `_constants.py` has their formulas."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import Any

from .._radiation import orbit as shared
from .._radiation.anomaly import Anomaly
from .._radiation.hole import check_spin
from .._radiation.orbit import EquatorialOrbit
from .._radiation.spectra import Rates
from .._support import checks
from .._support.results import set_fields
from ._constants import Constants, constants, light_ring, separatrix

# Nearer to the light ring than this share of r, a circle may be inside it by round-off.
_LIGHT_RING_MARGIN = 1e-14


@dataclass(frozen=True)
class Orbit(EquatorialOrbit):
    """The equatorial geodesic r = p/(1 + e cos χ), with periapsis at t = 0 and φ = 0.

    The coordinates are Boyer and Lindquist's, in units of the hole's mass. The hole
    spins towards increasing φ.

    Parameters
    ----------
    a : float
        The hole's spin, 0 ≤ a ≤ 0.999.
    p : float
        The semi-latus rectum. It must exceed `separatrix`; but a circular orbit may
        have any radius outside the light ring.
    e : float
        The eccentricity, 0 ≤ e < 1.
    x : 1 or -1
        Prograde, or retrograde. Then `angular_momentum` and `omega_phi` are negative.
    """

    a: float
    p: float
    e: float = 0.0
    x: int = 1

    def __post_init__(self) -> None:
        a = check_spin(self.a, "for a retrograde orbit give x=-1")
        p = checks.real("p", self.p)
        e = checks.real("e", self.e)
        set_fields(self, a=a, p=p, e=e, x=check_direction(self.x))
        shared.require_in_range(p, e)
        if e:
            _require_outside_separatrix(self)
        else:
            _require_outside_light_ring(self)

    @classmethod
    def from_kerrgeopy(cls, orbit: Any) -> Orbit:
        """The orbit of a KerrGeoPy `StableOrbit`.

        It must have x = ±1, and start at periapsis.
        """
        shared.require_kerrgeopy(orbit)
        result = cls(orbit.a, orbit.p, orbit.e, getattr(orbit, "x", 1))
        if any(getattr(orbit, "initial_phases", ())):
            raise ValueError(
                "the orbit must have no initial phases; "
                "shift t and φ, and use Orbit(a, p, e, x)"
            )
        return result

    @property
    def energy(self) -> float:
        """E, per unit mass."""
        return self._constants.E

    @property
    def angular_momentum(self) -> float:
        """L along the hole's spin, per unit mass."""
        return self._constants.L

    @property
    def separatrix(self) -> float:
        """The least p of a stable orbit with this a, e and x."""
        return separatrix(self.a, self.e, self.x)

    def _circle_frequencies(self) -> tuple[float, float]:
        azimuthal = self.x / (self.p**1.5 + self.x * self.a)
        least_V = self._constants.least_V
        if least_V < 0:
            # The float that stands for the last stable circle may be just inside it.
            return (0.0 if self.p == self.separatrix else math.nan), azimuthal
        t_rate, _ = self._constants.mino_rates(0.0)
        return math.sqrt(least_V) / t_rate, azimuthal

    @functools.cached_property
    def _constants(self) -> Constants:
        return constants(self.a, self.p, self.e, self.x)

    @functools.cached_property
    def _anomaly(self) -> Anomaly:
        return Anomaly(self.p, self.e, self._constants.anomaly_rates, repr(self))


def check_direction(x: Any) -> int:
    """A user's x, as 1 or −1."""
    cosine = checks.real("x", x)
    if abs(cosine) != 1:
        cause = "makes the orbit inclined" if abs(cosine) < 1 else "is not a cosine"
        raise ValueError(
            f"x = {cosine} {cause}, and only equatorial orbits are supported; "
            "give x=1 for a prograde one, or x=-1 for a retrograde one"
        )
    return int(cosine)


def _require_outside_separatrix(orbit: Orbit) -> None:
    least = orbit.separatrix
    if orbit.p <= least:
        raise ValueError(
            f"p = {orbit.p} is not outside the separatrix p = {least:.10g} "
            f"of a = {orbit.a}, e = {orbit.e} and x = {orbit.x}, so the body plunges"
        )


def _require_outside_light_ring(orbit: Orbit) -> None:
    least = light_ring(orbit.a, orbit.x)
    if orbit.p <= least * (1 + _LIGHT_RING_MARGIN):
        raise ValueError(
            f"a circular orbit with a = {orbit.a} and x = {orbit.x} needs a radius "
            f"p > {least:.10g}, outside the light ring, not p = {orbit.p}"
        )


def as_orbit(orbit: Any) -> Orbit:
    return shared.as_orbit(orbit, Orbit)


def constants_of(orbit: Orbit) -> Constants:
    return orbit._constants  # noqa: SLF001


def rates_of(orbit: Orbit) -> Rates:
    """Those of the orbit's prograde mirror image, so that all are positive."""

    def turning_rate(rise: float) -> float:
        t_rate, phi_rate = constants_of(orbit).mino_rates(rise)
        return abs(phi_rate) / t_rate

    radial = orbit.omega_r if orbit.e else 0.0
    slowest = turning_rate(orbit.apoapsis - orbit.periapsis)
    return Rates(radial, abs(orbit.omega_phi), slowest, turning_rate(0.0))

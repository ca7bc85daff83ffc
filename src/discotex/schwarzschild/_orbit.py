"""Bound geodesics in the equatorial plane."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._radiation import orbit as shared
from .._radiation.anomaly import Anomaly
from .._radiation.orbit import EquatorialOrbit
from .._radiation.spectra import Rates
from .._support import checks
from .._support.results import set_fields


@dataclass(frozen=True)
class Orbit(EquatorialOrbit):
    """The geodesic r = p/(1 + e cos χ), with periapsis at t = 0 and φ = 0.

    Lengths are in units of the hole's mass.

    Parameters
    ----------
    p : float
        The semi-latus rectum. It must exceed 6 + 2e; but a circular orbit may have any
        radius p > 3.
    e : float
        The eccentricity, 0 ≤ e < 1.
    """

    p: float
    e: float = 0.0

    def __post_init__(self) -> None:
        p = checks.real("p", self.p)
        e = checks.real("e", self.e)
        _require_bound(p, e)
        set_fields(self, p=p, e=e)

    @classmethod
    def from_kerrgeopy(cls, orbit: Any) -> Orbit:
        """The orbit of a KerrGeoPy `StableOrbit`.

        It must have a = 0 and x = 1, and start at periapsis.
        """
        shared.require_kerrgeopy(orbit)
        if orbit.a != 0:
            raise ValueError(
                f"the orbit has spin a = {orbit.a}, "
                "but Schwarzschild has a = 0; use discotex.kerr"
            )
        if getattr(orbit, "x", 1) != 1 or any(getattr(orbit, "initial_phases", ())):
            raise ValueError(
                "the orbit must have x = 1 and no initial phases; "
                "rotate the axes and use Orbit(p, e)"
            )
        return cls(orbit.p, orbit.e)

    @property
    def energy(self) -> float:
        """E, per unit mass."""
        p = self.p
        e = self.e
        return math.sqrt(((p - 2) ** 2 - 4 * e * e) / (p * (p - 3 - e * e)))

    @property
    def angular_momentum(self) -> float:
        """L, per unit mass."""
        return self.p / math.sqrt(self.p - 3 - self.e**2)

    def _circle_frequencies(self) -> tuple[float, float]:
        radial = math.sqrt(self.p - 6) / self.p**2 if self.p >= 6 else math.nan
        return radial, self.p**-1.5

    @functools.cached_property
    def _anomaly(self) -> Anomaly:
        rates = functools.partial(_anomaly_rates, self.p, self.e)
        return Anomaly(self.p, self.e, rates, repr(self))


def _anomaly_rates(p: float, e: float, chi: Any) -> tuple[Any, Any]:
    """dt/dχ and dφ/dχ, for numbers or a series."""
    # e (1 − cos χ), in the form that keeps its digits near the separatrix.
    dip = 2 * e * np.sin(chi / 2) ** 2
    phi_rate = math.sqrt(p / 2) * (dip + (p - 6 - 2 * e) / 2) ** -0.5
    factor = p**1.5 * math.sqrt((p - 2) ** 2 - 4 * e * e) / 2
    denominator = (dip + (p / 2 - 1 - e)) * (dip - (1 + e)) ** 2
    return factor * phi_rate / denominator, phi_rate


def _require_bound(p: float, e: float) -> None:
    shared.require_in_range(p, e)
    if e == 0 and p <= 3:
        raise ValueError(
            "a circular orbit needs a radius p > 3, outside the light ring, "
            f"not p = {p}"
        )
    if e > 0 and p <= 6 + 2 * e:
        raise ValueError(
            f"p = {p} is not outside the separatrix p = 6 + 2e = {6 + 2 * e:g}, "
            "so the body plunges"
        )


def as_orbit(orbit: Any) -> Orbit:
    return shared.as_orbit(orbit, Orbit)


def phi_rate_at(orbit: Orbit, r: Any) -> Any:
    """dφ/dt"""
    return (1 - 2 / r) * orbit.angular_momentum / (orbit.energy * r * r)


def rates_of(orbit: Orbit) -> Rates:
    radial = orbit.omega_r if orbit.e else 0.0
    slowest = phi_rate_at(orbit, orbit.apoapsis)
    fastest = phi_rate_at(orbit, orbit.periapsis)
    return Rates(radial, orbit.omega_phi, slowest, fastest)

"""Bound geodesics in the equatorial plane."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._radiation.spectra import Rates
from .._support import checks
from .._support.results import fields_of, set_fields
from ..series import Series
from ._anomaly import Anomaly

_WIDEST = 1e10


@dataclass(frozen=True)
class Orbit:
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
        if not all(hasattr(orbit, name) for name in ("a", "p", "e")):
            raise TypeError(
                f"orbit must be an Orbit or a KerrGeoPy StableOrbit, not {orbit!r}"
            )
        if orbit.a != 0:
            raise ValueError(
                f"the orbit has spin a = {orbit.a}, "
                "but only Schwarzschild (a = 0) is supported"
            )
        if getattr(orbit, "x", 1) != 1 or any(getattr(orbit, "initial_phases", ())):
            raise ValueError(
                "the orbit must have x = 1 and no initial phases; "
                "rotate the axes and use Orbit(p, e)"
            )
        return cls(orbit.p, orbit.e)

    def __getstate__(self) -> dict[str, Any]:
        return fields_of(self)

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

    @property
    def periapsis(self) -> float:
        """The smallest r."""
        return self.p / (1 + self.e)

    @property
    def apoapsis(self) -> float:
        """The largest r."""
        return self.p / (1 - self.e)

    @property
    def omega_r(self) -> float:
        """The radial frequency; NaN for an unstable circular orbit, which has none."""
        if self.e:
            return float(1 / self._anomaly.mean_t_rate)
        return math.sqrt(self.p - 6) / self.p**2 if self.p >= 6 else math.nan

    @property
    def omega_phi(self) -> float:
        """The mean of dφ/dt."""
        if self.e:
            return float(self._anomaly.mean_phi_rate / self._anomaly.mean_t_rate)
        return self.p**-1.5

    @property
    def radial_period(self) -> float:
        """The time from one periapsis to the next."""
        return 2 * math.pi / self.omega_r if self.omega_r else math.inf

    def trajectory(self, t: Any) -> tuple[Any, Any, Any]:
        """r, φ and dr/dt at the times t, which may be numbers or a series."""
        if not isinstance(t, Series):
            t = np.asarray(t, dtype=float)
        if self.e:
            return self._anomaly.trajectory(t)
        return self.p + 0 * t, self.omega_phi * t, 0 * t

    @functools.cached_property
    def _anomaly(self) -> Anomaly:
        return Anomaly(self.p, self.e)


def _require_bound(p: float, e: float) -> None:
    if e < 0:
        raise ValueError(
            f"the eccentricity e = {e} is negative; it must be from 0 up to 1"
        )
    if e >= 1:
        raise ValueError(
            f"the eccentricity e = {e} is not below 1, so the orbit is not bound"
        )
    if p > _WIDEST:
        raise ValueError(
            f"p = {p:g} is above the limit of {_WIDEST:g}; "
            "there the quadrupole formula has nine digits"
        )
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
    return orbit if isinstance(orbit, Orbit) else Orbit.from_kerrgeopy(orbit)


def phi_rate_at(orbit: Orbit, r: Any) -> Any:
    """dφ/dt"""
    return (1 - 2 / r) * orbit.angular_momentum / (orbit.energy * r * r)


def rates_of(orbit: Orbit) -> Rates:
    radial = orbit.omega_r if orbit.e else 0.0
    slowest = phi_rate_at(orbit, orbit.apoapsis)
    fastest = phi_rate_at(orbit, orbit.periapsis)
    return Rates(radial, orbit.omega_phi, slowest, fastest)


def anomaly_of(orbit: Orbit) -> Anomaly:
    """The engine's side of an eccentric orbit."""
    return orbit._anomaly  # noqa: SLF001

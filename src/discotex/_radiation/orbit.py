"""What the bound geodesics in the equatorial plane of any black hole share."""

from __future__ import annotations

import math
from typing import Any, TypeVar

import numpy as np

from .._core import Reals
from .._support.results import fields_of
from ..series import Series
from .anomaly import Anomaly

# The largest p.
_WIDEST = 1e10
_PACKAGES = ("discotex.schwarzschild", "discotex.kerr")


class EquatorialOrbit:
    """Base of the frozen dataclasses of r = p/(1 + e cos χ)."""

    p: float
    e: float

    @classmethod
    def from_kerrgeopy(cls, orbit: Any) -> Any:
        raise NotImplementedError

    @property
    def _anomaly(self) -> Anomaly:
        """Of an eccentric orbit."""
        raise NotImplementedError

    def _circle_frequencies(self) -> tuple[float, float]:
        """Ω_r and Ω_φ, if e = 0."""
        raise NotImplementedError

    def __getstate__(self) -> dict[str, Any]:
        return fields_of(self)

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
        radial, _ = self._circle_frequencies()
        return radial

    @property
    def omega_phi(self) -> float:
        """The mean of dφ/dt."""
        if self.e:
            return float(self._anomaly.mean_phi_rate / self._anomaly.mean_t_rate)
        _, azimuthal = self._circle_frequencies()
        return azimuthal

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


_Orbit = TypeVar("_Orbit", bound=EquatorialOrbit)


def anomaly_of(orbit: EquatorialOrbit) -> Anomaly:
    """The engine's side of an eccentric orbit."""
    return orbit._anomaly  # noqa: SLF001


def sample_half_period(
    orbit: EquatorialOrbit, intervals: int
) -> tuple[Reals, Reals, Reals, Reals]:
    """The weights of a mean over time, r, Ω_φ t − φ and dr/dt: each (intervals + 1,).

    The times are even, from periapsis to apoapsis. A circle has no intervals.
    """
    weights = np.ones(intervals + 1)
    if not intervals:
        # A circular orbit has no libration, and at t = 0 its φ is zero too.
        return weights, *orbit.trajectory([0.0])
    weights /= intervals
    weights[[0, -1]] /= 2
    t = np.linspace(0, orbit.radial_period / 2, intervals + 1)
    return weights, *anomaly_of(orbit).in_turning_frame(t)


def as_orbit(orbit: Any, kind: type[_Orbit]) -> _Orbit:
    """A user's orbit, which may be KerrGeoPy's, as one of this kind."""
    if isinstance(orbit, kind):
        return orbit
    require_same_hole(orbit, kind)
    return kind.from_kerrgeopy(orbit)


def require_same_hole(path: Any, kind: type[EquatorialOrbit]) -> None:
    """Refuse an orbit or a path of another package than that of this kind of orbit."""
    given = _package_of(type(path))
    wanted = _package_of(kind)
    if given not in (None, wanted):
        raise TypeError(
            f"{path} is from {given}, but was given to {wanted}; "
            f"use the function of {given}, or make it with {wanted}"
        )


def _package_of(kind: type) -> str | None:
    """Of a class, or of the one that a user derived it from."""
    homes = (".".join(base.__module__.split(".")[:2]) for base in kind.__mro__)
    return next((home for home in homes if home in _PACKAGES), None)


def require_kerrgeopy(orbit: Any) -> None:
    if not all(hasattr(orbit, name) for name in ("a", "p", "e")):
        raise TypeError(
            f"orbit must be an Orbit or a KerrGeoPy StableOrbit, not {orbit!r}"
        )


def require_in_range(p: float, e: float) -> None:
    """The limits that do not depend on the hole."""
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

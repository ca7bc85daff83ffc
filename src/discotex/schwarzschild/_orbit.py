"""Bound geodesics in the equatorial plane."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support import checks
from ..series import Series, antiderivative, inverse

_MOST_SAMPLES = 2**17
_WIDEST = 1e10


class _Anomaly:
    """t(χ) and φ(χ): each is a mean rate times χ, plus a sine series that is summed to round-off."""

    def __init__(self, orbit: Orbit) -> None:
        self._orbit, count = orbit, 64
        while True:
            rates = np.array(orbit._rates(np.arange(count) * (2 * np.pi / count)))
            spectrum = np.fft.rfft(rates).real / count
            significant = np.flatnonzero((np.abs(spectrum) > 2e-17 * rates.max(axis=1)[:, None]).any(axis=0))
            if np.abs(spectrum[:, count // 4 :] / rates.max(axis=1)[:, None]).max() < 2e-16:
                break
            if (count := 2 * count) > _MOST_SAMPLES:
                raise ValueError(f"{orbit} is too near the separatrix, or e too near 1, for its period to be resolved")
        terms = max(1, min(int(significant[-1]), count // 4))
        self.means = spectrum[:, 0]
        self._sines = (2 * spectrum[:, 1 : terms + 1] / np.arange(1, terms + 1)).T
        self._table_chi = np.linspace(0, np.pi, 8 * count + 1)
        wiggle = np.fft.irfft(np.append(0, -1j * self._sines[:, 0]), 16 * count) * (8 * count)
        self._table_t = self.means[0] * self._table_chi + wiggle[: 8 * count + 1]

    def _integrals(self, chi: NDArray[np.float64]) -> NDArray[np.float64]:
        """t and φ (2, points)."""
        terms = len(self._sines)
        z, size = np.exp(1j * chi), 2**18 // terms + 1
        result = self.means[:, None] * chi
        for start in range(0, len(chi), size):
            powers = np.repeat(z[None, start : start + size], terms, axis=0).cumprod(axis=0)
            result[:, start : start + size] += self._sines.T @ powers.imag
        return result

    def at(self, t: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """χ, reduced to [−π, π], and φ at the times t (points,)."""
        period = 2 * np.pi * self.means[0]
        turns = np.rint(t / period)
        t = t - turns * period
        chi = np.copysign(np.interp(np.abs(t), self._table_t, self._table_chi), t)
        for _ in range(8):
            (time, phi), (time_rate, phi_rate) = self._integrals(chi), self._orbit._rates(chi)
            change = (t - time) / time_rate
            chi = chi + change
            if not (np.abs(change) > 1e-9).any():
                break
        return chi, phi + phi_rate * change + turns * (2 * np.pi * self.means[1])


@dataclass(frozen=True)
class Orbit:
    """The geodesic r = p/(1 + e cos χ), with periapsis at t = 0 and φ = 0, in units of the hole's mass.

    Parameters
    ----------
    p : float
        The semi-latus rectum. It must exceed 6 + 2e; but a circular orbit may have any radius p > 3.
    e : float
        The eccentricity, 0 ≤ e < 1.
    """

    p: float
    e: float = 0.0

    def __post_init__(self) -> None:
        p, e = checks.real("p", self.p), checks.real("e", self.e)
        if e < 0:
            raise ValueError(f"the eccentricity e = {e} is negative; it must be from 0 up to 1")
        if e >= 1:
            raise ValueError(f"the eccentricity e = {e} is not below 1, so the orbit is not bound")
        if p > _WIDEST:
            raise ValueError(
                f"p = {p:g} is above the limit of {_WIDEST:g}; there the quadrupole formula has nine digits"
            )
        if e == 0 and p <= 3:
            raise ValueError(f"a circular orbit needs a radius p > 3, outside the light ring, not p = {p}")
        if e > 0 and p <= 6 + 2 * e:
            raise ValueError(f"p = {p} is not outside the separatrix p = 6 + 2e = {6 + 2 * e:g}, so the body plunges")
        self.__dict__.update(p=p, e=e)

    @classmethod
    def from_kerrgeopy(cls, orbit: Any) -> Orbit:
        """The orbit of a KerrGeoPy `StableOrbit` with a = 0 and x = 1, which starts at periapsis."""
        if not all(hasattr(orbit, name) for name in "ape"):
            raise TypeError(f"orbit must be an Orbit or a KerrGeoPy StableOrbit, not {orbit!r}")
        if orbit.a != 0:
            raise ValueError(f"the orbit has spin a = {orbit.a}, but only Schwarzschild (a = 0) is supported")
        if getattr(orbit, "x", 1) != 1 or any(getattr(orbit, "initial_phases", ())):
            raise ValueError("the orbit must have x = 1 and no initial phases; rotate the axes and use Orbit(p, e)")
        return cls(orbit.p, orbit.e)

    def __getstate__(self) -> dict[str, float]:
        return {"p": self.p, "e": self.e}

    @property
    def energy(self) -> float:
        """E, per unit mass."""
        p, e = self.p, self.e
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
        if self.e == 0:
            return math.sqrt(self.p - 6) / self.p**2 if self.p >= 6 else math.nan
        return float(1 / self._anomaly.means[0])

    @property
    def omega_phi(self) -> float:
        """The mean of dφ/dt."""
        return self.p**-1.5 if self.e == 0 else float(self._anomaly.means[1] / self._anomaly.means[0])

    @property
    def radial_period(self) -> float:
        """The time from one periapsis to the next."""
        return 2 * math.pi / self.omega_r if self.omega_r else math.inf

    def trajectory(self, t: Any) -> tuple[Any, Any, Any]:
        """r, φ and dr/dt at the times t, which may be numbers or a series."""
        if not isinstance(t, Series):
            t = np.asarray(t, dtype=float)
        if self.e == 0:
            return self.p + 0 * t, self.omega_phi * t, 0 * t
        phi: Any
        if isinstance(t, Series):
            chi, phi = self._anomaly_series(t)
            time_rate, phi_rate = self._rates(chi)
            phi = antiderivative(phi_rate, chi, phi)
        else:
            chi, phi = (part.reshape(t.shape) for part in self._anomaly.at(t.ravel()))
            time_rate = self._rates(chi)[0]
        r = self.p / (1 + self.e * np.cos(chi))
        return r, phi, self.e / self.p * r * r * np.sin(chi) / time_rate

    def _radius(self, t: Any) -> Any:
        """r alone, which is quicker."""
        if not isinstance(t, Series):
            return self.trajectory(t)[0]
        return self.p / (1 + self.e * np.cos(self._anomaly_series(t)[0]))

    def _anomaly_series(self, t: Series) -> tuple[Any, Any]:
        """χ as a series, and the values of φ."""
        chi, phi = self._anomaly.at(t.value)
        return inverse(t, lambda chi: self._rates(chi)[0], chi), phi

    @functools.cached_property
    def _anomaly(self) -> _Anomaly:
        return _Anomaly(self)

    def _rates(self, chi: Any) -> tuple[Any, Any]:
        """dt/dχ and dφ/dχ."""
        p, e = self.p, self.e
        # e (1 − cos χ), in the form that keeps its digits near the separatrix.
        dip = 2 * e * np.sin(chi / 2) ** 2
        phi_rate = math.sqrt(p / 2) * (dip + (p - 6 - 2 * e) / 2) ** -0.5
        factor = p**1.5 * math.sqrt((p - 2) ** 2 - 4 * e * e) / 2
        return factor * phi_rate / ((dip + (p / 2 - 1 - e)) * (dip - (1 + e)) ** 2), phi_rate


def as_orbit(orbit: Any) -> Orbit:
    return orbit if isinstance(orbit, Orbit) else Orbit.from_kerrgeopy(orbit)

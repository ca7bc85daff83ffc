"""The motion along an eccentric geodesic r = p/(1 + e cos χ), by its anomaly χ.

The rates dt/dχ and dφ/dχ are even and periodic. So t and φ are each a mean rate times
χ, plus a sine series that is summed to round-off.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .._core import Reals
from ..series import Series, antiderivative, inverse

_FEWEST_SAMPLES = 64
_MOST_SAMPLES = 2**17
# Relative to the largest rate: the samples are enough once the upper half of their
# spectrum is below the first, and terms below the second are dropped.
_RESOLVED = 2e-16
_NEGLIGIBLE = 2e-17
# The table of t(χ) on [0, π] has so many entries for each sample of the rates.
_TABLE_DENSITY = 8
# From that table, Newton's method needs two or three steps. After one this small, the
# next would be lost in round-off.
_MOST_NEWTON_STEPS = 8
_SMALL_STEP = 1e-9
# So many powers of exp(iχ) stay in the cache.
_POWERS_AT_ONCE = 2**18


class Anomaly:
    """t(χ) and φ(χ), and the way back from t.

    Parameters
    ----------
    rates : callable
        dt/dχ and dφ/dχ from χ, which may be numbers or a series.
    name : str
        The orbit's, for a refusal.

    Attributes
    ----------
    mean_t_rate, mean_phi_rate : float
        The averages of dt/dχ and dφ/dχ.
    """

    def __init__(
        self, p: float, e: float, rates: Callable[[Any], tuple[Any, Any]], name: str
    ) -> None:
        self._p = p
        self._e = e
        self._rates = rates
        cosines, samples = self._spectra_of_rates(name)
        self._means = cosines[:, 0]
        self.mean_t_rate, self.mean_phi_rate = self._means
        #: (terms, 2): the coefficients of sin kχ in t and in φ, from k = 1.
        self._sines = (2 * cosines[:, 1:] / np.arange(1, cosines.shape[1])).T

        intervals = _TABLE_DENSITY * samples
        self._table_chi = np.linspace(0, np.pi, intervals + 1)
        t_sines, _ = self._sines.T
        wiggle = np.fft.irfft(np.append(0, -1j * t_sines), 2 * intervals) * intervals
        self._table_t = self.mean_t_rate * self._table_chi + wiggle[: intervals + 1]

    def trajectory(self, t: Series | Reals) -> tuple[Any, Any, Any]:
        """r, φ and dr/dt."""
        chi: Any
        phi: Any
        if isinstance(t, Series):
            chi, phi_values = self._series(t)
            t_rate, phi_rate = self._rates(chi)
            phi = antiderivative(phi_rate, chi, phi_values)
        else:
            chi, phi = (part.reshape(t.shape) for part in self._solve(t.ravel()))
            t_rate, _ = self._rates(chi)
        r = self._radius(chi)
        return r, phi, self._r_rate(chi, r, t_rate)

    def in_turning_frame(self, t: Reals) -> tuple[Reals, Reals, Reals]:
        """r, Ω_φ t − φ and dr/dt (points,), with none of the rounding of φ itself."""
        chi, _ = self._solve(t)
        t_wiggle, phi_wiggle = self._wiggles(chi)
        libration = self.mean_phi_rate / self.mean_t_rate * t_wiggle - phi_wiggle
        t_rate, _ = self._rates(chi)
        r = self._radius(chi)
        return r, libration, self._r_rate(chi, r, t_rate)

    def radius(self, t: Any) -> Any:
        """r alone, which is quicker on a series."""
        if not isinstance(t, Series):
            r, _, _ = self.trajectory(np.asarray(t, dtype=float))
            return r
        chi, _ = self._series(t)
        return self._radius(chi)

    def _radius(self, chi: Any) -> Any:
        return self._p / (1 + self._e * np.cos(chi))

    def _r_rate(self, chi: Any, r: Any, t_rate: Any) -> Any:
        return self._e / self._p * r * r * np.sin(chi) / t_rate

    def _spectra_of_rates(self, name: str) -> tuple[Reals, int]:
        """The rates' Fourier coefficients (2, terms + 1), and the samples they took."""
        samples = _FEWEST_SAMPLES
        while samples <= _MOST_SAMPLES:
            rates = np.array(self._rates(np.arange(samples) * (2 * np.pi / samples)))
            spectra = np.fft.rfft(rates).real / samples
            sizes = np.abs(spectra)
            largest = np.abs(rates).max(axis=1, keepdims=True)
            upper_half = samples // 4
            if (sizes[:, upper_half:] / largest).max() < _RESOLVED:
                matters = (sizes > _NEGLIGIBLE * largest).any(axis=0)
                terms = np.clip(np.flatnonzero(matters)[-1], 1, upper_half)
                return spectra[:, : terms + 1], samples
            samples *= 2
        raise ValueError(
            f"{name} is too near the separatrix, "
            "or e too near 1, for its period to be resolved"
        )

    def _wiggles(self, chi: Reals) -> Reals:
        """The sine series (2, points) of t and of φ."""
        terms = len(self._sines)
        turn = np.exp(1j * chi)
        result = np.empty((2, len(chi)))
        size = _POWERS_AT_ONCE // terms + 1
        for start in range(0, len(chi), size):
            some = slice(start, start + size)
            powers = np.repeat(turn[None, some], terms, axis=0).cumprod(axis=0)
            result[:, some] = self._sines.T @ powers.imag
        return result

    def _solve(self, t: Reals) -> tuple[Reals, Reals]:
        """χ, reduced to [−π, π], and φ at the times t (points,)."""
        period = 2 * np.pi * self.mean_t_rate
        orbits = np.rint(t / period)
        t = t - orbits * period
        chi = np.copysign(np.interp(np.abs(t), self._table_t, self._table_chi), t)
        for _ in range(_MOST_NEWTON_STEPS):
            time, phi = self._means[:, None] * chi + self._wiggles(chi)
            t_rate, phi_rate = self._rates(chi)
            change = (t - time) / t_rate
            chi = chi + change
            if not (np.abs(change) > _SMALL_STEP).any():
                break
        phi_per_orbit = 2 * np.pi * self.mean_phi_rate
        return chi, phi + phi_rate * change + orbits * phi_per_orbit

    def _series(self, t: Series) -> tuple[Series, Reals]:
        """χ as a series, and the values of φ."""
        chi, phi = self._solve(t.value)
        return inverse(t, lambda anomaly: self._rates(anomaly)[0], chi), phi

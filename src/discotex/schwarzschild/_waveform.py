"""Gravitational waveforms at infinity: r h_lm = ½ √((l+2)!/(l−2)!) (Ψ_even − i Ψ_odd)."""

from __future__ import annotations

import functools
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._radiation.mode_sums import Measure, converge
from .._radiation.spherical_harmonics import spin_weighted
from .._support import checks, sweep
from .._support.results import Frozen, FrozenMapping
from ._fluxes import warn_if_missed
from ._modes import check_multipole
from ._orbit import Orbit, as_orbit
from ._spectra import Mode, Spectra

_DEFAULT_SAMPLES_PER_TURN = 256


def _retarded_times(times: Any, modes: int) -> NDArray[np.float64]:
    checks.output_size(16 * modes * np.size(times), "take fewer times, or a lower lmax")
    array = np.atleast_1d(times)
    if array.ndim != 1 or array.dtype.kind not in "fiu" or not np.isfinite(array).all():
        raise ValueError("times must be a list of finite real numbers")
    return array.astype(float)


@dataclass(frozen=True, eq=False, repr=False)
class Waveform(Frozen):
    """The strain at infinity times r, for unit mass: r (h₊ − i h×) = Σ r h_lm ₋₂Y_lm.

    The mappings have a key (l, m) for every m from −l to l.

    Attributes
    ----------
    orbit, lmax, rtol
        What was asked for.
    times : array (nt,)
        Retarded times u = t − r*, where periapsis is at t = 0 and φ = 0.
    amplitudes, frequencies : mapping of arrays (harmonics,)
        r h_lm = Σ amplitudes exp(−i frequencies u).
    error_estimate : float
        The summed error of all modes, relative to their summed size; both as root mean squares over time.
    """

    orbit: Orbit
    lmax: int
    rtol: float
    times: NDArray[np.float64]
    amplitudes: Mapping[Mode, NDArray[np.complex128]]
    frequencies: Mapping[Mode, NDArray[np.float64]]
    error_estimate: float

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @functools.cached_property
    def modes(self) -> Mapping[Mode, NDArray[np.complex128]]:
        """r h_lm (nt,) at `times`."""
        modes = {}
        for l, m in self.amplitudes:
            if m >= 0:
                modes[l, m] = self._sum(self.amplitudes[l, m], self.frequencies[l, m])
                modes.setdefault((l, -m), (-1) ** l * modes[l, m].conj())
        return FrozenMapping({mode: modes[mode] for mode in self.amplitudes})

    def _sum(self, amplitudes: NDArray[np.complex128], frequencies: NDArray[np.float64]) -> NDArray[np.complex128]:
        """Horner's rule outwards from the strongest harmonic, since the frequencies are evenly spaced."""
        peak = int(np.argmax(np.abs(amplitudes)))
        turn = np.exp(-1j * (self.orbit.omega_r if self.orbit.e else 0) * self.times)
        polyval = np.polynomial.polynomial.polyval
        total = polyval(turn, amplitudes[peak:]) + polyval(turn.conj(), amplitudes[peak::-1]) - amplitudes[peak]
        return total * np.exp(-1j * frequencies[peak] * self.times)

    def at(self, times: ArrayLike) -> Waveform:
        """The same waveform at other retarded times. Nothing is solved again."""
        return replace(self, times=_retarded_times(times, len(self.amplitudes)))

    def strain(self, theta: ArrayLike, phi: ArrayLike) -> NDArray[np.complex128]:
        """r (h₊ − i h×) in the directions (θ, φ), which broadcast; the last axis of the result is time."""
        theta, phi = np.broadcast_arrays(np.asarray(theta, dtype=float), np.asarray(phi, dtype=float))
        if not np.isfinite([theta, phi]).all():
            raise ValueError("theta and phi must be finite")
        harmonics = np.array([spin_weighted(*mode, theta, phi) for mode in self.modes])
        return np.tensordot(harmonics, np.array(list(self.modes.values())), axes=(0, 0))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write an HDF5 file that `discotex.load` reads. An existing file is replaced whole or not at all."""
        from .._load import save

        save(self, path)

    def save_nrar(self, path: str | os.PathLike[str]) -> None:
        """Write the modes in the NRAR layout. The sxs package wants the file to be named rhOverM_*.h5."""
        from .._radiation.exports import save_nrar

        save_nrar(self, path)

    def to_sxs(self) -> Any:
        """The modes as an `sxs.WaveformModes`. It needs the sxs package, and ascending times."""
        from .._radiation.exports import to_sxs

        return to_sxs(self)

    def __repr__(self) -> str:
        size = f"l <= {self.lmax}, {len(self.times)} times"
        return f"<Waveform: {self.orbit}, {size}; error estimate {self.error_estimate:.1e}>"


def _factors(modes: list[Mode]) -> NDArray[np.complex128]:
    l, m = np.array(modes, dtype=float).T
    return (np.sqrt((l + 2) * (l + 1) * l * (l - 1)) / 2 * np.where((l + m) % 2, -1j, 1))[:, None]


def _evaluate(fine: Spectra, coarse: Spectra) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The root mean square (modes, 1) of each mode, and its error."""
    amplitudes = fine.amplitudes[..., 0]
    sizes = np.linalg.norm(
        _factors(fine.modes) * [amplitudes, amplitudes - coarse.on_harmonics_of(fine)[..., 0]], axis=2
    )
    return sizes[0, :, None], (sizes[1] + 1e-13 * sizes[0])[:, None]


def waveform(
    orbit: Orbit, lmax: int | None = 5, times: ArrayLike | None = None, rtol: float = 1e-8, executor: Any = None
) -> Waveform:
    """The gravitational waves of a body of unit mass, at infinity.

    Parameters
    ----------
    lmax : int or None
        The highest multipole. With None, multipoles are added until the tolerance is met.
    times : array, optional
        Any retarded times; by default two radial periods, or two turns of a circular orbit.
    rtol : float
        The summed error of all modes, relative to their summed size.
    executor
        As in `fluxes`.
    """
    orbit, rtol = as_orbit(orbit), checks.tolerance(rtol)
    lmax = None if lmax is None else check_multipole("lmax", lmax, "gravitational")
    if times is None:
        turn = 2 * np.pi / orbit.omega_phi
        length = 2 * (orbit.radial_period if orbit.e else turn)
        times = np.linspace(0, length, round(_DEFAULT_SAMPLES_PER_TURN * length / turn / (1 - orbit.e)) + 1)
    times = _retarded_times(times, ((lmax or 5) + 1) ** 2)
    converged = sweep.run_one(converge(orbit, "gravitational", lmax, rtol, Measure(_evaluate, np.abs)), executor)
    amplitudes, frequencies = {}, {}
    for spectra in (band.spectra for band in converged.bands):
        rows = zip(
            spectra.modes, _factors(spectra.modes) * spectra.amplitudes[..., 0], spectra.frequencies, strict=True
        )
        for (l, m), amplitude, frequency in rows:
            amplitudes[l, -m], frequencies[l, -m] = (-1) ** l * amplitude[::-1].conj(), -frequency[::-1]
            amplitudes[l, m], frequencies[l, m] = amplitude, frequency
    error = float(converged.errors[0])
    warn_if_missed(orbit, rtol, error, converged.is_truncated)
    tables = [dict(sorted(table.items())) for table in (amplitudes, frequencies)]
    return Waveform(orbit, max(amplitudes)[0], rtol, times, tables[0], tables[1], error)

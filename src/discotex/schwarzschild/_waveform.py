"""Gravitational waves at infinity: r h_lm = ½ √((l+2)!/(l−2)!) (Ψ_even − i Ψ_odd)."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core import Complexes, Reals
from .._radiation.mode_sums import Measure, ModeSum, converge
from .._radiation.spectra import INFINITY, Mode, Spectra
from .._radiation.strain import check_times, opposite_m
from .._radiation.waveform import Waveform
from .._support import checks, sweep
from ._fields import check_multipole, strain_factor
from ._orbit import Orbit, as_orbit
from ._path import Path
from ._signal import signal_of
from ._spectra import multipoles_of

_FIELD = "gravitational"
_USUAL_LMAX = 5
# The default times: enough for a smooth picture, and more as periapsis gets sharper.
_DEFAULT_PERIODS = 2
_SAMPLES_PER_TURN = 256
# The relative error of a mode that no comparison of two runs can show.
_ROUND_OFF = 1e-13


def waveform(
    orbit: Orbit | Path,
    lmax: int | None = _USUAL_LMAX,
    times: ArrayLike | None = None,
    rtol: float = 1e-8,
    executor: Any = None,
) -> Any:
    """The gravitational waves of a body of unit mass, at infinity.

    An `Orbit` gives a `Waveform`, and any other path a `Signal`.

    Parameters
    ----------
    orbit : Orbit, Geodesic, Inspiral or Trajectory
    lmax : int or None
        The highest multipole. With None, multipoles are added until the tolerance is
        met.
    times : array, optional
        Any retarded times; by default two radial periods, two turns of a circular
        orbit, or the burst of a signal.
    rtol : float
        The summed error of all modes, relative to their summed size.
    executor
        As in `fluxes`.
    """
    rtol = checks.tolerance(rtol)
    if lmax is not None:
        lmax = check_multipole("lmax", lmax, _FIELD)
    if isinstance(orbit, Path):
        return signal_of(orbit, lmax, times, rtol, executor)
    orbit = as_orbit(orbit)
    if times is None:
        times = _default_times(orbit)
    times = check_times(times, modes=((lmax or _USUAL_LMAX) + 1) ** 2)

    measure = Measure(_mode_sizes, scales=np.abs)
    plan = converge(multipoles_of(orbit, _FIELD, rtol), measure, lmax, rtol)
    total = sweep.run_one(plan, executor)
    [error] = total.errors().tolist()
    total.warn_if_missed(orbit, rtol, error)
    amplitudes, frequencies = _harmonics(total)
    return Waveform(orbit, total.lmax, rtol, times, amplitudes, frequencies, error)


def _default_times(orbit: Orbit) -> Reals:
    turn = 2 * np.pi / orbit.omega_phi
    duration = _DEFAULT_PERIODS * (orbit.radial_period if orbit.e else turn)
    intervals = round(_SAMPLES_PER_TURN * duration / turn / (1 - orbit.e))
    return np.linspace(0, duration, intervals + 1)


def _strain_factors(spectra: Spectra) -> Complexes:
    """r h_lm over Ψ_lm, as a column (modes, 1)."""
    return np.array([[strain_factor(l, m)] for l, m in spectra.modes], complex)


def _mode_sizes(fine: Spectra, coarse: Spectra) -> tuple[Reals, Reals]:
    """The root mean square (modes, 1) of each r h_lm, and its error."""
    factors = _strain_factors(fine)

    def root_mean_square(amplitudes: Complexes) -> Reals:
        return np.linalg.norm(factors * amplitudes, axis=1, keepdims=True)

    amplitudes = fine.amplitudes[..., INFINITY]
    rough = coarse.on_harmonics_of(fine)[..., INFINITY]
    sizes = root_mean_square(amplitudes)
    return sizes, root_mean_square(amplitudes - rough) + _ROUND_OFF * sizes


def _harmonics(total: ModeSum) -> tuple[dict[Mode, Complexes], dict[Mode, Reals]]:
    """The amplitudes and the ascending frequencies of r h_lm, for every m in order."""
    amplitudes = {}
    frequencies = {}
    for band in total.bands:
        spectra = band.solved
        strain = _strain_factors(spectra) * spectra.amplitudes[..., INFINITY]
        for row, (l, m) in enumerate(spectra.modes):
            amplitudes[l, m] = strain[row]
            frequencies[l, m] = spectra.frequencies[row]
            if m > 0:
                amplitudes[l, -m] = opposite_m(l, strain[row, ::-1])
                frequencies[l, -m] = -spectra.frequencies[row, ::-1]
    return dict(sorted(amplitudes.items())), dict(sorted(frequencies.items()))

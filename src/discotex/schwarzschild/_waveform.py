"""Gravitational waves at infinity: r h_lm = ½ √((l+2)!/(l−2)!) (Ψ_even − i Ψ_odd)."""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core import Complexes, Reals
from .._paths.path import Path
from .._radiation.mode_sums import Measure, ModeSum, converge
from .._radiation.reciprocity import Goal
from .._radiation.spectra import INFINITY, Mode, Spectra
from .._radiation.strain import check_times, opposite_m
from .._radiation.waveform import Waveform
from .._support import checks, sweep
from ._fields import check_multipole, strain_factor
from ._orbit import Orbit, as_orbit
from ._signal import signal_of
from ._spectra import check_method, multipoles_of

_FIELD = "gravitational"
_USUAL_LMAX = 5
# The default times: enough for a smooth picture, and more as periapsis gets sharper.
_DEFAULT_PERIODS = 2
_SAMPLES_PER_TURN = 256
# The relative error of a marched mode that no comparison of two runs can show.
_ROUND_OFF = 1e-12
# The finer of two marches is better than the coarser by well over this.
_GAIN_OF_A_LEVEL = 2
# Each side of a mode's window may leave out this share of the mode's size, which is
# about its round-off; or the second share of the tolerance of all the modes together.
_OWN_SHARE = 1e-13
_SHARE_OF_ALL = 1e-3
# A harmonic's error is a bound. On average, round-off is well below this share of it.
_MEAN_OF_BOUND = 0.25


def waveform(
    orbit: Orbit | Path,
    lmax: int | None = _USUAL_LMAX,
    times: ArrayLike | None = None,
    rtol: float = 1e-8,
    executor: Any = None,
    *,
    method: str = "auto",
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
    executor, method
        As in `fluxes`. Only an `Orbit` has harmonics.
    """
    rtol = checks.tolerance(rtol)
    if lmax is not None:
        lmax = check_multipole("lmax", lmax, _FIELD)
    method = check_method(method)
    if isinstance(orbit, Path):
        if method == "harmonics":
            raise ValueError(
                f"{orbit} does not repeat, so it has no harmonics; "
                'leave out method, or give method="evolution"'
            )
        return signal_of(orbit, lmax, times, rtol, executor)
    orbit = as_orbit(orbit)
    if times is None:
        times = _default_times(orbit)
    times = check_times(times, modes=((lmax or _USUAL_LMAX) + 1) ** 2)

    goal_of = functools.partial(_goal, rtol)
    multipoles = multipoles_of(orbit, _FIELD, lmax, rtol, method, goal_of)
    plan = converge(multipoles, Measure(_mode_sizes, scales=np.abs), lmax, rtol)
    total = sweep.run_one(plan, executor)
    [error] = total.errors().tolist()
    total.warn_if_missed(orbit, rtol, error)
    amplitudes, frequencies, errors = _harmonics(total)
    return Waveform(
        orbit, total.lmax, rtol, times, amplitudes, frequencies, error, errors
    )


def _default_times(orbit: Orbit) -> Reals:
    turn = 2 * np.pi / orbit.omega_phi
    duration = _DEFAULT_PERIODS * (orbit.radial_period if orbit.e else turn)
    intervals = round(_SAMPLES_PER_TURN * duration / turn / (1 - orbit.e))
    return np.linspace(0, duration, intervals + 1)


def _goal(rtol: float, mode: Mode, scales: Reals | None) -> Goal:
    """The power is |r h_lm|², and that at the horizon does not matter."""
    weight = abs(strain_factor(*mode)) ** 2
    negligible = 0.0 if scales is None else (_SHARE_OF_ALL * rtol * scales[0]) ** 2
    return Goal((weight, 0, 0), _OWN_SHARE**2, (negligible, math.inf))


def _strain(fine: Spectra, coarse: Spectra | None) -> tuple[Complexes, Reals]:
    """The amplitudes (harmonics,) of r h_lm, and their errors."""
    factors = fine.spread(np.array([strain_factor(*mode) for mode in fine.modes]))
    amplitudes = fine.amplitudes[:, INFINITY]
    errors = fine.errors[:, INFINITY]
    if coarse is not None:
        # A march spreads its error over all harmonics, and two may agree in one of
        # them by chance. So each has its share of the whole too.
        distance = np.abs(amplitudes - coarse.on_harmonics_of(fine)[:, INFINITY])
        power = fine.sum_by_mode(distance**2 + np.abs(_ROUND_OFF * amplitudes) ** 2)
        typical = fine.spread(np.sqrt(power / fine.counts))
        errors = errors + np.maximum(distance, typical) / _GAIN_OF_A_LEVEL
    return factors * amplitudes, np.abs(factors) * errors


def _mode_sizes(fine: Spectra, coarse: Spectra | None) -> tuple[Reals, Reals]:
    """The root mean square (modes, 1) of each r h_lm, and its error."""
    amplitudes, errors = _strain(fine, coarse)
    if coarse is None:
        errors = _MEAN_OF_BOUND * errors
    power = fine.sum_by_mode(np.abs(amplitudes) ** 2)
    uncertain_power = fine.sum_by_mode(errors**2) + fine.left_out[:, INFINITY]
    return np.sqrt(power)[:, None], np.sqrt(uncertain_power)[:, None]


def _harmonics(
    total: ModeSum,
) -> tuple[dict[Mode, Complexes], dict[Mode, Reals], dict[Mode, Reals]]:
    """The amplitudes, ascending frequencies and errors of r h_lm, for every m."""
    amplitudes = {}
    frequencies = {}
    errors = {}
    for band in total.bands:
        spectra = band.solved
        strain, doubt = _strain(spectra, band.coarser)
        columns = strain, total.margin_of_parts * doubt, spectra.frequencies
        rows = zip(spectra.modes, *map(spectra.split, columns), strict=True)
        for (l, m), h, error, omega in rows:
            amplitudes[l, m] = h
            frequencies[l, m] = omega
            errors[l, m] = error
            if m > 0:
                amplitudes[l, -m] = opposite_m(l, h[::-1])
                frequencies[l, -m] = -omega[::-1]
                errors[l, -m] = error[::-1]
    return _in_order(amplitudes), _in_order(frequencies), _in_order(errors)


def _in_order(by_mode: dict[Mode, Any]) -> dict[Mode, Any]:
    return dict(sorted(by_mode.items()))

"""Gravitational waves at infinity: r h_lm = ½ √((l+2)!/(l−2)!) (Ψ_even − i Ψ_odd)."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core import Complexes, Reals
from .._paths.path import Path
from .._radiation import waveform_sums
from .._radiation.mode_sums import Measure, ModeSum, converge
from .._radiation.orbit import require_same_hole
from .._radiation.reciprocity import Goal
from .._radiation.spectra import INFINITY, Mode, Spectra
from .._radiation.waveform_sums import MEAN_OF_BOUND, USUAL_LMAX, Harmonics
from .._support import checks, sweep
from ._fields import check_multipole, strain_factor
from ._orbit import Orbit, as_orbit
from ._signal import signal_of
from ._spectra import check_method, multipoles_of

_FIELD = "gravitational"
# The relative error of a marched mode that no comparison of two runs can show.
_ROUND_OFF = 1e-12
# The finer of two marches is better than the coarser by well over this.
_GAIN_OF_A_LEVEL = 2


def waveform(
    orbit: Orbit | Path,
    lmax: int | None = USUAL_LMAX,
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
        require_same_hole(orbit, Orbit)
        if method == "harmonics":
            raise ValueError(
                f"{orbit} does not repeat, so it has no harmonics; "
                'leave out method, or give method="evolution"'
            )
        return signal_of(orbit, lmax, times, rtol, executor)
    orbit = as_orbit(orbit)
    times = waveform_sums.times_of(orbit, times, lmax)

    goal_of = functools.partial(_goal, rtol)
    multipoles = multipoles_of(orbit, _FIELD, lmax, rtol, method, goal_of)
    plan = converge(multipoles, Measure(_mode_sizes, scales=np.abs), lmax, rtol)
    total = sweep.run_one(plan, executor)
    [error] = total.errors().tolist()
    total.warn_if_missed(orbit, rtol, error)
    return waveform_sums.assemble(_harmonics(total), orbit, rtol, times, error)


def _goal(rtol: float, mode: Mode, scales: Reals | None) -> Goal:
    return waveform_sums.goal(abs(strain_factor(*mode)) ** 2, rtol, scales)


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
    amplitudes, errors = _strain(fine, coarse)
    if coarse is None:
        errors = MEAN_OF_BOUND * errors
    return waveform_sums.mode_sizes(fine, amplitudes, errors)


def _harmonics(total: ModeSum) -> Iterator[Harmonics]:
    """Those of each r h_lm with m ≥ 0."""
    for band in total.bands:
        spectra = band.solved
        amplitudes, errors = _strain(spectra, band.coarser)
        yield from map(
            Harmonics,
            spectra.modes,
            spectra.split(amplitudes),
            spectra.split(total.margin_of_parts * errors),
            spectra.split(spectra.frequencies),
        )

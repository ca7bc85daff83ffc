"""Gravitational waves at infinity, in spin-weighted spherical harmonics."""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core import Reals, radial
from .._paths.path import Path
from .._radiation import waveform_sums
from .._radiation.mode_sums import Measure, ModeSum, converge
from .._radiation.orbit import require_same_hole
from .._radiation.reciprocity import Goal
from .._radiation.spectra import INFINITY, Mode, Spectra
from .._radiation.waveform import Waveform
from .._radiation.waveform_sums import MEAN_OF_BOUND, USUAL_LMAX, Harmonics
from .._support import checks, sweep
from .._support.floats import TINY
from ._harmonics import check_lmax, multipoles_of, solve_modes, tolerance_at
from ._orbit import Orbit, as_orbit
from ._projection import PAIR, Projection
from ._radial import mirrored_hole
from ._signal import signal_of

_RTOL_OF_ORBITS = 1e-8
_RTOL_OF_PATHS = 1e-6
# Spheroidal modes above lmax are added until they give less than this share of the
# tolerance, but not below round-off.
_TRUNCATION_SHARE = 1e-3
_ROUND_OFF = 1e-14
# So many more l are usual; and so many are the most, after which the estimate tells.
_USUAL_EXTRA = 6
_MOST_EXTRA = 40


def waveform(
    orbit: Orbit | Path,
    lmax: int | None = USUAL_LMAX,
    times: ArrayLike | None = None,
    rtol: float | None = None,
    executor: Any = None,
) -> Any:
    """The gravitational waves of a body of unit mass, at infinity.

    An `Orbit` gives a `Waveform`, and any other path a `Signal`. Their modes are those
    of the spin-weighted spherical harmonics, as in numerical relativity.

    Parameters
    ----------
    orbit : Orbit, Geodesic, Inspiral or Trajectory
    lmax : int or None
        The highest spherical multipole. With None, multipoles are added until the
        tolerance is met.
    times : array, optional
        Any retarded times; by default as in `discotex.schwarzschild.waveform`.
    rtol : float, optional
        The summed error of all modes, relative to their summed size. By default it is
        1e-8 for an `Orbit`, and 1e-6 for any other path.
    executor
        As in `fluxes`.
    """
    if rtol is None:
        rtol = _RTOL_OF_PATHS if isinstance(orbit, Path) else _RTOL_OF_ORBITS
    rtol = checks.tolerance(rtol)
    lmax = check_lmax(lmax)
    if isinstance(orbit, Path):
        require_same_hole(orbit, Orbit)
        return signal_of(orbit, lmax, times, rtol, executor)
    orbit = as_orbit(orbit)
    goal_of = functools.partial(_goal, rtol)
    multipoles = multipoles_of(orbit, (lmax or USUAL_LMAX) + _USUAL_EXTRA, goal_of)
    times = waveform_sums.times_of(orbit, times, lmax)

    spheroidal = converge(multipoles, Measure(_mode_sizes, scales=np.abs), lmax, rtol)
    plan = _plan(spheroidal, orbit, rtol, is_automatic=lmax is None)
    total, projections = sweep.run_one(plan, executor)
    return _assemble(total, projections, orbit, rtol, times)


def _goal(rtol: float, mode: Mode, scales: Reals | None) -> Goal:
    l, _ = mode
    return waveform_sums.goal(1.0, tolerance_at(l, rtol), scales)


def _goal_above_lmax(share: float, _mode: Mode, _scales: Reals | None) -> Goal:
    """Such a mode gives only a little of itself, and none may be passed over."""
    return Goal((1.0, 0, 0), share**2, (0.0, math.inf))


def _mode_sizes(spectra: Spectra, _: None) -> tuple[Reals, Reals]:
    errors = MEAN_OF_BOUND * spectra.errors[:, INFINITY]
    return waveform_sums.mode_sizes(spectra, spectra.amplitudes[:, INFINITY], errors)


def _plan(
    spheroidal: sweep.Plan[ModeSum], orbit: Orbit, rtol: float, is_automatic: bool
) -> sweep.Plan[tuple[ModeSum, list[Projection]]]:
    """The spheroidal modes up to lmax; and for each m, as many more as it needs."""
    total = yield from spheroidal
    lmax = total.lmax
    spheroids = radial.Spheroids(mirrored_hole(orbit).a)
    projections = [Projection(spheroids, m, lmax) for m in range(lmax + 1)]
    for band in total.bands:
        _project(band.solved, projections)

    share = max(_TRUNCATION_SHARE * rtol, _ROUND_OFF)
    goal_of = functools.partial(_goal_above_lmax, share)

    def is_unfinished(projection: Projection) -> bool:
        # If the user chose lmax, then even the weakest mode is wanted.
        scale = total.scales[0] if is_automatic else projection.last_size()
        return projection.truncation().max() > share * scale

    for first in range(lmax + 1, lmax + _MOST_EXTRA, PAIR):
        unfinished = [m for m, each in enumerate(projections) if is_unfinished(each)]
        if not unfinished:
            break
        modes = [(l, m) for l in range(first, first + PAIR) for m in unfinished]
        [spectra] = yield [
            functools.partial(solve_modes, orbit, goal_of, modes, total.scales)
        ]
        _project(spectra, projections)
    return total, projections


def _project(spectra: Spectra, projections: list[Projection]) -> None:
    """Give each spheroidal mode to the projection of its m."""
    starts = spectra.starts()
    for index, (_, m) in enumerate(spectra.modes):
        harmonics = slice(starts[index], starts[index] + spectra.counts[index])
        projections[m].add(spectra, index, harmonics)


def _assemble(
    total: ModeSum,
    projections: list[Projection],
    orbit: Orbit,
    rtol: float,
    times: Reals,
) -> Waveform:
    """If lmax was automatic, its error has the multipoles that are left out too."""
    modes = []
    size = TINY
    [error] = total.tail.sums
    has_tail = error > 0
    for projection in projections:
        if has_tail:
            error += projection.spill
        for mode, own_error in projection.modes():
            modes.append(mode if orbit.x > 0 else _mirror_image(mode))
            size += float(np.linalg.norm(mode.amplitudes))
            error += own_error
    estimate = float(error / size)
    total.warn_if_missed(orbit, rtol, estimate)
    return waveform_sums.assemble(modes, orbit, rtol, times, estimate)


def _mirror_image(harmonics: Harmonics) -> Harmonics:
    """Half a turn about the x axis reverses φ and the spin, and conjugates r h_lm."""
    mode, amplitudes, errors, frequencies = harmonics
    return Harmonics(mode, amplitudes[::-1].conj(), errors[::-1], -frequencies[::-1])

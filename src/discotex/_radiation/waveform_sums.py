"""The waveform of a bound orbit around any black hole, from its modes' harmonics."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._core import Complexes, Reals
from .orbit import EquatorialOrbit
from .reciprocity import Goal
from .spectra import INFINITY, Mode, Spectra
from .strain import check_times, opposite_m
from .waveform import Waveform

USUAL_LMAX = 5
# The default times: enough for a smooth picture, and more as periapsis gets sharper.
_DEFAULT_PERIODS = 2
_SAMPLES_PER_TURN = 256
# Each side of a mode's window may leave out this share of the mode's size, which is
# about its round-off; or the second share of the tolerance of all the modes together.
_OWN_SHARE = 1e-13
_SHARE_OF_ALL = 1e-3
# A harmonic's error is a bound. On average, round-off is well below this share of it.
MEAN_OF_BOUND = 0.25


class Harmonics(NamedTuple):
    """Those of one r h_lm with m ≥ 0. The arrays are (harmonics,), by ascending ω."""

    mode: Mode
    amplitudes: Complexes
    errors: Reals
    frequencies: Reals


def times_of(
    orbit: EquatorialOrbit, times: ArrayLike | None, lmax: int | None
) -> Reals:
    """A user's times, or the default ones."""
    if times is None:
        turn = 2 * np.pi / abs(orbit.omega_phi)
        duration = _DEFAULT_PERIODS * (orbit.radial_period if orbit.e else turn)
        intervals = round(_SAMPLES_PER_TURN * duration / turn / (1 - orbit.e))
        times = np.linspace(0, duration, intervals + 1)
    return check_times(times, modes=((lmax or USUAL_LMAX) + 1) ** 2)


def goal(weight: float, rtol: float, scales: Reals | None) -> Goal:
    """The power is |r h_lm|² = weight |A|², and that at the horizon does not matter."""
    negligible = 0.0 if scales is None else (_SHARE_OF_ALL * rtol * scales[0]) ** 2
    return Goal((weight, 0, 0), _OWN_SHARE**2, (negligible, math.inf))


def mode_sizes(
    spectra: Spectra, amplitudes: Complexes, errors: Reals
) -> tuple[Reals, Reals]:
    """The root mean square (modes, 1) of each r h_lm and its error, from harmonics."""
    power = spectra.sum_by_mode(np.abs(amplitudes) ** 2)
    uncertain_power = spectra.sum_by_mode(errors**2) + spectra.left_out[:, INFINITY]
    return np.sqrt(power)[:, None], np.sqrt(uncertain_power)[:, None]


def assemble(
    modes: Iterable[Harmonics],
    orbit: EquatorialOrbit,
    rtol: float,
    times: Reals,
    error_estimate: float,
) -> Waveform:
    """The result, with m < 0 too."""
    amplitudes = {}
    frequencies = {}
    errors = {}
    for (l, m), h, error, omega in modes:
        amplitudes[l, m] = h
        frequencies[l, m] = omega
        errors[l, m] = error
        if m > 0:
            amplitudes[l, -m] = opposite_m(l, h[::-1])
            frequencies[l, -m] = -omega[::-1]
            errors[l, -m] = error[::-1]
    lmax, _ = max(amplitudes)
    return Waveform(
        orbit,
        lmax,
        rtol,
        times,
        _in_order(amplitudes),
        _in_order(frequencies),
        error_estimate,
        _in_order(errors),
    )


def _in_order(by_mode: dict[Mode, Any]) -> dict[Mode, Any]:
    return dict(sorted(by_mode.items()))

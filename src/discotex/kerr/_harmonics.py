"""An orbit's spheroidal harmonics at both ends, by reciprocity.

They are those of its prograde mirror image, if it is retrograde. At infinity the
amplitudes are those of r h. At either end a harmonic carries |Ė| = ω² |A|²/16π.
"""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from .._core import Reals
from .._radiation import harmonic_bands
from .._radiation.harmonic_bands import HIGHEST_MULTIPOLE, GoalOf
from .._radiation.mode_sums import Multipoles
from .._radiation.spectra import HORIZON, INFINITY, Mode, Spectra
from .._support import checks
from ._angular import LOWEST_MULTIPOLE
from ._orbit import Orbit, rates_of
from ._radial import SampledOrbit, mirrored_hole

# The relative error of an orbit's frequencies, and of the horizon's.
_FREQUENCY_ERROR = 4e-16
# Near a = 1 a sum has thousands of modes, and what each leaves out adds up. So beyond
# this l, a mode's part of the tolerance falls as their number grows.
_CROWDED_MULTIPOLE = 16


def check_lmax(lmax: Any) -> int | None:
    if lmax is None:
        return None
    if checks.real("lmax", lmax) < LOWEST_MULTIPOLE:
        raise ValueError(f"lmax must be 2 or more, not {lmax}; l < 2 does not radiate")
    return checks.integer("lmax", lmax, LOWEST_MULTIPOLE, HIGHEST_MULTIPOLE)


def tolerance_at(l: int, rtol: float) -> float:
    """The tolerance against which a mode is judged negligible."""
    return rtol * min(1, (_CROWDED_MULTIPOLE / l) ** 2)


def expected_intervals(orbit: Orbit, lmax: int) -> int:
    closeness = mirrored_hole(orbit).outer / orbit.periapsis
    return harmonic_bands.expected_intervals(rates_of(orbit), closeness, lmax)


def multipoles_of(orbit: Orbit, highest: int, goal_of: GoalOf) -> Multipoles:
    """How a sum is to solve them. It is refused now if l = `highest` would be."""
    harmonic_bands.require_few_samples(orbit, expected_intervals(orbit, highest))
    solve = functools.partial(solve_band, orbit, goal_of)
    return harmonic_bands.in_bands(orbit, solve, LOWEST_MULTIPOLE)


def solve_band(
    orbit: Orbit, goal_of: GoalOf, multipoles: range, scales: Reals | None
) -> Spectra:
    """All m ≥ 0 of some multipoles: the unit of work of a sweep."""
    modes = [(l, m) for l in multipoles for m in range(l + 1)]
    return solve_modes(orbit, goal_of, modes, scales)


def solve_modes(
    orbit: Orbit, goal_of: GoalOf, modes: list[Mode], scales: Reals | None
) -> Spectra:
    """Some modes with m ≥ 0, in ascending order."""
    highest, _ = modes[-1]
    spectra = harmonic_bands.solve_modes(
        orbit,
        rates_of(orbit),
        functools.partial(SampledOrbit, orbit),
        expected_intervals(orbit, highest),
        modes,
        goal_of,
        scales,
    )
    return _with_errors_of_frequencies(orbit, _with_phases(orbit, spectra))


def horizon_frequencies(orbit: Orbit, spectra: Spectra) -> Reals:
    """k = ω − mΩ_H (harmonics,)"""
    hole = mirrored_hole(orbit)
    _, m = spectra.l_and_m()
    return spectra.frequencies - spectra.spread(m * hole.a / (2 * hole.outer))


def _with_phases(orbit: Orbit, spectra: Spectra) -> Spectra:
    """With the twist of the Wronskian, which is taken at the apsis nearest each end."""
    l, m = spectra.l_and_m()
    twists = mirrored_hole(orbit).twist(np.array([orbit.apoapsis, orbit.periapsis]))
    amplitudes = spectra.amplitudes * spectra.spread(np.exp(-2j * m[:, None] * twists))
    # For m = 0, A(−ω) = (−1)ˡ conj A(ω).
    is_imaginary = spectra.spread((m == 0) & (l % 2 == 1))
    amplitudes[is_imaginary & (spectra.frequencies < 0)] *= -1
    return spectra._replace(amplitudes=amplitudes)


def _with_errors_of_frequencies(orbit: Orbit, spectra: Spectra) -> Spectra:
    """Near ω = 0 an amplitude at infinity goes as ωˡ, and near k = 0 the other as √k.

    There ω and k are small differences, and have few digits.
    """
    l, m = spectra.spread(spectra.l_and_m().T).T
    omega = spectra.frequencies
    carrier = m * abs(orbit.omega_phi)
    rounding = _FREQUENCY_ERROR * (carrier + np.abs(omega - carrier))
    k = horizon_frequencies(orbit, spectra)
    # A frequency counts as no less than half its rounding. The static harmonic of m = 0
    # has no rounding, and must not divide by zero.
    least = np.where(rounding > 0, rounding / 2, 1)

    errors = spectra.errors.copy()
    for end, power, small in (INFINITY, l, omega), (HORIZON, 1, k):
        relative = rounding / np.maximum(np.abs(small), least)
        errors[:, end] += power * relative * np.abs(spectra.amplitudes[:, end])
    return spectra._replace(errors=errors)

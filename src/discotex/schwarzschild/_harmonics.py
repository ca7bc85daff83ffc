"""An orbit's harmonics at both ends, by reciprocity."""

from __future__ import annotations

import functools

import numpy as np

from .._core import Reals
from .._radiation import harmonic_bands
from .._radiation.harmonic_bands import GoalOf
from .._radiation.spectra import Spectra
from ._fields import modes_with_source
from ._orbit import Orbit, rates_of
from ._radial import SampledOrbit, shift_of


def expected_intervals(orbit: Orbit, lmax: int) -> int:
    if not orbit.e:
        return 0
    return harmonic_bands.expected_intervals(rates_of(orbit), 2 / orbit.periapsis, lmax)


def solve_band(
    orbit: Orbit, field: str, goal_of: GoalOf, multipoles: range, scales: Reals | None
) -> Spectra:
    """All m ≥ 0 of some multipoles: the unit of work of a sweep."""
    spectra = harmonic_bands.solve_modes(
        orbit,
        rates_of(orbit),
        functools.partial(SampledOrbit, orbit, field, multipoles),
        expected_intervals(orbit, multipoles[-1]),
        modes_with_source(field, multipoles),
        goal_of,
        scales,
    )
    return spectra if field == "scalar" else _normalised(spectra)


def _normalised(spectra: Spectra) -> Spectra:
    """With the even modes' factors Λ/(Λ ∓ 3iω), at infinity and at the horizon."""
    l, m = spectra.l_and_m()
    is_odd = (l + m) % 2
    shift = np.where(is_odd, 0, shift_of(l))
    turn = 1j * spectra.spread(shift) * spectra.frequencies
    divisors = np.column_stack([1 - turn, 1 + turn])
    return spectra._replace(amplitudes=spectra.amplitudes / divisors)

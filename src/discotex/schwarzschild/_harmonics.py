"""An orbit's harmonics at both ends, by reciprocity."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable

import numpy as np

from .._core import Reals
from .._radiation import reciprocity
from .._radiation.reciprocity import MOST_INTERVALS, Goal
from .._radiation.spectra import Mode, Spectra
from .._support.threads import single_threaded_blas
from ._fields import modes_with_source
from ._orbit import Orbit, rates_of
from ._radial import SampledOrbit, shift_of

#: From a mode, and the scales of the sums so far if there are any.
GoalOf = Callable[[Mode, Reals | None], Goal]

# The multipoles that are added to a sum need only a few digits, and fewer samples.
_WEAK_BAND_SHARE = 0.7


def expected_intervals(orbit: Orbit, lmax: int) -> int:
    """The intervals in half a period that take a band to round-off.

    This is a fit, which decides only the cost: the kernel checks its samples.
    """
    lobe = rates_of(orbit).lobe()
    for_quadrupole = 22 + 28 * lobe * (1 - 2.2 / orbit.periapsis)
    for_each_l = 2.2 * math.sqrt(lobe) + 1.4 * lobe
    return round(for_quadrupole + max(lmax - 2, 0) * for_each_l)


def solve_band(
    orbit: Orbit, field: str, goal_of: GoalOf, multipoles: range, scales: Reals | None
) -> Spectra:
    """All m ≥ 0 of some multipoles: the unit of work of a sweep."""
    modes = modes_with_source(field, multipoles)
    rates = rates_of(orbit)
    sample = functools.partial(_sample, orbit, field, multipoles)
    with single_threaded_blas():
        if orbit.e:
            intervals = expected_intervals(orbit, multipoles[-1])
            if scales is not None:
                intervals = round(_WEAK_BAND_SHARE * intervals)
            spectra = reciprocity.eccentric_spectra(
                sample, intervals, rates, modes, lambda mode: goal_of(mode, scales)
            )
        else:
            spectra = reciprocity.circular_spectra(sample(0), rates, modes)
    return spectra if field == "scalar" else _normalised(spectra)


def require_few_samples(orbit: Orbit, intervals: int) -> None:
    if intervals > MOST_INTERVALS:
        raise ValueError(
            f"{orbit} needs {intervals:.3g} samples in half a radial period, "
            f"above the limit of {MOST_INTERVALS:,}: "
            "it is too eccentric, or too near the last stable orbit"
        )


def _sample(orbit: Orbit, field: str, band: range, intervals: int) -> SampledOrbit:
    require_few_samples(orbit, intervals)
    return SampledOrbit(orbit, field, band, intervals)


def _normalised(spectra: Spectra) -> Spectra:
    """With the even modes' factors Λ/(Λ ∓ 3iω), at infinity and at the horizon."""
    l, m = spectra.l_and_m()
    is_odd = (l + m) % 2
    shift = np.where(is_odd, 0, shift_of(l))
    turn = 1j * spectra.spread(shift) * spectra.frequencies
    divisors = np.column_stack([1 - turn, 1 + turn])
    return spectra._replace(amplitudes=spectra.amplitudes / divisors)

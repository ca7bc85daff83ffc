"""How the multipoles of a bound orbit are solved by harmonics, in bands."""

from __future__ import annotations

import math
from collections.abc import Callable

from .._core import Reals
from .._support.threads import single_threaded_blas
from . import reciprocity
from .mode_sums import Multipoles
from .orbit import EquatorialOrbit
from .reciprocity import MOST_INTERVALS, Goal, SampledOrbit
from .spectra import Mode, Rates, Spectra

#: From a mode, and the scales of the sums so far if there are any.
GoalOf = Callable[[Mode, Reals | None], Goal]

HIGHEST_MULTIPOLE = 200
# Circular modes are cheap, so their bands are wide and they may go far. Eccentric ones
# start with l ≤ 5, which is often all that is wanted, and grow costly with l.
_WIDE_BAND_STARTS = range(13, HIGHEST_MULTIPOLE + 1, 13)
NARROW_BAND_STARTS = range(6, HIGHEST_MULTIPOLE + 1, 4)
_LAST_ECCENTRIC_LMAX = 81
# The multipoles that are added to a sum need only a few digits, and fewer samples.
_WEAK_BAND_SHARE = 0.7


def expected_intervals(rates: Rates, closeness: float, lmax: int) -> int:
    """The intervals in half a period that take a band to round-off; none on a circle.

    `closeness` is the horizon's r over that of periapsis. This is a fit, which decides
    only the cost: the kernel checks its samples.
    """
    if not rates.radial:
        return 0
    lobe = rates.lobe()
    for_quadrupole = 22 + 28 * lobe * max(1 - 1.1 * closeness, 0.3)
    for_each_l = 2.2 * math.sqrt(lobe) + 1.4 * lobe
    return round(for_quadrupole + max(lmax - 2, 0) * for_each_l)


def require_few_samples(orbit: EquatorialOrbit, intervals: int) -> None:
    if intervals > MOST_INTERVALS:
        raise ValueError(
            f"{orbit} needs {intervals:.3g} samples in half a radial period, "
            f"above the limit of {MOST_INTERVALS:,}: "
            "it is too eccentric, or too near the last stable orbit"
        )


def in_bands(
    orbit: EquatorialOrbit, solve: Callable[[range, Reals | None], Spectra], lowest: int
) -> Multipoles:
    """How a sum over modes is to call `solve`."""
    band_starts = NARROW_BAND_STARTS if orbit.e else _WIDE_BAND_STARTS
    return Multipoles(
        solve=solve,
        levels=range(0),
        lowest=lowest,
        band_starts=band_starts,
        first_lmax=band_starts[0] - 1,
        last_lmax=_LAST_ECCENTRIC_LMAX if orbit.e else HIGHEST_MULTIPOLE,
    )


def solve_modes(
    orbit: EquatorialOrbit,
    rates: Rates,
    sample: Callable[[int], SampledOrbit],
    intervals: int,
    modes: list[Mode],
    goal_of: GoalOf,
    scales: Reals | None,
) -> Spectra:
    """`sample` takes a number of intervals; the given one is what is expected."""

    def sample_if_few(intervals: int) -> SampledOrbit:
        require_few_samples(orbit, intervals)
        return sample(intervals)

    with single_threaded_blas():
        if not orbit.e:
            return reciprocity.circular_spectra(sample(0), rates, modes)
        if scales is not None:
            intervals = round(_WEAK_BAND_SHARE * intervals)
        return reciprocity.eccentric_spectra(
            sample_if_few, intervals, rates, modes, lambda mode: goal_of(mode, scales)
        )

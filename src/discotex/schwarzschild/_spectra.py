"""Which method solves an orbit's modes, and in which bands."""

from __future__ import annotations

import functools

from .._radiation import harmonic_bands
from .._radiation.harmonic_bands import NARROW_BAND_STARTS, GoalOf
from .._radiation.mode_sums import Multipoles
from .._radiation.reciprocity import MOST_INTERVALS
from .._support import checks
from . import _evolution, _harmonics
from . import _resolution as resolution
from ._fields import lowest_multipole
from ._orbit import Orbit

METHODS = ("auto", "harmonics", "evolution")

_LAST_MARCHED_LMAX = 41
# The cost of harmonics grows as the square of their samples, and that of a march as its
# steps. They were measured to meet at this ratio, near e = 0.97.
_SQUARED_SAMPLES_PER_STEP = 6000
# On such an orbit, a march seldom meets a tolerance below this.
_TIGHTEST_MARCH = 3e-9


def check_method(method: str) -> str:
    return checks.choice("method", method, METHODS)


def multipoles_of(
    orbit: Orbit,
    field: str,
    lmax: int | None,
    rtol: float,
    method: str,
    goal_of: GoalOf,
) -> Multipoles:
    """How a sum over modes is to solve them."""
    if method == "auto":
        method = quicker_method(orbit, lmax or NARROW_BAND_STARTS[0], rtol)
    # The highest band is the hardest, and is refused before the others are solved.
    if method == "evolution":
        resolution.require_few_steps(orbit, lmax or 0, resolution.levels(rtol)[1])
        return Multipoles(
            solve=functools.partial(_evolution.solve_band, orbit, field),
            levels=resolution.levels(rtol),
            lowest=lowest_multipole(field),
            band_starts=NARROW_BAND_STARTS,
            first_lmax=NARROW_BAND_STARTS[0] - 1,
            last_lmax=_LAST_MARCHED_LMAX,
        )
    intervals = _harmonics.expected_intervals(orbit, lmax or 0)
    harmonic_bands.require_few_samples(orbit, intervals)
    solve = functools.partial(_harmonics.solve_band, orbit, field, goal_of)
    return harmonic_bands.in_bands(orbit, solve, lowest_multipole(field))


def quicker_method(orbit: Orbit, lmax: int, rtol: float) -> str:
    if orbit.e == 0:
        return "harmonics"
    intervals = _harmonics.expected_intervals(orbit, lmax)
    if intervals > MOST_INTERVALS:
        return "evolution"
    march_cost = _SQUARED_SAMPLES_PER_STEP * resolution.usual_steps(orbit, lmax)
    is_march_better = march_cost < intervals**2 and rtol >= _TIGHTEST_MARCH
    return "evolution" if is_march_better else "harmonics"

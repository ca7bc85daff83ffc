"""Grids and steps for an orbit's modes, in levels that each gain a digit or two.

Edges are evenly spaced in s = ln(r/2 − 1), in which a multipole grows or decays like
exp(±l s). The numbers in the formulas here are fits to what nine digits need, on orbits
with p from 6.5 to 50 and e up to 0.76. They decide only the cost: the error is always
measured, by comparing two levels.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._space.grids import Elements
from ._orbit import Orbit, rates_of

_MOST_STEPS = 100_000
# The fits are for this lmax and this level.
_FITTED_LMAX = 5
_FITTED_LEVEL = 2
_STEP_GROWTH_PER_LEVEL = 1.22
# A stretch may be this much of an element too long without getting another.
_WIDTH_SLACK = 0.1
# With so few binary digits in the count of steps before the last, their matrix takes
# few products.
_COUNT_BITS = 4


class _Level(NamedTuple):
    degree: int
    #: The factor by which the elements are narrowed.
    narrowing: float = 1.0

    @property
    def jumps(self) -> int:
        return self.degree - 2


_PERIODIC = [
    _Level(8),
    _Level(10),
    _Level(12),
    _Level(14),
    _Level(15, 1.2),
    _Level(15, 1.6),
    _Level(15, 2.2),
]
# The errors that the first few of those usually reach.
_USUAL_ERRORS = [3e-5, 5e-7, 3e-9, 1e-10]


class _Stretch(NamedTuple):
    """A range of s, and the largest width of its elements."""

    start: float
    end: float
    width: float

    def edges(self) -> np.ndarray:
        elements = math.ceil((self.end - self.start) / self.width - _WIDTH_SLACK)
        return np.linspace(self.start, self.end, max(1, elements) + 1)


class Periodic(NamedTuple):
    """How to march an orbit's modes."""

    grid: Elements
    jumps: int
    period: float
    steps: int


def levels(rtol: float) -> range:
    """Those of a periodic solve; the first is expected to be just good enough."""
    too_coarse = sum(error > rtol for error in _USUAL_ERRORS)
    return range(too_coarse, len(_PERIODIC))


def periodic(orbit: Orbit, lmax: int, level: int) -> Periodic:
    lmax = max(lmax, _FITTED_LMAX)
    grid = _periodic_grid(orbit, lmax, level)
    steps = _steps(orbit, lmax, level)
    return Periodic(grid, _PERIODIC[level].jumps, period_of(orbit), steps)


def period_of(orbit: Orbit) -> float:
    """A time after which the source repeats, but for a phase."""
    return orbit.radial_period if orbit.e else 2 * math.pi / orbit.omega_phi


def _periodic_grid(orbit: Orbit, lmax: int, level: int) -> Elements:
    degree, narrowing = _PERIODIC[level]
    width = 0.85 * (_FITTED_LMAX / lmax) ** 0.3 / narrowing

    # The particle's range, with some room on either side.
    inner = _s(orbit.periapsis) - 0.15
    outer = _s(orbit.apoapsis) + 0.15
    horizon = -0.3 - math.log(narrowing) - 0.7 * math.log(lmax / _FITTED_LMAX)
    wave_zone = _s(1.7 / rates_of(orbit).fastest)
    far = max(outer + 0.8, wave_zone) + 0.3 * max(level - _FITTED_LEVEL, 0)

    stretches = [
        _Stretch(horizon, inner, 1.3 * width),
        _Stretch(inner, outer, width),
        _Stretch(outer, far, 1.4 * width),
    ]
    return _elements(stretches, degree)


def usual_steps(orbit: Orbit, lmax: int) -> float:
    """The steps in a period for nine digits, which resolve the passage of periapsis."""
    sharpness = 1.4 + 0.9 * orbit.e * min(math.sqrt(orbit.p / 10), 2)
    per_radian = sharpness * max(lmax / _FITTED_LMAX, 1) ** 0.75
    return 6 + per_radian * rates_of(orbit).fastest * period_of(orbit)


def require_few_steps(orbit: Orbit, lmax: int, level: int) -> float:
    """The steps in a period at a level, if they are within the limit."""
    steps = usual_steps(orbit, lmax) * _STEP_GROWTH_PER_LEVEL ** (level - _FITTED_LEVEL)
    if steps > _MOST_STEPS:
        raise ValueError(
            f"{orbit} needs {steps:.3g} steps in a radial period, "
            f"above the limit of {_MOST_STEPS:,}: "
            "it is too eccentric, or too near the last stable orbit"
        )
    return steps


def _steps(orbit: Orbit, lmax: int, level: int) -> int:
    """Those at a level, rounded so that all but the last are a round binary number."""
    steps = require_few_steps(orbit, lmax, level)
    unit = 2 ** max(0, int(steps).bit_length() - _COUNT_BITS)
    return unit * round((steps - 1) / unit) + 1


def _s(r: float) -> float:
    return math.log(r / 2 - 1)


def _elements(stretches: list[_Stretch], degree: int) -> Elements:
    """The elements of the stretches, and one more to each end of the chart."""
    s = np.unique(np.concatenate([stretch.edges() for stretch in stretches]))
    sigma = 1 / (1 + np.exp(s[::-1]))
    return Elements(np.concatenate([[0], sigma, [1]]), degree)

"""The units in which series are expanded, so that their terms stay in range.

The k-th Taylor coefficient of a function that changes in a time T goes as T⁻ᵏ. A jump
needs some thirty of them, which overflow or underflow unless T is near 1. So series
in time are in s = Δτ/`time`, and jump polynomials are in y = (σ − ξ)/`sigma`. Times,
places and fields themselves are always in the user's units.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._core import Reals
from ..series import Series
from ..series._series import trusted

# A unit is a power of 2 to this power. So changing to it rounds nothing, and it is 1
# for all ordinary lengths.
_BITS = 8
# L goes as the inverse square of the chart's length, and must leave room for a field.
_SHORTEST = 1e-100
_LONGEST = 1e100


def unit_near(length: float) -> float:
    """A power of two within a factor of 16 of a chart's length."""
    if not _SHORTEST <= length <= _LONGEST:
        raise ValueError(
            f"the chart's length of {length:.3g} is so far from 1 that its equations "
            "are beyond the range of floats; take other units"
        )
    return math.ldexp(1.0, _BITS * round(math.log2(length) / _BITS))


class Units(NamedTuple):
    """The unit of τ, t and x, and that of σ.

    In s and y the wave equation keeps its form, with p time/sigma in place of p,
    w sigma/time in place of w, and q time sigma in place of q.
    """

    time: float
    sigma: float

    @property
    def are_one(self) -> bool:
        return self.time == 1 and self.sigma == 1

    def of_coefficients(self, table: Reals) -> Reals:
        """The Taylor coefficients (3, terms, points) of p, h and w, from σ to y."""
        if self.are_one:
            return table
        ratio = self.time / self.sigma
        by_function = np.array([ratio, 1, 1 / ratio])
        by_power = self.sigma ** np.arange(table.shape[1])
        return table * np.outer(by_function, by_power)[..., None]


def variable(points: Reals, terms: int, unit: float) -> Series:
    """The independent variable about `points`, as a series in steps of `unit`."""
    coefficients = np.zeros((terms, len(points)))
    coefficients[0] = points
    coefficients[1:2] = unit
    return trusted(coefficients)

"""The retarded times at which a signal is shown: the default ones, or a user's."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._core import Reals
from .._support.floats import TINY, Span
from .emission import Emission, Family
from .strain import check_times

# A time may be beyond the span by this much of its size: its rounding.
_ROUNDING = 1e-14
# The default times are at least so many, and at most this much of a mode's phase apart.
_FEWEST_TIMES = 1500
_RADIANS_PER_TIME = 0.5


def default_times(emission: Emission, shown: Span) -> Reals:
    """Even times over a span, close enough to draw the quickest mode."""
    start, end = shown
    longest = (end - start) / _FEWEST_TIMES
    for family in emission.families:
        strain = family.strain
        row = _quickest_row(family)
        is_shown = (strain.times >= start) & (strain.times <= end)
        h = strain.values[row, is_shown]
        top_rate = np.abs(strain.rates[row, is_shown]).max(initial=TINY)
        swing = np.abs(h - h[:1]).max(initial=0)
        wanted = _RADIANS_PER_TIME * swing / top_rate
        if wanted:
            # A mode that is only noise is no reason to go far below its steps.
            half_step = np.diff(strain.times).min() / 2
            longest = min(longest, max(wanted, half_step))
    # The multiples of a power of two are exact.
    spacing = 2.0 ** math.floor(math.log2(longest))
    first = math.ceil(start / spacing)
    return spacing * np.arange(first, math.floor(end / spacing) + 1, dtype=float)


def _quickest_row(family: Family) -> int:
    """That of the highest m. If several have it, a high l may be little but noise."""
    rows = np.flatnonzero(family.m == family.m.max())
    strengths = np.abs(family.strain.rates[rows]).max(axis=1)
    return int(rows[np.argmax(strengths)])


def times_within(span: Span, times: Any) -> Reals:
    """A user's retarded times, which must be within a signal's span."""
    # A mask would hide times from the checks, but not from the interpolation.
    array = check_times(np.asarray(times), modes=1)
    start, end = span
    inside = array.clip(start, end)
    is_outside = np.abs(array - inside) > _ROUNDING * np.abs(inside)
    if is_outside.any():
        raise ValueError(
            f"the retarded time {array[is_outside][0]:.9g} is outside the signal, "
            f"which spans ({start:.9g}, {end:.9g}); take times within that"
        )
    return inside

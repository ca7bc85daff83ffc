"""The limit of initial data at an infinite end, where a formula in x may be ∞ × 0."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from .._core import Reals, Scalars
from .._support.floats import magnitude
from .extrapolation import extrapolate, trial_distances

#: One component of the data, at distances in σ from the end. It may hold NaN.
NearEnd = Callable[[Reals], Scalars]

# Distances are multiples of 2^−k, so that 1 − distance is exact up to the last k.
_FIRST_BITS = 7
_LAST_BITS = 53

# Data that is smooth in σ is extrapolated. That has settled if its error is this much
# of the data's size; or at worst the second, if the formula loses digits far out.
_SETTLED = 1e-13
_NEARLY_SETTLED = 1e-10

# Data like exp(x) goes as a fractional power of the distance. It is followed over the
# last few distances that are so many bits apart.
_POWER_POINTS = 6
_POWER_BITS = 4
# From each to the next its change must shrink by this. A power of x gives over 0.75,
# and is still far from its limit where σ runs out of digits.
_SHRINKING = 0.6


def limit_at_end(data: NearEnd, nearest: float, size: float) -> complex:
    """The limit, or NaN if there is none to be found.

    `size` is that of the data elsewhere, which is known down to the distance `nearest`.
    """
    with np.errstate(all="ignore"):
        limit = _smooth_limit(data, nearest, size)
        return _power_limit(data) if np.isnan(limit) else limit


def _smooth_limit(data: NearEnd, nearest: float, size: float) -> complex:
    # Trials further out than the known data could settle on a plateau before a feature.
    first_bits = np.clip(math.floor(-math.log2(nearest)), _FIRST_BITS, _LAST_BITS)
    deltas = 2.0 ** -np.arange(first_bits, _LAST_BITS + 1)
    distances = trial_distances(deltas)
    values = data(distances.ravel()).reshape(distances.shape)
    estimates, errors = extrapolate(values)
    errors /= magnitude(size)
    for tolerance in _SETTLED, _NEARLY_SETTLED:
        # The first wins: nearer the end, a formula may be lost in its own round-off.
        is_settled = errors <= tolerance
        if is_settled.any():
            return estimates[np.argmax(is_settled)]
    return math.nan


def _power_limit(data: NearEnd) -> complex:
    """By summing the changes that are still to come as a geometric series."""
    bits = _LAST_BITS - _POWER_BITS * np.arange(_POWER_POINTS)[::-1]
    values = data(np.ldexp(1.0, -bits))
    changes = np.diff(values)
    ratios = changes[1:] / changes[:-1]
    if not (np.abs(ratios) < _SHRINKING).all():
        return math.nan
    return values[-1] + changes[-1] * ratios[-1] / (1 - ratios[-1])

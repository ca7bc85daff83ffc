"""Roots of many increasing functions at once."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .._core import Reals
from .._support.floats import EPSILON

# Enough for bisection alone to reach round-off.
_MOST_STEPS = 80
# Convergence is quadratic, so the step after one this small, relative to the scale,
# would be lost in round-off.
_SMALL_STEP = 1e-10
# The noise in a residual, relative to its argument.
_NOISE = 64 * EPSILON


def find_roots(
    residual: Callable[[Reals], tuple[Reals, Reals]],
    guess: Reals,
    scale: float,
    largest_gap: float = 0.0,
) -> tuple[Reals, NDArray[np.bool_]]:
    """The roots (points,), by Newton steps inside brackets; and which have converged.

    `residual` gives the functions' values and slopes. Where one jumps over zero, from
    a value within `largest_gap` of it, the place of the jump is its root.
    """
    root = guess
    low = np.full(len(guess), -np.inf)
    high = np.full(len(guess), np.inf)
    last_move = high
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            value, slope = residual(root)
            move = value / slope
            following = root - move
            small = _SMALL_STEP * scale + _NOISE * np.abs(root) / slope
            is_at_root = np.abs(move) <= small
            is_in_gap = (high - low <= small) & (np.abs(value) <= largest_gap)
            has_converged = is_at_root | is_in_gap
            is_hopeless = ~np.isfinite(move)
            if (has_converged | is_hopeless).all():
                return np.where(is_at_root, following, root), has_converged

            low = np.where(value < 0, root, low)
            high = np.where(value > 0, root, high)
            leaves_bracket = (following < low) | (following > high)
            is_slow = 2 * np.abs(move) > last_move
            is_astray = (leaves_bracket | is_slow) & ~is_at_root
            can_bisect = np.isfinite(high - low)
            following = np.where(is_astray & can_bisect, (low + high) / 2, following)
            last_move = np.abs(following - root)
            root = np.where(np.isfinite(following), following, root)
    return root, has_converged

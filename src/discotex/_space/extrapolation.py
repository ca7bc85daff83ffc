"""Extrapolation to an end of the chart, from the distances δ, 2δ, ..., 8δ."""

from __future__ import annotations

import math

import numpy as np

from .._core import Reals, Scalars

_POINTS = 8
# (8, 2): the weights of the polynomial through all the points, and through one fewer.
_WEIGHTS = np.array(
    [
        [(-1) ** (k + 1) * math.comb(n, k) for n in (_POINTS, _POINTS - 1)]
        for k in range(1, _POINTS + 1)
    ]
)


def trial_distances(deltas: Reals) -> Reals:
    """The distances (trials, 8) for each δ (trials,)."""
    return np.outer(deltas, np.arange(1, _POINTS + 1))


def extrapolate(values: Scalars) -> tuple[Scalars, Reals]:
    """The limits and their errors (trials,), from the values (trials, 8) there.

    Through n points, f(0) = Σ_k (−1)^(k+1) binom(n, k) f(kδ). The error is the change
    from n = 7 to n = 8.
    """
    estimates, rougher = (values @ _WEIGHTS).T
    return estimates, np.abs(estimates - rougher)

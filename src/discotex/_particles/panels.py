"""Interpolation over a block of short steps, from a few Chebyshev points in it.

The jumps are smooth in time. When many steps are taken in the time that they need to change, computing them at
these points and interpolating is as exact as computing them at every step.
"""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._space.grids import lobatto_basis

#: One tile of the series kernels.
POINTS = 32
#: Below the first there is little to gain. Above the second, a pulse that the steps resolve could go unseen.
FEWEST_TIMES, MOST_TIMES = 96, 520
_BASIS = lobatto_basis(POINTS - 1, chebyshev=True)


def sample_times(ends: list[float]) -> NDArray[np.float64]:
    """The Chebyshev points of each panel between the given ends, one panel after another; the ends are exact."""
    starts, stops = np.array(ends[:-1])[:, None], np.array(ends[1:])[:, None]
    return np.hstack([starts + (stops - starts) * (1 + _BASIS.points[:-1]) / 2, stops]).ravel()


def is_resolved(samples: NDArray[np.float64], tolerance: Any) -> bool:
    """Whether the last Chebyshev coefficients of the samples (..., POINTS) are within a tolerance."""
    return bool((np.abs(samples @ _BASIS.tail).max(axis=-1) <= tolerance).all())


@functools.lru_cache(maxsize=8)
def matrix(times: int) -> NDArray[np.float64]:
    """(times, POINTS): takes samples to evenly spaced times."""
    inner = _BASIS.barycentric / (np.linspace(-1, 1, times)[1:-1, None] - _BASIS.points + 1e-300)
    identity = np.eye(POINTS)
    return np.vstack([identity[0], inner / inner.sum(axis=1, keepdims=True), identity[-1]])

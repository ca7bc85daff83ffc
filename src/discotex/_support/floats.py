"""Small numerical tools that every layer uses."""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np

from .._core import Reals, Scalars

#: A start and an end.
Span = tuple[float, float]

EPSILON = float(np.finfo(float).eps)
#: Stands in for zero in a denominator or a logarithm.
TINY = 1e-300
#: The fractional parts of its multiples fall evenly, and never in step with a grid.
GOLDEN = (math.sqrt(5) - 1) / 2


def magnitude(values: Any) -> float:
    """The largest absolute value, but never zero, so that it can be divided by."""
    return max(float(np.abs(values).max()), TINY)


def ascends(values: Any) -> bool:
    """Whether each is above the one before. A difference could overflow."""
    return bool((values[1:] > values[:-1]).all())


@functools.lru_cache(maxsize=16)
def factorials(count: int) -> Reals:
    """0!, 1!, ... (count,), which turn Taylor coefficients into derivatives.

    It is cached, so it must not be written to.
    """
    return np.array([float(math.factorial(k)) for k in range(count)])


def diagonal_of(matrices: Scalars) -> Scalars:
    """A writable view (..., size) of the diagonals of (..., size, size)."""
    diagonal = matrices.diagonal(axis1=-2, axis2=-1)
    diagonal.setflags(write=True)
    return diagonal


@functools.lru_cache(maxsize=8)
def rough_vector(size: int) -> Reals:
    """A fixed vector with no symmetry, which has a part along every mode.

    It is cached, so it must not be written to.
    """
    return np.cos(np.arange(size) ** 2.0)


def split_columns(values: Scalars, is_complex: bool) -> Reals:
    """The real columns (1 or 2, ...) of a real or complex array (...)."""
    return np.array([values.real, values.imag] if is_complex else [values.real])


def join_columns(columns: Reals, out: Scalars) -> None:
    """Write the real columns (1 or 2, ...) into a real or complex array (...)."""
    out.real = columns[0]
    if len(columns) == 2:
        out.imag = columns[1]

"""The arrays (terms, points) behind a series: their types, shapes and calculus."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from .._core import Reals, Scalars
from .._core import series as kernel
from .._core import values as value_tests
from .._support import checks
from ._operands import plain_number

# Where a denominator is above this, its derivatives may have overflowed.
_HUGE = 1e250
# A quotient below this is as good as zero, even in units of (1e-15)³.
_NEGLIGIBLE = 1e-50


def as_numbers(name: str, given: Any) -> Scalars:
    """`given` as an array of float or complex."""
    array = np.asarray(given)
    if array.dtype.char in "dD" and array.dtype.isnative:
        return array
    if array.dtype == object:
        entries = [plain_number(entry) for entry in array.flat]
        array = np.array(entries).reshape(array.shape)
    if not checks.holds_numbers(array):
        raise TypeError(f"{name} must hold numbers, not {given!r}")
    return array.astype(complex if array.dtype.kind == "c" else float)


def as_row(name: str, given: Any) -> Scalars:
    """A number, or one for each point, as an array (points,)."""
    array = as_numbers(name, given)
    if array.ndim == 1:
        return array
    if array.ndim and array.size != array.shape[-1]:
        raise ValueError(
            f"{name} must have the shape (points,), not {array.shape}; flatten it"
        )
    return array.ravel()


def common_points(first: int, second: int) -> int:
    """The points of a result, where a single point goes with any number of them."""
    if first != second and first != 1 and second != 1:
        raise ValueError(
            f"a series about {first} points cannot be combined with {second} points; "
            "use the same points for both, or a single point for one"
        )
    return second if first == 1 else first


def spread(array: Scalars, points: int) -> Scalars:
    """An array (..., 1 or points) as (..., points)."""
    return array if array.shape[-1] == points else np.repeat(array, points, axis=-1)


def alike(a: Scalars, b: Scalars) -> tuple[Scalars, Scalars]:
    """The coefficients of two series, brought to one shape."""
    if a.shape == b.shape:
        return a, b
    terms = min(len(a), len(b))
    points = common_points(a.shape[1], b.shape[1])
    return spread(a[:terms], points), spread(b[:terms], points)


def copy_for(coefficients: Scalars, number: float | complex) -> Scalars:
    """A copy that can hold the number."""
    if isinstance(number, complex):
        return coefficients.astype(complex)
    return coefficients.copy()


def is_below(values: Scalars, bound: float) -> bool:
    """Whether no real or imaginary part of the values (points,) exceeds the bound."""
    return value_tests.is_below(values.view(float), bound)


@functools.cache
def _exponents(terms: int) -> Reals:
    """1, 2, ..., terms − 1, as a column."""
    return np.arange(1.0, terms)[:, None]


def slopes_of(coefficients: Scalars) -> Scalars:
    """The coefficients of the derivative, of which there may be none."""
    return coefficients[1:] * _exponents(len(coefficients))


def integral(slope: Scalars, value: Scalars) -> Scalars:
    """Those of the series with this value (1 or points,) and this derivative."""
    terms = len(slope) + 1
    points = common_points(slope.shape[1], len(value))
    result = np.empty((terms, points), np.promote_types(slope.dtype, value.dtype))
    result[0] = value
    np.divide(slope, _exponents(terms), out=result[1:])
    return result


def quotient(a: Scalars, b: Scalars) -> Scalars:
    """Those of a/b."""
    a, b = alike(a, b)
    result = a.astype(np.promote_types(a.dtype, b.dtype))
    result[0] /= b[0]
    return complete_quotient(result, b)


def complete_quotient(result: Scalars, b: Scalars) -> Scalars:
    """a/b, from its value followed by the other rows of a."""
    if result.dtype == b.dtype:
        kernel.divide(b, 1 / b[0], result)
    else:
        # Real arithmetic on the two parts takes half the time.
        doubled = np.repeat(b, 2, axis=1)
        kernel.divide(doubled, 1 / doubled[0], result.view(float))
    clear_overflow(result, b[0])
    return result


def clear_overflow(result: Scalars, denominator: Scalars) -> None:
    """Far from a pulse such as 1/cosh², the derivatives are zero, and not ∞/∞."""
    if is_below(denominator, _HUGE):
        return
    has_vanished = (np.abs(denominator) > _HUGE) & (np.abs(result[0]) < _NEGLIGIBLE)
    result[has_vanished & ~np.isfinite(result)] = 0

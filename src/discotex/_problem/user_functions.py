"""Calls to the user's functions, and errors that say what went wrong in them."""

from __future__ import annotations

import numbers
from typing import Any, TypeVar

import numpy as np

from .._core import Reals, Scalars
from .._core.values import is_finite
from .._support import checks
from ..series import Series
from ..series._series import trusted

_Function = TypeVar("_Function")
_VOUCHED = "_is_vouched_for_by_discotex"


def vouch_for(function: _Function) -> _Function:
    """Mark a function, or a class of them, as our own: it needs no checking."""
    setattr(function, _VOUCHED, True)
    return function


def needs_checking(function: Any) -> bool:
    return callable(function) and getattr(function, _VOUCHED, None) is not True


def on_series(name: str, function: Any, argument: Series) -> Series:
    """A function, or a constant, as a series like `argument`. It may hold NaN."""
    result = function
    if callable(function):
        with np.errstate(all="ignore"):
            result = function(argument)
    return as_series(name, result, argument)


def as_series(name: str, result: Any, like: Series) -> Series:
    """What a function returned for the series `like`, as a series of the same shape."""
    if isinstance(result, np.ndarray) and result.ndim == 0:
        result = result.item()
    if isinstance(result, Series):
        if result.coefficients.shape != like.coefficients.shape:
            raise TypeError(
                f"{name} returned {result!r} for {like!r}; "
                "write its derivatives out by hand"
            )
        return result
    if not isinstance(result, numbers.Complex):
        raise TypeError(
            f"{name} must return one number for each argument, not {result!r}"
        )
    return trusted(np.zeros(like.coefficients.shape)) + result


def on_points(name: str, result: Any, points: Reals) -> Scalars:
    """What a function returned for `points`, as real or complex numbers like them."""
    values = np.asarray(result)
    if not checks.holds_numbers(values):
        raise TypeError(f"{name} must return numbers, not {result!r}")
    if values.shape not in ((), points.shape):
        raise ValueError(
            f"{name} returned shape {values.shape} for points of shape "
            f"{points.shape}; return one value for each point"
        )
    on_each = np.empty(points.shape, complex if values.dtype.kind == "c" else float)
    on_each[...] = values
    return on_each


def require_pair(name: str, result: Any, sigma: Reals) -> None:
    """Refuse what a field returned for `sigma`, unless it has two parts."""
    if _is_pair(result):
        return
    is_array = isinstance(result, np.ndarray)
    given = f"shape {np.shape(result)}" if is_array else type(result).__name__
    raise ValueError(
        f"{name} must return a pair (psi, pi), each of shape {sigma.shape}, "
        f"but it gave {given}"
    )


def _is_pair(result: Any) -> bool:
    if isinstance(result, tuple):
        return len(result) == 2
    if isinstance(result, np.ndarray):
        return result.shape[:1] == (2,)
    return hasattr(result, "__len__") and not np.isscalar(result) and len(result) == 2


def require_finite(name: str, values: Scalars, variable: str, places: Reals) -> None:
    """Refuse NaN and infinity in `values` (..., points), naming the first bad place.

    If there are more axes, the first entry along them is the function itself.
    """
    if is_finite(values):
        return
    is_good = np.isfinite(values).reshape(-1, len(places))
    point = int(np.argmin(is_good.all(axis=0)))
    subject = f"a derivative of {name}" if is_good[0, point] else name
    raise ValueError(
        f"{subject} is NaN or infinite at {variable} = {places[point]:.6g}; "
        "it must be finite and smooth over the whole run"
    )


def require_real(name: str, values: Scalars) -> Reals:
    """`values` as floats; refuse a complex part."""
    if values.dtype.kind != "c":
        return values
    if (np.abs(values.imag) > 0).any():
        raise ValueError(
            f"{name} must be real, but it returned complex values; take its .real"
        )
    return values.real.copy()

"""What a series or a symbol may be combined with: numbers, and arrays of anything."""

from __future__ import annotations

import functools
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np


def plain_number(value: Any) -> float | complex | None:
    """`value` as a float or a complex; None if it is no number."""
    if isinstance(value, (float, complex)):
        return value
    if isinstance(value, int):
        return float(value)
    if isinstance(value, numbers.Real | np.bool_):
        return float(value)
    if isinstance(value, numbers.Complex):
        return complex(value)
    return None


def apply_ufunc(rule: Callable[..., Any], inputs: tuple[Any, ...]) -> Any:
    """A rule on a ufunc's inputs. If one is an array, so is the result, of objects."""
    if any(isinstance(item, np.ndarray) and item.ndim for item in inputs):
        boxed = [np.array(item, dtype=object) for item in inputs]
        on_each = functools.partial(_apply, rule)
        return np.frompyfunc(on_each, len(inputs), 1)(*boxed)
    return rule(*map(_unboxed, inputs))


def _apply(rule: Callable[..., Any], *inputs: Any) -> Any:
    return rule(*map(_unboxed, inputs))


def _unboxed(item: Any) -> Any:
    """A NumPy scalar as a Python number, which will not call the ufunc again."""
    if not isinstance(item, (np.ndarray, np.generic)):
        return item
    item = item.item()
    # That leaves a long double as it is.
    return plain_number(item) if isinstance(item, np.inexact) else item

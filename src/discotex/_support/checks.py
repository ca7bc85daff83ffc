"""Checks of users' arguments, made once, at the door."""

from __future__ import annotations

import math
import numbers
from typing import Any

import numpy as np

from .limits import MAX_ORDER


def _is_real(value: Any) -> bool:
    if type(value) in (float, int):
        return True
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def holds_reals(array: np.ndarray) -> bool:
    """Whether an array is of floats or integers."""
    return array.dtype.kind in "fiu"


def holds_numbers(array: np.ndarray) -> bool:
    """Whether an array is of complex numbers, floats, integers or truth values."""
    return array.dtype.kind in "cfiub"


def integer(name: str, value: Any, low: int, high: int) -> int:
    """`value` as an int from `low` to `high`. A whole float, like 1e6, is accepted."""
    if not _is_real(value):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if not low <= value <= high or value % 1 != 0:
        raise ValueError(
            f"{name} must be an integer from {low} to the limit of {high:,}, "
            f"not {value!r}"
        )
    return int(value)


def real(name: str, value: Any) -> float:
    """`value` as a finite float."""
    if getattr(value, "shape", None) == ():
        value = value.item()
    if not _is_real(value):
        raise TypeError(f"{name} must be a real number, not {value!r}")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be finite, not {value!r}")
    return float(value)


def positive(name: str, value: Any) -> float:
    """`value` as a finite float above zero."""
    number = real(name, value)
    if number <= 0:
        raise ValueError(f"{name} must be positive, not {value!r}")
    return number


def tolerance(value: Any) -> float:
    """`rtol` as a float between 0 and 1."""
    rtol = positive("rtol", value)
    if rtol >= 1:
        raise ValueError(
            f"rtol must be below 1, not {value!r}; 1e-9 asks for nine digits"
        )
    return rtol


def even_order(value: Any, highest: int = MAX_ORDER) -> int:
    """`order` as an even int."""
    order = integer("order", value, 2, highest)
    if order % 2:
        raise ValueError(
            f"order must be even, not {order}; take {order - 1} or {order + 1}"
        )
    return order


def choice(name: str, value: Any, options: tuple[str, ...]) -> str:
    """`value`, which must be one of `options`."""
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(map(repr, options))
        raise ValueError(f"{name} must be one of {listed}, not {value!r}")
    return value


def instance(name: str, value: Any, kind: Any, description: str) -> None:
    """Raise a TypeError unless `value` is of the given kind."""
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be {description}, not {value!r}")


def span(value: Any, backwards: bool = False) -> tuple[float, float]:
    """`span` as two different floats, ascending unless `backwards` is allowed."""
    try:
        start, end = value
    except (TypeError, ValueError):
        raise ValueError(f"span must be a pair (start, end), not {value!r}") from None
    start = real("the start of span", start)
    end = real("the end of span", end)
    if start == end:
        raise ValueError(
            f"span is empty: it starts and ends at {start}; give a later end"
        )
    if end < start and not backwards:
        raise ValueError(
            f"span ({start}, {end}) is reversed; "
            "waves are evolved forwards, so swap its ends"
        )
    return start, end

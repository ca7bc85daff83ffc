"""Argument checks, the size limits, and the warning for a result that lacks digits."""

from __future__ import annotations

import math
import numbers
import os
import sys
import warnings
from typing import Any

MAX_ORDER = 16
MAX_CHEBYSHEV_DEGREE = 512
MAX_ELEMENT_DEGREE = 64
MAX_NODES = 200_000
MAX_PERIODIC_NODES = 1500
MAX_DENSE_SIZE = 2000
MAX_JUMPS = 64
MAX_STEPS = 10**12
MAX_OUTPUT_BYTES = 4 * 2**30


class ResolutionWarning(UserWarning):
    """The grid, the step or round-off leaves the result less accurate than you may expect."""

    __module__ = "discotex"


def warn_resolution(message: str) -> None:
    """Issue a ResolutionWarning at the first caller outside the package."""
    package = os.path.dirname(os.path.dirname(__file__)) + os.sep
    frame: Any = sys._getframe()
    level = 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ResolutionWarning, stacklevel=level)


def integer(name: str, value: Any, low: int, high: int) -> int:
    """`value` as an int from `low` to `high`. A whole float, such as 1e6, is accepted."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if not low <= value <= high or value % 1:  # type: ignore[operator]
        raise ValueError(f"{name} must be an integer from {low} to the limit of {high:,}, not {value!r}")
    return int(value)  # type: ignore[call-overload]


def real(name: str, value: Any) -> float:
    """`value` as a finite float."""
    if getattr(value, "shape", None) == ():
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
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
        raise ValueError(f"rtol must be below 1, not {value!r}; 1e-9 asks for nine digits")
    return rtol


def even_order(value: Any, highest: int = MAX_ORDER) -> int:
    """`order` as an even int."""
    order = integer("order", value, 2, highest)
    if order % 2:
        raise ValueError(f"order must be even, not {order}; take {order - 1} or {order + 1}")
    return order


def choice(name: str, value: Any, options: tuple[str, ...]) -> str:
    """`value`, which must be one of `options`."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}")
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
    start, end = real("the start of span", start), real("the end of span", end)
    if start == end:
        raise ValueError(f"span is empty: it starts and ends at {start}; give a later end")
    if end < start and not backwards:
        raise ValueError(f"span ({start}, {end}) is reversed; waves are evolved forwards, so swap its ends")
    return start, end


def output_size(size: float, remedy: str) -> None:
    """Refuse an output of more than the limit, in bytes."""
    if size > MAX_OUTPUT_BYTES:
        raise ValueError(
            f"the output would take {size / 2**30:.3g} GiB of memory, "
            f"above the limit of {MAX_OUTPUT_BYTES / 2**30:g} GiB; {remedy}"
        )

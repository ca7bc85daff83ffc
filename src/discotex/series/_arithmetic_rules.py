"""Plain arithmetic, which is the same on a series and on a tape."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

#: The derivative of erf at zero.
ERF_SLOPE = 2 / np.sqrt(np.pi)
#: Repeated squaring loses about as many units of round-off as the exponent is large.
HIGHEST_BY_SQUARING = 1024
_DEGREE = np.pi / 180

#: The rules of these ufuncs, by name.
ARITHMETIC: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": operator.pow,
    "float_power": operator.pow,
    "negative": operator.neg,
    "positive": operator.pos,
    "reciprocal": lambda a: 1 / a,
    "deg2rad": lambda a: a * _DEGREE,
    "radians": lambda a: a * _DEGREE,
    "exp2": lambda a: 2.0**a,
}


def by_squaring(base: Any, exponent: int) -> Any:
    """base^exponent, for exponent ≥ 1. Unlike the recurrence, this holds at zero."""
    if exponent == 1:
        return base
    root = by_squaring(base, exponent // 2)
    square = root * root
    return square * base if exponent % 2 else square

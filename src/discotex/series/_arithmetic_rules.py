"""The ufuncs that are plain arithmetic, and so the same on a series and on a tape."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

#: The derivative of erf at zero.
ERF_SLOPE = 2 / np.sqrt(np.pi)
_DEGREE = np.pi / 180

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

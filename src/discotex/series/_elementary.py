"""What NumPy's and SciPy's elementary functions do to a series."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from .._core import series as kernel
from .._support.floats import TINY
from ._series import Series, antiderivative, exp, inverse, log, starting_with

Rule = Callable[[Series], Series]
_ERF_SLOPE = 2 / np.sqrt(np.pi)
_DEGREE = np.pi / 180


def _by_slope(function: Callable[..., Any], slope: Rule) -> Rule:
    """The rule for a function of numbers whose derivative has a rule already."""
    return lambda a: antiderivative(slope(a), a, function(a.value))


def _sine_and_cosine(a: Series, hyperbolic: bool = False) -> tuple[Series, Series]:
    """Both at once, from sine′ = cosine a′ and cosine′ = ∓ sine a′."""
    if hyperbolic:
        sine = starting_with(np.sinh(a.value), a)
        cosine = starting_with(np.cosh(a.value), a)
    else:
        sine = starting_with(np.sin(a.value), a)
        cosine = starting_with(np.cos(a.value), a)
    kernel.sine_pair(a.coefficients, 1 if hyperbolic else -1, sine, cosine)
    return Series(sine), Series(cosine)


def _sech_squared(a: Series) -> Series:
    """From exp(−2|a|), a form that neither overflows nor cancels."""
    decay = exp(Series(a.coefficients * np.copysign(2, -a.value.real)))
    return 4 * decay * (1 + decay) ** -2


def _wright_omega(a: Series) -> Series:
    """The w with w + ln w = a, through its logarithm, which stays in range."""
    w = special.wrightomega(a.value)
    # A small w may have underflowed, and a large one cancels in a − w.
    log_w = np.where(w > 1, np.log(w + TINY), a.value - w)
    return exp(inverse(a, lambda y: 1 + exp(y), log_w))


def _lambert_w(a: Series, branch: int, _tolerance: float) -> Series:
    """The w with w exp(w) = a."""
    if branch or a.value.dtype.kind == "c":
        raise TypeError("lambertw is only supported on its real principal branch")
    return inverse(a, lambda w: (1 + w) * exp(w), special.lambertw(a.value).real)


RULES: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": operator.pow,
    "float_power": operator.pow,
    "negative": operator.neg,
    "positive": operator.pos,
    "conjugate": Series.conjugate,
    "reciprocal": lambda a: a**-1,
    "square": lambda a: a * a,
    "sqrt": lambda a: a**0.5,
    "cbrt": _by_slope(np.cbrt, lambda a: (a * a) ** (-1 / 3) / 3),
    "hypot": lambda a, b: (a * a + b * b) ** 0.5,
    "deg2rad": lambda a: a * _DEGREE,
    "radians": lambda a: a * _DEGREE,
    "exp": exp,
    "exp2": lambda a: 2.0**a,
    "expm1": _by_slope(np.expm1, exp),
    "log": log,
    "log2": lambda a: log(a) / np.log(2),
    "log10": lambda a: log(a) / np.log(10),
    "log1p": _by_slope(np.log1p, lambda a: 1 / (1 + a)),
    "sin": lambda a: _sine_and_cosine(a)[0],
    "cos": lambda a: _sine_and_cosine(a)[1],
    "tan": lambda a: operator.truediv(*_sine_and_cosine(a)),
    "sinh": lambda a: _sine_and_cosine(a, hyperbolic=True)[0],
    "cosh": lambda a: _sine_and_cosine(a, hyperbolic=True)[1],
    "tanh": _by_slope(np.tanh, _sech_squared),
    "arcsin": _by_slope(np.arcsin, lambda a: (1 - a * a) ** -0.5),
    "arccos": _by_slope(np.arccos, lambda a: -((1 - a * a) ** -0.5)),
    "arctan": _by_slope(np.arctan, lambda a: 1 / (1 + a * a)),
    "arcsinh": _by_slope(np.arcsinh, lambda a: (1 + a * a) ** -0.5),
    "arccosh": _by_slope(np.arccosh, lambda a: (a - 1) ** -0.5 * (a + 1) ** -0.5),
    "arctanh": _by_slope(np.arctanh, lambda a: 1 / (1 - a * a)),
    "erf": _by_slope(special.erf, lambda a: _ERF_SLOPE * exp(-a * a)),
    "erfc": _by_slope(special.erfc, lambda a: -_ERF_SLOPE * exp(-a * a)),
    "expit": _by_slope(special.expit, lambda a: _sech_squared(a / 2) / 4),
    "wrightomega": _wright_omega,
    # The ufunc behind scipy.special.lambertw.
    "_lambertw": _lambert_w,
}

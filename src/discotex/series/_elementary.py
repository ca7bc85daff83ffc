"""What NumPy's and SciPy's elementary functions do to a series."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from .._core import series as kernel
from .._support.floats import TINY
from ._arithmetic_rules import ARITHMETIC, ERF_SLOPE
from ._coefficients import is_below
from ._operands import plain_number
from ._series import (
    Series,
    antiderivative,
    antiderivative_over,
    exp,
    inverse,
    log,
    power_from,
    root_from,
    starting_with,
    trusted,
)

Rule = Callable[[Series], Series]
# Between this and its inverse, the squares of a number and its derivatives are safe.
_SAFE_TO_SQUARE = 1e100


def _by_slope(function: Callable[..., Any], slope: Rule) -> Rule:
    """The rule for a function of numbers whose derivative has a rule already."""
    return lambda a: antiderivative(slope(a), a, function(a.value))


def _by_divisor(function: Callable[..., Any], divisor: Rule) -> Rule:
    """The rule for a function of numbers whose derivative is 1/divisor."""
    return lambda a: antiderivative_over(divisor(a), a, function(a.value))


def _by_root(function: Callable[..., Any], root: Rule, own: Callable[..., Any]) -> Rule:
    """The rule for an inverse function w, whose derivative is 1/own(w) = ±1/root."""

    def rule(a: Series) -> Series:
        value = function(a.value)
        divisor = root(a)
        if _is_complex(a):
            # On a branch cut, only the value tells which side was taken.
            is_opposite = (own(value) / divisor.value).real < 0
            divisor = trusted(divisor.coefficients * np.where(is_opposite, -1, 1))
        return antiderivative_over(divisor, a, value)

    return rule


def _is_complex(a: Series) -> bool:
    return a.coefficients.dtype.kind == "c"


def _sqrt(a: Series) -> Series:
    return root_from(np.sqrt(a.value), a)


def _leg(a: Series) -> Series:
    """±√(1 − a²), in a form that neither cancels near ±1 nor overflows."""
    value = a.value
    if is_below(value, _SAFE_TO_SQUARE):
        return root_from(np.sqrt((1 - value) * (1 + value)), -(a * a))
    return _sqrt(1 - a) * _sqrt(1 + a)


def _cosh_of_arcsinh(a: Series) -> Series:
    """±√(1 + a²)."""
    if _is_complex(a):
        return _leg(1j * a)
    if is_below(a.value, _SAFE_TO_SQUARE):
        return root_from(np.sqrt(1 + a.value**2), a * a)
    return _hypot(a, 1)


def _one_less_square(a: Series) -> Series:
    """1 − a², with a value that does not cancel near ±1."""
    result = -(a * a)
    result.coefficients[0] = (1 - a.value) * (1 + a.value)
    return result


def _value_of(a: Any) -> Any:
    return a.value if isinstance(a, Series) else a


def _hypot(a: Any, b: Any) -> Series:
    """√(a² + b²), where one of the two may be a number."""
    a = a if isinstance(a, Series) else plain_number(a)
    b = b if isinstance(b, Series) else plain_number(b)
    with np.errstate(over="ignore", under="ignore", invalid="ignore"):
        square = a * a + b * b
    value = np.hypot(_value_of(a), _value_of(b))
    if is_below(value, _SAFE_TO_SQUARE) and is_below(1 / value, _SAFE_TO_SQUARE):
        return root_from(value, square)
    # In units of the result, the squares are in range.
    unit = trusted(starting_with(value, square))
    return unit * _sqrt((a / unit) ** 2 + (b / unit) ** 2)


def _sine_and_cosine(a: Series, hyperbolic: bool = False) -> tuple[Series, Series]:
    """Both at once, from sine′ = cosine a′ and cosine′ = ∓ sine a′."""
    if hyperbolic:
        sine = starting_with(np.sinh(a.value), a)
        cosine = starting_with(np.cosh(a.value), a)
    else:
        sine = starting_with(np.sin(a.value), a)
        cosine = starting_with(np.cos(a.value), a)
    kernel.sine_pair(a.coefficients, 1 if hyperbolic else -1, sine, cosine)
    return trusted(sine), trusted(cosine)


def _sech_squared(a: Series) -> Series:
    """From exp(−2|a|), a form that neither overflows nor cancels."""
    decay = exp(trusted(a.coefficients * np.copysign(2, -a.value.real)))
    return 4 * decay * (1 + decay) ** -2


def _tan(a: Series) -> Series:
    if _is_complex(a):
        # Far from the real axis, the sine and cosine cancel and then overflow.
        return antiderivative(_sech_squared(1j * a), a, np.tan(a.value))
    sine, cosine = _sine_and_cosine(a)
    return sine / cosine


def _wright_omega(a: Series) -> Series:
    """The w with w + ln w = a, through its logarithm, which stays in range."""
    if _is_complex(a):
        raise TypeError("wrightomega is only supported for a real argument")
    w = special.wrightomega(a.value)
    # A small w may have underflowed, and a large one cancels in a − w.
    log_w = np.where(w > 1, np.log(w + TINY), a.value - w)
    return exp(inverse(a, lambda y: 1 + exp(y), log_w))


def _lambert_w(a: Series, branch: int, _tolerance: float) -> Series:
    """The w with w exp(w) = a."""
    if branch or _is_complex(a) or (a.value < -1 / np.e).any():
        raise TypeError("lambertw is only supported on its real principal branch")
    return inverse(a, lambda w: (1 + w) * exp(w), special.lambertw(a.value).real)


RULES: dict[str, Callable[..., Any]] = {
    **ARITHMETIC,
    "conjugate": Series.conjugate,
    "square": lambda a: a * a,
    "sqrt": _sqrt,
    "cbrt": lambda a: power_from(np.cbrt(a.value), a, 1 / 3),
    "hypot": _hypot,
    "exp": exp,
    "expm1": _by_slope(np.expm1, exp),
    "log": log,
    "log2": lambda a: log(a) / np.log(2),
    "log10": lambda a: log(a) / np.log(10),
    "log1p": _by_divisor(np.log1p, lambda a: 1 + a),
    "sin": lambda a: _sine_and_cosine(a)[0],
    "cos": lambda a: _sine_and_cosine(a)[1],
    "tan": _tan,
    "sinh": lambda a: _sine_and_cosine(a, hyperbolic=True)[0],
    "cosh": lambda a: _sine_and_cosine(a, hyperbolic=True)[1],
    "tanh": _by_slope(np.tanh, _sech_squared),
    "arcsin": _by_root(np.arcsin, _leg, np.cos),
    "arccos": _by_root(np.arccos, lambda a: -_leg(a), lambda w: -np.sin(w)),
    "arctan": _by_divisor(np.arctan, lambda a: 1 + a * a),
    "arcsinh": _by_root(np.arcsinh, _cosh_of_arcsinh, np.cosh),
    "arccosh": _by_root(np.arccosh, lambda a: _sqrt(a - 1) * _sqrt(a + 1), np.sinh),
    "arctanh": _by_divisor(np.arctanh, _one_less_square),
    "erf": _by_slope(special.erf, lambda a: ERF_SLOPE * exp(-a * a)),
    "erfc": _by_slope(special.erfc, lambda a: -ERF_SLOPE * exp(-a * a)),
    "expit": _by_slope(special.expit, lambda a: _sech_squared(a / 2) / 4),
    "wrightomega": _wright_omega,
    # The ufunc behind scipy.special.lambertw.
    "_lambertw": _lambert_w,
}

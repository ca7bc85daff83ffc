"""What NumPy's and SciPy's elementary functions write on a tape."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .._core.replay import Op
from ._arithmetic_rules import ARITHMETIC, ERF_SLOPE
from ._symbols import Complex, Real, refuse_complex
from ._tape import Node

Rule = Callable[[Any], Any]


def _function(
    op: Op,
    slope: Callable[[Real, Real], Real],
    on_parts: Callable[[Real, Real], Complex] | None = None,
    growth: float = 0.0,
) -> Rule:
    """The rule for w = op(a), whose derivative is slope(a, w).

    on_parts(x, y) is its value at x + iy. It goes as exp(± growth a) for large a.
    """

    def rule(a: Any) -> Any:
        if isinstance(a, Complex):
            if on_parts is None:
                refuse_complex(op.name.lower())
            return on_parts(a.real, a.imag)
        is_new = a.recorder.find(Node(op, a.index, number=growth)) is None
        result = a.then(op, number=growth)
        if is_new:
            a.recorder.set_slope(result.index, slope(a, result).index)
        return result

    return rule


def _cbrt(a: Any) -> Real:
    if isinstance(a, Complex):
        refuse_complex("cbrt")
    return a.then(Op.CBRT, number=1 / 3)


def _lambert_w(a: Any, branch: int, _tolerance: float) -> Real:
    if branch:
        raise TypeError("lambertw is only supported on its real principal branch")
    return _principal_w(a)


def _complex_tanh(x: Real, y: Real) -> Complex:
    """In a form that does not overflow."""
    fading = _sech_squared(x)
    return Complex(_tanh(x), _sin(y) * _cos(y) * fading) / (1 - _sin(y) ** 2 * fading)


def _complex_expm1(x: Real, y: Real) -> Complex:
    return Complex(_expm1(x) * _cos(y) - 2 * _sin(y / 2) ** 2, _exp(x) * _sin(y))


_exp: Rule = _function(
    Op.EXP, lambda a, w: w, lambda x, y: Complex(_cos(y), _sin(y)) * _exp(x), growth=1
)
_expm1: Rule = _function(Op.EXPM1, lambda a, w: _exp(a), _complex_expm1)
_log: Rule = _function(Op.LOG, lambda a, w: 1 / a)
_sin: Rule = _function(
    Op.SIN,
    lambda a, w: _cos(a),
    lambda x, y: Complex(_sin(x) * _cosh(y), _cos(x) * _sinh(y)),
)
_cos: Rule = _function(
    Op.COS,
    lambda a, w: -_sin(a),
    lambda x, y: Complex(_cos(x) * _cosh(y), -_sin(x) * _sinh(y)),
)
_sinh: Rule = _function(
    Op.SINH,
    lambda a, w: _cosh(a),
    lambda x, y: Complex(_sinh(x) * _cos(y), _cosh(x) * _sin(y)),
    growth=1,
)
_cosh: Rule = _function(
    Op.COSH,
    lambda a, w: _sinh(a),
    lambda x, y: Complex(_cosh(x) * _cos(y), _sinh(x) * _sin(y)),
    growth=1,
)
_tanh: Rule = _function(Op.TANH, lambda a, w: _sech_squared(a), _complex_tanh)
_sech_squared: Rule = _function(
    Op.SECH_SQUARED, lambda a, w: -2 * w * _tanh(a), growth=2
)
_principal_w: Rule = _function(Op.LAMBERT_W, lambda a, w: _exp(-w) / (1 + w))

RULES: dict[str, Callable[..., Any]] = {
    **ARITHMETIC,
    "absolute": abs,
    "conjugate": lambda a: Complex(a.real, -a.imag) if isinstance(a, Complex) else a,
    "square": lambda a: a**2,
    "sqrt": lambda a: a**0.5,
    "cbrt": _cbrt,
    "hypot": lambda a, b: abs(a + 1j * b),
    "exp": _exp,
    "expm1": _expm1,
    "log": _log,
    "log2": lambda a: _log(a) / np.log(2),
    "log10": lambda a: _log(a) / np.log(10),
    "log1p": _function(Op.LOG1P, lambda a, w: 1 / (1 + a)),
    "sin": _sin,
    "cos": _cos,
    "tan": _function(
        Op.TAN, lambda a, w: 1 + w * w, lambda x, y: -1j * _complex_tanh(-y, x)
    ),
    "sinh": _sinh,
    "cosh": _cosh,
    "tanh": _tanh,
    "arcsin": _function(Op.ARCSIN, lambda a, w: 1 / ((1 - a) * (1 + a)) ** 0.5),
    "arccos": _function(Op.ARCCOS, lambda a, w: -1 / ((1 - a) * (1 + a)) ** 0.5),
    "arctan": _function(Op.ARCTAN, lambda a, w: 1 / (1 + a * a)),
    "arcsinh": _function(Op.ARCSINH, lambda a, w: (1 + a * a) ** -0.5),
    "arccosh": _function(Op.ARCCOSH, lambda a, w: 1 / ((a - 1) * (a + 1)) ** 0.5),
    "arctanh": _function(Op.ARCTANH, lambda a, w: 1 / ((1 - a) * (1 + a))),
    "erf": _function(Op.ERF, lambda a, w: ERF_SLOPE * _exp(-(a * a))),
    "erfc": _function(Op.ERFC, lambda a, w: -ERF_SLOPE * _exp(-(a * a))),
    "expit": _function(Op.EXPIT, lambda a, w: _sech_squared(a / 2) / 4),
    "wrightomega": _function(Op.WRIGHT_OMEGA, lambda a, w: w / (1 + w)),
    # The ufunc behind scipy.special.lambertw.
    "_lambertw": _lambert_w,
}
RULES["conj"] = RULES["conjugate"]

"""The set-up and the reported figures of the paper, arXiv:2411.14399."""

from __future__ import annotations

import decimal
import math
import time
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from .._space.grids import Chebyshev

SPAN = (-1.52, 4.5)
STEPS = 903
GRID = Chebyshev(45)
JUMPS = 19
ORDERS = (2, 4, 6, 8, 10, 12)

#: Table 1: seconds for the quadrature test at each order, on the paper's hardware.
QUADRATURE_SECONDS = {2: 4.15227, 4: 55.5743, 6: 122.499, 8: 199.787, 10: 268.464, 12: 348.885}
#: Table 2: the error and the seconds of the main run, as printed.
ERRORS = {2: 5.5e-6, 4: 7.7e-11, 6: 7.2e-11, 8: 7.2e-9, 10: 7.2e-11, 12: 7.2e-11}
SECONDS = {2: 10.8018268, 4: 11.1215158, 6: 42.847469, 8: 147.7311478, 10: 517.8653133, 12: 1570.6355016}


def timed(work: Callable[..., Any], *arguments: Any, repeats: int = 3, **options: Any) -> tuple[Any, float]:
    """The result of a call, and the shortest of its wall times in seconds."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work(*arguments, **options)
        seconds.append(time.perf_counter() - start)
    return result, min(seconds)


LEGENDRE_INTERVAL = (Fraction(-11, 20), Fraction(9, 20))
_P5 = [Fraction(c, 8) for c in (0, 15, 0, -70, 0, 63)]
_W4 = [Fraction(8, 15), 0, Fraction(-49, 8), 0, Fraction(63, 8)]


def _log(value: Fraction) -> Fraction:
    context = decimal.Context(prec=60)
    return Fraction(context.ln(context.divide(value.numerator, value.denominator)))


def _polynomial(coefficients: Any, t: Fraction, k: int) -> Any:
    return sum(c * math.perm(n, k) * t ** (n - k) for n, c in enumerate(coefficients) if n >= k)


def _q5(t: Fraction, count: int) -> list[Fraction]:
    """The derivatives of Q_5 = P_5 artanh t − W_4."""
    artanh = [_log((1 + t) / (1 - t)) / 2]
    artanh += [math.factorial(k - 1) * ((1 - t) ** -k - (-1 - t) ** -k) / 2 for k in range(1, count)]
    return [
        sum(math.comb(k, j) * _polynomial(_P5, t, j) * artanh[k - j] for j in range(k + 1)) - _polynomial(_W4, t, k)
        for k in range(count)
    ]


def legendre_derivatives(t: Fraction, count: int) -> list[Fraction]:
    """The paper's quadrature test, Q_5 for t < 0 and P_5 after, to 60 digits."""
    return _q5(t, count) if t < 0 else [_polynomial(_P5, t, k) for k in range(count)]


def legendre_jumps(count: int) -> list[Fraction]:
    zero = Fraction(0)
    return [after - before for after, before in zip(legendre_derivatives(zero, count), _q5(zero, count), strict=True)]


def legendre_integral() -> Fraction:
    return Fraction(237106523, 3072000000) + Fraction(58628781, 2048000000) * _log(Fraction(31, 9))

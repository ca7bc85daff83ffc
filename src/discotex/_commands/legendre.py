"""The paper's quadrature test, in exact arithmetic: Q_5(t) for t < 0, and P_5(t) after.

The Legendre function of the second kind is Q_5 = P_5 artanh t − W_4.
"""

from __future__ import annotations

import decimal
import math
from collections.abc import Sequence
from fractions import Fraction

INTERVAL = (Fraction(-11, 20), Fraction(9, 20))
# The coefficients of 1, t, t², ....
_P5 = [Fraction(c, 8) for c in (0, 15, 0, -70, 0, 63)]
_W4 = [Fraction(c, 120) for c in (64, 0, -735, 0, 945)]
# Logarithms alone are rounded, to far more digits than any rule here reaches.
_DIGITS = 60


def derivatives(t: Fraction, count: int) -> list[Fraction]:
    """The test function and its derivatives."""
    if t < 0:
        return _q5(t, count)
    return [_derivative(_P5, t, k) for k in range(count)]


def jumps(count: int) -> list[Fraction]:
    """The jumps of the test function and its derivatives, at t = 0."""
    zero = Fraction(0)
    sides = zip(_q5(zero, count), derivatives(zero, count), strict=True)
    return [after - before for before, after in sides]


def integral() -> Fraction:
    """The integral over INTERVAL."""
    rational_part = Fraction(237106523, 3072000000)
    return rational_part + Fraction(58628781, 2048000000) * _log(Fraction(31, 9))


def _log(value: Fraction) -> Fraction:
    context = decimal.Context(prec=_DIGITS)
    return Fraction(context.ln(context.divide(value.numerator, value.denominator)))


def _derivative(polynomial: Sequence[Fraction], t: Fraction, k: int) -> Fraction:
    powers = range(k, len(polynomial))
    terms = (polynomial[n] * math.perm(n, k) * t ** (n - k) for n in powers)
    return sum(terms, Fraction(0))


def _artanh_derivative(t: Fraction, k: int) -> Fraction:
    if k == 0:
        return _log((1 + t) / (1 - t)) / 2
    return math.factorial(k - 1) * ((1 - t) ** -k - (-1 - t) ** -k) / 2


def _q5(t: Fraction, count: int) -> list[Fraction]:
    """Q_5 and its derivatives, by Leibniz's rule."""
    p5 = [_derivative(_P5, t, k) for k in range(count)]
    artanh = [_artanh_derivative(t, k) for k in range(count)]
    result = []
    for k in range(count):
        product = sum(math.comb(k, j) * p5[j] * artanh[k - j] for j in range(k + 1))
        result.append(product - _derivative(_W4, t, k))
    return result

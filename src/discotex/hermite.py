"""Hermite quadrature of any even order 2l, for functions with known jumps.

On a step of length h,

    ∫f ≈ Σ_{k=1..l} c_k h^k [f^(k−1)(start) + (−1)^(k−1) f^(k−1)(end)] + Σ_{m<2l} W_m J_m,

where J_m is the jump of f^(m), after minus before. Everything here keeps the arithmetic of its arguments:
floats, Fractions or mpmath numbers.
"""

from __future__ import annotations

import cmath
import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ._stepping.rule import coefficients
from ._support import checks

__all__ = ["integrate", "jump_weights", "tex_coefficients", "weights"]

_MAX_ORDER = 400


def weights(order: int) -> list[Fraction]:
    """The weights c_k = l!(2l − k)!/((2l)! k! (l − k)!) for k = 1..l."""
    return list(coefficients(checks.even_order(order, _MAX_ORDER))[1:])


def tex_coefficients(order: int) -> list[Fraction]:
    """The coefficients 2c_1, 2c_3, ... of I, A², ... in the paper's matrix TEX."""
    return [2 * weight for weight in weights(order)[::2]]


def jump_weights(order: int, dt: Any, dt_cross: Any) -> list[Any]:
    """The coefficients W_m of J_0..J_{order−1}, for a jump `dt_cross` after the start of a step `dt`.

    W_m = Σ_k c_k (−h)^k b^(m+1−k)/(m+1−k)!, with h = dt and b = dt − dt_cross.
    """
    if not 0 <= checks.real("dt_cross", dt_cross) <= checks.positive("dt", dt):
        raise ValueError(f"dt_cross must lie within the step, from 0 to {dt}, not at {dt_cross}")
    return _jump_weights(checks.even_order(order, _MAX_ORDER), dt, dt_cross)


def _jump_weights(order: int, dt: Any, dt_cross: Any) -> list[Any]:
    if any(isinstance(value, float | np.floating) for value in (dt, dt_cross)):
        # The sum cancels heavily, so it is made exactly and rounded once.
        return [float(weight) for weight in _jump_weights(order, Fraction(float(dt)), Fraction(float(dt_cross)))]
    c, remaining = coefficients(order), dt - dt_cross
    return [
        sum((-dt) ** k * remaining ** (m - k) * (c[k] / math.factorial(m - k)) for k in range(min(m, order // 2) + 1))
        for m in range(1, order + 1)
    ]


def integrate(
    derivatives: Callable[[Any, int], Sequence[Any]],
    interval: tuple[Any, Any],
    steps: int = 16,
    order: int = 12,
    jumps: Mapping[Any, Sequence[Any]] | None = None,
) -> Any:
    """The integral of f over an interval, by the rule DH of the given order; without jumps, by SH.

    Parameters
    ----------
    derivatives : callable
        ``derivatives(t, n)`` returns the n values f(t), f′(t), .... Exactly at a jump, it may return either
        side or their mean.
    interval : (a, b)
        Its type sets the arithmetic of the times: give Fractions or mpmath numbers for more digits.
    steps : int
        The number of equal steps.
    jumps : mapping, optional
        For each time of a discontinuity, at least `order` jumps J_0, J_1, ....
    """
    order, steps = checks.even_order(order, _MAX_ORDER), checks.integer("steps", steps, 1, checks.MAX_STEPS)
    if np.shape(interval) != (2,):
        raise ValueError(f"interval must be a pair (a, b), not {interval!r}")
    rounded = [checks.real("interval", end) for end in interval]
    a, b = rounded if all(isinstance(end, numbers.Integral | float | np.floating) for end in interval) else interval
    if b < a:
        return -integrate(derivatives, (b, a), steps, order, jumps)
    rule = _CompositeRule(derivatives, a, b, steps, order)
    total = rule.smooth()
    for time, values in (jumps or {}).items():
        checks.real("each time in jumps", time)
        if np.ndim(values) == 0 or len(values) < order:
            raise ValueError(
                f"jumps at t = {time} has too few values: order {order} needs J_0 to J_{order - 1}; "
                "write zeros for those that vanish"
            )
        if a < b:
            total = total + rule.correction(time, _finite("jumps", values[:order], time))
    return total


def _finite(name: str, values: Sequence[Any], time: Any) -> Sequence[Any]:
    for value in values:
        if isinstance(value, np.ndarray):
            is_finite = value.dtype == object or bool(np.isfinite(value).all())
        else:
            is_finite = isinstance(value, numbers.Rational) or cmath.isfinite(value * 0 if value == value else value)
        if not is_finite:
            raise ValueError(f"{name} has NaN or infinity at t = {time}")
    return values


def _times(value: Any, factor: Any) -> Any:
    """A product that keeps floats and their arrays out of exact arithmetic."""
    return value * (float(factor) if isinstance(value, np.ndarray | np.generic) else factor)


class _CompositeRule:
    def __init__(self, derivatives: Callable[[Any, int], Any], a: Any, b: Any, steps: int, order: int) -> None:
        self._derivatives, self._a, self._b, self._steps, self._order = derivatives, a, b, steps, order
        self._h = (b - a) / steps
        self._factors = [self._h**k * weight for k, weight in enumerate(weights(order), 1)]

    def _time(self, step: int) -> Any:
        return self._b if step == self._steps else self._a + (self._b - self._a) * step / self._steps

    def _values(self, time: Any) -> Sequence[Any]:
        count = len(self._factors)
        try:
            values = list(self._derivatives(time, count))
        except TypeError as error:
            raise TypeError(f"derivatives(t, n) must return the n values f(t), f′(t), ...: {error}") from error
        if len(values) < count:
            raise ValueError(f"derivatives(t, {count}) returned {len(values)} values; it must return {count}")
        return _finite("derivatives", values[:count], time)

    def smooth(self) -> Any:
        total, lost = 0, 0
        for step in range(self._steps + 1):
            as_start, as_end = step < self._steps, step > 0
            pairs = enumerate(zip(self._values(self._time(step)), self._factors, strict=True))
            term = sum(_times(value, factor * (as_start + as_end * (-1) ** k)) for k, (value, factor) in pairs) - lost
            # Compensated summation keeps the round-off from growing with the steps.
            total, lost = total + term, (total + term - total) - term
        return total

    def correction(self, time: Any, jumps: Sequence[Any]) -> Any:
        """The jump terms of the step, or two steps, in which the sampled side changes."""
        time = Fraction(time) if isinstance(self._h, Fraction) and isinstance(time, float) else time
        nearest = min(max(round(float((time - self._a) / self._h)), 0), self._steps)
        side = self._side(nearest, time, jumps)
        total = 0
        for step, switch in (nearest - 1, side), (nearest, 1 - side):
            if switch and 0 <= step < self._steps:
                terms = zip(jumps, _jump_weights(self._order, self._h, time - self._time(step)), strict=True)
                total = total + sum(_times(jump, weight * switch) for jump, weight in terms)
        return total

    def _side(self, step: int, time: Any, jumps: Sequence[Any]) -> Fraction:
        """Θ of the values that `derivatives` gives at a step: 0 before the jump, 1 after, ½ for their mean."""
        point = self._time(step)
        rounding = 4 * math.ulp(float(max(abs(self._a), abs(self._b))))
        if abs(point - time) > rounding:
            return Fraction(int(point > time))
        # On the jump, compare with a point just beside it, inside the interval.
        known_side = int(step < self._steps)
        offset = self._h * Fraction(max(2.0**-40, 4 * rounding / float(self._h))) * (2 * known_side - 1)
        rows = list(zip(self._values(point), self._values(point + offset), jumps, self._factors, strict=False))

        def misfit(side: Fraction) -> Any:
            return sum(
                np.sum(abs(_times(at + _times(jump, known_side - side) - near, f))) for at, near, jump, f in rows
            )

        return min((Fraction(0), Fraction(1), Fraction(1, 2)), key=misfit)

"""Hermite quadrature of even order 2l ≤ 400, for functions with known jumps.

On a step of length h,

    ∫f ≈ Σ_{k=1..l} c_k h^k [f^(k−1)(start) + (−1)^(k−1) f^(k−1)(end)]
         + Σ_{m<2l} W_m J_m,

where J_m is the jump of f^(m), after minus before. Everything here keeps the arithmetic
of its arguments: floats, Fractions or mpmath numbers.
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
from ._support.limits import MAX_STEPS

__all__ = ["integrate", "jump_weights", "tex_coefficients", "weights"]

# Far above any use; the exact weights grow costly with the order.
_MAX_ORDER = 400
# A step's time may be rounded by so many units in its last place.
_TIME_ULPS = 4
# A point beside a jump is this much of a step away, or so many rounding errors.
_BESIDE = 2.0**-40
_BESIDE_ROUNDINGS = 4
#: Θ before a jump, after it, and for the mean of the two sides.
_SIDES = (Fraction(0), Fraction(1), Fraction(1, 2))


def weights(order: int) -> list[Fraction]:
    """The weights c_k = l!(2l − k)!/((2l)! k! (l − k)!) for k = 1..l."""
    return list(coefficients(checks.even_order(order, _MAX_ORDER))[1:])


def tex_coefficients(order: int) -> list[Fraction]:
    """The coefficients 2c_1, 2c_3, ... of I, A², ... in the paper's matrix TEX."""
    return [2 * weight for weight in weights(order)[::2]]


def jump_weights(order: int, dt: Any, dt_cross: Any) -> list[Any]:
    """The coefficients W_m of J_0..J_{order−1}, for a jump within a step `dt`.

    The jump is `dt_cross` after the start. With h = dt and b = dt − dt_cross,
    W_m = Σ_k c_k (−h)^k b^(m+1−k)/(m+1−k)!.
    """
    if not 0 <= checks.real("dt_cross", dt_cross) <= checks.positive("dt", dt):
        raise ValueError(
            f"dt_cross must lie within the step, from 0 to {dt}, not at {dt_cross}"
        )
    order = checks.even_order(order, _MAX_ORDER)
    return _jump_weights(order, _as_python(dt), _as_python(dt_cross))


def integrate(
    derivatives: Callable[[Any, int], Sequence[Any]],
    interval: tuple[Any, Any],
    steps: int = 16,
    order: int = 12,
    jumps: Mapping[Any, Sequence[Any]] | None = None,
) -> Any:
    """The integral of f by the rule DH of the given order; without jumps, by SH.

    Parameters
    ----------
    derivatives : callable
        ``derivatives(t, n)`` returns the n values f(t), f′(t), .... Exactly at a jump,
        it may return either side or their mean.
    interval : (a, b)
        Its type sets the arithmetic of the times: give Fractions or mpmath numbers for
        more digits.
    steps : int
        The number of equal steps.
    jumps : mapping, optional
        For each time of a discontinuity, at least `order` jumps J_0, J_1, ....
    """
    order = checks.even_order(order, _MAX_ORDER)
    steps = checks.integer("steps", steps, 1, MAX_STEPS)
    a, b = _check_interval(interval)
    jumps = jumps or {}
    checks.instance("jumps", jumps, Mapping, "a dict like {time: [J_0, J_1, ...]}")
    if b < a:
        return -integrate(derivatives, (b, a), steps, order, jumps)
    rule = _CompositeRule(derivatives, a, b, steps, order)
    total = rule.smooth()
    for time, values in jumps.items():
        checks.real("each time in jumps", time)
        if np.ndim(values) == 0 or len(values) < order:
            raise ValueError(
                f"jumps at t = {time} has too few values: order {order} needs J_0 to "
                f"J_{order - 1}; write zeros for those that vanish"
            )
        if a < b:
            _require_finite("jumps", values[:order], time)
            total = total + rule.correction(time, values[:order])
    return total


def _is_float(value: Any) -> bool:
    return isinstance(value, float | np.floating)


def _as_python(number: Any) -> Any:
    """A NumPy number as Python's own, whose integers do not overflow."""
    return number.item() if isinstance(number, np.ndarray | np.generic) else number


def _check_interval(interval: Any) -> Sequence[Any]:
    """Its ends: as floats, unless one of them has an arithmetic of its own."""
    if np.shape(interval) != (2,):
        raise ValueError(f"interval must be a pair (a, b), not {interval!r}")
    rounded = [checks.real("interval", end) for end in interval]
    is_plain = [_is_float(end) or isinstance(end, numbers.Integral) for end in interval]
    return rounded if all(is_plain) else interval


def _jump_weights(order: int, dt: Any, dt_cross: Any) -> list[Any]:
    if _is_float(dt) or _is_float(dt_cross):
        # The sum cancels heavily, so it is made exactly and rounded once.
        exact = _jump_weights(order, Fraction(float(dt)), Fraction(float(dt_cross)))
        return [float(weight) for weight in exact]
    c = coefficients(order)
    b = dt - dt_cross

    def weight(m: int) -> Any:
        n = m + 1
        return sum(
            (-dt) ** k * b ** (n - k) * (c_k / math.factorial(n - k))
            for k, c_k in enumerate(c[: n + 1])
        )

    return [weight(m) for m in range(order)]


def _is_finite(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.dtype == object or bool(np.isfinite(value).all())
    if isinstance(value, numbers.Rational):
        return True
    is_nan = value != value
    # An mpmath number may be too large for a float, but times zero it is not.
    return not is_nan and cmath.isfinite(value * 0)


def _require_finite(name: str, values: Sequence[Any], time: Any) -> None:
    if not all(map(_is_finite, values)):
        raise ValueError(f"{name} has NaN or infinity at t = {time}")


def _product(value: Any, factor: Any) -> Any:
    """value × factor, which keeps NumPy's numbers out of exact arithmetic."""
    is_numpy = isinstance(value, np.ndarray | np.generic)
    return value * (float(factor) if is_numpy else factor)


class _CompositeRule:
    """The rule on equal steps from a to b, whose times are numbered from 0."""

    def __init__(
        self,
        derivatives: Callable[[Any, int], Any],
        a: Any,
        b: Any,
        steps: int,
        order: int,
    ) -> None:
        self._derivatives = derivatives
        self._a = a
        self._b = b
        self._steps = steps
        self._order = order
        self._h = (b - a) / steps
        #: c_k h^k, the weights of f, f′, ... at the start of a step.
        self._factors = [self._h**k * c_k for k, c_k in enumerate(weights(order), 1)]

    def smooth(self) -> Any:
        """The sum without any jump terms."""
        total = 0
        lost = 0
        for step in range(self._steps + 1):
            # Compensated summation keeps the round-off from growing with the steps.
            term = self._term(step) - lost
            new_total = total + term
            lost = (new_total - total) - term
            total = new_total
        return total

    def correction(self, time: Any, jumps: Sequence[Any]) -> Any:
        """The jump terms of the one or two steps in which the sampled side changes."""
        if isinstance(self._h, Fraction) and isinstance(time, float):
            time = Fraction(time)
        nearest = round(float((time - self._a) / self._h))
        nearest = min(max(nearest, 0), self._steps)
        side = self._side(nearest, time, jumps)
        # Θ goes from 0 to `side` in the step before that time, and on to 1 after it.
        switches = {nearest - 1: side, nearest: 1 - side}
        total = 0
        for step, switch in switches.items():
            if switch and 0 <= step < self._steps:
                W = _jump_weights(self._order, self._h, time - self._time(step))
                terms = zip(jumps, W, strict=True)
                total = total + sum(_product(J_m, W_m * switch) for J_m, W_m in terms)
        return total

    def _time(self, step: int) -> Any:
        if step == self._steps:
            return self._b
        return self._a + (self._b - self._a) * step / self._steps

    def _term(self, step: int) -> Any:
        """What one time adds, as the start of one step and the end of another."""
        starts_a_step = step < self._steps
        ends_a_step = step > 0
        total = 0
        for k, value in enumerate(self._values(self._time(step))):
            count = starts_a_step + ends_a_step * (-1) ** k
            total = total + _product(value, self._factors[k] * count)
        return total

    def _values(self, time: Any) -> Sequence[Any]:
        count = len(self._factors)
        try:
            values = list(self._derivatives(time, count))
        except TypeError as error:
            raise TypeError(
                f"derivatives(t, n) must return the n values f(t), f′(t), ...: {error}"
            ) from error
        if len(values) < count:
            raise ValueError(
                f"derivatives(t, {count}) returned {len(values)} values; "
                f"it must return {count}"
            )
        _require_finite("derivatives", values[:count], time)
        return values[:count]

    def _side(self, step: int, time: Any, jumps: Sequence[Any]) -> Fraction:
        """Θ of the values that `derivatives` gives at a step."""
        point = self._time(step)
        rounding = _TIME_ULPS * math.ulp(float(max(abs(self._a), abs(self._b))))
        if abs(point - time) > rounding:
            return Fraction(int(point > time))

        # It is on the jump: compare with a point just beside it, inside the interval.
        known_side = 1 if step < self._steps else 0
        fraction = max(_BESIDE, _BESIDE_ROUNDINGS * rounding / float(self._h))
        offset = self._h * Fraction(fraction) * (1 if known_side else -1)
        on_jump = self._values(point)
        beside = self._values(point + offset)

        def misfit(side: Fraction) -> Any:
            total = 0
            for k, factor in enumerate(self._factors):
                moved = on_jump[k] + _product(jumps[k], known_side - side)
                total = total + np.sum(abs(_product(moved - beside[k], factor)))
            return total

        return min(_SIDES, key=misfit)

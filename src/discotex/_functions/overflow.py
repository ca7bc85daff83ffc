"""Overflow inside a function, which may turn it into another one without a NaN.

Mostly it is harmless: 1/cosh² x is zero in any case where cosh overflows. So the place
at which it sets in is found by bisection, and only a jump of the values there counts.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._core import Reals, Scalars
from ..series._on_floats import OnFloats
from ..series._on_span import Watch

# Enough to reach neighbouring floats from any bracket that a chart can have.
_MOST_BISECTIONS = 120
# A jump below this much of a function's size is lost in round-off.
_NEGLIGIBLE = 1e-13


class Cut(NamedTuple):
    """The last place before overflow, with the values there and just beyond."""

    place: float
    before: complex
    after: complex

    def error(self, name: str, variable: str) -> ValueError:
        return ValueError(
            f"{name} overflows inside at {variable} = {self.place:.6g}, and there "
            f"jumps from {self.before:.3g} to {self.after:.3g}; write it in a form "
            "that stays in range, as with np.logaddexp, expit or wrightomega"
        )


def call_noting(function: OnFloats, points: Reals) -> tuple[Scalars, bool]:
    """The values, and whether anything overflowed on the way to them."""
    events: list[str] = []

    def note(kind: str, _: int) -> None:
        events.append(kind)

    with np.errstate(all="ignore", over="call", call=note):
        values = Watch().call(function.as_it_is, points)
    return values, bool(events)


def find_cut(
    function: OnFloats,
    clean: float,
    beyond: float,
    length: float,
    is_negligible: Callable[[float, float], bool],
) -> Cut | None:
    """A jump between a point without overflow and one with it, if there is any.

    `length` is a typical distance, and `is_negligible` judges a jump at a place.
    """
    [before], overflows_early = call_noting(function, np.array([clean]))
    [after], overflows = call_noting(function, np.array([beyond]))
    if overflows_early or not overflows:
        return None
    for _ in range(_MOST_BISECTIONS):
        middle = _middle(clean, beyond, length)
        if middle in (clean, beyond):
            break
        [value], overflows = call_noting(function, np.array([middle]))
        if overflows:
            beyond = middle
            after = value
        else:
            clean = middle
            before = value
        # NaN beyond counts as zero: that it is no number is for others to judge.
        if is_negligible(abs(before - np.nan_to_num(after)), clean):
            return None
    return Cut(clean, before, after)


def _middle(clean: float, beyond: float, length: float) -> float:
    """Half-way; or on a logarithmic scale, while that is nearer."""
    distance = abs(beyond - clean)
    step = min(distance / 2, math.sqrt((abs(clean) + length) * distance))
    return clean + math.copysign(step, beyond - clean)


class Monitor:
    """Looks into the overflow that a run meets, once in each direction."""

    def __init__(self, function: OnFloats, variable: str, length: float) -> None:
        self._function = function
        self._length = length
        self._variable = variable
        #: The directions, −1 and 1, in which overflow has proved harmless.
        self._harmless: set[float] = set()

    def require_no_jump(self, points: Reals, size: Callable[[], float]) -> None:
        """`points` hold one with overflow; `size` gives the function's."""
        if len(self._harmless) == 2:
            return
        clean = self._clean_point(points)
        if clean is None:
            return

        def is_negligible(jump: float, _: float) -> bool:
            return jump == 0 or jump <= _NEGLIGIBLE * size()

        for direction, beyond in (-1, points.min()), (1, points.max()):
            if direction in self._harmless:
                continue
            lies_that_way = direction * (beyond - clean) > 0
            if not (lies_that_way and self._overflows(beyond)):
                continue
            cut = find_cut(self._function, clean, beyond, self._length, is_negligible)
            if cut is not None and np.isfinite(cut.after):
                raise cut.error(self._function.name, self._variable)
            self._harmless.add(direction)

    def _overflows(self, point: float) -> bool:
        return call_noting(self._function, np.array([point]))[1]

    def _clean_point(self, points: Reals) -> float | None:
        """A point without overflow: where the function is largest, an end, or zero."""
        peak = points[np.argmax(np.nan_to_num(np.abs(self._function(points))))]
        for point in peak, points[0], points[-1], 0.0:
            if not self._overflows(point):
                return float(point)
        return None

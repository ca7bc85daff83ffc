"""Smooth functions that are known only on a span, and refuse to go beyond it.

A solver must try times before it knows which it needs. So under a `Watch`, such
a function holds its value beyond its ends, and reports where it was asked.
"""

from __future__ import annotations

import contextvars
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .._core import Reals, Scalars
from .._support import checks
from ._series import Series
from ._symbols import Symbol

_Result = TypeVar("_Result")
#: An argument beyond a span by this much of the larger of its ends is only rounded.
ROUNDING = 1e-13


class Lookup(NamedTuple):
    """One use of a function that is known only on a span."""

    span: tuple[float, float]
    #: The lowest and the highest argument.
    low: float
    high: float
    #: The function's own error, if it knows it.
    error: float = 0.0

    @property
    def is_inside(self) -> bool:
        start, end = self.span
        sizes = [abs(edge) for edge in self.span if math.isfinite(edge)]
        slack = ROUNDING * max(sizes, default=0)
        return start - slack <= self.low and self.high <= end + slack


def spoilt(values: Any) -> Any:
    """Numbers that differ from the given ones by at least as much as they are large."""
    return values + 1 + 2 * np.abs(values)


class Watch:
    """Collects the lookups of a call.

    Two options show what the call depends on. With `nudges`, each result is off by its
    error. With `spoils`, each from beyond an end is quite another number.
    """

    def __init__(self, nudges: bool = False, spoils: bool = False) -> None:
        self.lookups: list[Lookup] = []
        self._nudges = nudges
        self._spoils = spoils

    def alter(self, result: Any) -> Any:
        """The result of the latest lookup, as the options have it."""
        lookup = self.lookups[-1]
        if self._spoils and not lookup.is_inside:
            return spoilt(result)
        return result + lookup.error if self._nudges else result

    def call(self, function: Callable[[Any], _Result], argument: Any) -> _Result:
        token = _watch.set(self)
        try:
            return function(argument)
        finally:
            _watch.reset(token)


_watch: contextvars.ContextVar[Watch | None] = contextvars.ContextVar(
    "watch", default=None
)


class OnSpan(ABC):
    """A function that takes numbers, arrays and series within its `span`."""

    #: Ascending.
    span: tuple[float, float]
    #: The absolute error of its values.
    error: float

    @abstractmethod
    def _on_points(self, t: Reals) -> Scalars:
        """The values (points,) at points within the span."""

    @abstractmethod
    def _on_series(self, t: Series) -> Series:
        """The function of a real series, whose values are within the span."""

    def __call__(self, t: Any) -> Any:
        if isinstance(t, Symbol):
            return t.through(self)
        points = t.value if isinstance(t, Series) else np.asarray(t)
        if points.dtype == object and points.ndim:
            return np.frompyfunc(self, 1, 1)(points)
        if not checks.holds_reals(points):
            raise TypeError(f"{self!r} takes real numbers or a real series, not {t!r}")
        watch = _watch.get()
        if points.size:
            self._note(float(points.min()), float(points.max()), watch)
        result: Any
        if isinstance(t, Series):
            result = self._on_series(self._held(t))
        else:
            inside = np.clip(points.astype(float).ravel(), *self.span)
            result = self._on_points(inside).reshape(points.shape)[()]
        return watch.alter(result) if watch and points.size else result

    def _note(self, low: float, high: float, watch: Watch | None) -> None:
        lookup = Lookup(self.span, low, high, self.error)
        if np.isnan(low):
            raise ValueError(f"{self!r} was called at NaN")
        if watch is not None:
            watch.lookups.append(lookup)
        elif not lookup.is_inside:
            start, end = self.span
            raise ValueError(
                f"this function is known only from {start:.9g} to {end:.9g}, but is "
                f"needed from {low:.9g} to {high:.9g}; make it over a wider span"
            )

    def _held(self, t: Series) -> Series:
        """The series, moved into the span, and constant wherever it was well beyond."""
        start, end = self.span
        if start <= t.value.min(initial=end) and t.value.max(initial=start) <= end:
            return t
        coefficients = t.coefficients.copy()
        coefficients[0] = np.clip(t.value, start, end)
        slack = ROUNDING * max(abs(start), abs(end))
        coefficients[1:, np.abs(coefficients[0] - t.value) > slack] = 0
        return Series(coefficients)

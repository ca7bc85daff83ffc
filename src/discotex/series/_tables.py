"""Finds the tables that a function looks up: splines, dense output and np.interp.

Beyond their ends these extrapolate or hold their last value, and say nothing. They are
often hidden in a lambda, so the only way to find them is to watch the calls that it
makes. That is done by a profile hook, in a thread of its own, which leaves any real
profiler alone.
"""

from __future__ import annotations

import contextlib
import math
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from types import FrameType
from typing import Any, NamedTuple

import numpy as np

from .._support.floats import EPSILON, Span
from ._on_span import Lookup, Watch, spoilt

# The span of a table whose user has said what lies beyond it.
_EVERYWHERE = (-math.inf, math.inf)
# A span is checked at so many points.
_PROBES = 17
# Three arguments are in line if the middle one is off by less than this, relatively.
_IN_LINE = 1e-9
# The packages of SciPy's interpolants and dense output.
_SCIPY_TABLES = ("scipy.interpolate", "scipy.integrate")
# FITPACK's choices of `ext` that say what lies beyond: zeros, and the last value.
_CONTINUING = (1, 3)


class Call(NamedTuple):
    """A function at one point, with the tables that it used."""

    value: Any
    lookups: list[Lookup]
    uses_foreign_table: bool
    #: Whether all that its tables gave from beyond their ends was changed.
    is_spoilt: bool


def trace(
    function: Callable[[Any], Any], points: Sequence[float], spoils: bool = False
) -> list[Call]:
    """The function at each point. Where it fails, its value is None."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(
            lambda: [_trace(function, t, spoils) for t in points]
        ).result()


def known_span(function: Callable[[Any], Any], near: Span) -> Span:
    """The span that a function's tables cover, if their arguments are linear in t."""
    start, end = near
    calls = trace(function, [start, (start + end) / 2, end])
    low, high = _EVERYWHERE
    for first, middle, last in zip(*(call.lookups for call in calls), strict=False):
        change = last.low - first.low
        bend = abs(2 * middle.low - first.low - last.low)
        if first.span == last.span and bend < _IN_LINE * abs(change):
            slope = change / (end - start)
            ends = [start + (edge - first.low) / slope for edge in first.span]
            low = max(low, min(ends))
            high = min(high, max(ends))
    return low, high


def overshoots(function: Callable[[Any], Any], points: Sequence[float]) -> list[bool]:
    """At each point, whether the function's value depends on a table beyond its end.

    It may throw that away, as np.where does. So what such a table gives is spoilt, to
    see whether the value changes.
    """
    calls = trace(function, points)
    is_outside = [not all(use.is_inside for use in call.lookups) for call in calls]
    if not any(is_outside):
        return is_outside
    sizes = [
        _distance(call.value, 0)
        for call, outside in zip(calls, is_outside, strict=True)
        if not outside and call.value is not None
    ]
    rounding = EPSILON * max(sizes, default=0)
    is_unmoved = [
        again.is_spoilt and _distance(call.value, again.value) <= rounding
        for call, again in zip(calls, trace(function, points, spoils=True), strict=True)
    ]
    return [
        outside and not unmoved
        for outside, unmoved in zip(is_outside, is_unmoved, strict=True)
    ]


def require_covered(name: str, function: Callable[[Any], Any], span: Span) -> None:
    """Refuse a function that would have to extrapolate a table."""
    points = np.linspace(*span, _PROBES).tolist()
    is_beyond = overshoots(function, points)
    if not any(is_beyond):
        return
    calls = trace(function, points)
    first = calls[is_beyond.index(True)]
    table = next(use.span for use in first.lookups if not use.is_inside)
    uses = [use for call in calls for use in call.lookups if use.span == table]
    raise ValueError(
        f"{name} uses a table that runs from {table[0]:.9g} to {table[1]:.9g}, but is "
        f"needed from {min(use.low for use in uses):.9g} to "
        f"{max(use.high for use in uses):.9g}; extend the table over that range, or "
        "shorten the span"
    )


def _distance(a: Any, b: Any) -> float:
    """The largest difference of two values; infinite if either is missing."""
    try:
        distance = float(np.abs(np.subtract(a, b)).max())
    except (TypeError, ValueError):
        return math.inf
    return math.inf if math.isnan(distance) else distance


def _trace(function: Callable[[Any], Any], point: float, spoils: bool) -> Call:
    # Only an array can be spoilt in place, and np.interp gives one only for an array.
    call = _Tracer(spoils).call(function, np.array([point]))
    if call.value is None or np.size(call.value) != 1:
        return _Tracer(spoils).call(function, np.float64(point))
    return call


class _Tracer:
    """Watches one call."""

    def __init__(self, spoils: bool) -> None:
        self._spoils = spoils
        self._watch = Watch(spoils=spoils)
        self._uses_foreign_table = False
        self._is_spoilt = spoils
        # A table may be made of smaller ones, which do not count.
        self._open: tuple[FrameType, Lookup] | None = None

    def call(self, function: Callable[[Any], Any], argument: Any) -> Call:
        value = None
        with np.errstate(all="ignore"), contextlib.suppress(Exception):
            sys.setprofile(self._hook)
            try:
                value = self._watch.call(function, argument)
            finally:
                sys.setprofile(None)
        lookups = self._watch.lookups
        return Call(value, lookups, self._uses_foreign_table, self._is_spoilt)

    def _hook(self, frame: FrameType, event: str, result: Any) -> None:
        if event == "call" and self._open is None:
            lookup = _recognise(frame)
            if lookup is not None:
                self._watch.lookups.append(lookup)
                self._uses_foreign_table = True
                self._open = (frame, lookup)
        elif event == "return" and self._open and frame is self._open[0]:
            if self._spoils and not self._open[1].is_inside:
                self._spoil(result)
            self._open = None

    def _spoil(self, result: Any) -> None:
        if isinstance(result, np.ndarray) and result.flags.writeable:
            result[...] = spoilt(result)
        else:
            self._is_spoilt = False


def _recognise(frame: FrameType) -> Lookup | None:
    """The lookup that a frame is about to make, if it is one."""
    span: Span | None
    module = frame.f_globals.get("__name__", "")
    name = frame.f_code.co_name
    if name == "interp" and module.startswith("numpy.lib"):
        given = frame.f_locals
        argument = given["x"]
        options = [given[option] for option in ("left", "right", "period")]
        span = _interp_span(given["xp"], *options)
    elif name == "splev" and module.startswith("scipy.interpolate"):
        given = frame.f_locals
        argument = given["x"]
        knots = getattr(given["tck"], "t", None)
        if knots is None:
            knots = given["tck"][0]
        span = _ends(knots, given["ext"] in _CONTINUING)
    elif name == "__call__" and module.startswith(_SCIPY_TABLES):
        table, argument = (frame.f_locals[n] for n in frame.f_code.co_varnames[:2])
        span = _span_of(table)
    else:
        return None
    if span is None or np.size(argument) == 0:
        return None
    return Lookup(span, float(np.min(argument)), float(np.max(argument)))


def _ends(points: Any, is_continued: bool = False) -> Span:
    if is_continued:
        return _EVERYWHERE
    return float(np.min(points)), float(np.max(points))


def _interp_span(points: Any, left: Any, right: Any, period: Any) -> Span:
    low, high = _ends(points, is_continued=period is not None)
    return (low if left is None else -math.inf, high if right is None else math.inf)


def _span_of(table: Any) -> Span | None:
    """The span of one of SciPy's interpolants of one variable.

    In turn: dense output, UnivariateSpline, BSpline, interp1d, and the polynomials.
    """
    is_periodic = getattr(table, "extrapolate", None) == "periodic"
    if hasattr(table, "t_min"):
        return _ends([table.t_min, table.t_max])
    if hasattr(table, "get_knots") and hasattr(table, "ext"):
        return _ends(table.get_knots(), table.ext in _CONTINUING)
    if hasattr(table, "t") and isinstance(getattr(table, "k", None), int):
        return _ends(table.t[table.k : len(table.t) - table.k], is_periodic)
    if hasattr(table, "bounds_error") and hasattr(table, "x"):
        fill = table.fill_value
        has_fill = not isinstance(fill, str) and bool(np.isfinite(fill).all())
        return _ends(table.x, has_fill and not table.bounds_error)
    points: Any = getattr(table, "x", getattr(table, "xi", None))
    return _ends(points, is_periodic) if np.ndim(points) == 1 else None

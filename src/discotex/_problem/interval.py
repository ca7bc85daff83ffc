"""A finite interval, whose chart is (t, x) itself."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core import Indices, Reals
from .._support import checks
from .._support.results import set_fields
from .chart import CHART_TERMS, Chart, InfiniteEnd, UserChart
from .units import Units, unit_near

_BOUNDARIES = ("fixed", "free", "outgoing")
# The coarsest grid has this many elements, and one of them is the typical length.
_FIRST_ELEMENTS = 4


@dataclass(frozen=True)
class Interval(UserChart):
    """A finite interval, with τ = t and σ = x.

    Parameters
    ----------
    left, right : float
        Its ends.
    boundary : str or pair of str
        "fixed" (Ψ = 0), "free" (∂xΨ = 0) or "outgoing" (∂tΨ ± ∂xΨ = 0, exact where
        V = 0).
    """

    left: float
    right: float
    boundary: str | tuple[str, str] = "fixed"

    def __post_init__(self) -> None:
        left = checks.real("left", self.left)
        right = checks.real("right", self.right)
        if left >= right:
            raise ValueError(
                f"left must be below right, but the interval is ({left}, {right})"
            )
        set_fields(self, left=left, right=right, boundary=_pair(self.boundary))

    def _chart(self) -> Chart:
        return IntervalChart(self)


def _pair(boundary: Any) -> tuple[str, ...]:
    pair = boundary if isinstance(boundary, tuple | list) else (boundary, boundary)
    if len(pair) != 2:
        raise ValueError(f"boundary must be one name or a pair, not {boundary!r}")
    return tuple(checks.choice("boundary", end, _BOUNDARIES) for end in pair)


class IntervalChart(Chart):
    """p = w = 1 and h = 0."""

    orientation = 1.0
    tau_is_t = True
    least_lag = 0.0
    margin = 0.0

    def __init__(self, user_chart: Interval) -> None:
        left = user_chart.left
        right = user_chart.right
        self.user_chart = user_chart
        self.ends = (left, right)
        self.length = (right - left) / _FIRST_ELEMENTS
        self.boundaries = tuple(user_chart.boundary)
        self.advice_on_leaving = (
            f"it must stay inside the interval ({left:g}, {right:g}), "
            "and may touch an end only as it comes or goes"
        )

    def x(self, sigma: Any) -> Any:
        return sigma

    def sigma(self, x: Any) -> Any:
        return x

    def t(self, tau: Any, sigma: Any) -> Any:
        return tau + np.zeros_like(sigma, dtype=float)

    def tau(self, t: Any, x: Any) -> Any:
        return self.t(t, x)

    def height(self, x: Reals) -> tuple[Any, Any]:
        return 0.0, 0.0

    @functools.cached_property
    def units(self) -> Units:
        unit = unit_near(self.length)
        return Units(time=unit, sigma=unit)

    def p(self, sigma: Any) -> Any:
        return 1.0

    def coefficients(self, sigma: Reals) -> Reals:
        table = np.zeros((3, CHART_TERMS, len(sigma)))
        p, _, w = table
        p[0] = 1
        w[0] = 1
        return table

    def infinite_ends(self) -> list[InfiniteEnd]:
        return []

    def dense_points(self, count: int) -> Reals:
        return np.linspace(*self.ends, count + 2)[1:-1]

    def first_edges(self, places: Reals) -> Reals:
        return np.linspace(*self.ends, _FIRST_ELEMENTS + 1)

    def divide(self, edges: Reals, pieces: Indices) -> Reals:
        numbers = np.append(0, np.cumsum(pieces))
        return np.interp(np.arange(numbers[-1] + 1), numbers, edges)

    def wave_phases(self, edges: Reals, places: Reals, frequencies: Reals) -> Reals:
        # The ends may reflect, so every wave can reach every element.
        return frequencies.max(initial=0) * np.diff(edges)

    def attributes(self) -> dict[str, Any]:
        left, right = self.ends
        left_boundary, right_boundary = self.boundaries
        return {
            "kind": "interval",
            "left": left,
            "right": right,
            "left_boundary": left_boundary,
            "right_boundary": right_boundary,
        }


def from_attributes(attributes: dict[str, Any]) -> Interval:
    """The chart that a file describes."""
    boundary = (attributes["left_boundary"], attributes["right_boundary"])
    return Interval(attributes["left"], attributes["right"], boundary)

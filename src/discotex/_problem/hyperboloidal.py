"""The hyperboloidal chart of the whole line.

Its natural spacing is even in the logit of σ, ln(σ/(1 − σ)).
"""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit, logit

from .._core import Indices, Reals
from .._core import location as kernel
from .._support import checks
from .._support.results import set_fields
from ..series import Series, antiderivative, inverse
from .chart import Chart, InfiniteEnd, UserChart
from .units import Units, unit_near

# In units of the scale: left of the first x, σ rounds to 1; and features are looked
# for as far out as the second, on either side.
_LEFTMOST = -13.0
_FARTHEST = 1e4
_BEYOND_REACH = -np.geomspace(-_LEFTMOST, _FARTHEST, 4096)
# −H has its minimum just above this many scales.
_LEAST_LAG = 1.49
# Nearer an end than this, σ has too few digits to place a particle.
_NEAREST_END = 1e-12

# In the logit: the widest element near a particle, how far such elements go beyond
# its range, and how far out any edge may be before it is too near an end.
_WIDEST_ELEMENT = 1.2
_CLEARANCE = 1.5
_LOGIT_REACH = 28.0
# A first grid stays this far within the limits, so that rounding drops no edge of it.
_EDGE_SLACK = 0.1
_LAST_EDGE = _LOGIT_REACH - _EDGE_SLACK
# Near 0, σ has all its digits. But beyond this logit the jumps' series underflow.
_FIRST_EDGE = -36.0
_LOWEST_LOGIT = _FIRST_EDGE - _EDGE_SLACK
# The ends are moved in this far, so that t − x and t + x are finite at all edges.
_ALMOST_ENDS = (1e-100, 1 - 1e-16)


@dataclass(frozen=True)
class Hyperboloidal(UserChart):
    """The whole line, compactified so that waves leave with no boundary condition.

    With λ = `scale`,

        x = (λ/2)[1/σ + ln(1 − σ) − ln σ],     t = τ − (λ/2)[ln(1 − σ) − 1/σ + ln σ].

    σ = 0 is x = +∞, where τ = t − x, and σ = 1 is x = −∞. At both, t is infinite.

    Parameters
    ----------
    scale : float
        Choose it near the size of the region in which the particle moves.
    """

    scale: float = 1.0

    def __post_init__(self) -> None:
        set_fields(self, scale=checks.positive("scale", self.scale))

    def _chart(self) -> Chart:
        return HyperboloidalChart(self)


class HyperboloidalChart(Chart):
    """p = 2σ²(1 − σ)/λ, h = 1 − 2σ² and w = 2λ(1 + σ)."""

    orientation = -1.0
    ends = (0.0, 1.0)
    boundaries = ()
    tau_is_t = False
    margin = _NEAREST_END
    advice_on_leaving = "raise Hyperboloidal(scale), so that the chart reaches further"

    def __init__(self, user_chart: Hyperboloidal) -> None:
        self.user_chart = user_chart
        self._scale = user_chart.scale
        self.length = self._scale
        self.least_lag = _LEAST_LAG * self._scale

    def x(self, sigma: Any) -> Any:
        if isinstance(sigma, Series):
            return antiderivative(self._x_slope(sigma), sigma, self.x(sigma.value))
        sigma = np.asarray(sigma, dtype=float)
        with np.errstate(divide="ignore"):
            return _x(self._scale, sigma, 1 - sigma)

    def sigma(self, x: Any) -> Any:
        if isinstance(x, Series):
            return inverse(x, self._x_slope, self.sigma(x.value))
        return self._heights(x)[0]

    def t(self, tau: Any, sigma: Any) -> Any:
        sigma = np.asarray(sigma, dtype=float)
        with np.errstate(divide="ignore"):
            height = self._scale / 2 * (np.log1p(-sigma) - 1 / sigma + np.log(sigma))
        return tau - height

    def tau(self, t: Any, x: Any) -> Any:
        height, _ = self.height(np.asarray(x, dtype=float))
        return t + height

    def height(self, x: Reals) -> tuple[Any, Any]:
        heights = self._heights(x)
        return heights[1], heights[2]

    def follow_tangents(self, t: Reals, x: Reals, tau: Reals) -> None:
        kernel.follow_to_hyperboloid(t, x, tau, self.units.time, self._scale)

    def _heights(self, x: Any) -> Reals:
        """σ, H and dH/dx (3, ...)."""
        x = np.asarray(x, dtype=float)
        return kernel.hyperboloid_heights(x.ravel(), self._scale).reshape(3, *x.shape)

    def _x_slope(self, sigma: Series) -> Series:
        return -1 / self.p(sigma)

    @functools.cached_property
    def units(self) -> Units:
        return Units(time=unit_near(self.length), sigma=1.0)

    def p(self, sigma: Any) -> Any:
        return 2 / self._scale * sigma * sigma * (1 - sigma)

    def coefficients(self, sigma: Reals) -> Reals:
        return kernel.hyperboloid_coefficients(np.asarray(sigma, float), self._scale)

    def infinite_ends(self) -> list[InfiniteEnd]:
        return [_End(self._scale, is_left=False), _End(self._scale, is_left=True)]

    def dense_points(self, count: int) -> Reals:
        """They are even in x near 0, and in ln|x| far out."""
        return _dense_points(count).copy()

    def first_edges(self, places: Reals) -> Reals:
        reached = logit(np.append(0.5, places).clip(max=1))
        low = max(reached.min() - _CLEARANCE, _FIRST_EDGE)
        high = min(reached.max() + _CLEARANCE, _LAST_EDGE)
        if reached.max() == np.inf:
            # A particle that leaves is smooth in σ itself, right through the end.
            high = _CLEARANCE
        elements = math.ceil((high - low) / _WIDEST_ELEMENT)
        return _edges(np.linspace(low, high, elements + 1))

    def divide(self, edges: Reals, pieces: Indices) -> Reals:
        inner = logit(edges[1:-1])
        # The end elements are infinitely wide: their pieces are one unit each.
        old = np.concatenate([[inner[0] - pieces[0]], inner, [inner[-1] + pieces[-1]]])
        numbers = np.append(0, np.cumsum(pieces))
        new = np.interp(np.arange(1, numbers[-1]), numbers, old)
        return _edges(new[(new > _LOWEST_LOGIT) & (new < _LOGIT_REACH)])

    def wave_phases(self, edges: Reals, places: Reals, frequencies: Reals) -> Reals:
        homes = np.searchsorted(edges[1:-1], places)
        rightwards, leftwards = np.zeros((2, len(edges) - 1))
        np.maximum.at(rightwards, homes, frequencies[0])
        np.maximum.at(leftwards, homes, frequencies[1])
        # A wave passes every element between its particle and one end.
        rightwards = np.maximum.accumulate(rightwards[::-1])[::-1]
        leftwards = np.maximum.accumulate(leftwards)
        # It is a function of t − x or of t + x: these are their changes, over λ.
        sigma = np.clip(edges, *_ALMOST_ENDS)
        retarded = -np.diff(np.log1p(-sigma))
        # Only a particle that is leaving sends anything from there, and that fades.
        retarded[-1] = 0
        advanced = np.diff(np.log(sigma) - 1 / sigma)
        return self._scale * np.maximum(rightwards * retarded, leftwards * advanced)

    def attributes(self) -> dict[str, Any]:
        return {"kind": "hyperboloidal", "scale": self._scale}


def from_attributes(attributes: dict[str, Any]) -> Hyperboloidal:
    """The chart that a file describes."""
    return Hyperboloidal(attributes["scale"])


def _x(scale: float, sigma: Reals, complement: Reals) -> Reals:
    """x from σ and 1 − σ, which are given apart since either may be tiny."""
    return scale / 2 * (1 / sigma + np.log(complement / sigma))


@functools.lru_cache(maxsize=8)
def _dense_points(count: int) -> Reals:
    """They are the same σ at every scale."""
    spread = np.linspace(np.arcsinh(_FARTHEST), np.arcsinh(_LEFTMOST), count)
    return kernel.hyperboloid_heights(np.sinh(spread), 1.0)[0].copy()


def _edges(inner_logits: Reals) -> Reals:
    return np.concatenate([[0], expit(inner_logits), [1]])


class _End(InfiniteEnd):
    """σ = 1 if it is the left one, at x = −∞; else σ = 0."""

    def __init__(self, scale: float, is_left: bool) -> None:
        self._scale = scale
        self._is_left = is_left

    @property
    def falloff(self) -> str:
        if not self._is_left:
            return "like 1/x² as x → +∞"
        return (
            f"like exp({2 / self._scale:g} x) as x → −∞; "
            "raise Hyperboloidal(scale) if it decays exponentially"
        )

    @property
    def beyond_reach(self) -> Reals:
        return self._scale * _BEYOND_REACH if self._is_left else np.empty(0)

    def _sigma_and_complement(self, distances: Reals) -> tuple[Reals, Reals]:
        if self._is_left:
            return 1 - distances, distances
        return distances, 1 - distances

    def x(self, distances: Reals) -> Reals:
        return _x(self._scale, *self._sigma_and_complement(distances))

    def over_p(self, values: Reals, distances: Reals) -> Reals:
        sigma, complement = self._sigma_and_complement(distances)
        return values * self._scale / (2 * sigma**2 * complement)

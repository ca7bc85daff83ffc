"""Dense samples of a function, which show what lies unseen between a grid's nodes."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from .._core import Indices, Reals, Scalars
from .._problem.chart import Chart
from .._support.floats import TINY


class DenseSamples:
    """A function of σ with one or more components, sampled once at `count` points.

    Attributes
    ----------
    sigma : array (count,)
    values : array (components, count)
    """

    def __init__(
        self, function: Callable[[Reals], Scalars], chart: Chart, count: int
    ) -> None:
        self._function = function
        self.sigma = chart.dense_points(count)
        self.values = np.reshape(function(self.sigma), (-1, count))
        self._widths = np.gradient(self.sigma)

    def integrated_misfit(self, edges: Reals, degree: int) -> Reals:
        """∫|function − its interpolant| dσ over each element (elements,)."""
        misfit, homes = self._misfit(edges, degree)
        areas = misfit.sum(axis=0) * self._widths
        return np.bincount(homes, areas, minlength=len(edges) - 1).astype(float)

    def relative_misfit(self, edges: Reals, degree: int) -> Reals:
        """The largest misfit in each element (elements,), over its component's size."""
        misfit, homes = self._misfit(edges, degree)
        sizes = np.abs(self.values).max(axis=1, keepdims=True)
        relative = (misfit / (sizes + TINY)).max(axis=0)
        largest = np.zeros(len(edges) - 1)
        np.maximum.at(largest, homes, relative)
        return largest

    def _misfit(self, edges: Reals, degree: int) -> tuple[Reals, Indices]:
        """|function − interpolant| (components, count), and each point's element."""
        half_widths = np.diff(edges) / 2
        # These points leave out the edges, and so the chart's ends.
        points = chebyshev.chebpts1(degree + 1)
        nodes = edges[:-1, None] + half_widths[:, None] * (1 + points)
        at_nodes = np.reshape(self._function(nodes.ravel()), (-1, *nodes.shape))
        coefficients = at_nodes @ np.linalg.inv(chebyshev.chebvander(points, degree)).T

        homes = np.searchsorted(edges[1:-1], self.sigma)
        local = (self.sigma - edges[homes]) / half_widths[homes] - 1
        counts = np.bincount(homes, minlength=len(half_widths))
        return np.abs(self.values - _clenshaw(coefficients, counts, local)), homes


def _clenshaw(coefficients: Scalars, counts: Indices, x: Reals) -> Scalars:
    """Σ c_k T_k(x) (components, points), from c (components, elements, degree + 1).

    The points are in the order of their elements, which have `counts` of them.
    """

    def at_points(k: int) -> Scalars:
        return np.repeat(coefficients[..., k], counts, axis=1)

    twice_x = 2 * x
    latest = np.zeros((len(coefficients), len(x)))
    before = np.zeros_like(latest)
    for k in range(coefficients.shape[-1] - 1, 0, -1):
        following = at_points(k) + twice_x * latest - before
        before = latest
        latest = following
    return at_points(0) + x * latest - before

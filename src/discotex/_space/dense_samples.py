"""Dense samples of a potential or of initial data, which show what lies unseen between a grid's nodes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from .._problem.hyperboloidal import Chart, Hyperboloidal

Array = NDArray[np.float64]


def dense_points(chart: Chart, count: int) -> Array:
    """Ascending σ, without the ends. On the hyperboloidal chart they are even in x near 0, and in ln|x| far out."""
    if not isinstance(chart, Hyperboloidal):
        return np.linspace(*chart._ends, count + 2)[1:-1]
    return chart.sigma(chart.scale * np.sinh(np.linspace(np.arcsinh(1e4), np.arcsinh(-13.0), count)))


class DenseSamples:
    """A function of σ with values (..., points), sampled once at `count` points."""

    def __init__(self, function: Callable[[Array], Any], chart: Chart, count: int) -> None:
        self._function, self._sigma = function, dense_points(chart, count)
        self._values = np.reshape(function(self._sigma), (-1, count))
        self._widths = np.gradient(self._sigma)

    def _misfit(self, edges: Array, degree: int) -> tuple[Array, NDArray[np.intp]]:
        """|function − its interpolant on each element| (components, points), and each point's element."""
        half_widths, points = np.diff(edges) / 2, chebyshev.chebpts1(degree + 1)
        nodes = edges[:-1, None] + half_widths[:, None] * (1 + points)
        nodal = np.reshape(self._function(nodes.ravel()), (-1, *nodes.shape))
        coefficients = nodal @ np.linalg.inv(chebyshev.chebvander(points, degree)).T
        elements = np.searchsorted(edges[1:-1], self._sigma)
        counts = np.bincount(elements, minlength=len(half_widths))
        twice_x = 2 * ((self._sigma - edges[elements]) / half_widths[elements] - 1)
        latest, before = np.zeros_like(self._values), np.zeros_like(self._values)
        for k in range(degree, 0, -1):
            latest, before = np.repeat(coefficients[..., k], counts, axis=1) + twice_x * latest - before, latest
        fit = np.repeat(coefficients[..., 0], counts, axis=1) + twice_x / 2 * latest - before
        return np.abs(self._values - fit), elements

    def integrated_misfit(self, edges: Array, degree: int) -> Array:
        """∫|misfit| dσ over each element (elements,)."""
        misfit, elements = self._misfit(edges, degree)
        return np.bincount(elements, misfit.sum(axis=0) * self._widths, len(edges) - 1).astype(float)

    def relative_misfit(self, edges: Array, degree: int) -> Array:
        """The largest misfit in each element (elements,), relative to the largest value of its component."""
        misfit, elements = self._misfit(edges, degree)
        largest = np.zeros(len(edges) - 1)
        np.maximum.at(largest, elements, (misfit / (np.abs(self._values).max(axis=1)[:, None] + 1e-300)).max(axis=0))
        return largest

"""Dense samples of a function, which show what lies unseen between a grid's nodes."""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from .._core import Indices, Reals, Scalars
from .._core.chebyshev import chebyshev_sums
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
        misfit, firsts = self._misfit(edges, degree)
        misfit *= self._widths
        return _by_element(np.add, misfit, firsts).sum(axis=0)

    def relative_misfit(self, edges: Reals, degree: int) -> Reals:
        """The largest misfit in each element (elements,), over its component's size."""
        misfit, firsts = self._misfit(edges, degree)
        sizes = np.abs(self.values).max(axis=1, keepdims=True)
        return (_by_element(np.maximum, misfit, firsts) / (sizes + TINY)).max(axis=0)

    def _misfit(self, edges: Reals, degree: int) -> tuple[Reals, Indices]:
        """|function − interpolant| (components, count), and where each element starts.

        Element e has the points from firsts[e] up to firsts[e + 1].
        """
        edges = np.array(edges, dtype=float)
        half_widths = (edges[1:] - edges[:-1]) / 2
        points, to_coefficients = _inner_points(degree)
        nodes = edges[:-1, None] + half_widths[:, None] * (1 + points)
        at_nodes = np.reshape(self._function(nodes.ravel()), (-1, *nodes.shape))

        firsts = self.sigma.searchsorted(edges, side="right")
        firsts[0] = 0
        firsts[-1] = len(self.sigma)

        def interpolant(samples: Reals) -> Reals:
            return chebyshev_sums(samples @ to_coefficients, edges, firsts, self.sigma)

        misfit = np.empty(self.values.shape)
        for samples, values, out in zip(at_nodes, self.values, misfit, strict=True):
            fitted: Scalars = interpolant(samples.real)
            if np.iscomplexobj(samples):
                fitted = fitted + 1j * interpolant(samples.imag)
            np.abs(values - fitted, out=out)
        return misfit, firsts


@functools.lru_cache(maxsize=8)
def _inner_points(degree: int) -> tuple[Reals, Reals]:
    """Chebyshev points without the ends; and the matrix from values to coefficients."""
    points = chebyshev.chebpts1(degree + 1)
    inverse = np.linalg.inv(chebyshev.chebvander(points, degree))
    return points, inverse.T.astype(float)


def _by_element(ufunc: np.ufunc, values: Reals, firsts: Indices) -> Reals:
    """(components, count) reduced to (components, elements); zero in an empty one."""
    has_points = firsts[:-1] < firsts[1:]
    result = np.zeros((len(values), len(has_points)))
    result[:, has_points] = ufunc.reduceat(values, firsts[:-1][has_points], axis=1)
    return result

"""A grid laid on a chart."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._core import Indices, Reals
from .._problem.chart import UserChart, chart_of
from .._support import limits
from .._support.floats import EPSILON
from .basis import chebyshev_basis, legendre_basis
from .grids import Chebyshev, Elements, Grid, count_nodes

# The outer edges may miss the chart's ends by this much of its width: rounding only.
_END_SLACK = 1e-14
# A particle's σ is computed to within this many units in the last place.
_PLACE_ULPS = 8
# This much more degree, or less, changes both a grid's error and its round-off.
_DEGREE_CHANGE = 3
_LOWEST_DEGREE = 2


class Mesh:
    """The nodes of a grid. A Chebyshev grid is a mesh of one element.

    Attributes
    ----------
    edges : array (elements + 1,)
    half_widths : array (elements,)
    nodes : array (nodes,)
    nodes_in_units : array (nodes,)
        The same over the chart's unit of σ, as the jump polynomials take them.
    index : array (elements, degree + 1)
        Where each element's nodes are in `nodes`.
    coincidence : float
        The rounding error of σ. A point this close to a particle is on it.
    """

    def __init__(self, grid: Grid, user_chart: UserChart) -> None:
        self.grid = grid
        self.chart = chart_of(user_chart)
        self.degree = grid.degree
        self.is_collocated = isinstance(grid, Chebyshev)
        make_basis = chebyshev_basis if self.is_collocated else legendre_basis
        self.basis = make_basis(grid.degree)

        low, high = self.chart.ends
        self.edges = _edges(grid, low, high)
        self.half_widths = (self.edges[1:] - self.edges[:-1]) / 2
        self.elements = len(self.half_widths)
        self.nodes = self._place_nodes()
        self.nodes_in_units = self.in_units(self.nodes)
        self.index = _index(self.elements, self.degree)
        self.coincidence = _PLACE_ULPS * EPSILON * max(abs(low), abs(high))

    def _place_nodes(self) -> Reals:
        # Each element's last node is the next one's first.
        offsets = self.half_widths[:, None] * (1 + self.basis.points[:-1])
        nodes = np.empty(offsets.size + 1)
        nodes[:-1] = (self.edges[:-1, None] + offsets).ravel()
        nodes[-1] = self.edges[-1]
        if np.count_nonzero(nodes[1:] <= nodes[:-1]):
            raise ValueError(
                "edges are so close that nodes coincide in floating point; "
                "widen the elements"
            )
        nodes.flags.writeable = False
        return nodes

    def in_units(self, sigma: Reals) -> Reals:
        """Places over the chart's unit of σ. It may be the same array."""
        unit = self.chart.units.sigma
        return sigma if unit == 1 else sigma / unit

    @property
    def state_size(self) -> int:
        """The length of U = (Ψ, Π)."""
        return 2 * len(self.nodes)

    def other_grid(self, most_nodes: int) -> Grid:
        """A grid to check against: of a higher degree, or lower if there is no room."""
        highest = limits.MAX_ELEMENT_DEGREE
        if self.is_collocated:
            highest = limits.MAX_CHEBYSHEV_DEGREE
        degree = self.degree + _DEGREE_CHANGE
        if degree > highest or count_nodes(len(self.edges), degree) > most_nodes:
            degree = max(self.degree - _DEGREE_CHANGE, _LOWEST_DEGREE)
        return Chebyshev(degree) if self.is_collocated else Elements(self.edges, degree)

    def split(self, xi: Any) -> Indices:
        """The first node with Θ = 1, for each ξ. A node exactly at ξ has Θ = 0."""
        return self.nodes.searchsorted(xi, side="right")

    def window(self, splits: Sequence[Indices]) -> tuple[int, int]:
        """The first node, and the number of nodes, of the elements that ξ visits."""
        if self.elements == 1:
            return 0, len(self.nodes)
        lowest = min(int(split.min()) for split in splits)
        highest = max(int(split.max()) for split in splits)
        # A particle that has left is counted in the last element.
        first = min((lowest - 1) // self.degree, self.elements - 1)
        last = min((highest - 1) // self.degree, self.elements - 1)
        return first * self.degree, (last + 1 - first) * self.degree + 1


def _index(elements: int, degree: int) -> Indices:
    within = np.arange(degree + 1)
    if elements == 1:
        return within[None]
    return degree * np.arange(elements)[:, None] + within


def _edges(grid: Grid, low: float, high: float) -> Reals:
    """The grid's edges, with the outer ones exactly on the ends of the chart."""
    if not isinstance(grid, Elements):
        return np.array([low, high])
    edges = np.array(grid.edges)
    miss = max(abs(edges[0] - low), abs(edges[-1] - high))
    if miss > _END_SLACK * (high - low):
        raise ValueError(
            f"edges run from {edges[0]} to {edges[-1]}, but the chart from {low} to "
            f"{high}; include both of its ends"
        )
    edges[0] = low
    edges[-1] = high
    return edges

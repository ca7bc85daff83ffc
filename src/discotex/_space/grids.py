"""Grids: one Chebyshev domain, or continuous Legendre–Gauss–Lobatto elements."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._problem.hyperboloidal import Chart
from .._support import checks


@dataclass(frozen=True)
class Chebyshev:
    """Collocation at the `degree` + 1 Chebyshev–Gauss–Lobatto nodes of the whole domain, as in the paper."""

    degree: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "degree", checks.integer("degree", self.degree, 2, checks.MAX_CHEBYSHEV_DEGREE))


@dataclass(frozen=True, init=False)
class Elements:
    """Continuous spectral elements. The particle crosses their edges freely.

    Parameters
    ----------
    edges : array (elements + 1,)
        Ascending values of σ, from one end of the chart to the other.
    degree : int
        The polynomial degree in each element.
    """

    edges: tuple[float, ...]
    degree: int

    def __init__(self, edges: ArrayLike, degree: int = 16) -> None:
        degree = checks.integer("degree", degree, 2, checks.MAX_ELEMENT_DEGREE)
        values = np.asarray(edges)
        if values.ndim != 1 or len(values) < 2 or values.dtype.kind not in "fiu":
            raise ValueError(f"edges must be a list of two or more real numbers, not {edges!r}")
        if (nodes := (len(values) - 1) * degree + 1) > checks.MAX_NODES:
            raise ValueError(
                f"edges and degree give {nodes:,} nodes, above the limit of {checks.MAX_NODES:,}; take fewer"
            )
        values = values.astype(float)
        if not np.isfinite(values).all() or (np.diff(values) <= 0).any():
            raise ValueError(f"edges must be finite and strictly ascending, not {values}")
        object.__setattr__(self, "edges", tuple(values.tolist()))
        object.__setattr__(self, "degree", degree)

    def __repr__(self) -> str:
        return f"Elements(<{len(self.edges)} edges from {self.edges[0]:g} to {self.edges[-1]:g}>, degree={self.degree})"


Grid = Chebyshev | Elements


class Basis(NamedTuple):
    """Lagrange polynomials on [−1, 1]."""

    points: NDArray[np.float64]
    barycentric: NDArray[np.float64]
    derivative: NDArray[np.float64]
    #: Quadrature weights; on Chebyshev nodes, only the Lobatto end weight matters.
    weights: NDArray[np.float64]
    #: (size, 2): takes nodal values to their last two Chebyshev coefficients.
    tail: NDArray[np.float64]


def zero_row_sums(matrix: NDArray[np.float64]) -> NDArray[np.float64]:
    """Reset the diagonals of (..., size, size) so that a constant is annihilated to round-off."""
    diagonal = np.einsum("...ii->...i", matrix)
    diagonal[...] = 0
    diagonal[...] = -matrix.sum(axis=-1)
    return matrix


@functools.lru_cache(maxsize=64)
def lobatto_basis(degree: int, chebyshev: bool) -> Basis:
    angles = np.pi * np.arange(-degree, degree + 1, 2) / (2 * degree)
    points = np.sin(angles)
    barycentric: Any
    if chebyshev:
        barycentric = (-1.0) ** np.arange(degree + 1)
        barycentric[[0, -1]] /= 2
        gaps = 2 * np.cos((angles[:, None] + angles) / 2) * np.sin((angles[:, None] - angles) / 2)
        weights = np.full(degree + 1, 2 / (degree * (degree + 1)))
    else:
        # Newton's method on (1 − x²) P_N′, which is N (P_{N−1} − x P_N).
        for _ in range(7):
            lower, legendre = np.polynomial.legendre.legvander(points, degree)[:, -2:].T
            points = points - (points * legendre - lower) / ((degree + 1) * legendre)
        points = (points - points[::-1]) / 2
        barycentric = 1 / legendre
        gaps = points[:, None] - points
        weights = 2 / (degree * (degree + 1) * legendre**2)
    derivative = zero_row_sums(barycentric / barycentric[:, None] / (gaps + np.eye(degree + 1)))
    tail = np.linalg.inv(np.polynomial.chebyshev.chebvander(points, degree))[-2:].T.astype(float, order="C")
    return Basis(points, barycentric, derivative, weights, tail)


class Mesh:
    """A grid laid on a chart. A Chebyshev grid is a mesh of one element."""

    def __init__(self, grid: Grid, chart: Chart) -> None:
        self.grid, self.chart, self.degree = grid, chart, grid.degree
        self.basis = lobatto_basis(grid.degree, isinstance(grid, Chebyshev))
        low, high = chart._ends
        self.edges = np.array(grid.edges if isinstance(grid, Elements) else chart._ends)
        if max(abs(self.edges[0] - low), abs(self.edges[-1] - high)) > 1e-14 * (high - low):
            raise ValueError(
                f"edges run from {self.edges[0]} to {self.edges[-1]}, but the chart from {low} to {high}; "
                "include both of its ends"
            )
        self.edges[0], self.edges[-1] = low, high
        self.half_widths = (self.edges[1:] - self.edges[:-1]) / 2
        self.elements = len(self.half_widths)
        inner = self.edges[:-1, None] + self.half_widths[:, None] * (1 + self.basis.points[:-1])
        self.nodes = np.append(inner, high)
        if (self.nodes[1:] <= self.nodes[:-1]).any():
            raise ValueError("edges are so close that nodes coincide in floating point; widen the elements")
        self.nodes.flags.writeable = False
        #: (elements, degree + 1): where each element's nodes are in `nodes`.
        self.index = self.degree * np.arange(self.elements)[:, None] + np.arange(self.degree + 1)
        #: A point this close to a particle is on it.
        self.coincidence = 8 * np.finfo(float).eps * max(abs(low), abs(high))

    def __reduce__(self) -> tuple[Any, ...]:
        return Mesh, (self.grid, self.chart)

    def split(self, xi: NDArray[np.float64]) -> NDArray[np.intp]:
        """The index of the first node with Θ = 1. A node exactly at the particle has Θ = 0."""
        return np.searchsorted(self.nodes, xi, side="right")

    def window(self, splits: list[NDArray[np.intp]]) -> tuple[int, int]:
        """The first node and the number of nodes in the elements that the particles visit."""
        first = (min(int(split.min()) for split in splits) - 1) // self.degree
        last = (max(int(split.max()) for split in splits) - 1) // self.degree
        return first * self.degree, (last + 1 - first) * self.degree + 1

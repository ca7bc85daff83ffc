"""The matrices of dU/dτ = L U + s, where U = (Ψ, Π) and L = [[0, I], [L1, L2]]."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._problem.problem import Problem
from .._support import checks
from . import potential as _potential
from .grids import Chebyshev, Grid, Mesh, zero_row_sums


class Geometry:
    """The part of L that does not depend on the potential.

    Attributes
    ----------
    blocks : array (2, elements, size, size)
        Each element's share of L1 and L2, transposed.
    shares : array (elements, size)
        Each element's share of the identity: its part of the mass at a node that two elements have.
    pointwise : array (2, 3, nodes) or None
        On a Chebyshev grid, the factors of ∂^d in L1 and L2.
    inverse_mass : array (nodes,)
    """

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        coefficients = mesh.chart._coefficients(mesh.nodes)
        self.w = coefficients[2, 0]
        weights = mesh.half_widths[:, None] * mesh.basis.weights
        mass = weights * self.w[mesh.index]
        self.inverse_mass = 1 / np.bincount(mesh.index.ravel(), mass.ravel())
        self.shares = mass * self.inverse_mass[mesh.index]
        self.pointwise: NDArray[np.float64] | None = None
        derivative = mesh.basis.derivative / mesh.half_widths[:, None, None]
        if isinstance(mesh.grid, Chebyshev):
            matrices = self._collocate(derivative[0], coefficients)
        else:
            matrices = self._assemble(derivative, weights, coefficients[:, 0][:, mesh.index])
        self.fixed: list[int] = []
        for end, boundary in zip((0, -1), mesh.chart._boundaries, strict=False):
            self._impose(boundary, end, matrices[:, end, end])
        self.blocks = np.ascontiguousarray(matrices.swapaxes(2, 3))

    def _collocate(self, derivative: NDArray[np.float64], coefficients: NDArray[np.float64]) -> Any:
        p, h, w = coefficients
        self.pointwise = factors = np.zeros((2, 3, len(self.w)))
        factors[0, 2], factors[0, 1] = p[0] / w[0], p[1] / w[0]
        factors[1, 1], factors[1, 0] = 2 * h[0] / w[0], h[1] / w[0]
        if self.mesh.chart._boundaries:
            # A penalty on the slope, of the size that the weak form gives, makes both ends free.
            factors[0, 1, [0, -1]] += self.inverse_mass[[0, -1]] * [1, -1]
        powers = np.array([np.eye(len(derivative)), derivative, zero_row_sums(derivative @ derivative)])
        matrices = np.einsum("pdi,dij->pij", factors, powers)[:, None]
        zero_row_sums(matrices[0])
        return matrices

    def _assemble(self, derivative: NDArray[np.float64], weights: NDArray[np.float64], values: Any) -> Any:
        p, h, _ = values
        stiffness = -derivative.swapaxes(1, 2) @ ((weights * p)[:, :, None] * derivative)
        coupling = weights[:, :, None] * derivative * (h[:, :, None] + h[:, None, :])
        matrices = np.array([stiffness, coupling]) * self.inverse_mass[self.mesh.index][:, :, None]
        zero_row_sums(matrices[0])
        return matrices

    def _impose(self, boundary: str, end: int, rows: NDArray[np.float64]) -> None:
        """Change the rows (2, size) of L1 and L2 at an end that is so far free."""
        rate = self.inverse_mass[end]
        if boundary == "free":
            return
        if boundary == "fixed":
            # The end is cut off from its neighbours and damped, so it stays at zero and adds no zero mode.
            self.fixed.append(end)
            rows[:] = 0
            if self.pointwise is not None:
                self.pointwise[:, :, end] = 0
        diagonal = [-(rate**2), -2 * rate] if boundary == "fixed" else [0, -rate]
        rows[:, end] += diagonal
        if self.pointwise is not None:
            self.pointwise[:, 0, end] += diagonal


class Operator:
    """L for one potential, in the layout that `Geometry` describes."""

    def __init__(self, geometry: Geometry, potential: Any) -> None:
        self.geometry, self.mesh, self.potential = geometry, geometry.mesh, potential
        mesh = self.mesh
        self.q = _potential.at_nodes(potential, mesh.chart, mesh.nodes)
        restoring = self.q / geometry.w
        restoring[geometry.fixed] = 0
        self.blocks = geometry.blocks.copy()
        np.einsum("eii->ei", self.blocks[0])[...] -= geometry.shares * restoring[mesh.index]
        self.pointwise = None if geometry.pointwise is None else geometry.pointwise.copy()
        if self.pointwise is not None:
            self.pointwise[0, 0] -= restoring

    def dense_blocks(self) -> NDArray[np.float64]:
        """L1 and L2, transposed: (2, nodes, nodes)."""
        size, degree = len(self.mesh.nodes), self.mesh.degree
        result = np.zeros((2, size, size))
        for element in range(self.mesh.elements):
            span = slice(element * degree, (element + 1) * degree + 1)
            result[:, span, span] += self.blocks[:, element]
        return result

    def matrix(self) -> NDArray[np.float64]:
        """L itself: (2 nodes, 2 nodes)."""
        first, second = self.dense_blocks()
        return np.block([[np.zeros_like(first), np.eye(len(first))], [first.T, second.T]])


def evolution_matrix(problem: Problem, grid: Grid) -> NDArray[np.float64]:
    """The matrix L (2n, 2n) of dU/dτ = L U + s, where U holds Ψ and then Π at the grid's n nodes."""
    checks.instance("problem", problem, Problem, "a discotex.Problem")
    checks.instance("grid", grid, Grid, "Chebyshev(degree) or Elements(edges, degree)")
    mesh = Mesh(grid, problem.chart)
    checks.output_size(96 * len(mesh.nodes) ** 2, "take fewer nodes")
    return Operator(Geometry(mesh), problem.potential).matrix()

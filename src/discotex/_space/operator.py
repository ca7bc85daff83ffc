"""The matrices of dU/dτ = L U + s, where U = (Ψ, Π) and L = [[0, I], [L1, L2]].

L1 Ψ = [(p Ψ′)′ − q Ψ]/w,        L2 Π = [2h Π′ + h′ Π]/w.
"""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from .._core import Reals
from .._core.propagator import collocate
from .._support.floats import diagonal_of
from .basis import chebyshev_derivatives, zero_row_sums
from .mesh import Mesh
from .potential import Potential

#: Along the first axis of `blocks` and `pointwise`.
L1 = 0
L2 = 1


class Geometry:
    """The part of L that does not depend on the potential.

    Attributes
    ----------
    blocks : array (2, elements, size, size)
        Each element's share of L1 and L2, transposed.
    shares : array (elements, size)
        Each element's share of the identity: its part of the mass at each node.
    pointwise : array (2, 3, nodes) or None
        On a Chebyshev grid, the factors of ∂⁰, ∂¹ and ∂² in L1 and L2.
    w, inverse_mass : array (nodes,)
    fixed : list of int
        The nodes, 0 or −1, that are fixed ends.
    """

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        table = mesh.chart.coefficients(mesh.nodes)
        p = table[0]
        h = table[1]
        self.w = table[2, 0]
        self.pointwise: Reals | None = None
        if mesh.is_collocated:
            half_width = mesh.half_widths[0]
            self.inverse_mass = 1 / (half_width * mesh.basis.weights * self.w)
            self.shares = np.ones(mesh.index.shape)
            self.pointwise = self._pointwise_factors(p, h)
            derivatives = chebyshev_derivatives(mesh.degree)
            self.blocks = collocate(self.pointwise, derivatives, half_width)
        else:
            weights = mesh.half_widths[:, None] * mesh.basis.weights
            mass = weights * self.w[mesh.index]
            self.inverse_mass = 1 / np.bincount(mesh.index.ravel(), mass.ravel())
            self.shares = mass * self.inverse_mass[mesh.index]
            derivatives = mesh.basis.derivative / mesh.half_widths[:, None, None]
            matrices = self._weak_form(derivatives, weights, p[0], h[0])
            zero_row_sums(matrices[L1])
            self.blocks = np.ascontiguousarray(matrices.swapaxes(2, 3))

        self.fixed: list[int] = []
        for end, boundary in zip((0, -1), mesh.chart.boundaries, strict=False):
            # The first row of the first element, or the last row of the last.
            self._impose(boundary, end, rows=self.blocks[:, end, :, end])

    def _pointwise_factors(self, p: Reals, h: Reals) -> Reals:
        """From the Taylor coefficients (terms, nodes) of p and h."""
        factors = np.zeros((2, 3, len(self.w)))
        factors[L1, 2] = p[0]
        factors[L1, 1] = p[1]
        factors[L2, 1] = 2 * h[0]
        factors[L2, 0] = h[1]
        factors /= self.w
        if self.mesh.chart.boundaries:
            # A penalty on the slope, as large as in the weak form, frees both ends.
            factors[L1, 1, 0] += self.inverse_mass[0]
            factors[L1, 1, -1] -= self.inverse_mass[-1]
        return factors

    def _weak_form(self, D: Reals, weights: Reals, p: Reals, h: Reals) -> Reals:
        """L1 and L2 (2, elements, size, size), from D (elements, size, size).

        With the quadrature weights W, they are −Dᵀ W p D and W (D h + h D), over the
        mass. Both ends come out free.
        """
        index = self.mesh.index
        p = p[index]
        h = h[index]
        stiffness = -D.swapaxes(1, 2) @ ((weights * p)[:, :, None] * D)
        coupling = weights[:, :, None] * D * (h[:, :, None] + h[:, None, :])
        return np.array([stiffness, coupling]) * self.inverse_mass[index][:, :, None]

    def _impose(self, boundary: str, end: int, rows: Reals) -> None:
        """Change the rows (2, size) of L1 and L2 at an end that is so far free."""
        if boundary == "free":
            return
        rate = self.inverse_mass[end]
        if boundary == "outgoing":
            diagonal = [0, -rate]
        else:
            # A fixed end is cut off from its neighbours and critically damped, so it
            # stays at zero and adds no zero mode.
            self.fixed.append(end)
            diagonal = [-(rate**2), -2 * rate]
            rows[:] = 0
            if self.pointwise is not None:
                self.pointwise[:, :, end] = 0
        rows[:, end] += diagonal
        if self.pointwise is not None:
            self.pointwise[:, 0, end] += diagonal


class Operator:
    """L for one potential, in the layout that `Geometry` describes."""

    def __init__(self, geometry: Geometry, potential: Any) -> None:
        self.geometry = geometry
        self.mesh = geometry.mesh
        self.state_size = self.mesh.state_size
        self.potential = Potential(potential, self.mesh.chart)
        #: (nodes,)
        self.q = self.potential.at_nodes(self.mesh.nodes)

        self.blocks = geometry.blocks
        self.pointwise = geometry.pointwise
        if not self.potential.is_zero:
            self._add_potential()

    def _add_potential(self) -> None:
        geometry = self.geometry
        restoring = self.q / geometry.w
        restoring[geometry.fixed] = 0
        self.blocks = self.blocks.copy()
        diagonal = diagonal_of(self.blocks[L1])
        diagonal -= geometry.shares * restoring[self.mesh.index]
        if self.pointwise is not None:
            self.pointwise = self.pointwise.copy()
            self.pointwise[L1, 0] -= restoring

    @property
    def has_constant_mode(self) -> bool:
        """Whether a constant Ψ is a solution: nothing pulls it back to zero."""
        return not self.q.any() and not self.geometry.fixed

    @functools.cached_property
    def on_jumps(self) -> tuple[Reals, Reals | None]:
        """`blocks` and `pointwise`, as they act on jumps in the chart's `Units`.

        From g^(k) and g^(k+1) in those, they give s^(k) times units.time^k.
        """
        units = self.mesh.chart.units
        if units.are_one:
            return self.blocks, self.pointwise
        by_part = np.array([1, 1 / units.time])
        blocks = self.blocks * by_part[:, None, None, None]
        if self.pointwise is None:
            return blocks, None
        by_derivative = units.sigma ** -np.arange(self.pointwise.shape[1])
        return blocks, self.pointwise * np.outer(by_part, by_derivative)[..., None]

    def dense_blocks(self) -> Reals:
        """L1 and L2, transposed: (2, nodes, nodes)."""
        nodes = len(self.mesh.nodes)
        degree = self.mesh.degree
        result = np.zeros((2, nodes, nodes))
        for element in range(self.mesh.elements):
            own = slice(element * degree, (element + 1) * degree + 1)
            result[:, own, own] += self.blocks[:, element]
        return result

    def matrix(self) -> Reals:
        """L itself: (2 nodes, 2 nodes)."""
        first, second = self.dense_blocks()
        top = [np.zeros_like(first), np.eye(len(first))]
        return np.block([top, [first.T, second.T]])

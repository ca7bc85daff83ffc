"""The matrices of a `System` on continuous Lobatto elements.

With each element's weights μ and derivative D,

    μW dΠ/dτ = (K − μΛ) Ψ + (B + μG) Π + μW s,
    K = −Dᵀ μp D + μe D − μq,        B = μ (hD + Dh) + μb − ν (P/2) c cᵀ.

The last term damps the Legendre polynomial of the elements' degree P, and no other:
c is its values times the weights on [−1, 1]. Without it, modes of the grid grow.
"""

from __future__ import annotations

import numpy as np
from scipy.special import eval_legendre

from .._core import Complexes, Reals, system_steps
from .._problem.system import System
from .._support.floats import diagonal_of
from .basis import zero_row_sums
from .mesh import Mesh
from .quads import from_quads, matrices_to_quads, padded, to_quads

# A state ends with so many time integrals of Ψ at the first node.
_INTEGRALS = 2


class SystemOperator:
    """The operator of one system on one mesh.

    Attributes
    ----------
    blocks : array (2, elements, size, size)
        Each element's K and B.
    mass : array (nodes,)
        μ
    state_size : int
        The doubles in a state.
    compiled : system_steps.Operator
    """

    def __init__(self, system: System, mesh: Mesh) -> None:
        self.system = system
        self.mesh = mesh
        self._components = len(system.inertia)
        self._vector_size = 2 * padded(self._components)
        self.state_size = (2 * len(mesh.nodes) + _INTEGRALS) * self._vector_size

        weights = mesh.half_widths[:, None] * mesh.basis.weights
        self.mass = np.bincount(mesh.index.ravel(), weights.ravel()).astype(float)
        self.blocks = _blocks(system, mesh, weights)
        self.compiled = system_steps.Operator(
            self.blocks,
            weights,
            mesh.nodes,
            self.mass,
            system.w(mesh.nodes),
            to_quads(system.inertia),
            matrices_to_quads(-system.stiffness),
            matrices_to_quads(system.gyration),
        )

    def count_slow_elements(self, time: float) -> int:
        """In how many, from the first end on, K times a time is smaller than B."""
        K, B = np.abs(self.blocks).max(axis=(2, 3))
        return int(np.logical_and.accumulate(time * K < B).sum())

    def integrals(self, states: Reals) -> Complexes:
        """The outputs' ∫∫Ψ and ∫Ψ (times, 2, outputs), from states (times, doubles)."""
        last = states[:, -_INTEGRALS * self._vector_size :]
        vectors = last.reshape(len(states), _INTEGRALS, -1)[:, ::-1]
        return from_quads(vectors, self._components) @ self.system.outputs.T


def _blocks(system: System, mesh: Mesh, weights: Reals) -> Complexes:
    basis = mesh.basis
    sigma = mesh.nodes[mesh.index]
    D = basis.derivative / mesh.half_widths[:, None, None]
    weighed_D = weights[:, :, None] * D

    K = -D.swapaxes(1, 2) @ (system.p(sigma)[:, :, None] * weighed_D)
    K = zero_row_sums(K + system.e(sigma)[:, :, None] * weighed_D).astype(complex)
    diagonal_of(K)[...] -= weights * system.q(sigma)

    h = system.h(sigma)
    highest = basis.weights * eval_legendre(mesh.degree, basis.points)
    B = (h[:, :, None] + h[:, None, :]) * weighed_D.astype(complex)
    B -= system.damping * mesh.degree / 2 * np.outer(highest, highest)
    diagonal_of(B)[...] += weights * system.b(sigma)
    return np.array([K, B])

"""The equations of a particle at rest whose strength goes as exp(−iωt).

With an element edge at the particle, M Ψ = s with M = −ω² + iω L2 − L1 is one banded
solve, and s needs only the jumps of Ψ and of its flux p Ψ′. The unknown at the
particle's node is the limit from smaller σ.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._core import Complexes, Indices, Reals
from .._particles.location import locate
from .._problem.chart import UserChart, chart_of
from .._space.grids import Elements
from .._space.mesh import Mesh
from .._space.operator import L1, L2, Geometry, Operator
from .._support.floats import TINY
from .harmonic_matrix import HarmonicMatrix, assemble

# An edge within this much of an element from the particle would leave a sliver.
_SLIVER = 1 / 8
# A constant is nearly a free solution if both |ω| and ∫|V| dx are below this over the
# chart's length. Held by a spring at one node, the domain is then far from resonance.
_NEARLY_FREE = 0.1
# exp of this, times a field, is about to overflow or underflow.
_LARGEST_EXPONENT = 600


class Sources(NamedTuple):
    """ω, G and F (count,), and the potential that goes with each."""

    omega: Complexes
    G: Complexes
    F: Complexes
    potentials: Sequence[Any]

    def select(self, rows: Indices) -> Sources:
        potentials = [self.potentials[row] for row in rows]
        return Sources(self.omega[rows], self.G[rows], self.F[rows], potentials)


class Response(NamedTuple):
    """The arrays of a `HarmonicField`."""

    psi: Complexes
    particle_psi: Complexes
    particle_dpsi_dx: Complexes


class HarmonicSystem:
    """M and s for all frequencies. Every array's first axis runs over them.

    Attributes
    ----------
    mesh : Mesh
    phase : array (count,)
        exp(−iωt) at the particle, at τ = 0.
    potentials_at_nodes : list
        Once it is solved: each q (nodes,), after the rows that have it.
    """

    def __init__(
        self, grid: Elements, user_chart: UserChart, position: float, sources: Sources
    ) -> None:
        chart = chart_of(user_chart)
        xi = locate(position, chart, np.zeros(1)).xi
        self.mesh = Mesh(_with_edge(grid, float(xi[0])), user_chart)
        self._geometry = Geometry(self.mesh)
        #: The element that starts at the particle, and the particle's node.
        self._above = int(np.searchsorted(self.mesh.edges, xi[0]))
        self._node = self._above * self.mesh.degree

        #: (nodes,): the weights of an integral over σ.
        self._quadrature = 1 / (self._geometry.inverse_mass * self._geometry.w)

        self._potentials = sources.potentials
        self._omega = omega = sources.omega
        self.potentials_at_nodes: list[tuple[Indices, Reals]] = []
        #: (count, 2): the weights of L1 and L2 in M.
        self._block_weights = np.column_stack([-np.ones(len(omega)), 1j * omega])

        # The jumps are a_0 and p a_1, at τ = 0.
        _, [self._h], _ = chart.p_h_w(xi)
        self.phase = _phase(omega, chart.tau(0.0, position))
        self._jump = chart.orientation * sources.F * self.phase
        self._flux_jump = sources.G * self.phase + 1j * omega * self._h * self._jump

    def solve(self) -> Response:
        """The field of every frequency. Those that share a potential are one batch."""
        # Each row holds its load until it is solved.
        psi = self._load_without_potential()
        flux = np.empty(len(psi), complex)
        restoring = np.empty(len(psi))
        is_slow = np.abs(self._omega) * self.mesh.chart.length < _NEARLY_FREE
        # The rows whose constant is solved for apart, which gives their flux too.
        is_apart = np.zeros(len(psi), bool)
        for rows in _rows_by_potential(self._potentials):
            operator = Operator(self._geometry, self._potentials[rows[0]])
            self.potentials_at_nodes.append((rows, operator.q))
            restoring[rows] = self._restoring(operator)
            slow = rows[is_slow[rows]]
            if len(slow) and self._holds_constant_weakly(operator):
                psi[slow], flux[slow] = self._solve_with_constant(operator, slow)
                is_apart[slow] = True
                rows = rows[~is_slow[rows]]
            if len(rows):
                psi[rows] = self._solve_at_once(operator, rows, psi[rows])
        if not np.isfinite(psi).all():
            raise ValueError(
                "frequency is in resonance with the domain, so that the field has no "
                "bound; change it"
            )
        flux = np.where(is_apart, flux, self._flux_below(psi, restoring, slice(None)))
        return self._response(psi, flux)

    def grid_errors(self, response: Response) -> Reals:
        """The decay (elements,) of the coefficients, at the worst frequency."""
        by_element = response.psi[:, self.mesh.index]
        by_element[:, self._above - 1, -1] -= self._jump / 2
        by_element[:, self._above, 0] += self._jump / 2
        tails = np.abs(by_element @ self.mesh.basis.tail).max(axis=-1)
        sizes = np.abs(by_element).max(axis=(1, 2))
        return (tails / (sizes[:, None] + TINY)).max(axis=0)

    def _load_without_potential(self) -> Complexes:
        """s (count, nodes): the element above sees the jump added to its first node."""
        geometry = self._geometry
        first_column = self._block_weights @ geometry.blocks[:, self._above, 0]
        load = np.zeros((len(self._omega), len(self.mesh.nodes)), complex)
        load[:, self.mesh.index[self._above]] = -first_column * self._jump[:, None]
        from_flux = self._flux_jump * geometry.inverse_mass[self._node]
        from_inertia = -(self._omega**2) * geometry.shares[self._above, 0]
        load[:, self._node] -= from_flux + from_inertia * self._jump
        return load

    def _solve_at_once(
        self, operator: Operator, rows: Indices, loads: Complexes
    ) -> Complexes:
        """Ψ (rows, nodes), from the loads without the potential."""
        geometry = self._geometry
        # The potential is on the diagonal, so only one entry of s depends on it.
        share = self._restoring(operator) * geometry.shares[self._above, 0]
        loads[:, self._node] -= share * self._jump[rows]
        return HarmonicMatrix(geometry, operator.blocks, self._omega[rows]).solve(loads)

    def _restoring(self, operator: Operator) -> float:
        """q/w at the particle."""
        return operator.q[self._node] / self._geometry.w[self._node]

    def _holds_constant_weakly(self, operator: Operator) -> bool:
        geometry = self._geometry
        integral = np.abs(operator.q) @ self._quadrature
        return integral * self.mesh.chart.length < _NEARLY_FREE and not geometry.fixed

    def _solve_with_constant(
        self, operator: Operator, rows: Indices
    ) -> tuple[Complexes, Complexes]:
        """Ψ (rows, nodes) and the flux below (rows,), where M 1 is small.

        It would be lost in the round-off of L1, so it is formed apart, and so is the
        effect of the jump: Ψ = a_0 Θ + c + φ, with φ = 0 at the particle. Then M′,
        which is M with a spring there, has M′φ = s − c M 1 and is well conditioned.
        """
        geometry = self._geometry
        mesh = self.mesh
        node = self._node
        omega = self._omega[rows]
        if operator.has_constant_mode and not omega.all():
            raise ValueError(
                "frequency 0 has no unique steady state "
                "without a potential or a fixed end"
            )
        on_constant = self._on_constant(operator, omega)
        on_theta = on_constant * (np.arange(mesh.elements) >= self._above)[:, None]
        jump = self._jump[rows, None]
        loads = -jump * assemble(mesh, on_theta)
        loads[:, node] -= self._flux_jump[rows] * geometry.inverse_mass[node]

        blocks = operator.blocks.copy()
        blocks[L1, self._above, 0, 0] -= geometry.inverse_mass[node] / mesh.chart.length
        held = HarmonicMatrix(geometry, blocks, omega)
        from_source = held.solve(loads)
        from_constant = held.solve(assemble(mesh, on_constant))
        with np.errstate(all="ignore"):
            constant = from_source[:, node] / from_constant[:, node]
            phi = from_source - constant[:, None] * from_constant
            per_constant = on_constant[:, self._above - 1, -1]
            flux = self._flux_below(phi, self._restoring(operator), rows)
            flux += constant * per_constant / geometry.inverse_mass[node]
            phi[:, node + 1 :] += jump
            return phi + constant[:, None], flux

    def _on_constant(self, operator: Operator, omega: Complexes) -> Complexes:
        """The shares (rows, elements, size) of M 1, free of L1's round-off."""
        geometry = self._geometry
        frequency = omega[:, None, None]
        restoring = (operator.q / geometry.w)[self.mesh.index]
        damping = geometry.blocks[L2].sum(axis=1)
        return (restoring - frequency**2) * geometry.shares + 1j * frequency * damping

    def _flux_below(self, psi: Complexes, restoring: Any, rows: Any) -> Complexes:
        """p Ψ′ from smaller σ, as the residual of the weak form in the element below.

        That is more accurate than differentiating. `restoring` is q/w at the particle.
        """
        geometry = self._geometry
        below = self._above - 1
        last_row = self._block_weights[rows] @ geometry.blocks[:, below, :, -1]
        diagonal = restoring - self._omega[rows] ** 2
        last_row[:, -1] += diagonal * geometry.shares[below, -1]
        own_nodes = slice(self._node - self.mesh.degree, self._node + 1)
        residual = (last_row * psi[:, own_nodes]).sum(axis=1)
        return residual / geometry.inverse_mass[self._node]

    def _response(self, psi: Complexes, flux: Complexes) -> Response:
        """From Ψ and p Ψ′, both with the limit from smaller σ at the particle."""
        orientation = self.mesh.chart.orientation
        # These are (count, 2), from smaller and from larger σ.
        below = psi[:, self._node]
        values = np.column_stack([below, below + self._jump])
        fluxes = np.column_stack([flux, flux + self._flux_jump])
        slopes = orientation * (fluxes - 1j * self._h * self._omega[:, None] * values)

        def at_t_zero_by_x(limits: Complexes) -> Complexes:
            return limits[:, :: int(orientation)] / self.phase[:, None]

        psi[:, self._node] += self._jump / 2
        return Response(psi, at_t_zero_by_x(values), at_t_zero_by_x(slopes))


def _rows_by_potential(potentials: Sequence[Any]) -> list[Indices]:
    """The rows that have the very same potential."""
    groups: dict[int, list[int]] = {}
    for row, potential in enumerate(potentials):
        groups.setdefault(id(potential), []).append(row)
    return [np.array(rows) for rows in groups.values()]


def _phase(omega: Complexes, height: float) -> Complexes:
    """exp(−iωt) at τ = 0, where t = −H."""
    if (np.abs(omega.imag * height) > _LARGEST_EXPONENT).any():
        raise ValueError(
            "frequency has so large an imaginary part that the field at tau = 0 is "
            "beyond the range of floats; take a smaller scale, or shift x towards 0"
        )
    return np.exp(1j * omega * height)


def _with_edge(grid: Elements, xi: float) -> Elements:
    """The grid with an edge at ξ. An inner edge close by is moved there."""
    edges = np.array(grid.edges)
    element = int(np.clip(np.searchsorted(edges, xi) - 1, 0, len(edges) - 2))
    width = edges[element + 1] - edges[element]
    too_close = [
        edge
        for edge in (element, element + 1)
        if 0 < edge < len(edges) - 1 and abs(edges[edge] - xi) < _SLIVER * width
    ]
    others = np.delete(edges, np.array(too_close, dtype=int))
    return Elements(np.sort(np.append(others, xi)), grid.degree)

"""The steady field of a particle at rest whose strength goes as exp(−iωt).

With an element edge at the particle, M Ψ = s with M = −ω² + iω L2 − L1 is one banded
solve, and s needs only the jumps of Ψ and of its flux p Ψ′. The unknown at the
particle's node is the limit from smaller σ.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core import Complexes, Reals, Scalars, banded
from .._particles.location import locate
from .._problem.chart import UserChart, chart_of, check_chart
from .._problem.hyperboloidal import Hyperboloidal
from .._space.grids import Elements
from .._space.mesh import Mesh
from .._space.operator import Geometry, Operator
from .._support import checks, limits
from .._support.floats import TINY
from .._support.results import Frozen
from .._support.threads import single_threaded_blas
from .run import warn_if_grid_is_coarse

# An edge within this much of an element from the particle would leave a sliver.
_SLIVER = 1 / 8
# The solve holds about this many arrays of the size of its result.
_COPIES = 4


@dataclass(frozen=True, eq=False, repr=False)
class HarmonicField(Frozen):
    """The result of `solve_harmonic`, with a row for each frequency.

    Attributes
    ----------
    frequencies : array (count,)
    nodes : array (n,)
    psi : array (count, n)
        Ψ is this times exp(−iωτ). At the particle's node it is the mean of the two
        sides.
    particle_psi, particle_dpsi_dx : array (count, 2)
        The limits from smaller and from larger x at t = 0; both go as exp(−iωt).
    """

    frequencies: Scalars
    nodes: Reals
    psi: Complexes
    particle_psi: Complexes
    particle_dpsi_dx: Complexes

    def __repr__(self) -> str:
        size = f"{len(self.frequencies)} frequencies on {len(self.nodes)} nodes"
        return f"<HarmonicField: {size}>"


@single_threaded_blas()
def solve_harmonic(
    grid: Elements,
    position: float,
    frequency: ArrayLike,
    delta: ArrayLike = 0.0,
    delta_prime: ArrayLike = 0.0,
    *,
    potential: Any = None,
    chart: UserChart | None = None,
    warn: bool = True,
) -> HarmonicField:
    """The steady field of a particle at rest, for many frequencies at once.

    The source is exp(−iωt) [G δ(x − position) + F δ′(x − position)].

    Parameters
    ----------
    grid : Elements
        An edge is put at the particle.
    frequency, delta, delta_prime : number or array (count,)
        ω, G and F.
    potential : as in `Problem`, or a list with one for each frequency
    chart : Hyperboloidal or Interval
    warn : bool
        Whether to give a `ResolutionWarning` if the grid does not resolve a field.
    """
    chart = Hyperboloidal() if chart is None else chart
    check_chart(chart)
    checks.instance("grid", grid, Elements, "Elements(edges, degree)")
    position = checks.real("position", position)
    omega, G, F = _as_lists(frequency, delta, delta_prime)
    potentials = _one_for_each(potential, len(omega))
    values = len(omega) * len(grid.edges) * grid.degree
    size = _COPIES * limits.COMPLEX_BYTES * values
    limits.require_room(size, "solve fewer frequencies at once")

    system = _System(grid, chart, position, omega, G, F)
    psi, restoring = system.solve(potentials)
    if warn:
        warn_if_grid_is_coarse(system.mesh, system.grid_errors(psi))
    return system.field(psi, restoring)


def _as_lists(*arguments: ArrayLike) -> Sequence[Complexes]:
    arrays = [np.atleast_1d(np.asarray(value, complex)) for value in arguments]
    lists = np.broadcast_arrays(*arrays)
    if lists[0].ndim != 1 or not np.isfinite(lists).all():
        raise ValueError(
            "frequency, delta and delta_prime must be finite numbers, or lists of them"
        )
    return lists


def _one_for_each(potential: Any, count: int) -> Sequence[Any]:
    if not isinstance(potential, Sequence):
        return [potential] * count
    if len(potential) != count:
        raise ValueError(
            f"potential lists {len(potential)} functions for {count} frequencies"
        )
    return potential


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


class _System:
    """M and s for all frequencies. Every array's first axis runs over them."""

    def __init__(
        self,
        grid: Elements,
        user_chart: UserChart,
        position: float,
        omega: Complexes,
        G: Complexes,
        F: Complexes,
    ) -> None:
        chart = chart_of(user_chart)
        xi = locate(position, chart, np.zeros(1)).xi
        self.mesh = Mesh(_with_edge(grid, float(xi[0])), user_chart)
        self._geometry = Geometry(self.mesh)
        #: The element that starts at the particle, and the particle's node.
        self._above = int(np.searchsorted(self.mesh.edges, xi[0]))
        self._node = self._above * self.mesh.degree

        self._omega = omega
        #: (count, 3): the weights of I, L2 and L1 in M; and (count, 2), of L1 and L2.
        self._weights = np.column_stack([-(omega**2), 1j * omega, -np.ones(len(omega))])
        self._block_weights = self._weights[:, :0:-1]

        # The jumps are a_0 and p a_1, at τ = 0.
        _, [self._h], _ = chart.p_h_w(xi)
        self._phase = np.exp(1j * omega * chart.tau(0.0, position))
        self._jump = chart.orientation * F * self._phase
        self._flux_jump = G * self._phase + 1j * omega * self._h * self._jump

    def solve(self, potentials: Sequence[Any]) -> tuple[Complexes, Reals]:
        """Ψ (count, nodes), and q/w (count,) at the particle."""
        geometry = self._geometry
        node = self._node
        psi = self._load_without_potential()
        restoring = np.empty(len(psi))
        groups: dict[int, list[int]] = {}
        for index, potential in enumerate(potentials):
            groups.setdefault(id(potential), []).append(index)
        for rows in groups.values():
            operator = Operator(geometry, potentials[rows[0]])
            if operator.has_constant_mode and not self._omega[rows].all():
                raise ValueError(
                    "frequency 0 has no unique steady state "
                    "without a potential or a fixed end"
                )
            # The potential is on the diagonal, so only one entry of s depends on it.
            at_particle = operator.q[node] / geometry.w[node]
            restoring[rows] = at_particle
            vectors = psi[rows]
            share = geometry.shares[self._above, 0]
            vectors[:, node] -= at_particle * share * self._jump[rows]
            banded.solve(operator.blocks, geometry.shares, self._weights[rows], vectors)
            psi[rows] = vectors
        if not np.isfinite(psi).all():
            raise ValueError(
                "frequency is in resonance with the domain, or with an element of it; "
                "change it or the edges"
            )
        return psi, restoring

    def _load_without_potential(self) -> Complexes:
        """s (count, nodes): the element above sees the jump added to its first node."""
        geometry = self._geometry
        first_column = self._block_weights @ geometry.blocks[:, self._above, 0]
        load = np.zeros((len(self._omega), len(self.mesh.nodes)), complex)
        load[:, self.mesh.index[self._above]] = -first_column * self._jump[:, None]
        from_flux = self._flux_jump * geometry.inverse_mass[self._node]
        from_inertia = self._weights[:, 0] * geometry.shares[self._above, 0]
        load[:, self._node] -= from_flux + from_inertia * self._jump
        return load

    def grid_errors(self, psi: Complexes) -> Reals:
        """The decay (elements,) of the coefficients, at the worst frequency."""
        by_element = psi[:, self.mesh.index]
        by_element[:, self._above, 0] += self._jump
        tails = np.abs(by_element @ self.mesh.basis.tail).max(axis=-1)
        sizes = np.abs(psi).max(axis=1, keepdims=True)
        return (tails / (sizes + TINY)).max(axis=0)

    def _flux_below(self, psi: Complexes, restoring: Reals) -> Complexes:
        """p Ψ′ from smaller σ, as the residual of the weak form in the element below.

        That is more accurate than differentiating.
        """
        geometry = self._geometry
        below = self._above - 1
        last_row = self._block_weights @ geometry.blocks[:, below, :, -1]
        diagonal = self._weights[:, 0] + restoring
        last_row[:, -1] += diagonal * geometry.shares[below, -1]
        own_nodes = slice(self._node - self.mesh.degree, self._node + 1)
        residual = (last_row * psi[:, own_nodes]).sum(axis=1)
        return residual / geometry.inverse_mass[self._node]

    def field(self, psi: Complexes, restoring: Reals) -> HarmonicField:
        """The result, from what `solve` gave."""
        omega = self._omega
        orientation = self.mesh.chart.orientation
        # These are (count, 2), from smaller and from larger σ.
        below = psi[:, self._node]
        values = np.column_stack([below, below + self._jump])
        flux = self._flux_below(psi, restoring)
        fluxes = np.column_stack([flux, flux + self._flux_jump])
        slopes = orientation * (fluxes - 1j * self._h * omega[:, None] * values)

        def at_t_zero_by_x(limits: Complexes) -> Complexes:
            return limits[:, :: int(orientation)] / self._phase[:, None]

        psi[:, self._node] += self._jump / 2
        return HarmonicField(
            frequencies=omega.copy() if omega.imag.any() else omega.real.copy(),
            nodes=self.mesh.nodes,
            psi=psi,
            particle_psi=at_t_zero_by_x(values),
            particle_dpsi_dx=at_t_zero_by_x(slopes),
        )

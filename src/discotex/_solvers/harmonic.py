"""The steady field of a particle at rest whose strength is exp(−iωt) times a constant: one linear solve.

With an element edge at the particle, (−ω² + iω L2 − L1) Ψ = s needs only the jumps of Ψ and of its slope.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._core import banded
from .._particles.worldline import places
from .._problem.hyperboloidal import Chart, Hyperboloidal
from .._space.grids import Elements, Mesh
from .._space.operator import Geometry, Operator
from .._support import checks
from .._support.results import Frozen
from .._support.threads import single_threaded_blas
from .source_monitor import warn_if_unresolved


@dataclass(frozen=True, eq=False, repr=False)
class HarmonicField(Frozen):
    """The result of `solve_harmonic`. The first axis of each array runs over the frequencies.

    Attributes
    ----------
    frequencies : array (count,)
    nodes : array (n,)
    psi : array (count, n)
        Ψ is this times exp(−iωτ). At the particle's node it is the mean of the two sides.
    particle_psi, particle_dpsi_dx : array (count, 2)
        The limits from smaller and from larger x at t = 0; both go as exp(−iωt).
    """

    frequencies: NDArray[Any]
    nodes: NDArray[np.float64]
    psi: NDArray[np.complex128]
    particle_psi: NDArray[np.complex128]
    particle_dpsi_dx: NDArray[np.complex128]

    def __repr__(self) -> str:
        return f"<HarmonicField: {len(self.frequencies)} frequencies on {len(self.nodes)} nodes>"


def _mesh_with_edge(grid: Elements, chart: Chart, xi: float) -> tuple[Mesh, int]:
    """The mesh with an edge at ξ, and that edge's number. An edge nearby is moved, to leave no sliver."""
    edges = np.array(grid.edges)
    element = min(max(int(np.searchsorted(edges, xi)) - 1, 0), len(edges) - 2)
    near = np.abs(edges - xi) < (edges[element + 1] - edges[element]) / 8
    near[[0, -1]] = False
    near[:element] = near[element + 2 :] = False
    edges = np.sort(np.append(edges[~near], xi))
    return Mesh(Elements(edges, grid.degree), chart), int(np.searchsorted(edges, xi))


@single_threaded_blas()
def solve_harmonic(
    grid: Elements,
    position: float,
    frequency: ArrayLike,
    delta: ArrayLike = 0.0,
    delta_prime: ArrayLike = 0.0,
    *,
    potential: Any = None,
    chart: Chart | None = None,
    warn: bool = True,
) -> HarmonicField:
    """The steady field of the source exp(−iωt) [G δ(x − position) + F δ′(x − position)], for many ω at once.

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
    checks.instance("chart", chart, Chart, "Hyperboloidal(...) or Interval(...)")
    checks.instance("grid", grid, Elements, "Elements(edges, degree)")
    position = checks.real("position", position)
    omega, G, F = np.broadcast_arrays(*(np.atleast_1d(np.asarray(v, complex)) for v in (frequency, delta, delta_prime)))
    if omega.ndim != 1 or not np.isfinite([omega, G, F]).all():
        raise ValueError("frequency, delta and delta_prime must be finite numbers, or lists of them")
    potentials = potential if isinstance(potential, Sequence) else [potential] * len(omega)
    if len(potentials) != len(omega):
        raise ValueError(f"potential lists {len(potentials)} functions for {len(omega)} frequencies")
    checks.output_size(64 * len(omega) * len(grid.edges) * grid.degree, "solve fewer frequencies at once")
    xi = places(position, chart, np.zeros(1))
    mesh, edge = _mesh_with_edge(grid, chart, float(xi[0]))
    geometry, node, size = Geometry(mesh), edge * mesh.degree, mesh.degree + 1

    # The unknown at the particle is the limit from smaller σ. The jumps are a_0 and p a_1, at τ = 0.
    h = chart._coefficients(xi)[1, 0, 0]
    phase = np.exp(1j * omega * chart.tau(0.0, position))
    jump = chart._orientation * F * phase
    flux_jump = G * phase + 1j * omega * h * jump

    # The potential is on the diagonal, so only the particle's own entries of the matrix depend on it.
    weights = np.column_stack([-(omega**2), 1j * omega, -np.ones(len(omega))])
    q = np.empty(len(omega))
    load = weights[:, :0:-1] @ geometry.blocks[:, edge, 0]
    groups: dict[int, list[int]] = {}
    for index, item in enumerate(potentials):
        groups.setdefault(id(item), []).append(index)
    psi = np.zeros((len(omega), len(mesh.nodes)), complex)
    psi[:, node : node + size] = -load * jump[:, None]
    psi[:, node] -= flux_jump * geometry.inverse_mass[node] + weights[:, 0] * geometry.shares[edge, 0] * jump
    for members in groups.values():
        operator = Operator(geometry, potentials[members[0]])
        if not (operator.q.any() or geometry.fixed or omega[members].all()):
            raise ValueError("frequency 0 has no unique steady state without a potential or a fixed end")
        q[members], vectors = operator.q[node] / geometry.w[node], psi[members]
        vectors[:, node] -= q[members[0]] * geometry.shares[edge, 0] * jump[members]
        banded.solve(operator.blocks, geometry.shares, weights[members], vectors)
        psi[members] = vectors
    if not np.isfinite(psi).all():
        raise ValueError("frequency is in resonance with the domain, or with an element of it; change it or the edges")

    # The residual of the weak form gives p Ψ′ more accurately than differentiating does.
    row = weights[:, :0:-1] @ geometry.blocks[:, edge - 1, :, -1]
    row[:, -1] += (weights[:, 0] + q) * geometry.shares[edge - 1, -1]
    flux = (row * psi[:, node + 1 - size : node + 1]).sum(axis=1) / geometry.inverse_mass[node]
    limits = np.column_stack([psi[:, node], psi[:, node] + jump])
    slopes = chart._orientation * (np.column_stack([flux, flux + flux_jump]) - 1j * h * omega[:, None] * limits)
    if warn:
        values = psi[:, mesh.index]
        values[:, edge, 0] += jump
        tails = np.abs(values @ mesh.basis.tail).max(axis=2) / (np.abs(psi).max(axis=1)[:, None] + 1e-300)
        warn_if_unresolved(mesh, tails.max(axis=0), 0.0)
    psi[:, node] += jump / 2
    by_x = slice(None, None, int(chart._orientation))
    frequencies = omega.copy() if omega.imag.any() else omega.real.copy()
    return HarmonicField(frequencies, mesh.nodes, psi, *(part[:, by_x] / phase[:, None] for part in (limits, slopes)))

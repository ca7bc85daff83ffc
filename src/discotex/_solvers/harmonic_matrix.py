"""The matrices M = −ω² + iω L2 − L1 of many frequencies, and solves with them."""

from __future__ import annotations

import numpy as np
from scipy import linalg

from .._core import Complexes, Reals, banded
from .._space.mesh import Mesh
from .._space.operator import L1, L2, Geometry
from .._support.floats import diagonal_of

# A sound solve leaves a residual below this much of the terms that make it up.
_SOUND_RESIDUAL = 1e-14
# With ∂τ = −iω, the weights of I, L2 and L1 in M = ∂τ² − ∂τ L2 − L1.
_POWERS = np.array([2, 1, 0])
_SIGNS = np.array([1, -1, -1])


def assemble(mesh: Mesh, by_element: Complexes) -> Complexes:
    """The sums (count, nodes) of the elements' shares (count, elements, size)."""
    total = np.zeros((len(by_element), len(mesh.nodes)), by_element.dtype)
    total[:, :-1] = by_element[..., :-1].reshape(len(by_element), -1)
    total[:, mesh.degree :: mesh.degree] += by_element[..., -1]
    return total


class HarmonicMatrix:
    """M for the frequencies `omega` (count,), from an operator's `blocks`."""

    def __init__(self, geometry: Geometry, blocks: Reals, omega: Complexes) -> None:
        self._geometry = geometry
        self._mesh = geometry.mesh
        self._blocks = blocks
        self._omega = omega

    def solve(self, loads: Complexes) -> Complexes:
        """M⁻¹ times the loads (count, nodes); not finite where M is singular."""
        omega = self._omega
        weights = (-1j * omega[:, None]) ** _POWERS * _SIGNS
        # The kernel squares its pivots, which must stay in range.
        unit_squared = self._mesh.chart.units.time**2
        psi = unit_squared * loads
        banded.solve(self._blocks, self._geometry.shares, unit_squared * weights, psi)
        if self._can_break_down():
            for row in np.flatnonzero(~self._is_sound(psi, loads)):
                psi[row] = self._solve_with_pivots(omega[row], loads[row])
        return psi

    def _can_break_down(self) -> bool:
        """Whether the part of the domain below some edge could be in resonance.

        The kernel eliminates from the first element on, and would then lose its digits.
        A part whose first end lets waves out has no real resonance.
        """
        is_reflecting = 0 not in self._mesh.chart.open_ends
        return is_reflecting or bool(self._omega.imag.any())

    def _is_sound(self, psi: Complexes, loads: Complexes) -> np.ndarray:
        """(count,): whether each row of `psi` solves its equation to round-off."""
        mesh = self._mesh
        omega = self._omega[:, None]
        # The elements come first, so that each is one product of matrices.
        by_element = psi[:, mesh.index].swapaxes(0, 1)
        row_sums = np.abs(self._blocks).sum(axis=2)
        of_L1, of_L2 = assemble(mesh, row_sums)
        terms = np.abs(omega) ** 2 + np.abs(omega) * of_L2 + of_L1
        with np.errstate(all="ignore"):
            applied = by_element @ self._blocks
            forces = 1j * omega * applied[L2] - applied[L1]
            residual = assemble(mesh, forces.swapaxes(0, 1)) - omega**2 * psi - loads
            relative = (np.abs(residual) / terms).max(axis=1)
            allowed = _SOUND_RESIDUAL * np.abs(psi).max(axis=1)
        return np.isfinite(allowed) & (relative <= allowed)

    def _solve_with_pivots(self, omega: complex, load: Complexes) -> Complexes:
        """By LAPACK, which is slower, but exchanges rows between elements."""
        mesh = self._mesh
        degree = mesh.degree
        transposed = 1j * omega * self._blocks[L2] - self._blocks[L1]
        diagonal = diagonal_of(transposed)
        diagonal -= omega**2 * self._geometry.shares
        columns = mesh.index[:, :, None]
        rows = mesh.index[:, None, :]
        bands = np.zeros((2 * degree + 1, len(load)), complex)
        np.add.at(bands, (degree + rows - columns, columns), transposed)
        try:
            return linalg.solve_banded(
                (degree, degree), bands, load, check_finite=False
            )
        except linalg.LinAlgError:
            return np.full(len(load), np.nan, complex)

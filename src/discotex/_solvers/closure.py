"""The linear system (μI − P^K) U_0 = u that makes a run periodic, singular cases included."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from .._space.operator import Operator
from .._stepping.hermite_steps import Block, Stepper, rough_vector

# P^K is known to about this, so an eigenvalue of μI − P^K below _SINGULAR cannot be told from zero.
_ROUND_OFF = 1e-14
_SINGULAR = 1e-10
_WELL_CONDITIONED = 300
_MOST_GROWTH = 1e11
# Where one mode is exactly in resonance, its overtones are too, but for the error of the grid.
_RESONANT = 1e-5


class Start(NamedTuple):
    """The first state of a periodic run."""

    #: (2 nodes,)
    state: NDArray[Any]
    #: The round-off of the closure, relative to the state.
    error: float
    #: (count, 2 nodes): free oscillations that fit the period, and could be added; None if there are none.
    resonant: NDArray[Any] | None = None


def _power(matrix: NDArray[np.float64], exponent: int) -> NDArray[np.float64]:
    result = matrix
    for bit in bin(exponent)[3:]:
        result = result @ result
        if bit == "1":
            result = result @ matrix
    return result


def _solve(make_matrix: Callable[[], NDArray[Any]], vector: NDArray[Any]) -> Start:
    factor, solve = linalg.get_lapack_funcs(("getrf", "getrs"), dtype=vector.dtype)
    lu, pivots, singular = factor(make_matrix(), overwrite_a=True)
    if not singular:
        state, once = solve(lu, pivots, np.array([vector, rough_vector(len(vector))]).T)[0].T
        if np.abs(once).max() < _WELL_CONDITIONED:
            return Start(state, _ROUND_OFF)
        # A second inverse iteration finds the smallest eigenvalue, and how much of the state lies along it.
        magnified, twice = np.abs(solve(lu, pivots, np.array([state, once]).T)[0][: len(state) // 2]).max(axis=0)
        gap = np.abs(once[: len(state) // 2]).max() / twice
        if gap > _SINGULAR:
            sensitivity = magnified / max(np.abs(state[: len(state) // 2]).max(), 1e-300)
            return Start(state, float(_ROUND_OFF * (1 / gap + 30 * sensitivity)))
    matrix = make_matrix()
    # Whatever part of the vector has no solution is left over as free oscillations, so that it is smooth.
    _, vectors, count = linalg.schur(matrix, sort=lambda real, imag=0: abs(real + 1j * imag) < _RESONANT)
    free = vectors[:, : max(count, 1)]
    bordered = np.block([[matrix, free], [free.conj().T, np.zeros((free.shape[1],) * 2)]])
    return Start(np.linalg.solve(bordered, np.append(vector, free[0] * 0))[: len(vector)], 0.0, free.T.copy())


class Closure:
    """Holds P^K for one operator. All matrices are transposed, since states are rows."""

    def __init__(self, operator: Operator, stepper: Stepper, steps: int) -> None:
        size = 2 * len(operator.mesh.nodes)
        block = Block([], np.zeros((2, size, size)))
        block.states[0] = np.eye(size)
        stepper.advance(block)
        self._stepper = stepper
        with np.errstate(all="ignore"):
            self._negated = -_power(block.states[1], steps)
        self._growth = float(np.abs(self._negated[: size // 2, : size // 2]).max())
        if not self._growth < _MOST_GROWTH:
            raise ValueError(
                f"the potential is so deep a well that a free solution grows by {self._growth:.0e} in a period, "
                "which swamps the periodic state; for a particle at rest, use solve_harmonic"
            )
        self._has_constant_mode = not operator.q.any() and not operator.geometry.fixed
        self._is_lossless = operator.mesh.chart._boundaries == ("free", "free")

    def frees_constant(self, multiplier: complex) -> bool:
        """Whether any constant can be added to the periodic state."""
        return self._has_constant_mode and abs(multiplier - 1) < 1e-13

    def free_march(self, start: NDArray[np.float64], steps: int) -> NDArray[np.float64]:
        """The states (steps + 1, columns, 2 nodes) without sources."""
        block = Block([], np.zeros((steps + 1, *start.shape)))
        block.states[0] = start
        self._stepper.advance(block)
        return block.states

    def solve(self, end: NDArray[Any], multiplier: complex) -> Start:
        """U_0 for u = `end` (2 nodes,)."""
        nodes = len(end) // 2
        # Where no wave escapes, Ψ = τ is a solution beside the constant.
        drifts_freely = self._is_lossless and self.frees_constant(multiplier)

        def make_matrix() -> NDArray[Any]:
            matrix = self._negated.astype(end.dtype).T
            np.einsum("ii->i", matrix)[...] += multiplier
            if drifts_freely:
                # This makes the matrix regular, and changes nothing if Ψ sums to zero.
                matrix[nodes:, :nodes] += 1 / nodes
            elif self._has_constant_mode:
                # A constant is an exact eigenvector, whose eigenvalue μ − 1 may be tiny or zero: solve for it apart.
                matrix[:, 0] = np.arange(2 * nodes) < nodes
            return matrix

        state, error, resonant = _solve(make_matrix, end)
        if drifts_freely and resonant is not None:
            return Start(state, error, np.vstack([resonant, np.arange(2 * nodes) < nodes]))
        if drifts_freely or not self._has_constant_mode:
            return Start(state, max(error, _ROUND_OFF / 10 * self._growth), resonant)
        inverse = 0 if self.frees_constant(multiplier) else 1 / (multiplier - 1)
        for row in [state, *(() if resonant is None else resonant)]:
            constant, row[0] = row[0] * inverse, 0
            row[:nodes] += constant
        growth = np.abs(state[:nodes]).max() / max(np.abs(end[:nodes]).max(), 1e-300)
        return Start(state, max(error, _ROUND_OFF * abs(inverse) / max(growth, 1)), resonant)

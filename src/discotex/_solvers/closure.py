"""The linear system (μI − M) U_0 = u that makes a run periodic, singular or not."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import linalg

from .._core import Complexes, Reals, Scalars
from .._space.operator import Operator
from .._support import dense
from .._support.floats import diagonal_of, magnitude, rough_vector
from .period_steps import PeriodSteps

# M is known to about the first, so an eigenvalue of μI − M below the second cannot
# be told from zero.
_ROUND_OFF = 1e-14
_SINGULAR = 1e-10
# If the inverse magnifies a rough vector less than this, no eigenvalue is small.
_WELL_CONDITIONED = 300
# The margin on the error that lies along the smallest eigenvector.
_SENSITIVITY_MARGIN = 30
# A free solution that grows in a period leaves this much of its growth as error. At
# the most that is allowed, that leaves four digits.
_ERROR_PER_GROWTH = _ROUND_OFF / 10
_MOST_GROWTH = 1e11
# Where one mode is exactly in resonance its overtones are too, but for the grid's
# error: all eigenvalues below this count as resonant.
_RESONANT = 1e-5
# A multiplier this near to 1 is 1, but for rounding.
_UNIT_SLACK = 1e-13
# The real system squares the condition number at worst. It is used while the closure
# has less than the first error; and one correction of less than the second, relatively,
# leaves nothing but round-off.
_ERROR_FOR_REAL_SYSTEM = 1e-10
_SMALL_CORRECTION = 1e-8

#: From some vectors to their solutions (vectors, 2 nodes).
_Inverse = Callable[..., Scalars]


class Start(NamedTuple):
    """The first state of a periodic run."""

    #: (2 nodes,)
    state: Scalars
    #: The round-off of the closure, relative to the state.
    error: float
    #: (count, 2 nodes): free oscillations that fit the period, if there are any.
    resonant: Scalars | None = None
    #: How much the closure magnifies an error that is like the state itself.
    sensitivity: float = 1.0
    #: About how much it magnifies the free solution that best fits the period.
    largest_gain: float = 1.0


class Closure:
    """Holds M, the matrix of a period's steps, transposed since states are rows.

    Within it Π is multiplied by the chart's length, so that it is comparable with Ψ
    and no threshold depends on the units.
    """

    def __init__(self, operator: Operator, steps: PeriodSteps) -> None:
        self._nodes = len(operator.mesh.nodes)
        self._balance = np.repeat([1, operator.mesh.chart.length], self._nodes)
        with np.errstate(all="ignore"):
            self._negated = steps.matrix()
            self._negated *= np.outer(-1 / self._balance, self._balance)
        psi = slice(self._nodes)
        self._growth = float(np.abs(self._negated[psi, psi]).max())
        if not self._growth < _MOST_GROWTH:
            raise ValueError(
                "the potential is so deep a well that a free solution grows by "
                f"{self._growth:.0e} in a period, which swamps the periodic state; "
                "for a particle at rest, use solve_harmonic"
            )
        self._has_constant_mode = operator.has_constant_mode
        self._is_lossless = operator.mesh.chart.boundaries == ("free", "free")

    def frees_constant(self, multiplier: complex) -> bool:
        """Whether any constant can be added to the periodic state."""
        return self._has_constant_mode and abs(multiplier - 1) < _UNIT_SLACK

    def solve(self, end: Scalars, multiplier: complex) -> Start:
        """U_0 for u = `end` (2 nodes,)."""
        start = self._solve_balanced(end * self._balance, multiplier)
        resonant = None if start.resonant is None else start.resonant / self._balance
        return start._replace(state=start.state / self._balance, resonant=resonant)

    def _solve_balanced(self, end: Scalars, multiplier: complex) -> Start:
        if self._is_lossless and self.frees_constant(multiplier):
            return self._solve_with_drift(end, multiplier)
        if self._has_constant_mode:
            return self._solve_with_constant(end, multiplier)
        start = None
        if isinstance(multiplier, complex) and abs(multiplier) < _MOST_GROWTH:
            start = self._solve_real_system(end, multiplier)
        start = start or _solve(lambda: self._matrix(end, multiplier), end)
        return self._with_growth(start)

    @functools.cached_property
    def _square(self) -> Reals:
        return dense.product(self._negated, self._negated)

    def _solve_real_system(self, end: Complexes, multiplier: complex) -> Start | None:
        """By (μI − M)⁻¹ = (μ*I − M) (|μ|² I − 2 Re μ M + M²)⁻¹.

        That matrix is real, and so takes a quarter of the work to factor. None if it is
        too ill-conditioned to give all the digits.
        """
        matrix = 2 * multiplier.real * self._negated
        matrix += self._square
        diagonal = diagonal_of(matrix)
        diagonal += abs(multiplier) ** 2
        real_inverse = _factor(matrix.T)
        if real_inverse is None:
            return None

        def inverse_times(*vectors: Complexes) -> Complexes:
            rights = np.array(vectors)
            parts = real_inverse(*rights.real, *rights.imag)
            return self._apply(multiplier.conjugate(), parts)

        start = _solve_regular(inverse_times, end)
        if start is None or start.error > _ERROR_FOR_REAL_SYSTEM:
            return None
        state = start.state
        [reached] = self._apply(multiplier, np.array([state.real, state.imag]))
        [correction] = inverse_times(end - reached)
        if not np.abs(correction).max() <= _SMALL_CORRECTION * np.abs(state).max():
            return None
        return start._replace(state=state + correction)

    def _apply(self, shift: complex, parts: Reals) -> Complexes:
        """(shift I − M) times vectors, from their real and then imaginary parts."""
        count = len(parts) // 2
        images = shift * parts + parts @ self._negated
        return images[:count] + 1j * images[count:]

    def _matrix(self, end: Scalars, multiplier: complex) -> Scalars:
        """μI − M, as a new array of the type of `end`, in LAPACK's order."""
        matrix = self._negated.astype(end.dtype).T
        diagonal = diagonal_of(matrix)
        diagonal += multiplier
        return matrix

    def _constant(self) -> Reals:
        """The state Ψ = 1, Π = 0."""
        return np.repeat([1.0, 0.0], self._nodes)

    def _with_growth(self, start: Start) -> Start:
        return start._replace(error=max(start.error, _ERROR_PER_GROWTH * self._growth))

    def _solve_with_drift(self, end: Scalars, multiplier: complex) -> Start:
        """Where no wave escapes, Ψ = τ is a solution beside the constant."""
        nodes = self._nodes

        def make_matrix() -> Scalars:
            matrix = self._matrix(end, multiplier)
            # This makes it regular, and changes nothing if Ψ sums to zero.
            matrix[nodes:, :nodes] += 1 / nodes
            return matrix

        start = _solve(make_matrix, end)
        if start.resonant is None:
            return self._with_growth(start)
        return start._replace(resonant=np.vstack([start.resonant, self._constant()]))

    def _solve_with_constant(self, end: Scalars, multiplier: complex) -> Start:
        """A constant is an exact eigenvector, whose eigenvalue μ − 1 may be tiny.

        So it is solved for apart: the first unknown is μ − 1 times the constant, and
        the others are the state less that constant.
        """
        psi = slice(self._nodes)

        def make_matrix() -> Scalars:
            matrix = self._matrix(end, multiplier)
            matrix[:, 0] = self._constant()
            return matrix

        start = _solve(make_matrix, end)
        inverse = 0 if self.frees_constant(multiplier) else 1 / (multiplier - 1)
        oscillations = [] if start.resonant is None else list(start.resonant)
        for state in [start.state, *oscillations]:
            constant = state[0] * inverse
            state[0] = 0
            state[psi] += constant
        # The constant's round-off is magnified; that matters unless Ψ is as well.
        gain = np.abs(start.state[psi]).max() / magnitude(end[psi])
        error = _ROUND_OFF * abs(inverse) / max(gain, 1)
        return start._replace(error=max(start.error, error))


def _solve(make_matrix: Callable[[], Scalars], vector: Scalars) -> Start:
    """The matrix is made afresh for each attempt, since factoring overwrites it."""
    inverse_times = _factor(make_matrix())
    start = None if inverse_times is None else _solve_regular(inverse_times, vector)
    return _solve_singular(make_matrix(), vector) if start is None else start


def _factor(matrix: Scalars) -> _Inverse | None:
    """By LU factors, in place; None if a pivot is zero."""
    factors = dense.LU(matrix)
    if factors.is_singular:
        return None
    return lambda *vectors: factors.solve(np.array(vectors).T).T


def _solve_regular(inverse_times: _Inverse, vector: Scalars) -> Start | None:
    """With inverse iteration for the error; None if the matrix is singular."""
    state, rough_once = inverse_times(vector, rough_vector(len(vector)))
    # Once more finds the smallest eigenvalue, and how much of the state lies along it.
    state_again, rough_twice = inverse_times(state, rough_once)
    # Π counts too, since Ψ may be passing through zero.
    whole_gain = float(np.abs(state_again).max() / magnitude(state))
    psi = slice(len(vector) // 2)
    largest_gain = float(np.abs(rough_twice[psi]).max()) / magnitude(rough_once[psi])
    start = Start(state, _ROUND_OFF, sensitivity=whole_gain, largest_gain=largest_gain)
    if np.abs(rough_once).max() < _WELL_CONDITIONED:
        return start

    if not largest_gain < 1 / _SINGULAR:
        return None
    sensitivity = np.abs(state_again[psi]).max() / magnitude(state[psi])
    magnification = largest_gain + _SENSITIVITY_MARGIN * sensitivity
    return start._replace(error=float(_ROUND_OFF * magnification))


def _solve_singular(matrix: Scalars, vector: Scalars) -> Start:
    """The solution orthogonal to the free oscillations.

    Whatever part of the vector has no solution is left over as such oscillations, so
    that it is smooth.
    """

    def is_resonant(real: complex, imag: float = 0) -> bool:
        return abs(real + 1j * imag) < _RESONANT

    _, schur_vectors, count = linalg.schur(matrix, sort=is_resonant)
    count = max(count, 1)
    free = schur_vectors[:, :count]
    bordered = np.block([[matrix, free], [free.conj().T, np.zeros((count, count))]])
    solution = np.linalg.solve(bordered, np.append(vector, np.zeros(count)))
    return Start(solution[: len(vector)], 0.0, free.T.copy())

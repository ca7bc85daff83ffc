"""The smooth implicit-turned-explicit Hermite rule, for any linear system."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core import Complexes, Reals, Scalars, forcing, march, propagator
from .._functions.vector_source import VectorSource
from .._stepping.rule import Rule
from .._stepping.schedule import Schedule
from .._support import checks, dense, limits
from .._support.floats import diagonal_of, join_columns, split_columns
from .._support.progress import Progress
from .._support.results import Frozen, set_fields
from .._support.threads import single_threaded_blas

# A step's work grows as the square of the size. Counting one in so many entries of L
# as memory keeps the blocks of a large system short, for Ctrl-C.
_ENTRIES_PER_DOUBLE = 16
# The step of a small system costs next to nothing, so its blocks are long.
_MOST_TILES = 64


@dataclass(frozen=True, eq=False, repr=False)
class LinearSolution(Frozen):
    """The result of `IMTEX.solve`: `times` (nt,), and the states `u` (nt, n)."""

    times: Reals
    u: Scalars

    def __repr__(self) -> str:
        return (
            f"<LinearSolution: {len(self.times)} times "
            f"from {self.times[0]:g} to {self.times[-1]:g}, "
            f"{self.u.shape[1]} {self.u.dtype} components>"
        )


@dataclass(frozen=True)
class IMTEX:
    """Hermite steps for du/dt = L u + s(t) with a constant matrix L.

    The step is symmetric in time, stable at any length, and symplectic when L is
    Hamiltonian.

    Parameters
    ----------
    order : int
        Even, from 2 to 16.
    """

    order: int = 12

    def __post_init__(self) -> None:
        set_fields(self, order=checks.even_order(self.order))

    @single_threaded_blas()
    def solve(
        self,
        L: ArrayLike,
        u0: ArrayLike,
        span: tuple[float, float],
        steps: int | None = None,
        *,
        dt: float | None = None,
        source: Any = None,
        save_every: int | None = None,
    ) -> LinearSolution:
        """Integrate from `u0` at the start of `span` to its end, forwards or backwards.

        Parameters
        ----------
        L : array (n, n)
        u0 : array (n,)
        steps, dt
            The number of equal steps, or the longest step allowed.
        source : callable or array (n,), optional
            ``source(t)`` returns n components, each a number or a function of t.
        save_every : int, optional
            Keep only every so many steps, and the last.
        """
        span = checks.span(span, backwards=True)
        schedule = Schedule.checked(span, steps, dt, save_every=save_every)
        matrix, start = _check_system(L, u0)
        size = len(start)
        rule = Rule(self.order, schedule.dt)
        is_complex = np.iscomplexobj(matrix) or np.iscomplexobj(start)
        if source is not None:
            source = VectorSource(source, size, span, schedule.dt)
            probe = source.derivatives(schedule.times(0, 1), rule.half)
            is_complex |= np.iscomplexobj(probe)

        count = schedule.count_kept(0)
        value_bytes = limits.COMPLEX_BYTES if is_complex else limits.REAL_BYTES
        per_step = limits.REAL_BYTES + size * value_bytes
        limits.require_room(count * per_step, "keep fewer steps with save_every")
        stepper = _LinearStepper(matrix, source, rule, is_complex)
        times = np.empty(count)
        u = np.empty((count, size), complex if is_complex else float)

        state = split_columns(start, is_complex)
        filled = 0
        doubles_per_step = size * max(rule.half, size // _ENTRIES_PER_DOUBLE)
        with Progress(schedule.steps, "integrating", "step") as progress:
            for stretch in schedule.blocks(doubles_per_step, most_tiles=_MOST_TILES):
                t = schedule.times(stretch.first, stretch.last)
                states = stepper.advance(state, t)
                state = states[-1]
                rows = schedule.kept(stretch.first_new, stretch.last) - stretch.first
                new = slice(filled, filled + len(rows))
                times[new] = t[rows]
                join_columns(states[rows].swapaxes(0, 1), u[new])
                filled = new.stop
                progress.advance(stretch.steps)
        if source is not None:
            source.warn()
        return LinearSolution(times, u)


class _LinearStepper:
    """Blocks of steps in real arithmetic.

    A real L takes the two parts of a complex u as two columns. A complex L takes them
    as one column, twice as long.
    """

    def __init__(
        self, matrix: Scalars, source: Any, rule: Rule, is_complex: bool
    ) -> None:
        self._source = source
        self._rule = rule
        self._is_complex = is_complex
        size = len(matrix) * (2 if np.iscomplexobj(matrix) else 1)
        resolvents = np.empty((len(rule.kappas), size, size), complex)
        for stage, kappa in enumerate(rule.kappas):
            resolvents[stage] = _resolvent_on_parts(matrix, kappa).T
        forced = 0 if source is None else size
        self._increment, self._responses = propagator.products(
            resolvents, rule.residues, rule.half, forced
        )

    def advance(self, start: Reals, t: Reals) -> Reals:
        """The states (times, 1 or 2 parts, size) at the times t, from the first."""
        states = np.zeros((len(t), *start.shape))
        states[0] = start
        columns = states.reshape(len(t), -1, len(self._increment))
        slots = None if self._source is None else self._slots(t, columns[0].shape)
        march.advance(self._increment, self._responses, slots, 0, columns)
        if not np.isfinite(states[-1]).all():
            raise ValueError(
                f"u overflows before t = {t[-1]:.6g}: "
                "the system grows too fast for this span"
            )
        return states

    def _slots(self, t: Reals, state_shape: tuple[int, ...]) -> Reals:
        """The forcing (l, steps, columns, length) of the stages."""
        l = self._rule.half
        derivatives = self._source.derivatives(t, l)
        # From (part, time, k, component) to (time, k, part, component).
        parts = np.moveaxis(split_columns(derivatives, self._is_complex), 0, 2)
        vectors = np.ascontiguousarray(parts).reshape(len(t), l, *state_shape)
        slots = np.empty((l, len(t) - 1, *state_shape))
        forcing.mix(vectors, self._rule.mixing, slots)
        return slots


def resolvent(L: Scalars, kappa: complex) -> Complexes:
    """(I − κL)⁻¹ − I, found as (I − κL)⁻¹ κL to avoid the cancellation."""
    right = np.asfortranarray(kappa * L)
    matrix = -right
    diagonal = diagonal_of(matrix)
    diagonal += 1
    factors = dense.LU(matrix)
    if factors.is_singular:
        raise np.linalg.LinAlgError(propagator.AT_A_POLE)
    return factors.solve(right)


def _resolvent_on_parts(L: Scalars, kappa: complex) -> Complexes:
    """That of L if it is real; else of [[Re L, −Im L], [Im L, Re L]].

    The second is L on x + iy and its conjugate on x − iy, so it takes two solves of
    half its size.
    """
    own = resolvent(L, kappa)
    if not np.iscomplexobj(L):
        return own
    mirrored = resolvent(L.conj(), kappa)
    even = (own + mirrored) / 2
    odd = (own - mirrored) / 2j
    return np.block([[even, -odd], [odd, even]])


def _check_system(L: Any, u0: Any) -> tuple[Scalars, Scalars]:
    if np.size(u0) > limits.MAX_DENSE_SIZE:
        raise ValueError(
            f"u0 has {np.size(u0)} components, "
            f"above the limit of {limits.MAX_DENSE_SIZE}"
        )
    matrix = _numbers("L", L)
    start = np.atleast_1d(_numbers("u0", u0))
    size = len(start)
    if start.ndim != 1 or not size or matrix.shape != (size, size):
        raise ValueError(
            "L must have shape (n, n) and u0 shape (n,), "
            f"not {matrix.shape} and {start.shape}"
        )
    return matrix, start


def _numbers(name: str, value: Any) -> Scalars:
    is_sparse = hasattr(value, "toarray")
    array = np.asarray(value.toarray() if is_sparse else value)
    if not checks.holds_numbers(array):
        raise TypeError(f"{name} must be an array of numbers, not {value!r}")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} has NaN or infinity in it")
    return array.astype(complex if np.iscomplexobj(array) else float)

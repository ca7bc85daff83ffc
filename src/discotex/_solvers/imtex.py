"""The smooth implicit-turned-explicit Hermite rule, for any linear system."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._core import forcing, march, propagator
from .._problem.user_functions import as_series, call_on_series, require_finite
from .._solution.record import join_columns, split_columns
from .._stepping.rule import Rule
from .._stepping.schedule import Schedule
from .._support import checks
from .._support.interrupts import interruptible
from .._support.progress import Progress
from .._support.results import Frozen
from .._support.threads import single_threaded_blas
from ..series import Series


@dataclass(frozen=True, eq=False, repr=False)
class LinearSolution(Frozen):
    """The result of `IMTEX.solve`: `times` (nt,), and the states `u` (nt, n)."""

    times: NDArray[np.float64]
    u: NDArray[Any]

    def __repr__(self) -> str:
        ends = f"from {self.times[0]:g} to {self.times[-1]:g}"
        return f"<LinearSolution: {len(self.times)} times {ends}, {self.u.shape[1]} {self.u.dtype} components>"


def _numbers(name: str, value: Any) -> NDArray[Any]:
    array = np.asarray(value.toarray() if hasattr(value, "toarray") else value)
    if array.dtype.kind not in "fciub":
        raise TypeError(f"{name} must be an array of numbers, not {value!r}")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} has NaN or infinity in it")
    return array.astype(complex if array.dtype.kind == "c" else float)


def _source_derivatives(source: Any, times: NDArray[np.float64], count: int, size: int) -> NDArray[Any]:
    """s^(k) for k < count: (times, count, size)."""
    t = Series.variable(times, count)
    entries = np.atleast_1d(np.asarray(call_on_series("source", source, t), dtype=object))
    if entries.shape != (size,):
        raise ValueError(f"source must give {size} components, one for each of u0, not shape {entries.shape}")
    coefficients = np.array([as_series("source", entry, t).coefficients for entry in entries])
    require_finite("source", coefficients.swapaxes(0, 1), "t", times)
    return coefficients.T * np.cumprod(np.maximum(np.arange(count), 1))[:, None]


def _step_matrices(matrix: NDArray[np.float64], rule: Rule, is_forced: bool) -> tuple[Any, Any]:
    resolvents = np.array([propagator.resolvent(matrix.T, kappa) for kappa in rule.kappas])
    return propagator.products(resolvents, rule.residues, rule.half, len(matrix) if is_forced else 0)


@dataclass(frozen=True)
class IMTEX:
    """Hermite steps for du/dt = L u + s(t) with a constant matrix L.

    The step is symmetric in time, stable at any length, and symplectic when L is Hamiltonian.

    Parameters
    ----------
    order : int
        Even, from 2 to 16.
    """

    order: int = 12

    def __post_init__(self) -> None:
        object.__setattr__(self, "order", checks.even_order(self.order))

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
            ``source(t)`` returns n components, each a number or a smooth function of t.
        save_every : int, optional
            Keep only every so many steps, and the last.
        """
        schedule = Schedule.checked(checks.span(span, backwards=True), steps, dt, save_every)
        if np.size(u0) > checks.MAX_DENSE_SIZE:
            raise ValueError(f"u0 has {np.size(u0)} components, above the limit of {checks.MAX_DENSE_SIZE}")
        matrix, start = _numbers("L", L), np.atleast_1d(_numbers("u0", u0))
        size, rule = len(start), Rule(self.order, schedule.dt)
        if start.ndim != 1 or not size or matrix.shape != (size, size):
            raise ValueError(f"L must have shape (n, n) and u0 shape (n,), not {matrix.shape} and {start.shape}")
        probe = 0.0 if source is None else _source_derivatives(source, schedule.times(0, 1), rule.half, size)
        is_complex = any(map(np.iscomplexobj, (matrix, start, probe)))
        count = schedule.count_kept(0)
        checks.output_size(8 * count * (1 + size * (1 + is_complex)), "keep fewer steps with save_every")

        # A real L takes the two parts of u as two columns; a complex L takes them as one column, twice as long.
        if np.iscomplexobj(matrix):
            matrix = np.block([[matrix.real, -matrix.imag], [matrix.imag, matrix.real]])
        increment, responses = interruptible(len(matrix), _step_matrices, matrix, rule, source is not None)
        state = split_columns(start, is_complex).reshape(-1, len(matrix))
        times, u, filled = np.empty(count), np.empty((count, size), complex if is_complex else float), 0
        with Progress(schedule.steps, "integrating", "step") as progress:
            for first, last in schedule.blocks(size * max(rule.half, size // 16)):
                t, slots = schedule.times(first, last), None
                if source is not None:
                    parts = split_columns(_source_derivatives(source, t, rule.half, size), is_complex)
                    vectors = np.moveaxis(parts, 0, 2).reshape(len(t), rule.half, *state.shape)
                    slots = np.empty((rule.half, len(t) - 1, *state.shape))
                    forcing.mix(np.ascontiguousarray(vectors), rule.mixing, slots)
                states = np.zeros((len(t), *state.shape))
                states[0] = state
                march.advance(increment, responses, slots, 0, states)
                state = states[-1]
                if not np.isfinite(state).all():
                    raise ValueError(f"u overflows before t = {t[-1]:.6g}: the system grows too fast for this span")
                rows = schedule.kept(first + (first > 0), last) - first
                new = slice(filled, filled + len(rows))
                times[new], filled = t[rows], new.stop
                join_columns(states[rows].reshape(len(rows), 1 + is_complex, size).swapaxes(0, 1), u[new])
                progress.advance(last - first)
        return LinearSolution(times, u)

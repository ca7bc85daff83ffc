"""The steady state of a periodic source, from one period.

A march from zero over the K steps of a period ends at u. The state that comes back multiplied by μ solves
(μI − P^K) U_0 = u, where P is the step matrix, and the free march from U_0 is added to the first one.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._particles.drive import Drive, Track, Worldlines
from .._problem.problem import Problem
from .._solution.record import Recorder, join_columns, split_columns
from .._solution.solution import Solution
from .._space.grids import Mesh
from .._space.operator import Geometry, Operator
from .._stepping.schedule import Schedule
from .._support import checks
from .._support.interrupts import interruptible
from .._support.progress import Progress
from .._support.threads import single_threaded_blas
from .closure import Closure
from .evolution import Run, require_finite_states
from .source_monitor import SourceMonitor

if TYPE_CHECKING:
    from .solvers import Solver

_MISMATCH_LIMIT = 1e-7


class _Batch:
    """Problems that share an operator and their particles' paths, and are marched as its columns."""

    def __init__(
        self, solver: Solver, geometry: Geometry, schedule: Schedule, problems: list[Problem], multipliers: list[Any]
    ) -> None:
        self._solver, self._schedule, self._multipliers, self._mesh = solver, schedule, multipliers, geometry.mesh
        self._operator = Operator(geometry, problems[0].potential)
        is_complex = [isinstance(multiplier, complex) for multiplier in multipliers]
        self._drive = Drive(problems, self._operator, solver._jump_count, None, is_complex)
        self._drive.period = schedule.end
        self._stepper = interruptible(
            2 * len(self._mesh.nodes), solver._stepper, self._operator, schedule.dt, schedule.steps
        )
        self._sources = SourceMonitor(self._mesh, solver.order, schedule.dt, schedule.steps)
        self._states: list[NDArray[np.float64]] = []
        self._tracks: list[list[Track]] = []

    def force(self, tau: NDArray[np.float64], worldlines: Worldlines) -> None:
        """March the next block of the run from zero."""
        block = self._stepper.prepare(self._drive, tau, worldlines)
        if self._states:
            block.states[0] = self._states[-1][-1]
        self._stepper.advance(block)
        require_finite_states(block, tau)
        self._sources.watch(block.tracks)
        self._states.append(block.states)
        self._tracks.append([track._replace(leading=None, g=track.g[:, :2].copy()) for track in block.tracks])  # type: ignore[arg-type]

    def close(self, blocks: list[tuple[int, int]], is_judged: bool) -> list[Run]:
        """Add the free march that makes each problem periodic."""
        drive, nodes = self._drive, len(self._mesh.nodes)
        mismatches = [self._source_mismatch(*pair) for pair in zip(drive.columns, self._multipliers, strict=True)]
        closure = interruptible(2 * nodes, Closure, self._operator, self._stepper, self._schedule.steps)
        starts = []
        for columns, is_complex, multiplier in zip(drive.columns, drive.is_complex, self._multipliers, strict=True):
            end = np.empty(2 * nodes, complex if is_complex else float)
            join_columns(self._states[-1][-1, columns], end)
            starts.append(interruptible(2 * nodes, closure.solve, end, multiplier))
        pairs = zip(starts, drive.is_complex, strict=True)
        self._add_free_march(closure, np.concatenate([split_columns(start.state, flag) for start, flag in pairs]))
        runs = []
        for index, start in enumerate(starts):
            frees_constant = closure.frees_constant(self._multipliers[index])
            if start.resonant is not None:
                self._remove_oscillations(closure, start.resonant, drive.columns[index])
            if frees_constant:
                self._centre(drive.columns[index])
            run = self._run(index, blocks)
            # Modes that are only nearly resonant were treated as free, and drift a little.
            allowed = 1e-3 if start.resonant is not None else 1e-4 if frees_constant else None
            drift = _drift(run, allowed) if allowed or is_judged else 0.0
            error = max(drift, start.error, mismatches[index])
            runs.append(run._replace(closure_error=error, is_unique=start.resonant is None))
        return runs

    def _add_free_march(self, closure: Closure, state: NDArray[np.float64], columns: slice = slice(None)) -> None:
        for states in self._states:
            free = closure.free_march(state, len(states) - 1)
            states[:, columns] += free
            state = free[-1]

    def _remove_oscillations(self, closure: Closure, resonant: NDArray[Any], columns: slice) -> None:
        """Add the mix of resonant free oscillations that makes ∫∫ w |Ψ|² over the period least."""
        nodes, count, mass = len(self._mesh.nodes), len(resonant), 1 / self._operator.geometry.inverse_mass
        parts = np.array([1, 1j]) if np.iscomplexobj(resonant) else np.ones(1)
        state, gram, overlaps = split_columns(resonant, len(parts) == 2).reshape(-1, 2 * nodes), 0, 0
        for states in self._states:
            free = closure.free_march(state, len(states) - 1)
            modes = np.einsum("tckn,c->ktn", free[1:, :, :nodes].reshape(-1, len(parts), count, nodes), parts)
            weighted = (modes.conj() * mass).reshape(count, -1)
            gram = gram + weighted @ modes.reshape(count, -1).T
            overlaps = overlaps + weighted @ (parts @ states[1:, columns, :nodes]).ravel()
            state = free[-1]
        mix = np.linalg.lstsq(gram, -overlaps, rcond=None)[0]
        self._add_free_march(closure, split_columns(mix @ resonant, len(parts) == 2), columns)

    def _source_mismatch(self, columns: slice, multiplier: complex) -> float:
        """How far the sources are from repeating, relative to their strength; an error if it is far."""
        period, sources = self._schedule.end, self._sources
        if sources.first is None:
            return 0.0
        for begun, ended in zip(self._tracks[0], self._tracks[-1], strict=True):
            change = np.abs(ended.xi[:2, -1] - begun.xi[:2, 0]) @ [1 / period, 1] / self._mesh.chart._p(begun.xi[0, 0])
            if change > _MISMATCH_LIMIT:
                raise ValueError(
                    f"position is not periodic as declared: after the period {period:.12g} the particle's place "
                    "or velocity is not what it was; check period"
                )
        parts = np.array([1, 1j])[: columns.stop - columns.start]
        first, last = (np.einsum("scjk,c->sjk", end[:, columns], parts) for end in (sources.first, sources.last))
        mismatch = float(np.abs(last - multiplier * first).max()) / sources.strength(columns)
        if mismatch > _MISMATCH_LIMIT:
            raise ValueError(
                f"the source is not periodic as declared: after the period {period:.12g} it differs from "
                f"multiplier = {multiplier:.6g} times itself by {mismatch:.1e} of its size; check period and multiplier"
            )
        return mismatch

    def _run(self, index: int, blocks: list[tuple[int, int]]) -> Run:
        schedule, mesh, drive, multiplier = self._schedule, self._mesh, self._drive, self._multipliers[index]
        columns = drive.columns[index]
        shape = len(mesh.nodes), len(drive.positions), drive.jumps
        recorder = Recorder(schedule.steps + 1, *shape, drive.is_complex[index])
        for (first, last), states, tracks in zip(blocks, self._states, self._tracks, strict=True):
            skip = int(first > 0)
            steps = np.arange(first + skip, last + 1)
            recorder.add(steps, slice(skip, None), schedule.times(first, last), states, tracks, columns)
        settings = self._solver._settings(schedule) | {"period": schedule.end, "multiplier": multiplier}
        solution = Solution(mesh, settings, None, None, recorder.record(), schedule, self._operator.q)
        return Run(solution, self._sources.step_error(columns))

    def _centre(self, columns: slice) -> None:
        """Choose the free constant so that Ψ, averaged over the period and the two ends, is zero."""
        nodes = len(self._mesh.nodes)
        total = sum(states[1:, columns, [0, nodes - 1]].sum(axis=(0, 2)) for states in self._states)
        for states in self._states:
            states[:, columns, :nodes] -= total[:, None] / (2 * self._schedule.steps)  # type: ignore[index]


def _drift(run: Run, allowed: float | None) -> float:
    """The relative amount by which Ψ fails to repeat. Beyond `allowed` and the noise, it is an error."""
    solution = run.solution
    record, period = solution._record, solution.settings["period"]
    apart = record.is_clear_of_particles(solution.nodes, solution._mesh)
    change = np.abs(record.state[:, -1] - solution.settings["multiplier"] * record.state[:, 0])[:, apart].max(axis=1)
    sample = record.state[:, :: len(record.times) // 4 + 1]
    psi = max(float(np.abs(sample[0]).max()), 1e-300)
    drift = float(change[0] / psi)
    if allowed is not None:
        rate = max(float(np.abs(sample[1]).max()), psi / period)
        drift = max(drift, float(change[1] / rate / 1000))
        if max(drift, change[1] / rate / 10) > allowed + 100 * (solution.grid_errors.max() + run.step_error):
            raise ValueError(
                "the source has no periodic state, for the field grows in every period. With no potential and no "
                "fixed end, delta must average to zero; and where no wave escapes, it must not be in resonance"
            )
    return drift


def check_multiplier(value: Any) -> float | complex:
    """`multiplier` as a float, or as a complex number if it is not real."""
    if not isinstance(value, complex | np.complexfloating):
        value = checks.real("multiplier", value)
    if not np.isfinite(value) or value == 0:
        raise ValueError(f"multiplier must be finite and not zero, not {value!r}")
    return complex(value) if abs(value.imag) > 1e-15 * abs(value) else float(value.real)


@single_threaded_blas()
def steady_states(
    solver: Solver, problems: Sequence[Problem], multipliers: Sequence[Any], schedule: Schedule, is_judged: bool = True
) -> list[Run]:
    """The periodic state of each problem; all are on one chart. `is_judged` is whether its closure error is wanted."""
    mesh = Mesh(solver.grid, problems[0].chart)
    if len(mesh.nodes) > checks.MAX_PERIODIC_NODES:
        raise ValueError(
            f"grid has {len(mesh.nodes)} nodes, above the limit of {checks.MAX_PERIODIC_NODES} for a periodic "
            "solve; take fewer, or evolve with ramp=..."
        )
    per_step = 80 * sum(len(mesh.nodes) + len(problem.sources) * solver._jump_count for problem in problems)
    checks.output_size((schedule.steps + 1) * per_step, "take fewer steps, or fewer problems at once")
    members: dict[tuple[int, ...], list[int]] = {}
    for index, problem in enumerate(problems):
        key = id(problem.potential), *(id(source.position) for source in problem.sources)
        members.setdefault(key, []).append(index)
    geometry = Geometry(mesh)
    batches = [
        _Batch(solver, geometry, schedule, [problems[i] for i in indices], [multipliers[i] for i in indices])
        for indices in members.values()
    ]
    blocks = list(schedule.blocks(solver._doubles_per_step(mesh) // 2))
    runs: dict[int, Run] = {}
    with Progress(len(batches) * (len(blocks) + 1), "periodic state", "block") as progress:
        for first, last in blocks:
            worldlines: Worldlines = {}
            for batch in batches:
                batch.force(schedule.times(first, last), worldlines)
                progress.advance()
        for indices in members.values():
            runs.update(zip(indices, batches.pop(0).close(blocks, is_judged), strict=True))
            progress.advance()
    return [runs[index] for index in range(len(problems))]

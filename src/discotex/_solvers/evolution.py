"""The march through a span, block by block."""

from __future__ import annotations

import os
import time
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._particles.drive import Drive, Ramp
from .._particles.worldline import places
from .._problem.problem import Problem
from .._solution.record import Record, Recorder, split_columns
from .._solution.solution import Solution
from .._space import potential as _potential
from .._space.grids import Mesh
from .._space.initial_data import initial_state, settle_sides
from .._space.operator import Geometry, Operator
from .._stepping.hermite_steps import Block
from .._stepping.schedule import Schedule
from .._support import checks
from .._support.interrupts import interruptible
from .._support.progress import Progress
from .._support.threads import single_threaded_blas
from .source_monitor import (
    GRID_LIMIT,
    NEAR_RESONANCE,
    START_LIMIT,
    GridMonitor,
    SourceMonitor,
    warn_if_unresolved,
    warn_of_sudden_start,
)

if TYPE_CHECKING:
    from .solvers import Solver

_WATCHED_STEPS = 16
_BLOCKS_AHEAD = 3
_POTENTIAL_SAMPLES, _POTENTIAL_LIMIT = 2**13, 1e-4
_LONG_RUN = 4096
_ALL = slice(None)
_OTHER_SOURCES = "problem has other sources than the solution that it is to continue"


class Checkpoint(NamedTuple):
    """Where to save a run as it goes, and how many seconds apart."""

    path: str | os.PathLike[str]
    seconds: float


class Run(NamedTuple):
    """A solution, and the signs of error that the solver's caller weighs."""

    solution: Solution
    step_error: float
    #: The relative strength of a source that starts on zero data.
    onset: float = 0.0
    #: The relative error of a periodic state's closure.
    closure_error: float = 0.0
    #: False for a periodic state to which a free oscillation could be added.
    is_unique: bool = True

    def warn_of_problem(self, onset_limit: float = START_LIMIT) -> None:
        """Warn of what no resolution can mend."""
        warn_of_sudden_start(self.onset, onset_limit)
        if not self.is_unique:
            checks.warn_resolution(
                "the periodic state is not unique, because a free oscillation fits the period; this is the smallest one"
            )

    def warn(self, problem: Problem) -> None:
        """Warn of whatever costs a run that was set by hand its digits."""
        self.warn_of_problem()
        mesh = self.solution._mesh
        if problem.potential is not None:
            missed = _potential.unseen(problem.potential, mesh.chart, _POTENTIAL_SAMPLES)(mesh.edges, mesh.degree)
            if missed.sum() > _POTENTIAL_LIMIT:
                checks.warn_resolution(
                    f"the grid does not resolve the potential, by {missed.sum():.0e}; use Elements with more edges "
                    f"near sigma = {mesh.edges[np.argmax(missed)]:.6g}, or let discotex.solve choose"
                )
        if self.closure_error > GRID_LIMIT + 100 * self.step_error:
            checks.warn_resolution(NEAR_RESONANCE + "; change the number of steps, or else the period")
        warn_if_unresolved(self.solution._mesh, self.solution.grid_errors, self.step_error)


def require_finite_states(block: Block, tau: NDArray[np.float64]) -> None:
    if not np.isfinite(block.states[-1]).all():
        first = int(np.argmin(np.isfinite(block.states).all(axis=(1, 2))))
        raise ValueError(
            f"the field overflows at tau = {tau[first]:.6g}: either the problem is unstable, or the grid is far "
            "too coarse for it; try discotex.solve, which chooses the grid"
        )


class _Piece(NamedTuple):
    """A block, with its times and the number of its first step."""

    block: Block
    tau: NDArray[np.float64]
    first: int

    def store(self, recorder: Recorder, steps: NDArray[np.int64]) -> None:
        if len(steps):
            consecutive = steps[-1] - steps[0] + 1 == len(steps)
            rows = steps - self.first
            chosen = slice(rows[0], rows[-1] + 1) if consecutive else rows
            recorder.add(steps, chosen, self.tau, self.block.states, self.block.tracks, _ALL)


class Evolution:
    """One problem on its way through a schedule, from its initial data or from an earlier solution."""

    def __init__(
        self, solver: Solver, problem: Problem, schedule: Schedule, ramp: Ramp | None, past: Solution | None = None
    ) -> None:
        self._solver, self._problem, self._schedule, self._ramp, self._past = solver, problem, schedule, ramp, past
        self._mesh = mesh = Mesh(solver.grid, problem.chart)
        self._shape = len(mesh.nodes), len(problem.sources), solver._jump_count
        self._first = 0 if past is None else int(past._record.steps[-1])
        self._rows = schedule.count_kept(0) if past is None else len(past._record.steps)
        if past is not None:
            self._rows += schedule.count_kept(self._first + 1)
        reported = 0 if schedule.t_eval is None else len(schedule.t_eval)
        Recorder.check_size(self._rows + reported, *self._shape, is_complex=False)
        self._grid = GridMonitor(mesh)
        self._sources = SourceMonitor(mesh, solver.order, schedule.dt, schedule.steps)
        self._free_step_error = 0.0

    @single_threaded_blas()
    def run(self, checkpoint: Checkpoint | None = None) -> Run:
        schedule, saved = self._schedule, -np.inf
        with Progress(schedule.last - self._first, "evolving", "step") as progress:
            for piece in self._march():
                first, last = piece.first, piece.first + len(piece.tau) - 1
                if first == self._first:
                    recorder = self._start_recorder(piece, spare_row=checkpoint is not None)
                piece.store(recorder, schedule.kept(first + (first > 0), last))
                self._sources.watch(piece.block.tracks)
                self._grid.watch(self._excerpt(piece, np.arange(last, first, -((last - first) // _WATCHED_STEPS + 1))))
                # The first block is saved at once, so that a bad path shows before any work is at stake.
                if checkpoint and (last == schedule.last or time.monotonic() - saved >= checkpoint.seconds):
                    latest = np.array([] if len(schedule.kept(last, last)) else [last], dtype=np.int64)
                    piece.store(recorder, latest)
                    self._solution(recorder.record()).save(checkpoint.path)
                    recorder.withdraw(len(latest))
                    saved = time.monotonic()
                progress.advance(last - first)
        onset = self._sources.onset(_ALL) if self._starts_from_zero else 0.0
        return Run(self._solution(recorder.record()), max(self._sources.step_error(_ALL), self._free_step_error), onset)

    def _march(self) -> Iterator[_Piece]:
        solver, problem, schedule, mesh, past = self._solver, self._problem, self._schedule, self._mesh, self._past
        if schedule.steps > _LONG_RUN:
            # A quick look ahead, so that a particle that goes astray late does not waste the run.
            for source in problem.sources:
                places(source.position, mesh.chart, np.linspace(schedule.start, schedule.end, _LONG_RUN // 4))
        self._operator = operator = Operator(Geometry(mesh), problem.potential)
        data = initial_state(problem, operator.geometry, schedule.start) if past is None else past._record.state[:, -1]
        self._starts_from_zero = past is None and not data.any()
        drive = Drive([problem], operator, solver._jump_count, self._ramp, [np.iscomplexobj(data)])
        if past is not None:
            drive.places = list(past._record.xi[:, -1, 0])
            now = [places(source.position, mesh.chart, past._record.times[-1:])[0] for source in problem.sources]
            if len(now) != len(drive.places) or not np.allclose(now, drive.places, 0, 1e5 * mesh.coincidence):
                raise ValueError(_OTHER_SOURCES)
        stepper = interruptible(2 * len(mesh.nodes), solver._stepper, operator, schedule.dt, schedule.steps)
        state = None
        for first, last in schedule.blocks(solver._doubles_per_step(mesh), self._first):
            tau = schedule.times(first, last)
            later = range(2 * last - first, schedule.last + last - first, last - first)[:_BLOCKS_AHEAD]
            drive.later_ends = [schedule.times(end, end)[0] for end in np.minimum(later, schedule.last)]
            block = stepper.prepare(drive, tau)
            self._is_complex = drive.is_complex[0]
            if state is None:
                if past is None:
                    settle_sides(data, problem, mesh, schedule.start, [track.xi[0, 0] for track in block.tracks])
                state = split_columns(data.ravel(), self._is_complex)
                if past is not None:
                    self._require_same_problem(block, past)
            block.states[0] = state
            stepper.advance(block)
            require_finite_states(block, tau)
            if first == self._first and not problem.sources:
                self._free_step_error = self._judge_free_step(block.states[:2])
            state = block.states[-1]
            yield _Piece(block, tau, first)

    def _judge_free_step(self, states: NDArray[np.float64]) -> float:
        """Without a source to judge the step by: its relative error, from taking the first one in two halves."""
        schedule, nodes = self._schedule, len(self._mesh.nodes)
        halves = Block([], np.zeros((3, *states.shape[1:])))
        halves.states[0] = states[0]
        interruptible(2 * nodes, self._solver._stepper, self._operator, schedule.dt / 2, 2).advance(halves)
        error = np.abs(halves.states[2] - states[1])[:, :nodes].max()
        # It adds up over the steps that a wave takes to cross the middle of the chart.
        steps = np.clip(self._mesh.chart._length / schedule.dt, 1, schedule.steps)
        return float(steps * error / max(np.abs(halves.states[..., :nodes]).max(), 1e-300))

    def _start_recorder(self, piece: _Piece, spare_row: bool) -> Recorder:
        recorder = Recorder(self._rows + spare_row, *self._shape, self._is_complex)
        if self._past is not None:
            record, step = self._past._record, self._first
            was_kept = len(self._past._schedule.kept(step, step))
            recorder.extend(record if was_kept else record.select(slice(-1)))
        return recorder

    def _require_same_problem(self, block: Block, past: Solution) -> None:
        def differs(new: NDArray[Any], old: NDArray[Any], scale: NDArray[Any]) -> bool:
            return new.shape != old.shape or bool((np.abs(new - old) > 1e-9 * np.abs(scale).max(initial=0)).any())

        if differs(self._operator.q, past._potential, past._potential):
            raise ValueError("problem has another potential than the solution that it is to continue")
        record = past._record
        for track, xi, g in zip(block.tracks, record.xi, record.g.swapaxes(0, 1), strict=True):
            columns = split_columns(g[:, -1, :2], np.iscomplexobj(g)).swapaxes(0, 1)
            if differs(track.xi[1, 0], xi[-1, 1], xi) or differs(track.g[0, :2, :, :2], columns, g[:, -256:, :2]):
                raise ValueError(_OTHER_SOURCES)

    def _excerpt(self, piece: _Piece, steps: NDArray[np.int64]) -> Record:
        recorder = Recorder(len(steps), *self._shape, self._is_complex)
        piece.store(recorder, steps)
        return recorder.record()

    def _solution(self, record: Record) -> Solution:
        schedule, ramp, errors = self._schedule, self._ramp, self._grid.errors
        settings = self._solver._settings(schedule) | ({"ramp": ramp.duration} if ramp else {})
        if self._past is not None:
            errors = np.maximum(errors, self._past.grid_errors)
        return Solution(self._mesh, settings, None, errors, record, schedule, self._operator.q)

"""An evolution: a march whose steps are recorded, watched and checkpointed."""

from __future__ import annotations

import math
import os
import time
from typing import Any, NamedTuple

import numpy as np

from .._particles.worldline import Worldlines
from .._problem.problem import Problem
from .._problem.ramp import Ramp
from .._solution.grid_monitor import GridMonitor
from .._solution.history import History
from .._solution.record import Marched, Record, Recorder, RecordShape
from .._solution.solution import Solution
from .._space.mesh import Mesh
from .._stepping.method import Method
from .._stepping.schedule import Schedule
from .._storage import atomic
from .._storage.atomic import FilePath
from .._support import checks
from .._support.progress import Progress
from .._support.threads import single_threaded_blas
from .march import March
from .reflection import EndWatch, Exits, Reflection
from .run import Run
from .source_monitor import SourceMonitor

# The grid's errors change slowly, so this many steps of each block show them.
_WATCHED_STEPS = 16
_ALL_COLUMNS = slice(None)


class Checkpoint(NamedTuple):
    """Where to save a run as it goes, and how many seconds apart."""

    path: FilePath
    seconds: float


def make_checkpoint(path: Any, seconds: Any) -> Checkpoint | None:
    """The checkpoint that a user's arguments ask for, if any."""
    if path is None:
        return None
    checks.instance("checkpoint", path, str | os.PathLike, "a file name")
    atomic.require_writable(path)
    return Checkpoint(path, checks.real("checkpoint_seconds", seconds))


@single_threaded_blas()
def evolve(
    method: Method,
    problem: Problem,
    schedule: Schedule,
    ramp: Ramp | None = None,
    checkpoint: Checkpoint | None = None,
    past: History | None = None,
    worldlines: Worldlines | None = None,
) -> Run:
    """Take a problem through a schedule, from its data or from the end of `past`.

    With `worldlines`, the jumps are computed at every step, and no panels are tried.
    """
    mesh = Mesh(method.grid, problem.chart)
    particles = len(problem.sources)
    shape = RecordShape(len(mesh.nodes), particles, method.jumps, is_complex=False)
    reported = 0 if schedule.t_eval is None else len(schedule.t_eval)
    # Even a real field must fit, and that can be checked before any work.
    shape.require_room(_count_rows(schedule, past) + reported)

    settings = method.settings(schedule)
    if ramp is not None:
        settings["ramp"] = ramp.duration
    sources = SourceMonitor(mesh, method.order, schedule)
    first_step = 0 if past is None else past.last_step
    with Progress(schedule.last - first_step, "evolving", "step") as progress:
        march = March(method, [problem], mesh, schedule, ramp, past, worldlines)
        free_step_error = 0.0 if problem.sources else march.free_step_error()
        shape = shape._replace(is_complex=march.columns.is_complex[0])
        log = _Log(march, shape, schedule, past, needs_spare_row=checkpoint is not None)
        # The first block is saved at once, so a bad path shows before work is at stake.
        next_save = -math.inf
        for block in march.blocks():
            log.add(block)
            sources.watch(block.tracks, block.stretch.stride)
            is_last = block.stretch.last == schedule.last
            is_due = is_last or time.monotonic() >= next_save
            if checkpoint is not None and is_due:
                Solution(log.history_up_to(block), settings).save(checkpoint.path)
                next_save = time.monotonic() + checkpoint.seconds
            progress.advance(block.stretch.steps)

    step_error = max(sources.step_error(_ALL_COLUMNS), free_step_error)
    onset = sources.onset(_ALL_COLUMNS) if march.starts_from_zero else 0.0
    return Run(
        log.history(),
        settings,
        step_error,
        onset,
        reflection=log.reflection(),
        starts_from_zero=march.starts_from_zero,
    )


def _count_rows(schedule: Schedule, past: History | None) -> int:
    """The most steps that the whole record will have."""
    if past is None:
        return schedule.count_kept(0)
    return len(past.record.steps) + schedule.count_kept(past.last_step + 1)


class _Log:
    """Builds the history of a march: the steps to keep, and the grid's errors."""

    def __init__(
        self,
        march: March,
        shape: RecordShape,
        schedule: Schedule,
        past: History | None,
        needs_spare_row: bool,
    ) -> None:
        self._operator = march.operator
        self._shape = shape
        self._schedule = schedule
        self._past = past
        self._grid = GridMonitor(march.operator.mesh)
        exits = Exits.of(march.operator.mesh, march.operator.q)
        self._ends = None if exits is None else EndWatch(exits)
        self._recorder = Recorder(_count_rows(schedule, past) + needs_spare_row, shape)
        if past is not None:
            self._recorder.extend(_kept_part(past))

    def add(self, block: Marched) -> None:
        stretch = block.stretch
        self._recorder.add(block, self._schedule.kept(stretch.first_new, stretch.last))

        stride = stretch.steps // _WATCHED_STEPS + 1
        watched = np.arange(stretch.last, stretch.first, -stride)
        self._grid.watch_steps(block, watched)
        if self._ends is not None:
            psi = block.states[1:, :, : self._shape.nodes]
            self._ends.watch(psi, stretch.stride * self._schedule.dt)

    def reflection(self) -> Reflection | None:
        return None if self._ends is None else self._ends.reflection()

    def history(self) -> History:
        errors = self._grid.errors
        if self._past is not None:
            errors = np.maximum(errors, self._past.grid_errors)
        operator = self._operator
        record = self._recorder.record()
        return History(operator.mesh, record, self._schedule, operator.q, errors)

    def history_up_to(self, block: Marched) -> History:
        """The history with the block's last step, kept or not, so that it can go on."""
        last = block.stretch.last
        if self._schedule.keeps(last):
            return self.history()
        self._recorder.add(block, np.array([last]))
        history = self.history()
        self._recorder.withdraw(1)
        return history


def _kept_part(past: History) -> Record:
    """An earlier record, less a last step that is there only for a checkpoint."""
    if past.schedule.keeps(past.last_step):
        return past.record
    return past.record.select(slice(-1))

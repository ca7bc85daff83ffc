"""The steady state of a periodic source, from one period.

A march from zero over the K steps of a period ends at u. The state that comes back
multiplied by μ solves (μI − M) U_0 = u, where M is the matrix of those steps, and the
free march from U_0 is added to the first one.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._core import Reals, Scalars
from .._functions.stand_ins import source_slack
from .._particles.drive import Drive
from .._particles.tracks import Tracker
from .._particles.worldline import Worldlines
from .._problem.problem import Problem
from .._solution.history import History
from .._solution.record import Marched, Recorder, RecordShape
from .._space.mesh import Mesh
from .._space.operator import Geometry, Operator
from .._stepping.method import Method
from .._stepping.schedule import Schedule, Stretch
from .._support import limits
from .._support.floats import join_columns, split_columns
from .._support.progress import Progress
from .._support.threads import single_threaded_blas
from . import periodicity
from .closure import Closure, Start
from .period_steps import PeriodSteps
from .run import Run
from .source_monitor import SourceMonitor

#: A node or a jump takes this many bytes in each step: complex Ψ and Π, both in the
#: march and in the record, and some working space.
BYTES_PER_VALUE = 80
# Modes that are only nearly resonant are treated as free, and drift by up to the first;
# the grid's error lets a free constant drift by up to the second.
_RESONANT_DRIFT = 1e-3
_CONSTANT_DRIFT = 1e-4


class Steady(NamedTuple):
    """A periodic run, and how much its closure magnifies errors."""

    run: Run
    #: Both as in `Start`.
    sensitivity: float
    largest_gain: float


@single_threaded_blas()
def steady_states(
    method: Method,
    problems: Sequence[Problem],
    multipliers: Sequence[complex],
    schedule: Schedule,
    is_judged: bool = True,
) -> list[Steady]:
    """The periodic state of each problem; all are on one chart.

    `is_judged` is whether their closure errors are wanted.
    """
    mesh = Mesh(method.grid, problems[0].chart)
    _require_within_limits(mesh, method, problems, schedule)
    geometry = Geometry(mesh)
    worldlines = Worldlines(mesh.chart)
    groups = _group(problems)
    batches = []
    for members in groups:
        cases = [(problems[index], multipliers[index]) for index in members]
        batches.append(_Batch(method, geometry, schedule, cases, worldlines))

    # Blocks are twice as long as in an evolution, for every problem has Python to run
    # in each of them.
    stretches = list(schedule.blocks(method.doubles_per_step(mesh) // 2))
    runs: dict[int, Steady] = {}
    work = len(batches) * (len(stretches) + 1)
    with Progress(work, "periodic state", "block") as progress:
        # All batches take each block in turn, so that they share its worldlines.
        for stretch in stretches:
            for batch in batches:
                batch.force(stretch)
                progress.advance()
        for members in groups:
            # Each batch is let go of once it is closed, to free its memory.
            closed = batches.pop(0).close(is_judged)
            runs.update(zip(members, closed, strict=True))
            progress.advance()
    return [runs[index] for index in range(len(problems))]


def _require_within_limits(
    mesh: Mesh, method: Method, problems: Sequence[Problem], schedule: Schedule
) -> None:
    nodes = len(mesh.nodes)
    if nodes > limits.MAX_PERIODIC_NODES:
        raise ValueError(
            f"grid has {nodes} nodes, above the limit of {limits.MAX_PERIODIC_NODES} "
            "for a periodic solve; take fewer, or evolve with ramp=..."
        )
    values = sum(nodes + len(problem.sources) * method.jumps for problem in problems)
    size = BYTES_PER_VALUE * values * (schedule.steps + 1)
    limits.require_room(size, "take fewer steps, or fewer problems at once")


def _group(problems: Sequence[Problem]) -> list[list[int]]:
    """The numbers of the problems that have the very same potential and positions."""
    groups: dict[tuple[int, ...], list[int]] = {}
    for index, problem in enumerate(problems):
        paths = [id(source.position) for source in problem.sources]
        groups.setdefault((id(problem.potential), *paths), []).append(index)
    return list(groups.values())


class _Batch:
    """Problems that share an operator and their paths, marched as its columns.

    `cases` holds each problem with its multiplier.
    """

    def __init__(
        self,
        method: Method,
        geometry: Geometry,
        schedule: Schedule,
        cases: list[tuple[Problem, complex]],
        worldlines: Worldlines,
    ) -> None:
        problems = [problem for problem, _ in cases]
        self._multipliers = [multiplier for _, multiplier in cases]
        self._problems = problems
        self._method = method
        self._schedule = schedule
        self._mesh = geometry.mesh
        self._operator = Operator(geometry, problems[0].potential)
        is_complex = [isinstance(factor, complex) for factor in self._multipliers]
        tracker = Tracker(
            problems, self._operator, method.jumps, is_complex, worldlines=worldlines
        )
        self._columns = tracker.columns
        self._drive = Drive(tracker, period=schedule.end)
        self._steps = PeriodSteps(method, self._operator, schedule)
        self._sources = SourceMonitor(self._mesh, method.order, schedule)
        self._blocks: list[Marched] = []

    def force(self, stretch: Stretch) -> None:
        """Take the next block of the march from zero."""
        start = self._blocks[-1].states[-1] if self._blocks else 0.0
        marched = self._steps.force(self._drive, start, stretch)
        self._sources.watch(marched.tracks)
        tracks = [track.to_keep() for track in marched.tracks]
        self._blocks.append(marched._replace(tracks=tracks))

    def close(self, is_judged: bool) -> list[Steady]:
        """Add the free march that makes each problem periodic."""
        problems = range(len(self._multipliers))
        slack = source_slack(self._problems)
        self._require_closed_paths(slack)
        mismatches = [self._source_mismatch(problem, slack) for problem in problems]
        closure = Closure(self._operator, self._steps)
        starts = [self._find_start(closure, problem) for problem in problems]
        self._add_free_march(self._columns.stack([start.state for start in starts]))

        runs = []
        for problem, start in enumerate(starts):
            frees_constant = closure.frees_constant(self._multipliers[problem])
            allowed_drift = self._choose_free_parts(problem, start, frees_constant)
            run = self._run(problem)
            error = max(start.error, mismatches[problem])
            if is_judged or allowed_drift is not None:
                error = max(periodicity.drift(run, allowed_drift), error)
            is_unique = start.resonant is None
            run = run._replace(closure_error=error, is_unique=is_unique)
            runs.append(Steady(run, start.sensitivity, start.largest_gain))
        return runs

    def _require_closed_paths(self, slack: float) -> None:
        # The problems all have the same paths.
        problem = self._problems[0]
        period = self._schedule.end
        pairs = zip(self._blocks[0].tracks, self._blocks[-1].tracks, strict=True)
        for first, last in pairs:
            periodicity.require_closed_path(first, last, problem, period, slack)

    def _source_mismatch(self, problem: int, slack: float) -> float:
        multiplier = self._multipliers[problem]
        mismatch = self._sources.mismatch(self._columns.of(problem), multiplier)
        return periodicity.require_repeating_source(
            mismatch, self._problems[problem], self._schedule.end, multiplier, slack
        )

    def _find_start(self, closure: Closure, problem: int) -> Start:
        size = self._mesh.state_size
        end = np.empty(size, complex if self._columns.is_complex[problem] else float)
        join_columns(self._blocks[-1].states[-1, self._columns.of(problem)], end)
        return closure.solve(end, self._multipliers[problem])

    def _free_march(self, state: Reals) -> Iterator[tuple[Marched, Reals]]:
        """Each block, with the states that follow in it from `state` with no source."""
        for block in self._blocks:
            free = self._steps.march_freely(state, block.stretch)
            yield block, free
            state = free[-1]

    def _add_free_march(self, state: Reals, columns: slice = slice(None)) -> None:
        for block, free in self._free_march(state):
            block.states[:, columns] += free

    def _choose_free_parts(
        self, problem: int, start: Start, frees_constant: bool
    ) -> float | None:
        """Fix whatever could be added to a state. Returns the drift that it allows."""
        columns = self._columns.of(problem)
        if start.resonant is not None:
            self._remove_oscillations(start.resonant, columns)
        if frees_constant:
            self._centre(columns)
        if start.resonant is not None:
            return _RESONANT_DRIFT
        return _CONSTANT_DRIFT if frees_constant else None

    def _remove_oscillations(self, resonant: Scalars, columns: slice) -> None:
        """Add the mix of free oscillations that makes ∫∫ w |Ψ|² dσ dτ least.

        resonant : (count, 2 nodes), their first states.
        """
        nodes = len(self._mesh.nodes)
        count = len(resonant)
        mass = 1 / self._operator.geometry.inverse_mass
        is_complex = np.iscomplexobj(resonant)
        units = np.array([1, 1j]) if is_complex else np.ones(1)
        first_states = split_columns(resonant, is_complex).reshape(-1, 2 * nodes)
        gram = np.zeros((count, count), resonant.dtype)
        overlaps = np.zeros(count, resonant.dtype)
        for block, free in self._free_march(first_states):
            # t is the time, c the real or imaginary part, k the mode and n the node.
            parts = free[1:, :, :nodes].reshape(-1, len(units), count, nodes)
            modes = np.einsum("tckn,c->ktn", parts, units)
            psi = units @ block.states[1:, columns, :nodes]
            weighted = (modes.conj() * mass).reshape(count, -1)
            gram += weighted @ modes.reshape(count, -1).T
            overlaps += weighted @ psi.ravel()
        mix = np.linalg.lstsq(gram, -overlaps, rcond=None)[0]
        self._add_free_march(split_columns(mix @ resonant, is_complex), columns)

    def _centre(self, columns: slice) -> None:
        """Add the constant that makes Ψ average to zero over the period and ends."""
        nodes = len(self._mesh.nodes)
        ends = [0, nodes - 1]
        total = np.zeros(columns.stop - columns.start)
        for block in self._blocks:
            # Over the times and the ends, for each column.
            total += block.states[1:, columns, ends].sum(axis=(0, 2))
        mean = total / (len(ends) * self._schedule.steps)
        for block in self._blocks:
            block.states[:, columns, :nodes] -= mean[:, None]

    def _run(self, problem: int) -> Run:
        schedule = self._schedule
        columns = self._columns.of(problem)
        shape = RecordShape(
            nodes=len(self._mesh.nodes),
            sources=len(self._drive.tracker.positions),
            jumps=self._method.jumps,
            is_complex=self._columns.is_complex[problem],
        )
        recorder = Recorder(schedule.steps + 1, shape)
        for block in self._blocks:
            steps = schedule.kept(block.stretch.first_new, block.stretch.last)
            recorder.add(block, steps, columns)
        record = recorder.record()
        multiplier = self._multipliers[problem]
        q = self._operator.q
        history = History(self._mesh, record, schedule, q, multiplier=multiplier)
        settings = self._method.settings(schedule)
        settings["period"] = schedule.end
        settings["multiplier"] = multiplier
        return Run(history, settings, self._sources.step_error(columns))

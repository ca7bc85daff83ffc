"""The march through a schedule, block by block."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._core import Reals
from .._core.values import is_finite
from .._particles import panels
from .._particles.drive import Drive
from .._particles.location import locate
from .._particles.tracks import Tracker
from .._particles.worldline import Worldlines
from .._problem.problem import PointSource, Problem
from .._problem.ramp import Ramp
from .._solution.history import History
from .._solution.record import Marched
from .._space.initial_data import initial_state, settle_sides
from .._space.mesh import Mesh
from .._space.operator import Geometry, Operator
from .._space.system_operator import SystemOperator
from .._stepping.method import Method
from .._stepping.schedule import Schedule, Stretch
from .._stepping.stepper import Block, Stepper, Workspace
from .._support.errors import BlowUp
from .._support.floats import magnitude
from . import same_problem

# In a run with more steps than this, a quick look at so many times first makes sure
# that no particle goes astray late, and wastes the work.
_LONG_RUN = 4096
_LOOK_AHEAD_TIMES = 1024
# Factors are kept for states of this size in all, which take some 40 MB; and at least
# for the few strides among which an orbit goes back and forth.
_KEPT_STATE = 80_000
_FEWEST_KEPT = 4


def take_steps(
    stepper: Stepper, block: Block, start: Reals | float, stretch: Stretch, tau: Reals
) -> Marched:
    """March a prepared block from the state `start`."""
    block.states[0] = start
    stepper.advance(block)
    if not is_finite(block.states[-1]):
        is_good = np.isfinite(block.states).reshape(len(tau), -1).all(axis=1)
        raise BlowUp(
            f"the field overflows at tau = {tau[np.argmin(is_good)]:.6g}: either the "
            "problem is unstable, or the grid is far too coarse for it; "
            "try discotex.solve, which chooses the grid"
        )
    return Marched(stretch, tau, block.states, block.tracks)


class BlockMarch:
    """Any state on its way. A subclass takes the first block, which is `_latest`."""

    _latest: Marched

    def __init__(
        self,
        method: Method,
        operator: Operator | SystemOperator,
        drive: Drive,
        schedule: Schedule,
        first_step: int = 0,
    ) -> None:
        columns = operator.state_size // operator.mesh.state_size
        self._doubles_per_step = method.doubles_per_step(operator.mesh, columns)
        self._drive = drive
        self._steppers = _Steppers(method, operator, schedule)
        self._prepared = self._prepare(schedule, first_step)

    def blocks(self) -> Iterator[Marched]:
        """Every block, the first included, each as soon as it is marched."""
        yield self._latest
        yield from self._take(self._prepared)

    def go_on(self, schedule: Schedule) -> Iterator[Marched]:
        """The blocks of a further schedule, which has the same tick."""
        return self._take(self._prepare(schedule, schedule.offset))

    def observed(self, block: Marched) -> Marched:
        """A block whose states are the values and rates that its steps must suit."""
        return block

    def _take(self, blocks: Iterator[_Prepared]) -> Iterator[Marched]:
        for prepared in blocks:
            self._latest = prepared.take(self._latest.states[-1])
            yield self._latest

    def _prepare(self, schedule: Schedule, first_step: int) -> Iterator[_Prepared]:
        """Each block of equal steps, as late as it is needed."""
        for whole in schedule.blocks(self._doubles_per_step, first_step):
            parts = schedule.even_parts(whole)
            if len(parts) > 1:
                derivatives = self._steppers.of(parts[0].stride).derivatives
                tau = schedule.times(whole.first, whole.last)
                self._drive.foresee(tau, derivatives)
            for stretch in parts:
                stepper = self._steppers.of(stretch.stride)
                tau = schedule.times(stretch.first, stretch.last)
                later_ends = schedule.later_ends(stretch, panels.BLOCKS_AHEAD)
                block = stepper.prepare(self._drive, tau, later_ends)
                yield _Prepared(stepper, block, stretch, tau)


class March(BlockMarch):
    """Problems on their way, from their initial data or from the end of a `past` run.

    They share a potential and their particles' paths, and are the columns of one state.
    Making it takes the first block, since only that shows whether Ψ is complex. Marches
    that take their blocks in turn can share their `worldlines`.

    Attributes
    ----------
    operator : Operator
    columns : Columns
    starts_from_zero : bool
    """

    def __init__(
        self,
        method: Method,
        problems: Sequence[Problem],
        mesh: Mesh,
        schedule: Schedule,
        ramp: Ramp | None,
        past: History | None = None,
        worldlines: Worldlines | None = None,
    ) -> None:
        self._method = method
        self._schedule = schedule
        problem = problems[0]
        _look_ahead(problem, mesh, schedule)
        geometry = Geometry(mesh)
        self.operator = Operator(geometry, problem.potential)

        if past is None:
            first_step = 0
            data = [initial_state(each, geometry, schedule.start) for each in problems]
            places = None
        else:
            same_problem.require_same_places(problem, past)
            first_step = past.last_step
            data = [past.record.state[:, -1]]
            places = list(past.record.places[:, -1])
        self.starts_from_zero = past is None and not any(map(np.count_nonzero, data))

        is_complex = [each.dtype.kind == "c" for each in data]
        tracker = Tracker(
            problems,
            self.operator,
            method.jumps,
            is_complex,
            ramp,
            worldlines,
            method.is_triangular,
        )
        self.columns = tracker.columns
        drive = Drive(tracker, places)
        super().__init__(method, self.operator, drive, schedule, first_step)

        first = next(self._prepared)
        if past is None:
            starts = [track.places[0] for track in first.block.tracks]
            for own, each in zip(data, problems, strict=True):
                settle_sides(own, each, mesh, schedule.start, starts)
        else:
            same_problem.require_same_potential(self.operator.q, past)
            same_problem.require_same_sources(problem, first.block.tracks, past)
        state = self.columns.stack([own.ravel() for own in data])
        self._latest = first.take(state)
        self._first_states = self._latest.states[:2].copy()

    def free_step_error(self) -> float:
        """The relative error of steps without sources, from halving the first one."""
        schedule = self._schedule
        mesh = self.operator.mesh
        psi = slice(len(mesh.nodes))
        start, whole_step = self._first_states
        dt = self._latest.stretch.stride * schedule.dt
        stepper = self._method.make_stepper(self.operator, dt / 2, 2)
        halves = stepper.march_freely(start, 2)
        error = np.abs(halves[-1] - whole_step)[:, psi].max()
        # It adds up over the steps that a wave takes to cross the middle of the chart.
        steps = np.clip(mesh.chart.length / dt, 1, schedule.steps)
        return float(steps * error / magnitude(halves[..., psi]))


class _Prepared(NamedTuple):
    """A block that only lacks its first state."""

    stepper: Stepper
    block: Block
    stretch: Stretch
    tau: Reals

    def take(self, start: Reals | float) -> Marched:
        return take_steps(self.stepper, self.block, start, self.stretch, self.tau)


class _Steppers:
    """The stepper of each stride, with the factors of the latest few kept."""

    def __init__(
        self, method: Method, operator: Operator | SystemOperator, schedule: Schedule
    ) -> None:
        self._method = method
        self._operator = operator
        self._schedule = schedule
        self._most_kept = max(_KEPT_STATE // operator.state_size, _FEWEST_KEPT)
        self._kept: dict[int, Stepper] = {}
        self._workspace = Workspace()

    def of(self, stride: int) -> Stepper:
        stepper = self._kept.pop(stride, None)
        if stepper is None:
            dt = stride * self._schedule.dt
            steps = self._schedule.steps
            stepper = self._method.make_stepper(self._operator, dt, steps)
            stepper.workspace = self._workspace
        # The dict is in the order of use.
        self._kept[stride] = stepper
        if len(self._kept) > self._most_kept:
            del self._kept[next(iter(self._kept))]
        return stepper


def _look_ahead(problem: Problem, mesh: Mesh, schedule: Schedule) -> None:
    if schedule.steps <= _LONG_RUN:
        return
    tau = np.linspace(schedule.start, schedule.end, _LOOK_AHEAD_TIMES)
    for source in problem.sources:
        if isinstance(source, PointSource):
            locate(source.position, mesh.chart, tau)

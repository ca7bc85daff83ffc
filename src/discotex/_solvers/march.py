"""The march through a schedule, block by block."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .._core import Reals
from .._particles import panels
from .._particles.drive import Drive
from .._particles.location import locate
from .._particles.tracks import Tracker
from .._problem.problem import Problem
from .._problem.ramp import Ramp
from .._solution.history import History
from .._solution.record import Marched
from .._space.initial_data import initial_state, settle_sides
from .._space.mesh import Mesh
from .._space.operator import Geometry, Operator
from .._stepping.method import Method
from .._stepping.schedule import Schedule, Stretch
from .._stepping.stepper import Block, Stepper
from .._support.errors import BlowUp
from .._support.floats import magnitude, split_columns
from . import same_problem

# In a run with more steps than this, a quick look at so many times first makes sure
# that no particle goes astray late, and wastes the work.
_LONG_RUN = 4096
_LOOK_AHEAD_TIMES = 1024


def take_steps(
    stepper: Stepper, block: Block, start: Reals | float, stretch: Stretch, tau: Reals
) -> Marched:
    """March a prepared block from the state `start`."""
    block.states[0] = start
    stepper.advance(block)
    if not np.isfinite(block.states[-1]).all():
        is_finite = np.isfinite(block.states).reshape(len(tau), -1).all(axis=1)
        raise BlowUp(
            f"the field overflows at tau = {tau[np.argmin(is_finite)]:.6g}: either the "
            "problem is unstable, or the grid is far too coarse for it; "
            "try discotex.solve, which chooses the grid"
        )
    return Marched(stretch, tau, block.states, block.tracks)


class March:
    """One problem on its way, from its initial data or from the end of a `past` run.

    Making it takes the first block, since only that shows whether Ψ is complex.

    Attributes
    ----------
    operator : Operator
    is_complex, starts_from_zero : bool
    """

    def __init__(
        self,
        method: Method,
        problem: Problem,
        mesh: Mesh,
        schedule: Schedule,
        ramp: Ramp | None,
        past: History | None,
    ) -> None:
        self._method = method
        self._schedule = schedule
        _look_ahead(problem, mesh, schedule)
        self.operator = Operator(Geometry(mesh), problem.potential)

        if past is None:
            first_step = 0
            data = initial_state(problem, self.operator.geometry, schedule.start)
            places = None
        else:
            same_problem.require_same_places(problem, past)
            first_step = past.last_step
            data = past.record.state[:, -1]
            places = list(past.record.places[:, -1])
        self.starts_from_zero = past is None and not data.any()

        is_complex = [np.iscomplexobj(data)]
        tracker = Tracker([problem], self.operator, method.jumps, is_complex, ramp)
        self._drive = Drive(tracker, places)
        self._stepper = method.stepper(self.operator, schedule.dt, schedule.steps)
        self._stretches = schedule.blocks(method.doubles_per_step(mesh), first_step)

        stretch = next(self._stretches)
        tau, block = self._prepare(stretch)
        [self.is_complex] = tracker.columns.is_complex
        if past is None:
            starts = [track.places[0] for track in block.tracks]
            settle_sides(data, problem, mesh, schedule.start, starts)
        else:
            same_problem.require_same_potential(self.operator.q, past)
            same_problem.require_same_sources(problem, block.tracks, past)
        state = split_columns(data.ravel(), self.is_complex)
        self._first_block = take_steps(self._stepper, block, state, stretch, tau)

    def blocks(self) -> Iterator[Marched]:
        """Every block, the first included, each as soon as it is marched."""
        marched = self._first_block
        yield marched
        for stretch in self._stretches:
            tau, block = self._prepare(stretch)
            state = marched.states[-1]
            marched = take_steps(self._stepper, block, state, stretch, tau)
            yield marched

    def free_step_error(self) -> float:
        """The relative error of steps without sources, from halving the first one."""
        schedule = self._schedule
        mesh = self.operator.mesh
        psi = slice(len(mesh.nodes))
        start, whole_step = self._first_block.states[:2]
        stepper = self._method.stepper(self.operator, schedule.dt / 2, 2)
        halves = stepper.march_freely(start, 2)
        error = np.abs(halves[-1] - whole_step)[:, psi].max()
        # It adds up over the steps that a wave takes to cross the middle of the chart.
        steps = np.clip(mesh.chart.length / schedule.dt, 1, schedule.steps)
        return float(steps * error / magnitude(halves[..., psi]))

    def _prepare(self, stretch: Stretch) -> tuple[Reals, Block]:
        tau = self._schedule.times(*stretch)
        later_ends = self._schedule.later_ends(stretch, panels.BLOCKS_AHEAD)
        return tau, self._stepper.prepare(self._drive, tau, later_ends)


def _look_ahead(problem: Problem, mesh: Mesh, schedule: Schedule) -> None:
    if schedule.steps > _LONG_RUN:
        tau = np.linspace(schedule.start, schedule.end, _LOOK_AHEAD_TIMES)
        for source in problem.sources:
            locate(source.position, mesh.chart, tau)

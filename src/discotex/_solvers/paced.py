"""A march whose steps grow as the field allows, within limits that its sources set."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from .._core import Indices, Reals, Scalars, interpolate
from .._particles.worldline import Worldlines
from .._problem.problem import Problem
from .._problem.ramp import Ramp
from .._solution.record import Marched
from .._space.mesh import Mesh
from .._stepping.ladder import LEAST_STEPS, Climber, Ladder, StepLimits
from .._stepping.method import Method
from .._stepping.schedule import Schedule
from .._support.floats import Span
from .march import BlockMarch, March

# A doubled step is tried on the latest states: one that is left out is interpolated
# from six others, two steps apart. That is done twice, since the error oscillates.
_TRIED_STATES = LEAST_STEPS + 1
# The kinds of weight in that: of Ψ and Δτ Π together, and of Ψ without Π.
_OF_PSI, _OF_PI, _OF_PSI_ALONE = range(3)
# Doubling a step makes the error between steps at most so many times larger.
_LOSS_OF_DOUBLING = 2**12
# After each refusal the wait grows by this, so that a restless field costs little.
_GROWTH_OF_PATIENCE = 1.3
# Once the field has had time to calm down, what stops a step below this share of that
# time is noise, which never dies away.
_SLOWEST_GROWTH = 1 / 64

_March = TypeVar("_March", bound=BlockMarch)


class Pace(NamedTuple):
    """What decides the steps of a run."""

    #: They cover its span.
    limits: StepLimits
    tick: float
    #: The error in Ψ between doubled steps that is allowed, relative to the larger of
    #: `size` and the field itself.
    tolerance: float
    size: float
    #: A span in which the field is known to follow its sources, and a time from which
    #: it is known to die away.
    trusted: Span = (math.inf, math.inf)
    calm_from: float = math.inf
    #: Whether a field that needs no Π between its steps will be read without it.
    drops_rates: bool = False


class PacedMarch(Generic[_March]):
    """A march that chooses its own steps. `begin` makes it, from the first of them.

    Attributes
    ----------
    march : BlockMarch
    climber : Climber
        It has the rungs so far.
    """

    def __init__(self, begin: Callable[[Schedule], _March], pace: Pace) -> None:
        self._pace = pace
        self._steps = 0
        self._patience = float(LEAST_STEPS)
        self.climber = Climber(pace.limits, pace.tick)
        self._field = _FieldWatch(pace)
        self.march = begin(self._next_leg(0))

    def blocks(self) -> Iterator[Marched]:
        """Every block, as the march lets it be `observed`."""
        blocks = self.march.blocks()
        while True:
            for block in map(self.march.observed, blocks):
                self._field.watch(block)
                yield block
            if self.climber.has_arrived:
                return
            blocks = self.march.go_on(self._next_leg(self._doublings(block)))

    def _doublings(self, latest: Marched) -> int:
        """How often the step may double before the field is looked at again."""
        dt = latest.stretch.stride * self._pace.tick
        if dt < _SLOWEST_GROWTH * (latest.tau[-1] - self._pace.calm_from):
            doublings = 1
        else:
            error = self._field.doubling_error(dt)
            errors = (error, _LOSS_OF_DOUBLING * error)
            doublings = sum(each <= self._pace.tolerance for each in errors)
        if doublings:
            self._patience = LEAST_STEPS
        else:
            self._patience *= _GROWTH_OF_PATIENCE
        return doublings

    def _next_leg(self, doublings: int) -> Schedule:
        """The steps up to the next doubling that the field has yet to allow."""
        climber = self.climber
        start = self._time(climber.ticks)
        first_trusted, last_trusted = self._pace.trusted
        rungs = [climber.climb(doublings > 0, int(self._patience))]
        if doublings > 1 and not climber.has_arrived and climber.could_double():
            rungs.append(climber.climb())
        while not climber.has_arrived:
            is_trusted = first_trusted <= self._time(climber.ticks) < last_trusted
            if climber.could_double() and not is_trusted:
                break
            rungs.append(climber.climb(may_double=is_trusted))
        ladder = Ladder(np.array(rungs, np.int64))
        offset = self._steps
        self._steps += ladder.steps
        end = self._time(climber.ticks)
        return Schedule(start, end, ladder.steps, offset=offset, ladder=ladder)

    def _time(self, ticks: int) -> float:
        return float(self._pace.limits.times[0]) + ticks * self._pace.tick


def paced_problems(
    method: Method,
    problems: Sequence[Problem],
    pace: Pace,
    ramp: Ramp | None,
    worldlines: Worldlines | None = None,
) -> PacedMarch[March]:
    """The paced march of problems that share an operator and their paths."""
    mesh = Mesh(method.grid, problems[0].chart)

    def begin(schedule: Schedule) -> March:
        return March(method, problems, mesh, schedule, ramp, worldlines=worldlines)

    return PacedMarch(begin, pace)


class _FieldWatch:
    """Keeps the latest blocks, to see whether every second step could be left out."""

    def __init__(self, pace: Pace) -> None:
        self._size = pace.size
        self._drops_rates = pace.drops_rates
        self._blocks: deque[Marched] = deque()

    @property
    def _nodes(self) -> int:
        return self._blocks[-1].states.shape[-1] // 2

    def watch(self, block: Marched) -> None:
        blocks = self._blocks
        blocks.append(block)
        while blocks[-1].stretch.last - blocks[0].stretch.last >= _TRIED_STATES:
            blocks.popleft()
        self._size = max(self._size, np.abs(block.states[-1, :, : self._nodes]).max())

    def doubling_error(self, dt: float) -> float:
        """The relative error of Ψ between steps of 2 Δτ, where no particle passes."""
        states = self._latest([block.states for block in self._blocks])
        size = 2 * self._nodes
        # (kinds of weight, middle states × columns, 2 nodes)
        weighed = (_WEIGHTS @ states.reshape(_TRIED_STATES, -1)).reshape(3, -1, size)
        psi = slice(self._nodes)
        pi = slice(self._nodes, None)
        with_rates = weighed[_OF_PSI, :, psi] + dt * weighed[_OF_PI, :, pi]
        errors = np.abs(with_rates).max(axis=0)
        if self._drops_rates:
            without_rates = weighed[_OF_PSI_ALONE, :, psi]
            errors = np.minimum(errors, np.abs(without_rates).max(axis=0))
        for particle in range(len(self._blocks[0].tracks)):
            by_block = [self._splits(block, particle) for block in self._blocks]
            splits = self._latest(by_block)
            errors[splits.min() : splits.max()] = 0
        return float(errors.max()) / self._size if self._size else 0.0

    def _splits(self, block: Marched, particle: int) -> Indices:
        """Its first node with Θ = 1 at each time. Once it has left, there is none."""
        if block.tracks:
            return block.tracks[particle].split
        return np.full(len(block.tau), self._nodes)

    @staticmethod
    def _latest(by_block: list[Scalars]) -> Scalars:
        """The rows of the tried states. Neighbouring blocks share one."""
        *earlier, last = [rows[-_TRIED_STATES:] for rows in by_block]
        if len(last) == _TRIED_STATES:
            return last
        return np.concatenate([*(rows[:-1] for rows in earlier), last])[-_TRIED_STATES:]


def _doubling_weights() -> Reals:
    """(3 × 2, states): those of each kind, in the errors at the two middle states."""
    count = _TRIED_STATES // 2
    times = np.arange(0, 2 * count, 2, dtype=float)
    middle = count - 1
    units = np.eye(2 * count).reshape(-1, count, 2)
    stencil = np.array([[0, count]], np.intp)
    hermite, _ = interpolate.in_time(times, units, np.array([float(middle)]), stencil)
    powers = np.vander(times - middle, increasing=True)

    weights = np.zeros((3, _TRIED_STATES))
    weights[[_OF_PSI, _OF_PI], ::2] = hermite.reshape(count, 2).T
    weights[_OF_PSI_ALONE, ::2] = np.linalg.inv(powers)[0]
    weights[[_OF_PSI, _OF_PSI_ALONE], middle] = -1
    return np.hstack([weights, np.roll(weights, 1, axis=1)]).reshape(-1, _TRIED_STATES)


_WEIGHTS = _doubling_weights()

"""Uneven steps for a solve to a tolerance, where much of its span is quiet.

A first march finds how far the sources and the field let the step grow at each time.
It serves as the coarse run, and every other run on that grid takes the same strides,
each of its own tick.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._problem.chart import chart_of
from .._problem.problem import PointSource, Problem
from .._problem.ramp import Ramp
from .._solution.history import History
from .._solution.record import Marched, Recorder, RecordShape
from .._solvers.march import March
from .._solvers.paced import Pace, paced_problems
from .._solvers.run import Run
from .._stepping.ladder import Climber, Ladder, StepLimits
from .._stepping.schedule import Schedule
from .._support.floats import TINY, Span
from .._support.threads import single_threaded_blas
from .plan import STURDY, Trial
from .radii import ORDER, RADIANS_IN_A_RADIUS
from .scan import NOISE_OF_DIFFERENCES, high_differences
from .survey import Survey

# With fewer ticks, or if more than this share of them would be steps, the first march
# costs more than it saves.
_FEWEST_TICKS = 400
_WORTHWHILE = 0.5
# Where even steps are out of reach, one grid may take so many times the steps of the
# first. Beyond that it is given the first one's strides.
_MOST_GROWTH = 2
# Values between doubled steps must be so many times better than the tolerance.
_MARGIN = 20
# The sources are looked at on every tick, so many at once, and judged in groups.
_TICKS_AT_ONCE = 2**15
_GROUP = 16


class Pacer:
    """Gives each trial its ladder, if it is better off with one."""

    def __init__(
        self, problem: Problem, span: Span, ramp: Ramp | None, rtol: float
    ) -> None:
        self._problem = problem
        self._chart = chart_of(problem.chart)
        self._span = span
        self._ramp = ramp
        self._rtol = rtol
        #: For each grid, the strides over the span; None if they are to be even.
        self._strides: dict[bytes, StepLimits | None] = {}
        #: The strides of a grid that finds none, and the steps for each tick at which
        #: it stops looking.
        self._last_resort: StepLimits | None = None
        self._most_share = _WORTHWHILE

    def explore(self, trial: Trial, survey: Survey, most_share: float) -> float | None:
        """The steps that a trial takes for each tick; None if over `most_share`.

        It is for a trial on which even steps cannot be afforded. If it succeeds, no
        later trial falls back on those.
        """
        strides, _ = self._find_strides(trial, survey, min(most_share, _WORTHWHILE))
        if strides is None:
            return None
        self._strides[trial.edges.tobytes()] = self._last_resort = strides
        share = self._climb(strides, trial).steps / trial.steps
        self._most_share = min(_MOST_GROWTH * share, _WORTHWHILE)
        return share

    def first_run(self, trial: Trial, survey: Survey) -> Run | None:
        """If a trial is the first on its grid, find the strides for that grid.

        The march that finds them is the trial's run, unless it gives up on uneven
        steps or is too large to keep.
        """
        grid = trial.edges.tobytes()
        # A rough source has no radii.
        if grid in self._strides or trial.level == STURDY:
            return None
        self._strides[grid], run = self._find_strides(trial, survey, self._most_share)
        return run

    def ladder(self, trial: Trial) -> Ladder | None:
        """The steps of a later trial on a grid; None if they are to be even."""
        if trial.level == STURDY:
            return None
        strides = self._strides.get(trial.edges.tobytes()) or self._last_resort
        return None if strides is None else self._climb(strides, trial)

    def _climb(self, strides: StepLimits, trial: Trial) -> Ladder:
        tick = self._tick(trial)
        return Climber(StepLimits(strides.times, tick * strides.longest), tick).ladder()

    def _tick(self, trial: Trial) -> float:
        start, end = self._span
        return (end - start) / trial.steps

    def _pace(self, trial: Trial, survey: Survey, most_steps: float) -> Pace | None:
        """What the sources allow; None if that is little more than even steps."""
        # Waves that cannot leave never calm down.
        if trial.steps < _FEWEST_TICKS or not self._chart.open_ends:
            return None
        tick = self._tick(trial)
        # The tick is the step that the sources need at their quickest.
        radians = tick * survey.frequency
        limits = survey.step_limits(radians / RADIANS_IN_A_RADIUS)
        if limits.gradual().count_steps(tick) > most_steps:
            return None
        for source in self._problem.sources:
            limits = limits.within(self._between_landmarks(source, trial, radians))
        # The field at the start is not known to be slow, and the end must be met.
        limits.longest[[0, -1]] = tick
        limits = limits._replace(longest=limits.longest.clip(tick))
        return Pace(limits, tick, self._rtol / _MARGIN, survey.size)

    @single_threaded_blas()
    def _find_strides(
        self, trial: Trial, survey: Survey, most_share: float
    ) -> tuple[StepLimits | None, Run | None]:
        """The strides that the sources and the field allow, and the run on them."""
        most_steps = most_share * trial.steps
        pace = self._pace(trial, survey, most_steps)
        if pace is None:
            return None, None
        method = trial.method()
        paced = paced_problems(method, [self._problem], pace, self._ramp)
        blocks = []
        for block in paced.blocks():
            if block.stretch.last > most_steps:
                return None, None
            if trial.is_kept_whole(block.stretch.last):
                tracks = [track.to_keep() for track in block.tracks]
                blocks.append(block._replace(tracks=tracks))
        ladder = paced.climber.ladder()
        strides = _as_limits(ladder, self._span)
        if not trial.is_kept_whole(ladder.steps):
            return strides, None
        schedule = Schedule.checked(self._span, trial.steps).on_ladder(ladder)
        history = _history_of(blocks, paced.march, schedule, method.jumps)
        # A long step or a sudden start would have left noise, and kept the steps even.
        return strides, Run(history, method.settings(schedule), step_error=0.0)

    def _between_landmarks(
        self, source: PointSource, trial: Trial, radians: float
    ) -> StepLimits:
        """Limits from a source's values at every tick, so that no step skips a pulse.

        A tick spans so many `radians` of the quickest wave.
        """
        tick = self._tick(trial)
        start, end = self._span
        rough = []
        largest = TINY
        for first in range(0, trial.steps - ORDER, _TICKS_AT_ONCE):
            stop = min(first + _TICKS_AT_ONCE + ORDER, trial.steps + 1)
            tau = (start + tick * np.arange(first, stop)).clip(max=end)
            size, differences = high_differences(source, self._chart, tau, self._ramp)
            largest = max(largest, size)
            groups = np.arange(0, len(differences), _GROUP)
            rough.append(np.maximum.reduceat(differences, groups))
        relative = np.concatenate(rough) / largest - NOISE_OF_DIFFERENCES
        # A wave that turns by θ in a tick has differences of θ^ORDER times its size.
        strides = radians / relative.clip(TINY) ** (1 / ORDER)
        # Each group of differences reaches from its first tick to beyond its last.
        firsts = _GROUP * np.arange(len(strides) + 2)
        padded = np.pad(strides, 2, mode="edge")
        longest = tick * np.minimum.reduce([padded[:-2], padded[1:-1], padded[2:]])
        is_within = firsts < trial.steps
        return StepLimits(start + tick * firsts[is_within], longest[is_within])


def _history_of(
    blocks: Sequence[Marched], march: March, schedule: Schedule, jumps: int
) -> History:
    """The history of a march, from all of its blocks."""
    mesh = march.operator.mesh
    [is_complex] = march.columns.is_complex
    shape = RecordShape(len(mesh.nodes), len(blocks[0].tracks), jumps, is_complex)
    recorder = Recorder(schedule.steps + 1, shape)
    for block in blocks:
        recorder.add(block, np.arange(block.stretch.first_new, block.stretch.last + 1))
    return History(mesh, recorder.record(), schedule, march.operator.q)


def _as_limits(ladder: Ladder, span: Span) -> StepLimits:
    """A ladder's strides, as limits that allow just those."""
    strides, steps = ladder.rungs.T
    start, end = span
    changes = start + (end - start) * np.cumsum(strides * steps)[:-1] / ladder.ticks
    # Where the stride changes, the limit passes through the longer of the two.
    middles = (np.append(start, changes) + np.append(changes, end)) / 2
    times = np.concatenate([[start, end], middles, changes])
    longest = np.concatenate([[1, 1], strides, np.maximum(strides[1:], strides[:-1])])
    order = np.argsort(times)
    return StepLimits(times[order], longest[order].astype(float))

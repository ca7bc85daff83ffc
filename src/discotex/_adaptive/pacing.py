"""Uneven steps for a solve to a tolerance, where much of its span is quiet.

A first march finds how far the sources and the field let the step grow at each time.
Every run on that grid then takes the same strides, each of its own tick.
"""

from __future__ import annotations

import numpy as np

from .._core import Reals
from .._particles.worldline import PointWorldline
from .._problem.chart import chart_of
from .._problem.problem import PointSource, Problem
from .._problem.ramp import Ramp
from .._solvers.paced import Pace, PacedMarch
from .._stepping.ladder import Climber, Ladder, StepLimits
from .._support.floats import EPSILON, TINY, Span
from .._support.threads import single_threaded_blas
from .plan import COARSE, STURDY, Trial
from .radii import ORDER, RADIANS_IN_A_RADIUS
from .survey import Survey

# With fewer ticks, or if more than this share of them would be steps, the first march
# costs more than it saves.
_FEWEST_TICKS = 400
_WORTHWHILE = 0.5
# Values between doubled steps must be so many times better than the tolerance.
_MARGIN = 20
# The sources are looked at on every tick, so many at once, and judged in groups.
_TICKS_AT_ONCE = 2**15
_GROUP = 16
# Round-off alone leaves differences of order ORDER this large.
_NOISE = 2**ORDER * 4 * EPSILON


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

    def ladder(self, trial: Trial, survey: Survey) -> Ladder | None:
        # Waves that cannot leave never calm down; and a rough source has no radii.
        if not self._chart.open_ends or trial.level == STURDY:
            return None
        grid = trial.edges.tobytes()
        if grid not in self._strides:
            self._strides[grid] = self._find_strides(
                trial._replace(level=COARSE), survey
            )
        strides = self._strides[grid]
        if strides is None:
            return None
        tick = self._tick(trial)
        return Climber(StepLimits(strides.times, tick * strides.longest), tick).ladder()

    def _tick(self, trial: Trial) -> float:
        start, end = self._span
        return (end - start) / trial.steps

    @single_threaded_blas()
    def _find_strides(self, trial: Trial, survey: Survey) -> StepLimits | None:
        if trial.steps < _FEWEST_TICKS:
            return None
        tick = self._tick(trial)
        most_steps = _WORTHWHILE * trial.steps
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

        pace = Pace(limits, tick, self._rtol / _MARGIN, survey.size)
        paced = PacedMarch(trial.method(), [self._problem], pace, self._ramp)
        for block in paced.blocks():
            if block.stretch.last > most_steps:
                return None
        return _as_limits(paced.climber.ladder(), self._span)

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
            ticks = np.arange(
                first, min(first + _TICKS_AT_ONCE + ORDER, trial.steps + 1)
            )
            size, differences = self._differences(
                source, (start + tick * ticks).clip(max=end)
            )
            largest = max(largest, size)
            rough.append(
                np.maximum.reduceat(differences, np.arange(0, len(differences), _GROUP))
            )
        relative = np.concatenate(rough) / largest - _NOISE
        strides = radians / relative.clip(TINY) ** (1 / ORDER)
        # Each group of differences reaches from its first tick to beyond its last.
        firsts = _GROUP * np.arange(len(strides) + 2)
        padded = np.pad(strides, 2, mode="edge")
        longest = tick * np.minimum.reduce([padded[:-2], padded[1:-1], padded[2:]])
        is_within = firsts < trial.steps
        return StepLimits(start + tick * firsts[is_within], longest[is_within])

    def _differences(self, source: PointSource, tau: Reals) -> tuple[float, Reals]:
        """The largest strength at even times, and its differences of order ORDER."""
        path = PointWorldline(source.position, self._chart, tau, 2)
        a0, a1 = path.leading_jumps(source, self._ramp)[:, 0]
        reach = self._chart.sigma_length(path.xi.value) / path.units.sigma
        size = float((np.abs(a0) + reach * np.abs(a1)).max())
        # A change of velocity changes the wave as a like change of strength does.
        parts = np.array([a0, reach * a1, (a0 + reach * a1) * path.v.value])
        return size, np.abs(np.diff(parts, ORDER)).sum(axis=0)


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

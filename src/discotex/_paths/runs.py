"""The runs that make a signal, at levels of resolution, around any black hole.

Each level has narrower elements, shorter steps and an earlier start than the one
before, so that comparing two measures all three errors.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._problem.ramp import LOG_RATIO, LogRamp, Ramp
from .._solvers.paced import Pace
from .._stepping.ladder import StepLimits, choose_tick
from .._support import limits
from .._support.floats import Span
from .lead import Past
from .motion import Course

LEVELS = range(5)

# The first level aims at the tolerance, but within these. Looser runs are unstable.
_LOOSEST = 1e-5
_TIGHTEST = 1e-13
# Each level aims so many times lower; the second is for the error of its start.
_GAIN = 8
_GAIN_AT_THE_START = 4
# Each level's lead is at least the first of these times that of the one before; or the
# second, if the past is too short for that.
_LEAST_GROWTH_OF_LEAD = 2.0
_GROWTH_OF_A_SHORT_LEAD = 1.4
# With so many times the lead, a gentle start is at half strength when a plain one is.
_GENTLE_LEAD = 3 / 4 * math.sqrt(LOG_RATIO)
# The last level leaves this much of a growth unused: a start is rounded down to a tick.
_SPARE_GROWTH = 0.1

# Beyond a body, the grid must follow its tail out to r = this share of the tail's age,
# and at least to the second r, where the ringing has become a free wave.
_TAIL_REACH = 1 / 200
_LEAST_REACH = 20.0
# The step that takes a body out is at most this many times fineness.step/l.
_RINGING_STEP = 15.0
# Steps grow at most by 1/11 of their age, so this adds half a stencil to a run's end.
_OVERRUN = 0.7
_LEAST_OVERRUN = 8.0

# From so long after its closest approach a body's ringing is below round-off.
_RINGING = 300.0
# Up to this level, the source alone sets the steps from the signal's start to there.
_LAST_TRUSTING_LEVEL = 1
# Above so many steps for each node, a refusal blames a path's length and not its speed.
_STEPS_OF_A_LONG_PATH = 10


class Job(NamedTuple):
    """What all the modes of one signal share."""

    course: Course
    past: Past
    #: The retarded times that are wanted.
    span: Span
    #: The τ of the body's closest approach, or of its exit.
    closest: float
    #: The size of the waves, where a plunge's is 1; and the error that is allowed.
    size: float
    tolerance: float
    #: The highest multipole. While a sum is still to find it, this is where it starts.
    lmax: int
    #: Whether the body is turned on by a `LogRamp`.
    starts_gently: bool

    def aim(self, level: int) -> float:
        """The error for which a level sizes its grid and its steps."""
        return float(np.clip(self.tolerance, _TIGHTEST, _LOOSEST)) / _GAIN**level

    def ramp(self, l: int, level: int) -> Ramp:
        """How a run whose lowest multipole is l turns the body on, as it starts."""
        lead = self._lead(l, level)
        if self.starts_gently:
            return LogRamp.until(self.span[0], lead)
        return Ramp(self.span[0] - lead, lead / 2)

    @property
    def end(self) -> float:
        """Far enough beyond the span for its last values, if the course goes so far."""
        last = max(self.span[1], self.closest)
        end = last + _OVERRUN * (last - self.closest) + _LEAST_OVERRUN
        return end if self.course.exit_time < end else min(end, self.course.span[1])

    def reach(self, ramp: Ramp) -> float:
        """The σ out to which a run's grid must follow the tail."""
        tail_age = max(self.span[0] - ramp.start, self.span[1] - self.closest)
        return self.course.hole.outer / max(_TAIL_REACH * tail_age, _LEAST_REACH)

    def pace(self, level: int, own: StepLimits, step_by_l: float, size: float) -> Pace:
        """From the source's own limits, its share of R_τ over l, and Ψ's size."""
        is_trusting = level <= _LAST_TRUSTING_LEVEL
        return Pace(
            *self._steps(own, step_by_l),
            tolerance=self.aim(level),
            size=size,
            trusted=(self.span[0], self.closest if is_trusting else -math.inf),
            calm_from=self.closest + _RINGING * self.course.hole.ringing,
            drops_rates=True,
        )

    def _steps(self, own: StepLimits, step_by_l: float) -> tuple[StepLimits, float]:
        """The limits of the run, and its tick."""
        course = self.course
        room_inside = course.span[1] - course.exit_time
        if room_inside > 0:
            longest = min(_RINGING_STEP * step_by_l, room_inside)
            exit_times = course.exit_time + np.array([0, longest])
            own = own.within(StepLimits(exit_times, np.full(2, longest)))
        may_overrun = own.times[-1] + own.longest[-1] > course.span[1]
        is_cut_short = room_inside < 0 and may_overrun
        if is_cut_short:
            # The run must stop after the signal ends, and before the course does.
            own.longest[-1] = min(own.longest[-1], course.span[1] - self.span[1])
        return choose_tick(own, must_land=is_cut_short)

    def needed_past(self) -> float:
        """Enough for the first two levels as they wish, and for the last one's aim."""
        usual = self._wanted_lead(2, LEVELS[1]) / _share_of_past(LEVELS[1])
        return max(usual, self._least_lead(2, LEVELS[-1]))

    def _lead(self, l: int, level: int) -> float:
        available = _share_of_past(level) * self.past.length
        return min(self._wanted_lead(l, level), available)

    def _wanted_lead(self, l: int, level: int) -> float:
        before = self._wanted_lead(l, level - 1) if level else 0.0
        return max(self._least_lead(l, level), _LEAST_GROWTH_OF_LEAD * before)

    def _least_lead(self, l: int, level: int) -> float:
        allowed = self.tolerance / _GAIN_AT_THE_START ** (level + 1)
        lead = self.past.lead_for(l, allowed)
        return _GENTLE_LEAD * lead if self.starts_gently else lead


def _share_of_past(level: int) -> float:
    """The most of it that a level may take, for the later ones to start earlier."""
    return _GROWTH_OF_A_SHORT_LEAD ** (level - LEVELS[-1] - _SPARE_GROWTH)


def require_within_limits(
    part: str, nodes: int, steps: float, hours: float, samples: float
) -> None:
    """Refuse a signal, by what one part of it needs and what all of them would.

    `hours` is their work at one level, and `samples` the values that they keep.
    """
    if hours > 1 or nodes > limits.MAX_NODES:
        if steps > _STEPS_OF_A_LONG_PATH * nodes:
            cause = "the path is too long"
            remedy = "a shorter path"
        else:
            cause = "the body is too fast to resolve"
            remedy = "a lower energy"
        raise ValueError(
            f"{cause}: {part} alone needs {nodes:,} nodes and {steps:.2g} steps, and "
            f"all the modes {hours:.2g} times the limit on work, which is "
            f"about an hour's. Lower lmax, raise rtol, or take {remedy}"
        )
    # Each sample is a value and its rate.
    size = 2 * limits.COMPLEX_BYTES * samples
    limits.require_room(size, "lower lmax, or shorten the path")

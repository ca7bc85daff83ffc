"""Solves the modes of a path that does not repeat, each l at levels of resolution.

Each level has narrower elements, shorter steps and an earlier start than the one
before, so that comparing two measures all three errors. The numbers here were fitted to
plunges, flybys and mergers up to l = 8. They decide only the cost.
"""

from __future__ import annotations

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from .._adaptive.sizing import Fineness
from .._adaptive.survey import Survey, fineness_for
from .._paths.lead import Past
from .._paths.motion import Course
from .._problem.ramp import Ramp
from .._radiation.emission import Family
from .._radiation.transients import Passage
from .._solvers.ends import march_for_ends
from .._solvers.paced import Pace
from .._solvers.solvers import DiscoTEX, method_of
from .._space.grids import Elements, count_nodes
from .._stepping.ladder import StepLimits, choose_tick
from .._support import limits
from .._support.floats import Span
from ._fields import strain_factor
from ._jumps import mode_problems

LEVELS = range(5)
_ORDER = 12
_DEGREE = 15
_JUMPS = 12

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
# The last level leaves this much of a growth unused: a start is rounded down to a tick.
_SPARE_GROWTH = 0.1

# The sizes at which the errors of l = 2 would be 1.
_AT_UNIT_ERROR = Fineness(width=4.3, step=1.55, phase=40.0, coarsest=6.0)
# A higher multipole is weaker, and may take longer steps for its frequency. But its
# field falls as a higher power of r, even where the body never comes.
_STEP_POWER = 0.18
_COARSEST_POWER = -0.35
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

#: Of nodes times steps times real columns, in one level: about an hour's work.
MOST_WORK = 1e11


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
    #: About the highest multipole, by which the work is judged.
    lmax: int

    def lead(self, l: int, level: int) -> float:
        available = _share_of_past(level) * self.past.length
        return min(self._wanted_lead(l, level), available)

    def needed_past(self) -> float:
        """Enough for the first two levels as they wish, and for the last one's aim."""
        usual = self._wanted_lead(2, LEVELS[1]) / _share_of_past(LEVELS[1])
        return max(usual, self._least_lead(2, LEVELS[-1]))

    def _wanted_lead(self, l: int, level: int) -> float:
        before = self._wanted_lead(l, level - 1) if level else 0.0
        return max(self._least_lead(l, level), _LEAST_GROWTH_OF_LEAD * before)

    def _least_lead(self, l: int, level: int) -> float:
        return self.past.lead_for(l, self.tolerance / _GAIN_AT_THE_START ** (level + 1))


def _share_of_past(level: int) -> float:
    """The most of it that a level may take, for the later ones to start earlier."""
    return _GROWTH_OF_A_SHORT_LEAD ** (level - LEVELS[-1] - _SPARE_GROWTH)


def solve_multipoles(job: Job, multipoles: range, level: int) -> Passage:
    """All m ≥ 0 of one multipole, at one level: the unit of work of a signal."""
    [l] = multipoles
    # The m of odd parity, and those of even. The very last has the highest frequency.
    by_parity = [range(1 - l % 2, l, 2), range(l % 2, l + 1, 2)]
    groups = [mode_problems(job.course, l, ms) for ms in by_parity]
    lead = job.lead(l, level)
    start = job.span[0] - lead
    ramp = Ramp(start, lead / 2)
    survey = Survey(groups[-1][-1], (start, _end_of_run(job)), ramp)

    aim = float(np.clip(job.tolerance, _TIGHTEST, _LOOSEST)) / _GAIN**level
    fineness = _fineness(aim, l)
    tail_age = max(lead, job.span[1] - job.closest)
    edges = survey.edges(
        fineness, reach=[2 / max(_TAIL_REACH * tail_age, _LEAST_REACH)]
    )
    step_limits, tick = _steps(
        job, survey.step_limits(fineness.step), fineness.step / l
    )
    _require_within_limits(job, l, len(edges), step_limits.count_steps(tick))

    solver = DiscoTEX(_ORDER, Elements(edges, _DEGREE), _JUMPS)
    method = dataclasses.replace(method_of(solver), is_triangular=True)
    pace = Pace(
        step_limits,
        tick,
        tolerance=aim,
        size=survey.size,
        trusted=(
            job.span[0],
            job.closest if level <= _LAST_TRUSTING_LEVEL else -math.inf,
        ),
        calm_from=job.closest + _RINGING,
        drops_rates=True,
    )
    infinity = []
    horizon = []
    for ms, ends in zip(
        by_parity, march_for_ends(method, groups, pace, ramp), strict=True
    ):
        modes = [(l, m) for m in ms]
        factors = np.array([strain_factor(*mode) for mode in modes])
        infinity.append(Family(modes, ends.first.scaled(factors)))
        horizon += [
            (Family(modes, own.scaled(factors)), span) for own, span in ends.last
        ]
    return Passage.of(infinity, horizon, job.span)


def _fineness(aim: float, l: int) -> Fineness:
    width, step, phase, coarsest = fineness_for(aim, _AT_UNIT_ERROR)
    step *= (l / 2) ** _STEP_POWER
    coarsest *= (l / 2) ** _COARSEST_POWER
    return Fineness(width, step, phase, coarsest)


def _end_of_run(job: Job) -> float:
    """Far enough beyond the span for its last values, if the course goes so far."""
    last = max(job.span[1], job.closest)
    end = last + _OVERRUN * (last - job.closest) + _LEAST_OVERRUN
    return end if job.course.exit_time < end else min(end, job.course.span[1])


def _steps(job: Job, own: StepLimits, step_by_l: float) -> tuple[StepLimits, float]:
    """From the source's own limits: those of the run, and its tick."""
    course = job.course
    room_inside = course.span[1] - course.exit_time
    if room_inside > 0:
        longest = min(_RINGING_STEP * step_by_l, room_inside)
        exit_times = course.exit_time + np.array([0, longest])
        own = own.within(StepLimits(exit_times, np.full(2, longest)))
    is_cut_short = room_inside < 0 and own.times[-1] + own.longest[-1] > course.span[1]
    if is_cut_short:
        # The run must stop after the signal ends, and before the course does.
        own.longest[-1] = min(own.longest[-1], course.span[1] - job.span[1])
    return choose_tick(own, must_land=is_cut_short)


def _require_within_limits(job: Job, l: int, edges: int, steps: float) -> None:
    """Judge the whole signal by one multipole, so that the first task refuses it."""
    nodes = count_nodes(edges, _DEGREE)
    # Both the nodes and the steps of a multipole grow about as √l.
    others = np.arange(2, max(job.lmax, l) + 1)
    work = nodes * steps * np.sum((2 * others + 1) * others / l)
    if work > MOST_WORK or nodes > limits.MAX_NODES:
        is_too_long = steps > 10 * nodes
        cause = (
            "the path is too long" if is_too_long else "the body is too fast to resolve"
        )
        raise ValueError(
            f"{cause}: l = {l} alone needs {nodes:,} nodes and {steps:.2g} steps, and "
            f"all the modes {work / MOST_WORK:.2g} times the limit on work, which is "
            "about an hour's. Lower lmax, raise rtol, or take a "
            + ("shorter path" if is_too_long else "lower energy")
        )
    samples = steps * np.sum((others + 1) * np.sqrt(others / l))
    limits.require_room(
        2 * limits.COMPLEX_BYTES * samples, "lower lmax, or shorten the path"
    )

"""Runs the Taylor steps in blocks, within the limits, and says why a run fails."""

from __future__ import annotations

import math

import numpy as np

from .._core import Reals
from .._core.taylor_steps import March, Status
from .._support import limits
from ._flow import Flow
from ._recording import Recording

MAX_STEPS = 10**7
# Truncation adds up from step to step, and rounding only as a random walk. So by
# default the last terms are a hundred times below round-off.
_TIGHTEST = 1e-18
# Looser steps are so long that the last terms no longer tell their error.
_LOOSEST = 1e-4
_LOWEST_ORDER = 10
# A block replays so many nodes, in about a twentieth of a second. Ctrl-C is seen
# between blocks.
_NODES_IN_A_BLOCK = 100_000
_LONGEST_BLOCK = 2048
# A run is hopeless if, after so many steps, it is not gaining pace and would need so
# many times the limit.
_STEPS_TO_JUDGE = 100_000
_GAINING_PACE = 1.1
_HOPELESS = 10
# The lanes that measure the error are a small sample, seen at the ends of steps only.
_SAFETY = 3
# A state above this is about to overflow, or its square is.
_OVERFLOWING = 1e150

_FEWER_STEPS = (
    "shorten the span, or raise rtol. If the equation is stiff, use solve_ivp with "
    "method='Radau', and dx.fit on its dense output"
)


class Leg:
    """The steps in one direction from the start."""

    def __init__(
        self, recording: Recording, tolerance: float, start: float, end: float
    ) -> None:
        self._recording = recording
        self._start = start
        self._end = end
        replay = recording.tape.replay(_terms_for(tolerance))
        self.march = March(
            replay, recording.event_node, tolerance, start, end, recording.state
        )
        self.status = Status.UNDER_WAY
        self.steps = 0
        self._times = [np.array([start])]
        self._states = [recording.state[None]]
        self._units = [np.empty(0)]
        # The steps taken and the time covered, when the pace was last judged.
        self._milestone = (0, 0.0)

    def run(self, earlier_steps: int) -> tuple[Reals, Reals, Reals]:
        """The times, the states and the units, from the start on."""
        while self.status == Status.UNDER_WAY:
            self._check_effort(earlier_steps)
            self._take_block()
        times = np.concatenate(self._times)
        states = np.concatenate(self._states)
        self._states.clear()
        # A wrong recording may be the cause of a failure, so it is reported first.
        self._recording.check(times, states)
        if self.status == Status.OFF_TABLE:
            raise self._off_table()
        if self.status == Status.STALLED:
            raise self._stalled(states[-1])
        return times, states, np.concatenate(self._units)

    def _take_block(self) -> None:
        size = min(_LONGEST_BLOCK, 1 + _NODES_IN_A_BLOCK // len(self._recording.tape))
        times = np.empty(size)
        states = np.empty((size, len(self._recording.state)))
        units = np.empty(size)
        taken, status = self.march.advance(times, states, units)
        self.status = Status(status)
        self.steps += taken
        self._times.append(times[:taken])
        self._states.append(states[:taken])
        self._units.append(units[:taken])

    def _check_effort(self, earlier_steps: int) -> None:
        steps = earlier_steps + self.steps
        place = f"{steps:,} steps have reached only t = {self.march.time:.9g}"
        if steps > MAX_STEPS:
            raise ValueError(f"{place}; the limit is {MAX_STEPS:,}, so {_FEWER_STEPS}")
        # Each step keeps its state, time and unit, and they are copied once.
        step_bytes = 2 * (len(self._recording.state) + 2) * limits.REAL_BYTES
        limits.require_room(steps * step_bytes, f"{place}, so {_FEWER_STEPS}")
        needed = self._steps_foreseen()
        most = min(MAX_STEPS, limits.MAX_OUTPUT_BYTES // step_bytes)
        if needed > _HOPELESS * most:
            raise ValueError(
                f"{place}. At that pace the span needs {needed:.1e}, and the limit is "
                f"{most:,}, so {_FEWER_STEPS}"
            )

    def _steps_foreseen(self) -> float:
        """Those that the span needs, each time the steps have doubled; or else 0."""
        steps_before, covered_before = self._milestone
        is_due = self.steps >= max(2 * steps_before, _STEPS_TO_JUDGE // 2)
        # An event may come at any time.
        if not is_due or self._recording.event_node >= 0:
            return 0
        covered = abs(self.march.time - self._start)
        self._milestone = (self.steps, covered)
        pace = (covered - covered_before) / (self.steps - steps_before)
        if not steps_before or pace > _GAINING_PACE * covered_before / steps_before:
            return 0
        return abs(self._end - self.march.time) / pace

    def _off_table(self) -> ValueError:
        low, high = self._recording.tape.table_span(self.march.culprit)
        return ValueError(
            f"a function in the rate or the event is known only from {low:.9g} to "
            f"{high:.9g}, but at t = {self.march.time:.9g} it is needed beyond that; "
            "make it over a wider span, or stop before then"
        )

    def _stalled(self, state: Reals) -> ValueError:
        time = self.march.time
        y = state.view(complex) if self._recording.is_complex else state
        where = f"t = {time:.12g}, where y = {np.array2string(y, threshold=8)}"
        if np.abs(state).max() > _OVERFLOWING:
            return ValueError(
                f"the solution blows up at {where}; end the span before that, or "
                "integrate its logarithm"
            )
        return ValueError(
            f"the steps shrink to nothing at {where}: the solution blows up there, or "
            "the rate is singular or has a kink. End the span before that, or stop at "
            "an event. If a square root or a norm reaches zero, add a small constant "
            "under the root; if t is large for its steps, shift it to start at zero"
        )


def integrate(
    recording: Recording, start: float, ends: list[float], rtol: float | None
) -> tuple[Flow, tuple[float, ...]]:
    """The solution from the start to each end, ascending; and the times of events."""
    tolerance = _TIGHTEST if rtol is None else min(max(rtol, _TIGHTEST), _LOOSEST)
    times = np.array([start])
    states = recording.state[None]
    units = np.empty(0)
    spread = np.zeros(len(recording.state))
    event_times = []
    for end in ends:
        leg = Leg(recording, tolerance, start, end)
        new_times, new_states, new_units = leg.run(earlier_steps=len(units))
        if end < start:
            times = new_times[::-1].copy()
            states = new_states[::-1].copy()
            units = new_units[::-1].copy()
        else:
            times = np.concatenate([times, new_times[1:]])
            states = np.concatenate([states, new_states[1:]])
            units = np.concatenate([units, new_units])
        spread = np.maximum(spread, leg.march.spread)
        if leg.status == Status.AT_EVENT:
            event_times.append(leg.march.time)
    terms = _terms_for(tolerance)
    flow = Flow(recording.rate_tape, terms, times, states, units, _SAFETY * spread)
    return flow, tuple(event_times)


def _terms_for(tolerance: float) -> int:
    """A step costs order² and covers tolerance^(1/order); this makes that cheapest."""
    return 1 + max(_LOWEST_ORDER, math.ceil(1 - math.log(tolerance) / 2))

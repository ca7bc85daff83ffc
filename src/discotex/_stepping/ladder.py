"""Uneven steps. Each is a power of two times a tick, so few factors serve them all."""

from __future__ import annotations

import bisect
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core import Reals

Counts = NDArray[np.int64]

# A step changes by at most this share of the time that passes. So each length is taken
# several times, and the stencils between steps stay well conditioned.
_SLOPE = 1 / 8
#: A stride doubles only after so many steps, and if the new one has room for as many.
LEAST_STEPS = 11
# A limit that is a power of two but for rounding allows that stride.
_ROUNDING = 1e-9
# With so many binary digits after its first, a tick is within 7% of any length.
_TICK_BITS = 4


class Rung(NamedTuple):
    """So many steps of so many ticks."""

    stride: int
    steps: int


class Ladder:
    """Rungs (count, 2), one after another, each with its stride and its steps."""

    def __init__(self, rungs: Counts) -> None:
        self.rungs = rungs
        self._strides = rungs[:, 0]
        #: (count + 1,): the steps and the ticks before each rung, and in all.
        self._steps_before = np.zeros(len(rungs) + 1, np.int64)
        self._ticks_before = np.zeros(len(rungs) + 1, np.int64)
        self._steps_before[1:] = rungs[:, 1].cumsum()
        self._ticks_before[1:] = (self._strides * rungs[:, 1]).cumsum()
        self.steps = int(self._steps_before[-1])
        self.ticks = int(self._ticks_before[-1])

    def rung_from(self, step: int) -> Rung:
        """What is left of the rung that a step is in."""
        index = self._index(step)
        steps_left = self._steps_before[index + 1] - step
        return Rung(int(self._strides[index]), int(steps_left))

    def ticks_after(self, steps: Counts) -> Counts:
        """The ticks that so many steps cover."""
        index = self._index(steps)
        within = steps - self._steps_before[index]
        return self._ticks_before[index] + within * self._strides[index]

    def steps_after(self, ticks: Reals) -> Reals:
        """The reverse, with fractions of steps."""
        return np.interp(ticks, self._ticks_before, self._steps_before)

    def _index(self, steps: Counts | int) -> Counts:
        return self._steps_before[1:-1].searchsorted(steps, side="right")


class StepLimits(NamedTuple):
    """The longest step (samples,) at some ascending times, and linearly in between."""

    times: Reals
    longest: Reals

    def at(self, times: Reals) -> Reals:
        return np.interp(times, self.times, self.longest)

    def within(self, other: StepLimits) -> StepLimits:
        """The lesser of two limits. The other one holds only between its own ends."""
        times = np.union1d(self.times, other.times)
        theirs = np.interp(times, other.times, other.longest, math.inf, math.inf)
        return StepLimits(times, np.minimum(self.at(times), theirs))

    def gradual(self) -> StepLimits:
        """The largest limits below these that change no faster than steps may."""
        rise = _SLOPE * self.times
        from_before = np.minimum.accumulate(self.longest - rise) + rise
        from_after = np.minimum.accumulate((self.longest + rise)[::-1])[::-1] - rise
        # At huge times these sums are rounded, so the limits themselves are kept too.
        least = np.minimum(from_before, from_after).clip(self.longest.min())
        return StepLimits(self.times, np.minimum(least, self.longest))

    def count_steps(self, tick: float) -> float:
        """About how many steps a ladder with this tick would take."""
        between = np.sqrt(self.longest[1:] * self.longest[:-1])
        strides = 2 ** np.floor(np.log2(np.maximum(between / tick, 1)) + _ROUNDING)
        return float(np.sum(np.diff(self.times) / (strides * tick)))


class Climber:
    """Chooses rung after rung, each with the longest stride that some limits allow.

    Ticks are counted from the first time of the limits. No stride is below one.

    Attributes
    ----------
    ticks : int
        How far it has come.
    rungs : list of Rung
    """

    def __init__(self, limits: StepLimits, tick: float) -> None:
        times, longest = limits.gradual()
        self._places = (times - times[0]) / tick
        self._allowed = longest / tick * (1 + _ROUNDING)
        self._end = round(self._places[-1])
        self._barriers: dict[int, tuple[list[float], list[float]]] = {}
        self.ticks = 0
        self.rungs: list[Rung] = []

    @property
    def has_arrived(self) -> bool:
        """It stops on the last time if the limit there is one tick, or just past it."""
        return self.ticks >= self._end

    def could_double(self) -> bool:
        """Whether the limits would let the next rung have twice the latest stride."""
        stride, steps = self.rungs[-1]
        return steps >= LEAST_STEPS and self._room(2 * stride) >= LEAST_STEPS

    def climb(self, may_double: bool = True, patience: int = LEAST_STEPS) -> Rung:
        """Go on until the stride must halve, or could double after `patience` steps."""
        stride = self._next_stride(may_double)
        to_doubling = max(self._steps_to_doubling(stride), patience)
        steps = min(self._room(stride), to_doubling, self._steps_to(self._end, stride))
        rung = Rung(stride, int(steps))
        self.ticks += stride * rung.steps
        if self.rungs and self.rungs[-1].stride == stride:
            self.rungs[-1] = Rung(stride, self.rungs[-1].steps + rung.steps)
        else:
            self.rungs.append(rung)
        return rung

    def ladder(self) -> Ladder:
        """The whole of it, with any rungs that are left chosen by the limits alone."""
        while not self.has_arrived:
            self.climb()
        return Ladder(np.array(self.rungs, np.int64))

    def _next_stride(self, may_double: bool) -> int:
        if not self.rungs:
            stride = 2 ** max(0, math.floor(math.log2(self._allowed[0])))
        elif may_double and self.could_double():
            return 2 * self.rungs[-1].stride
        else:
            stride = self.rungs[-1].stride
        while self._room(stride) < 1:
            stride //= 2
        return stride

    def _steps_to_doubling(self, stride: int) -> float:
        if self._room(2 * stride) >= 2 * LEAST_STEPS:
            return 0
        _, ends = self._barriers_to(2 * stride)
        return self._steps_to(ends[bisect.bisect_right(ends, self.ticks)], stride)

    def _steps_to(self, place: float, stride: int) -> float:
        if place == math.inf:
            return math.inf
        return math.ceil((place - self.ticks) / stride)

    def _room(self, stride: int) -> float:
        """How many steps of a stride the limits allow from here."""
        starts, ends = self._barriers_to(stride)
        start = starts[bisect.bisect_right(ends, self.ticks)]
        if stride == 1 or start == math.inf:
            return math.inf
        return max((start - self.ticks) // stride, 0)

    def _barriers_to(self, stride: int) -> tuple[list[float], list[float]]:
        """The starts and the ends of the stretches that forbid a stride, up to ∞."""
        if stride not in self._barriers:
            excess = self._allowed - stride
            is_barred = excess < 0
            [before] = (is_barred[1:] != is_barred[:-1]).nonzero()
            share = excess[before] / (excess[before] - excess[before + 1])
            gaps = self._places[before + 1] - self._places[before]
            changes = (self._places[before] + share * gaps).tolist()
            if is_barred[0]:
                # The first barrier starts before the first tick.
                changes.insert(0, -1.0)
            changes += [math.inf, math.inf]
            self._barriers[stride] = (changes[::2], changes[1::2])
        return self._barriers[stride]


def choose_tick(limits: StepLimits, must_land: bool) -> tuple[StepLimits, float]:
    """The tick that needs the fewest steps, and the limits with their ends on ticks.

    It has so few binary digits that all times are exact, however early the start. With
    `must_land`, the steps shorten so as to stop by the last time, and not just past it.
    """
    times, longest = limits
    shortest = longest.min()
    last_digit = 2.0 ** (math.floor(math.log2(shortest)) - _TICK_BITS)
    last_digit = max(last_digit, math.ulp(2 * np.abs(times).max()))
    most = max(math.floor(shortest / last_digit), 1)
    choices = last_digit * np.arange(most // 2 + 1, most + 1)
    tick = float(min(choices, key=limits.gradual().count_steps))

    start = tick * math.floor(times[0] / tick)
    to_whole = math.floor if must_land else math.ceil
    end = tick * to_whole(times[-1] / tick)
    times = np.concatenate([[start], times[(times > start) & (times < end)], [end]])
    longest = limits.at(times)
    if must_land:
        longest[-1] = tick
    return StepLimits(times, longest), tick

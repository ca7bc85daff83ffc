"""The steps of a run, and which of them are kept."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core import Reals
from .._support import checks
from .._support.limits import MAX_STEPS, REAL_BYTES
from .._support.results import Frozen, fields_of
from .ladder import Ladder

StepNumbers = NDArray[np.int64]

# The series kernels work on tiles of this many times, so whole tiles waste nothing.
_TILE = 32
# A block should fit in this much cache. But with fewer tiles, Python's share of the
# time is too large, and with more there is nothing to gain.
_BLOCK_BYTES = 2**21
_FEWEST_TILES = 2
_MOST_TILES = 8
# A step of this many doubles is so much work that blocks are kept short, for Ctrl-C.
_HUGE_STEP = 2**17
_SHORT_BLOCK = 8

# With six steps, values between them are about as accurate as a step of order 12.
_LEAST_STENCIL = 6
# The relative rounding error that a user's times may have.
_ROUNDING = 1e-14
# A count of steps this little above a whole number is that number.
_COUNT_SLACK = 1e-9
# A step must span so many units in the last place of the time.
_LEAST_ULPS = 64
# A time within this much of a step from one may be rounded to either side of it.
_NEAR_A_STEP = 1e-3


class Stretch(NamedTuple):
    """Equal steps, by the numbers of their first and last times.

    Neighbouring stretches share one time.
    """

    first: int
    last: int
    #: The length of each step, in ticks.
    stride: int = 1

    @property
    def steps(self) -> int:
        return self.last - self.first

    @property
    def first_new(self) -> int:
        """The first time that no earlier block has."""
        return self.first + 1 if self.first else 0

    @property
    def new(self) -> slice:
        """Those of its own times that no earlier block has."""
        return slice(self.first_new - self.first, None)


def count_steps(duration: float, steps: Any, dt: Any) -> int:
    """The number of equal steps: `steps`, or the fewest no longer than `dt`."""
    if (steps is None) == (dt is None):
        raise ValueError("give either steps or dt, and not both")
    if steps is not None:
        return checks.integer("steps", steps, 1, MAX_STEPS)
    ratio = abs(duration) / checks.positive("dt", dt)
    if ratio > MAX_STEPS:
        raise ValueError(
            f"dt = {dt} needs {ratio:.3g} steps, "
            f"above the limit of {MAX_STEPS:,}; raise dt"
        )
    return max(1, math.ceil(ratio * (1 - _ROUNDING) - _COUNT_SLACK))


def stencil_size(order: int) -> int:
    """The number of steps through which values between steps are interpolated."""
    return max(_LEAST_STENCIL, order // 2)


def output_times(t_eval: Any, start: float, end: float) -> Reals:
    """`t_eval` as an ascending array within the span."""
    times = np.atleast_1d(t_eval)
    if times.ndim != 1 or not checks.holds_reals(times) or not len(times):
        raise ValueError(
            f"t_eval must be a list of one or more real times, not {t_eval!r}"
        )
    times = times.astype(float)
    slack = _ROUNDING * max(abs(start), abs(end))
    is_inside = (times >= start - slack) & (times <= end + slack)
    if not is_inside.all():
        raise ValueError(
            f"t_eval has the time {times[~is_inside][0]}, "
            f"outside the span ({start}, {end})"
        )
    if (np.diff(times) < 0).any():
        raise ValueError("t_eval must be in ascending order; sort it")
    return times


@dataclass(frozen=True, eq=False)
class Schedule(Frozen):
    """`steps` steps from `start` to `end`: equal ones, or else those of a `ladder`.

    When they continue a run, they are numbered from `offset`. Every `save_every`-th
    is kept; or with `t_eval`, the `stencil` steps around each of those times.
    """

    start: float
    end: float
    steps: int
    save_every: int = 1
    t_eval: Reals | None = None
    stencil: int = _LEAST_STENCIL
    offset: int = 0
    ladder: Ladder | None = None
    #: How many more ticks than steps there were before `start`.
    spared: int = 0

    @classmethod
    def checked(
        cls,
        span: tuple[float, float],
        steps: Any,
        dt: Any = None,
        *,
        save_every: Any = None,
        t_eval: Any = None,
        order: int = 2,
    ) -> Schedule:
        """A schedule from a user's arguments."""
        start, end = span
        count = count_steps(end - start, steps, dt)
        shortest = _LEAST_ULPS * math.ulp(max(abs(start), abs(end)))
        if abs(end - start) / count < shortest:
            raise ValueError(
                f"{count} steps are too short to tell apart in the span "
                f"({start}, {end}); take fewer"
            )
        if t_eval is not None and save_every is not None:
            raise ValueError("give t_eval or save_every, not both")
        every = 1
        if save_every is not None:
            every = checks.integer("save_every", save_every, 1, MAX_STEPS)
        times = None if t_eval is None else output_times(t_eval, start, end)
        return cls(start, end, count, every, times, stencil_size(order))

    def plain(self) -> dict[str, Any]:
        """Its fields as data that names no private class."""
        rungs = None if self.ladder is None else self.ladder.rungs
        return fields_of(self) | {"ladder": rungs}

    @classmethod
    def from_plain(cls, fields: dict[str, Any]) -> Schedule:
        rungs = fields.get("ladder")
        fields = fields | {"ladder": None if rungs is None else Ladder(rungs)}
        return cls(**fields)

    def on_ladder(self, ladder: Ladder | None) -> Schedule:
        """The same span and output, in the steps of a ladder if there is one."""
        if ladder is None:
            return self
        return dataclasses.replace(self, steps=ladder.steps, ladder=ladder)

    @property
    def ticks(self) -> int:
        """How many of the shortest step would fill the span."""
        return self.steps if self.ladder is None else self.ladder.ticks

    @property
    def dt(self) -> float:
        """The tick. Each step is a whole number of these."""
        return (self.end - self.start) / self.ticks

    @property
    def last(self) -> int:
        """The number of the last time."""
        return self.offset + self.steps

    def times(self, first: int, last: int) -> Reals:
        """The times numbered `first` to `last`, both included."""
        elapsed = np.arange(first - self.offset, last + 1 - self.offset)
        if self.ladder is not None:
            elapsed = self.ladder.ticks_after(elapsed)
        times = self.start + self.dt * elapsed
        if last == self.last:
            times[-1] = self.end
        return times

    def time(self, step: int) -> float:
        if self.ladder is None and step != self.last:
            return self.start + self.dt * (step - self.offset)
        return float(self.times(step, step)[0])

    def blocks(
        self,
        doubles_per_step: int,
        first: int | None = None,
        most_tiles: int = _MOST_TILES,
    ) -> Iterator[Stretch]:
        """Blocks that stay in the cache, and cover the run from `first` on.

        On a ladder, each must still be cut into its `even_parts`.
        """
        size = _steps_per_block(doubles_per_step, most_tiles)
        for step in range(self.offset if first is None else first, self.last, size):
            yield Stretch(step, min(step + size, self.last))

    def even_parts(self, block: Stretch) -> list[Stretch]:
        """A block, cut wherever the step changes."""
        if self.ladder is None:
            return [block]
        parts = []
        first = block.first
        while first < block.last:
            stride, steps_left = self.ladder.rung_from(first - self.offset)
            parts.append(Stretch(first, min(first + steps_left, block.last), stride))
            first = parts[-1].last
        return parts

    def later_ends(self, block: Stretch, count: int) -> list[float]:
        """The times at which up to `count` like blocks after this one end."""
        if self.ladder is not None:
            return []
        starts = range(block.last, self.last, block.steps)[:count]
        lasts = [min(start + block.steps, self.last) for start in starts]
        return [self.time(last) for last in lasts]

    def kept(self, first: int, last: int) -> StepNumbers:
        """The steps from `first` to `last` whose state is stored."""
        if self.t_eval is not None:
            begin, stop = np.searchsorted(self._around_t_eval, [first, last + 1])
            return self._around_t_eval[begin:stop]
        every = self.save_every
        next_multiple = first + (-first) % every
        steps = np.arange(next_multiple, last + 1, every)
        misses_the_end = last == self.last and last % every != 0
        return np.append(steps, last) if misses_the_end else steps

    def keeps(self, step: int) -> bool:
        return len(self.kept(step, step)) > 0

    def count_kept(self, first: int) -> int:
        """How many of the steps from `first` on are stored, without listing them."""
        if self.t_eval is not None:
            return len(self.kept(first, self.last))
        every = self.save_every
        before_the_end = (self.last - 1) // every - (first - 1) // every
        return before_the_end + 1

    @functools.cached_property
    def _around_t_eval(self) -> StepNumbers:
        """The stencils of `t_eval`, and of both ends so that the run can go on."""
        assert self.t_eval is not None
        places = np.append((self.t_eval - self.start) / self.dt, [0, self.ticks])
        if self.ladder is not None:
            places = self.ladder.steps_after(places)
        either_side = np.append(places - _NEAR_A_STEP, places + _NEAR_A_STEP)
        following = np.ceil(either_side).astype(np.int64)
        size = min(self.stencil, self.steps + 1)
        firsts = np.unique(np.clip(following - size // 2, 0, self.steps + 1 - size))
        return self.offset + np.unique(firsts[:, None] + np.arange(size))


def _steps_per_block(doubles_per_step: int, most_tiles: int) -> int:
    if doubles_per_step >= _HUGE_STEP:
        return _SHORT_BLOCK
    times_in_cache = _BLOCK_BYTES // (REAL_BYTES * doubles_per_step)
    tiles = min(max(times_in_cache // _TILE, _FEWEST_TILES), most_tiles)
    return tiles * _TILE - 1

"""The steps of a run, and which of them are kept."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support import checks
from .._support.results import Frozen

# The series kernels work on this many times at once, so blocks of a multiple of it waste nothing.
_TILE = 32
_BLOCK_BYTES = 2**21


def count_steps(length: float, steps: Any, dt: Any) -> int:
    """The number of equal steps: `steps`, or the fewest that are no longer than `dt`."""
    if (steps is None) == (dt is None):
        raise ValueError("give either steps or dt, and not both")
    if steps is not None:
        return checks.integer("steps", steps, 1, checks.MAX_STEPS)
    ratio = abs(length) / checks.positive("dt", dt)
    if ratio > checks.MAX_STEPS:
        raise ValueError(f"dt = {dt} needs {ratio:.3g} steps, above the limit of {checks.MAX_STEPS:,}; raise dt")
    return max(1, math.ceil(ratio * (1 - 1e-14) - 1e-9))


def stencil_size(order: int) -> int:
    """The number of steps through which values between steps are interpolated."""
    return max(6, order // 2)


def output_times(t_eval: Any, start: float, end: float) -> NDArray[np.float64]:
    """`t_eval` as an ascending array within the span."""
    times = np.atleast_1d(t_eval)
    if times.ndim != 1 or times.dtype.kind not in "fiu" or not len(times):
        raise ValueError(f"t_eval must be a list of one or more real times, not {t_eval!r}")
    times = times.astype(float)
    slack = 1e-14 * max(abs(start), abs(end))
    outside = ~((times >= start - slack) & (times <= end + slack))
    if outside.any():
        raise ValueError(f"t_eval has the time {times[outside][0]}, outside the span ({start}, {end})")
    if (np.diff(times) < 0).any():
        raise ValueError("t_eval must be in ascending order; sort it")
    return times


@dataclass(frozen=True, eq=False)
class Schedule(Frozen):
    """`steps` equal steps from `start` to `end`, numbered from `offset` when they continue a run."""

    start: float
    end: float
    steps: int
    save_every: int = 1
    t_eval: NDArray[np.float64] | None = None
    stencil: int = 6
    offset: int = 0

    @classmethod
    def checked(
        cls, span: tuple[float, float], steps: Any, dt: Any, save_every: Any, t_eval: Any = None, order: int = 2
    ) -> Schedule:
        """A schedule from a user's arguments."""
        start, end = span
        count = count_steps(end - start, steps, dt)
        if abs(end - start) / count < 64 * math.ulp(max(abs(start), abs(end))):
            raise ValueError(f"{count} steps are too short to tell apart in the span ({start}, {end}); take fewer")
        if t_eval is not None and save_every is not None:
            raise ValueError("give t_eval or save_every, not both")
        every = 1 if save_every is None else checks.integer("save_every", save_every, 1, checks.MAX_STEPS)
        times = None if t_eval is None else output_times(t_eval, start, end)
        return cls(start, end, count, every, times, stencil_size(order))

    @property
    def dt(self) -> float:
        return (self.end - self.start) / self.steps

    @property
    def last(self) -> int:
        return self.offset + self.steps

    def times(self, first: int, last: int) -> NDArray[np.float64]:
        """The times of the steps `first` to `last`, both included."""
        times = self.start + self.dt * np.arange(first - self.offset, last + 1 - self.offset)
        if last == self.last:
            times[-1] = self.end
        return times

    def blocks(self, doubles_per_step: int, first: int | None = None) -> Iterator[tuple[int, int]]:
        """Pairs (first, last) of steps that cover the rest of the run in blocks that stay in the cache."""
        fitting = _BLOCK_BYTES // (8 * doubles_per_step)
        size = min(max(fitting // _TILE, 2), 8) * _TILE - 1 if doubles_per_step < 2**17 else _TILE // 4
        for step in range(self.offset if first is None else first, self.last, size):
            yield step, min(step + size, self.last)

    @functools.cached_property
    def _support(self) -> NDArray[np.int64]:
        """The steps that interpolation to `t_eval` needs, with those at both ends for a continuation."""
        assert self.t_eval is not None
        places = np.append((self.t_eval - self.start) / self.dt, [0, self.steps])
        size = min(self.stencil, self.steps + 1)
        # Rounding may put a time that lies on a step on either side of it.
        following = np.ceil(np.append(places - 1e-3, places + 1e-3)).astype(np.int64)
        firsts = np.unique(np.clip(following - size // 2, 0, self.steps + 1 - size))
        return self.offset + np.unique(firsts[:, None] + np.arange(size))

    def kept(self, first: int, last: int) -> NDArray[np.int64]:
        """The steps from `first` to `last` whose state is stored."""
        if self.t_eval is not None:
            return self._support[np.searchsorted(self._support, first) : np.searchsorted(self._support, last + 1)]
        steps = np.arange(first + -first % self.save_every, last + 1, self.save_every)
        return np.append(steps, last) if last == self.last and last % self.save_every else steps

    def count_kept(self, first: int) -> int:
        """How many of the steps from `first` on are stored."""
        if self.t_eval is not None:
            return len(self.kept(first, self.last))
        return (self.last - 1) // self.save_every - (first - 1) // self.save_every + 1

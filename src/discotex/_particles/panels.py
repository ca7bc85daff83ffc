"""Tracks over a block of short steps, from a panel of a few Chebyshev points in it.

The jumps are smooth in time. When many steps are taken in the time that they need to
change, computing them at these points and interpolating is as exact as computing them
at every step.
"""

from __future__ import annotations

import functools
import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from .._core import Reals
from .._core.chebyshev import size_and_tail
from .._core.panels import product
from .._problem.chart import Chart
from .._space.basis import chebyshev_basis
from .._support.floats import TINY
from .tracks import Track, Tracker

#: The panels of this many later blocks are computed along with one block's.
BLOCKS_AHEAD = 3
#: The points of a panel: one tile of the series kernels.
POINTS = 32
_BASIS = chebyshev_basis(POINTS - 1)
# With fewer times in a block there is little to gain. With more, a pulse that the
# steps resolve could go unseen.
_FEWEST_TIMES = 96
_MOST_TIMES = 520
# After failures, panels are tried again within so many blocks.
_LONGEST_PAUSE = 64
# A record needs only g and its rate.
_BRIEF_DERIVATIVES = 2

# The relative noise in a computed jump; and that of a time, in units of its last place.
_ROUND_OFF = 4e-15
_TIME_ULPS = 4
# Jumps are compared at this much of the chart's length from the particle, where all
# of them still matter.
_REACH = 1 / 8


class Panels:
    """Gives the tracks of block after block by interpolation, wherever that is exact.

    It looks ahead while it succeeds. After each failure it pauses for twice as many
    blocks as before, so that a rough source costs little.
    """

    def __init__(self, tracker: Tracker) -> None:
        self._tracker = tracker
        #: The particles' tracks on the panel of each block to come.
        self._ready: deque[list[Track]] = deque()
        self._pause_left = 0
        self._next_pause = 1

    def tracks(
        self, tau: Reals, derivatives: int, later_ends: Sequence[float], is_brief: bool
    ) -> list[Track] | None:
        """The tracks at the next block's even times; None if they must be computed.

        The arguments are those of `Drive.tracks`.
        """
        if self._pause_left:
            self._pause_left -= 1
            return None
        if not self._ready:
            if not _FEWEST_TIMES <= len(tau) <= _MOST_TIMES:
                return None
            has_just_failed = self._next_pause > 1
            ahead = () if has_just_failed else later_ends
            self._compute([tau[0], tau[-1], *ahead], derivatives)
        panel = self._ready.popleft()
        chart = self._tracker.mesh.chart
        if not all(_can_interpolate(track, chart, tau) for track in panel):
            self._back_off()
            return None
        self._next_pause = 1
        wanted = _BRIEF_DERIVATIVES if is_brief else derivatives
        return [_interpolate(track, len(tau), wanted) for track in panel]

    def _compute(self, ends: list[float], derivatives: int) -> None:
        """Make the panels between the given times, all in one call."""
        starts = np.array(ends[:-1])[:, None]
        stops = np.array(ends[1:])[:, None]
        # The last point of each is its exact end.
        inner = starts + (stops - starts) * (1 + _BASIS.points[:-1]) / 2
        times = np.hstack([inner, stops]).ravel()
        tracks = self._tracker.compute(times, derivatives)
        for first in range(0, len(times), POINTS):
            panel = slice(first, first + POINTS)
            self._ready.append([track.at(panel) for track in tracks])

    def _back_off(self) -> None:
        self._ready.clear()
        self._pause_left = self._next_pause
        self._next_pause = min(2 * self._next_pause, _LONGEST_PAUSE)


def _can_interpolate(track: Track, chart: Chart, tau: Reals) -> bool:
    """Whether a track on a panel gives ξ and g to round-off, within the chart."""
    places = track.places.tolist()
    lowest = min(places)
    highest = max(places)
    duration = float(tau[-1] - tau[0])
    # The chart's length in σ has at most one summit, so it is least at one of these.
    length = min(chart.sigma_length(lowest), chart.sigma_length(highest))
    # The times themselves are rounded, which shows as noise in what changes quickly.
    noise = _ROUND_OFF + _TIME_ULPS * math.ulp(max(-tau[0], tau[-1])) / duration

    # Between its points the interpolant cannot overshoot by the whole range of ξ.
    low, high = chart.ends
    stays_inside = low < 2 * lowest - highest and 2 * highest - lowest < high
    path_noise = noise * length + math.ulp(max(-lowest, highest))
    _, path_tail = size_and_tail(track.places[:, None, None], _BASIS.tail)
    if not (stays_inside and path_tail <= path_noise):
        return False

    # The size of each term of g, and of its change between points.
    _, _, columns, count = track.g.shape
    reach = length / chart.units.sigma * _REACH
    weights = np.empty((2, columns, count))
    weights[:] = reach ** np.arange(float(count))
    weights[1] *= duration / chart.units.time / POINTS
    terms = track.g[:, :2].reshape(POINTS, 2, -1)
    return is_resolved(terms, noise, weights.reshape(2, -1))


def is_resolved(samples: Reals, noise: float, weights: Reals | None = None) -> bool:
    """Whether samples (points, groups, n) end in coefficients below their noise.

    That is relative to the largest of them, all times any `weights` (groups, n).
    """
    size, tail = size_and_tail(samples, _BASIS.tail, weights)
    return tail <= noise * size < math.inf


def _interpolate(panel: Track, times: int, derivatives: int) -> Track:
    matrix = _from_rows(times)
    # Only the change of ξ is interpolated, so that a particle at rest stays put.
    start = panel.xi[:, :1]
    xi = product(panel.xi - start, matrix)
    xi += start
    leading = product(_as_matrix(panel.leading, -1, POINTS), matrix)
    leading = leading.reshape(*panel.leading.shape[:-1], times)
    g = _g_at_even_times(panel, times, derivatives)
    return Track(xi, np.empty(times, np.intp), leading, g, panel.time_unit, panel)


def _g_at_even_times(panel: Track, times: int, derivatives: int) -> Reals:
    g = product(to_even_times(times), _as_matrix(panel.g[:, :derivatives], POINTS, -1))
    return g.reshape(times, derivatives, *panel.g.shape[2:])


def _as_matrix(values: Reals, rows: int, columns: int) -> Reals:
    return np.ascontiguousarray(values).reshape(rows, columns)


def completed(track: Track) -> Track:
    """A track with all the derivatives of g, even if it was made brief."""
    panel = track.panel
    if panel is None or panel.g.shape[1] == track.g.shape[1]:
        return track
    return track._replace(g=_g_at_even_times(panel, len(track.g), panel.g.shape[1]))


@functools.lru_cache(maxsize=8)
def to_even_times(times: int) -> Reals:
    """The matrix (times, points) of barycentric interpolation, exact at both ends."""
    return _interpolation(np.linspace(-1, 1, times))


@functools.lru_cache(maxsize=8)
def _from_rows(times: int) -> Reals:
    """The same, transposed: for values with the points along their rows."""
    return to_even_times(times).T.copy()


@functools.lru_cache(maxsize=8)
def to_ends_of_steps(times: int) -> Reals:
    """The matrix (2 points, points) from a panel to the two ends of some steps.

    They are as long as those of the block, and start at the Chebyshev points between
    its first step and its last.
    """
    step = 2 / (times - 1)
    starts = -1 + (2 - step) * (1 + _BASIS.points) / 2
    return _interpolation(np.column_stack([starts, starts + step]).ravel())


def _interpolation(places: Reals) -> Reals:
    """The matrix (places, points), for places that run from −1 to 1."""
    weights = _BASIS.barycentric / (places[1:-1, None] - _BASIS.points + TINY)
    inner = weights / weights.sum(axis=1, keepdims=True)
    identity = np.eye(POINTS)
    return np.vstack([identity[0], inner, identity[-1]])

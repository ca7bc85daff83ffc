"""Tracks over a block of short steps, from a panel of a few Chebyshev points in it.

The jumps are smooth in time. When many steps are taken in the time that they need to
change, computing them at these points and interpolating is as exact as computing them
at every step.
"""

from __future__ import annotations

import functools
from collections import deque
from collections.abc import Sequence

import numpy as np

from .._core import Reals
from .._problem.chart import Chart
from .._space.basis import chebyshev_basis
from .._support.floats import TINY
from .tracks import Track, Tracker

#: The panels of this many later blocks are computed along with one block's.
BLOCKS_AHEAD = 3
# One tile of the series kernels.
_POINTS = 32
_BASIS = chebyshev_basis(_POINTS - 1)
# With fewer times in a block there is little to gain. With more, a pulse that the
# steps resolve could go unseen.
_FEWEST_TIMES = 96
_MOST_TIMES = 520
_LONGEST_PAUSE = 64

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
        self, tau: Reals, derivatives: int, later_ends: Sequence[float]
    ) -> list[Track] | None:
        """The tracks at the next block's even times; None if they must be computed.

        `later_ends` are the times at which the blocks after this one end.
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
        return [_interpolate(track, len(tau)) for track in panel]

    def _compute(self, ends: list[float], derivatives: int) -> None:
        """Make the panels between the given times, all in one call."""
        starts = np.array(ends[:-1])[:, None]
        stops = np.array(ends[1:])[:, None]
        # The last point of each is its exact end.
        inner = starts + (stops - starts) * (1 + _BASIS.points[:-1]) / 2
        times = np.hstack([inner, stops]).ravel()
        tracks = self._tracker.compute(times, derivatives)
        for first in range(0, len(times), _POINTS):
            panel = slice(first, first + _POINTS)
            self._ready.append([track.at(panel) for track in tracks])

    def _back_off(self) -> None:
        self._ready.clear()
        self._pause_left = self._next_pause
        self._next_pause = min(2 * self._next_pause, _LONGEST_PAUSE)


def _can_interpolate(track: Track, chart: Chart, tau: Reals) -> bool:
    """Whether a track on a panel gives ξ and g to round-off, within the chart."""
    xi = track.places
    duration = tau[-1] - tau[0]
    length = np.min(chart.sigma_length(xi))
    # The times themselves are rounded, which shows as noise in what changes quickly.
    noise = _ROUND_OFF + _TIME_ULPS * np.spacing(np.abs(tau).max()) / duration

    # Between its points the interpolant cannot overshoot by the whole range of ξ.
    low, high = chart.ends
    stays_inside = low < 2 * xi.min() - xi.max() and 2 * xi.max() - xi.min() < high
    path_noise = noise * length + np.spacing(np.abs(xi).max())
    if not (stays_inside and _is_resolved(xi, path_noise)):
        return False

    # The size of each term of g, and of its change between points.
    by_power = (length / chart.units.sigma * _REACH) ** np.arange(track.g.shape[-1])
    terms = track.g[:, :2] * by_power
    terms[:, 1] *= duration / chart.units.time / _POINTS
    return _is_resolved(terms.T, noise * np.abs(terms).max())


def _is_resolved(samples: Reals, tolerance: float) -> bool:
    """Whether the last Chebyshev coefficients of samples (..., points) are small."""
    return bool((np.abs(samples @ _BASIS.tail) <= tolerance).all())


def _interpolate(track: Track, times: int) -> Track:
    matrix = _to_even_times(times)
    # Only the change of ξ is interpolated, so that a particle at rest stays put.
    start = track.xi[:, :1]
    xi = start + (track.xi - start) @ matrix.T
    g = (matrix @ track.g.reshape(_POINTS, -1)).reshape(times, *track.g.shape[1:])
    split = np.empty(times, np.intp)
    return Track(xi, split, track.leading @ matrix.T, g, track.time_unit)


@functools.lru_cache(maxsize=8)
def _to_even_times(times: int) -> Reals:
    """The matrix (times, points) of barycentric interpolation, exact at both ends."""
    inner_times = np.linspace(-1, 1, times)[1:-1, None]
    weights = _BASIS.barycentric / (inner_times - _BASIS.points + TINY)
    inner = weights / weights.sum(axis=1, keepdims=True)
    identity = np.eye(_POINTS)
    return np.vstack([identity[0], inner, identity[-1]])

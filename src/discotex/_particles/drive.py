"""The tracks of a run, block after block, with each node on one side of each particle.

A node's side is decided by ξ alone. Computed twice, ξ could differ in its last digit
and put a node on two sides, so it is carried over wherever two blocks meet.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Generic, TypeVar

import numpy as np

from .._core import Reals
from .panels import Panels, completed
from .system_tracks import SystemTracker
from .tracks import Track, Tracker

# A particle is back where it began if it is within so many rounding errors of σ; the
# period that a user gives has errors of its own.
_BACK_AGAIN = 1e8


_Tracker = TypeVar("_Tracker", Tracker, SystemTracker)


class Drive(Generic[_Tracker]):
    """What the sources do in each block of a run.

    Parameters
    ----------
    places : list of float, optional
        ξ of each particle as the first state has it, if that comes from another run.
    period : float, optional
        The time at which the particles are back in their first places.
    """

    def __init__(
        self,
        tracker: _Tracker,
        places: Sequence[float] | None = None,
        period: float | None = None,
    ) -> None:
        self.tracker: _Tracker = tracker
        self._period = period
        self._first_places = places
        self._latest_places = places
        # Runs that share their worldlines must all use the steps' own times.
        self._panels: Panels | None = None
        if isinstance(tracker, Tracker) and not tracker.shares_worldlines:
            self._panels = Panels(tracker)
        #: Times that are to come, and the tracks at them.
        self._foreseen: tuple[Reals, list[Track]] | None = None

    def foresee(self, tau: Reals, derivatives: int) -> None:
        """Compute the tracks of several short blocks at once, which is quicker."""
        if not self._has_ended:
            self._foreseen = (tau, self.tracker.compute(tau, derivatives))

    def tracks(
        self,
        tau: Reals,
        derivatives: int,
        later_ends: Sequence[float] = (),
        is_brief: bool = False,
    ) -> list[Track]:
        """Each particle's g^(k), k < `derivatives`, at the next block's even times.

        `later_ends` are the times at which the blocks after this one end. If
        `is_brief`, a track with a panel has only g and its rate at the even times.
        """
        if self._has_ended:
            return []
        tracks = self._foreseen_tracks(tau)
        if tracks is None and self._panels is not None:
            tracks = self._panels.tracks(tau, derivatives, later_ends, is_brief)
        if tracks is None:
            tracks = self.tracker.compute(tau, derivatives)

        if self._first_places is None:
            self._first_places = [track.places[0] for track in tracks]
        for index, track in enumerate(tracks):
            if self._latest_places is not None:
                track.places[0] = self._latest_places[index]
            if tau[-1] == self._period:
                self._close_loop(track.places, self._first_places[index])
            track.split[:] = self.tracker.mesh.split(track.places)
        self._latest_places = [track.places[-1] for track in tracks]
        return tracks

    def put_back(self, tau: Reals, tracks: list[Track]) -> None:
        """Take back the latest tracks, so that they are the next to be given."""
        self._foreseen = (tau, [completed(track) for track in tracks])
        self._latest_places = [track.places[0] for track in tracks]

    @property
    def _has_ended(self) -> bool:
        """Whether the particles have all left the chart."""
        if self._latest_places is None:
            return False
        _, end = self.tracker.mesh.chart.ends
        return all(place >= end for place in self._latest_places)

    def _foreseen_tracks(self, tau: Reals) -> list[Track] | None:
        if self._foreseen is None:
            return None
        times, tracks = self._foreseen
        if tau[-1] >= times[-1]:
            self._foreseen = None
        first = int(np.searchsorted(times, tau[0]))
        return [track.at(slice(first, first + len(tau))) for track in tracks]

    def _close_loop(self, places: Reals, first: float) -> None:
        """End a period in the first place, if only rounding puts a node in between."""
        mesh = self.tracker.mesh
        is_back = abs(places[-1] - first) < _BACK_AGAIN * mesh.coincidence
        if is_back and mesh.split(places[-1]) != mesh.split(first):
            places[-1] = first

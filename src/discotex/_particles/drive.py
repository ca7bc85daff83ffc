"""The tracks of a run, block after block, with each node on one side of each particle.

A node's side is decided by ξ alone. Computed twice, ξ could differ in its last digit
and put a node on two sides, so it is carried over wherever two blocks meet.
"""

from __future__ import annotations

from collections.abc import Sequence

from .._core import Reals
from .panels import Panels
from .tracks import Track, Tracker

# A particle is back where it began if it is within so many rounding errors of σ; the
# period that a user gives has errors of its own.
_BACK_AGAIN = 1e8


class Drive:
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
        tracker: Tracker,
        places: Sequence[float] | None = None,
        period: float | None = None,
    ) -> None:
        self.tracker = tracker
        self._period = period
        self._first_places = places
        self._latest_places = places
        # Periodic runs share their worldlines, so all must use the steps' own times.
        self._panels = Panels(tracker) if period is None else None

    def tracks(
        self, tau: Reals, derivatives: int, later_ends: Sequence[float] = ()
    ) -> list[Track]:
        """Each particle's g^(k), k < `derivatives`, at the next block's even times.

        `later_ends` are the times at which the blocks after this one end.
        """
        tracks = None
        if self._panels is not None:
            tracks = self._panels.tracks(tau, derivatives, later_ends)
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

    def _close_loop(self, places: Reals, first: float) -> None:
        """End a period in the first place, if only rounding puts a node in between."""
        mesh = self.tracker.mesh
        is_back = abs(places[-1] - first) < _BACK_AGAIN * mesh.coincidence
        if is_back and mesh.split(places[-1]) != mesh.split(first):
            places[-1] = first

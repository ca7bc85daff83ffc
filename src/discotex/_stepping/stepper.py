"""What every way of stepping does: prepare a block of steps, and march through it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._core import Reals, sources
from .._particles.drive import Drive
from .._particles.tracks import Track
from .._space.operator import Operator


class Block(NamedTuple):
    """What the sources do in a block of steps."""

    #: The particles at the steps' ends.
    tracks: list[Track]
    #: (steps + 1, columns, 2 nodes): room for the states, which holds at first what
    #: each step adds to its result.
    states: Reals
    #: What the march needs besides, on the nodes from `window` on; None if unforced.
    forcing: Reals | None = None
    window: int = 0


class Stepper(ABC):
    """A way of stepping, fixed for one operator and one Δτ."""

    @abstractmethod
    def prepare(
        self, drive: Drive, tau: Reals, later_ends: Sequence[float] = ()
    ) -> Block:
        """All about the steps between the times `tau` that is not the state itself."""

    @abstractmethod
    def advance(self, block: Block) -> None:
        """Fill in block.states[1:], once block.states[0] is set."""

    def march_freely(self, start: Reals, steps: int) -> Reals:
        """The states (steps + 1, columns, 2 nodes) from `start`, without sources."""
        states = np.zeros((steps + 1, *start.shape))
        states[0] = start
        self.advance(Block([], states))
        return states


def empty_states(drive: Drive, times: int) -> Reals:
    tracker = drive.tracker
    return np.zeros((times, tracker.columns.count, tracker.mesh.state_size))


def add_source_vectors(
    operator: Operator, track: Track, window: int, out: Reals
) -> None:
    """Add a particle's s^(k) to out (times, k, columns, nodes from `window` on)."""
    sources.add_vectors(
        track.g,
        track.places,
        track.split,
        operator.mesh.nodes,
        operator.blocks,
        operator.pointwise,
        window,
        out,
    )

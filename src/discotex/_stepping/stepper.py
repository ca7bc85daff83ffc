"""What every way of stepping does: prepare a block of steps, and march through it."""

from __future__ import annotations

import functools
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._core import Indices, Reals, crossings, march, sources
from .._particles.drive import Drive
from .._particles.tracks import Track
from .._space.mesh import Mesh
from .._space.operator import Operator

# Untouched pages are free. An array of this many doubles gets huge pages, and stops
# malloc from returning each block's other arrays to the system, only to fault them in
# again. That pays once a block has this many times.
_LARGE_ARRAY = 2**20
_LONG_BLOCK = 100
# glibc holds on to twice the largest block that it has freed. After one of so many
# bytes, that covers all the runs of a solve.
_FREED_BYTES = 3 * 2**23


@functools.cache
def _keep_freed_memory() -> None:
    march.touch_and_free(_FREED_BYTES)


class Workspace:
    """Memory that serves block after block, each until the next is prepared."""

    def __init__(self) -> None:
        _keep_freed_memory()
        self._memory = np.empty(0)

    def room_for(self, doubles: int, times: int) -> Reals:
        """At least so many doubles, for a block of so many times."""
        if len(self._memory) < doubles:
            at_least = _LARGE_ARRAY if times > _LONG_BLOCK else 0
            self._memory = np.empty(max(doubles, at_least))
        return self._memory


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

    #: It needs the tracks' g^(k) for k below this.
    derivatives: int
    #: Where it keeps a block's forcing, if it needs room for that. A march gives the
    #: same one to all the steppers that take turns in it.
    workspace: Workspace

    @abstractmethod
    def prepare(
        self, drive: Drive, tau: Reals, later_ends: Sequence[float] = ()
    ) -> Block:
        """All about the steps between the times `tau` that is not the state itself."""

    @abstractmethod
    def advance(self, block: Block) -> None:
        """Fill in block.states[1:], once block.states[0] is set."""

    def next_order(self) -> Stepper | None:
        """The same step by the rule of the next higher order.

        None for an explicit rule, whose stable steps leave no mode too stiff for them.
        """
        return None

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
    """Add a particle's s^(k) to out (times, k, columns, nodes from `window` on).

    The k derivatives are in the chart's unit of time, and s itself in the user's.
    """
    mesh = operator.mesh
    blocks, pointwise = operator.on_jumps
    sources.add_vectors(
        track.g,
        mesh.in_units(track.places),
        track.split,
        mesh.nodes_in_units,
        blocks,
        pointwise,
        window,
        out,
    )


def switched_jumps(mesh: Mesh, track: Track, crossed: Indices, weights: Reals) -> Reals:
    """Ξ Σ_k weights[k] (g^(k), g^(k+1)) at the ends of steps: (crossings, 2, columns).

    The k derivatives are in the chart's unit of time, and Π's own in the user's.
    """
    places = mesh.in_units(track.places)
    jumps = crossings.switch(crossed, track.g, places, mesh.nodes_in_units, weights)
    if not mesh.chart.units.are_one:
        jumps[:, 1] /= mesh.chart.units.time
    return jumps

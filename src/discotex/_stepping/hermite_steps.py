"""Steps of the Hermite rule over a block of times."""

from __future__ import annotations

import functools
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from .._core import banded, crossings, forcing, march, propagator, sources
from .._particles.crossing_times import crossing_times
from .._particles.drive import Drive, Track, Worldlines
from .._space.operator import Operator
from .rule import Rule

Array = NDArray[np.float64]
_LARGE_ARRAY, _LONG_BLOCK = 2**20, 100


class Block(NamedTuple):
    """What the sources do in a block of steps."""

    #: The particles at the steps' ends.
    tracks: list[Track]
    #: (steps + 1, columns, 2 nodes): room for the states, holding what each step adds to its result.
    states: Array
    #: What the march needs besides, on the nodes from `window` on; None without sources.
    forcing: Array | None = None
    window: int = 0


class Stepper(Protocol):
    """A way of stepping, fixed for one operator and one Δτ."""

    def prepare(self, drive: Drive, tau: Array, worldlines: Worldlines | None = None) -> Block:
        """Everything about the steps between the times `tau` that does not depend on the state."""

    def advance(self, block: Block) -> None:
        """Fill in block.states[1:], once block.states[0] is set."""


@functools.lru_cache(maxsize=8)
def rough_vector(size: int) -> Array:
    """A fixed vector with no symmetry, which has a part along every mode. It must not be written to."""
    return np.cos(np.arange(size) ** 2.0)


def empty_states(drive: Drive, times: int) -> Array:
    return np.zeros((times, drive.columns[-1].stop, 2 * len(drive.operator.mesh.nodes)))


def add_source_vectors(operator: Operator, track: Track, window: int, out: Array) -> None:
    sources.add_vectors(
        track.g, track.xi[0], track.split, operator.mesh.nodes, operator.blocks, operator.pointwise, window, out
    )


class HermiteStepper:
    """The Hermite rule with its source vectors and crossing corrections.

    With `explicit`, the factors of HFH are multiplied out into dense matrices. Otherwise each step solves
    with the banded factors.
    """

    def __init__(self, operator: Operator, rule: Rule, timed: bool, explicit: bool) -> None:
        self._operator, self._rule, self._timed = operator, rule, timed
        self._memory = np.empty(0)
        self._matrices: tuple[Any, ...]
        if explicit:
            first, second = operator.dense_blocks()
            resolvents = np.array([propagator.wave_resolvent(first, second, kappa) for kappa in rule.kappas])
            self._march: Any = march.advance
            self._matrices = propagator.products(resolvents, rule.residues, rule.half, len(first))
        else:
            weights = -(rule.kappas[:, None] ** np.arange(3)) * [-1, 1, 1]
            factors = banded.factor(operator.blocks, operator.geometry.shares, weights)
            self._march = banded.advance
            self._matrices = *factors, rule.kappas, rule.residues

    def prepare(self, drive: Drive, tau: Array, worldlines: Worldlines | None = None) -> Block:
        operator, rule = self._operator, self._rule
        tracks = drive.tracks(tau, rule.half + 2, worldlines)
        states = empty_states(drive, len(tau))
        if not tracks:
            return Block(tracks, states)
        window, width = operator.mesh.window([track.split for track in tracks])
        vectors, slots = self._workspace(len(tau), states.shape[1], width)
        for track in tracks:
            add_source_vectors(operator, track, window, vectors)
        forcing.mix(vectors, rule.mixing, slots)
        psi_weights = rule.mixing[:, 1, 0].copy()
        for index, track in enumerate(tracks):
            crossed = crossings.detect(track.split)
            if not len(crossed):
                continue
            if self._timed:
                corrections = self._timed_corrections(drive, index, tau, crossed)
            else:
                corrections = crossings.switch(crossed, track.g, track.xi[0], operator.mesh.nodes, rule.end_weights)
            forcing.add_crossings(
                crossed, corrections, operator.blocks, psi_weights, rule.constant, window, slots, states
            )
        return Block(tracks, states, slots, window)

    def _workspace(self, times: int, columns: int, width: int) -> tuple[Array, Array]:
        """Zeros for the source vectors, and room for the forcing. Fresh memory for each block would cost more."""
        size = self._rule.half * columns * width
        if len(self._memory) < 2 * times * size:
            # Untouched pages are free. One large array gets huge pages, and stops malloc from returning the
            # other arrays of each block to the system, only to fault them in again.
            self._memory = np.empty(max(2 * times * size, _LARGE_ARRAY if times > _LONG_BLOCK else 0))
        vectors, slots = self._memory[: times * size], self._memory[times * size : (2 * times - 1) * size]
        vectors.fill(0)
        return vectors.reshape(times, -1, columns, width), slots.reshape(-1, times - 1, columns, width)

    def _timed_corrections(self, drive: Drive, index: int, tau: Array, crossed: NDArray[np.intp]) -> Array:
        mesh = self._operator.mesh
        moments = crossing_times(drive.positions[index], mesh.chart, tau, crossed, mesh.nodes)
        ascending, order = np.unique(moments, return_inverse=True)
        jumps = drive.time_jumps(index, ascending, self._rule.order + 2)[order]
        return crossings.timed(crossed, jumps, tau[crossed[:, 0] + 1] - moments, self._rule.end_weights)

    def advance(self, block: Block) -> None:
        self._march(*self._matrices, block.forcing, block.window, block.states)

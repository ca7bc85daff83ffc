"""The stored steps of a run: arrays from which any value in it can be interpolated."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core import Reals, Scalars, interpolate, march
from .._particles.tracks import Track
from .._space.mesh import Mesh
from .._stepping.schedule import StepNumbers, Stretch
from .._support import limits
from .._support.results import Frozen

#: Along the first axis of `state` and `g`.
PSI = 0
PI = 1
# Beyond so many rounding errors of σ from a particle, any formula has the right side.
_CLEARANCE = 1e6


@dataclass(frozen=True, eq=False)
class Record(Frozen):
    """The state and the particles at some steps.

    A node exactly at a particle holds the limit from smaller σ.
    """

    #: (times,): each step's number, and its chart time.
    steps: StepNumbers
    times: Reals
    #: (2, times, nodes): Ψ and Π.
    state: Scalars
    #: (sources, times, 2): ξ and dξ/dτ.
    xi: Reals
    #: (2, sources, times, jumps + 1): the coefficients of g and ∂τg, in powers of σ − ξ
    #: over the chart's unit of σ.
    g: Scalars

    @property
    def psi(self) -> Scalars:
        """Ψ (times, nodes)."""
        return self.state[PSI]

    @property
    def pi(self) -> Scalars:
        """Π (times, nodes)."""
        return self.state[PI]

    @property
    def places(self) -> Reals:
        """ξ (sources, times), as a contiguous copy."""
        return self.xi[..., 0].copy()

    def select(self, rows: Any) -> Record:
        """The record of some of the steps."""
        return Record(
            np.ascontiguousarray(self.steps[rows]),
            np.ascontiguousarray(self.times[rows]),
            np.ascontiguousarray(self.state[:, rows]),
            np.ascontiguousarray(self.xi[:, rows]),
            np.ascontiguousarray(self.g[:, :, rows]),
        )

    def continued(self, count: int, multiplier: complex) -> Record:
        """The record of one period, with `count` more steps before it and after it."""
        steps = len(self.steps) - 1
        period = self.times[-1] - self.times[0]
        numbers = np.arange(-count, steps + count + 1)
        # Both ends of the period stay as they are.
        turns = np.where(numbers > steps, numbers - 1, numbers) // steps
        turns[numbers == steps] = 0
        same_phase = self.select(numbers - turns * steps)
        gains = (multiplier ** turns.astype(float))[:, None]
        return Record(
            same_phase.steps + turns * steps,
            same_phase.times + turns * period,
            same_phase.state * gains,
            same_phase.xi,
            same_phase.g * gains,
        )

    def spread(self, count: int) -> slice:
        """At most `count` rows, spread evenly from the first."""
        return slice(None, None, len(self.times) // count + 1)

    def is_clear_of_particles(self, sigma: Reals, mesh: Mesh) -> NDArray[np.bool_]:
        """Which points (points,) surely have one side at the first step."""
        distances = np.abs(sigma - self.places[:, :1])
        return np.all(distances > _CLEARANCE * mesh.coincidence, axis=0)

    def smooth_part(self, mesh: Mesh, part: int) -> Scalars:
        """PSI or PI, less the jumps in each particle's element.

        The result is (times, elements, degree + 1).
        """
        out = np.empty((len(self.times), *mesh.index.shape), self.state.dtype)
        field = self.state[part]
        places = mesh.in_units(self.places)
        interpolate.smooth_part(field, self.g[part], places, mesh.nodes_in_units, out)
        return out


class RecordShape(NamedTuple):
    """What a record holds at each step."""

    nodes: int
    sources: int
    jumps: int
    is_complex: bool

    def require_room(self, steps: int) -> None:
        value_bytes = limits.COMPLEX_BYTES if self.is_complex else limits.REAL_BYTES
        # All come in pairs: Ψ and Π, g and its rate, ξ and its rate, step and time.
        field_pairs = self.nodes + self.sources * (self.jumps + 1)
        real_pairs = self.sources + 1
        per_step = 2 * (field_pairs * value_bytes + real_pairs * limits.REAL_BYTES)
        remedy = "keep fewer steps with save_every or t_eval"
        limits.require_room(steps * per_step, remedy)


class Marched(NamedTuple):
    """A block of steps that has been taken."""

    stretch: Stretch
    #: (times,)
    tau: Reals
    #: (times, columns, 2 nodes)
    states: Reals
    tracks: Sequence[Track]


class Recorder:
    """Collects up to `count` steps of one problem, in arrays allocated only once."""

    def __init__(self, count: int, shape: RecordShape) -> None:
        shape.require_room(count)
        kind = complex if shape.is_complex else float
        self._nodes = shape.nodes
        self._steps = np.empty(count, np.int64)
        self._times = np.empty(count)
        self._state = np.empty((2, count, shape.nodes), kind)
        self._xi = np.empty((shape.sources, count, 2))
        self._g = np.empty((2, shape.sources, count, shape.jumps + 1), kind)
        self._filled = 0

    def add(
        self, block: Marched, steps: StepNumbers, columns: slice = slice(None)
    ) -> None:
        """Store some steps of a block, from the problem's own columns."""
        if not len(steps):
            return
        first = block.stretch.first
        rows = _as_index(steps, first)
        new = self._claim(len(steps))
        self._steps[new] = steps
        self._times[new] = block.tau[rows]
        # From (time, column, Ψ or Π, ·) to (time, Ψ or Π, column, ·), which g has.
        fields = block.states.reshape(len(block.tau), -1, 2, self._nodes).swapaxes(1, 2)
        march.keep(fields[:, :, columns], steps, first, self._state[:, new].view(float))
        for index, track in enumerate(block.tracks):
            self._xi[index, new] = track.xi[:2, rows].T
            g = self._g[:, index, new]
            march.keep(track.g[:, :, columns], steps, first, g.view(float))
            if track.time_unit != 1:
                self._xi[index, new, 1] /= track.time_unit
                self._g[PI, index, new] /= track.time_unit

    def extend(self, record: Record) -> None:
        """Store all the steps of another record."""
        new = self._claim(len(record.steps))
        self._steps[new] = record.steps
        self._times[new] = record.times
        self._state[:, new] = record.state
        self._xi[:, new] = record.xi
        self._g[:, :, new] = record.g

    def withdraw(self, count: int) -> None:
        """Forget the last `count` steps."""
        self._filled -= count

    def record(self) -> Record:
        """The steps so far."""
        # Views, so that freezing the record leaves this recorder able to go on.
        whole = Record(
            self._steps[:], self._times[:], self._state[:], self._xi[:], self._g[:]
        )
        is_full = self._filled == len(self._steps)
        return whole if is_full else whole.select(slice(self._filled))

    def _claim(self, count: int) -> slice:
        self._filled += count
        return slice(self._filled - count, self._filled)


def _as_index(steps: StepNumbers, first: int) -> slice | StepNumbers:
    """Their rows in a block; as a slice, which saves a copy, if none is left out."""
    low = int(steps[0]) - first
    high = int(steps[-1]) - first
    if high - low + 1 == len(steps):
        return slice(low, high + 1)
    return steps - first

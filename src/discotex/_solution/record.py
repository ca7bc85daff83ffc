"""The stored steps of a run: plain arrays, from which any value in it can be interpolated."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core import interpolate
from .._particles.drive import Track
from .._space.grids import Mesh
from .._support import checks
from .._support.results import Frozen


def join_columns(columns: NDArray[np.float64], out: NDArray[Any]) -> None:
    """Write the real columns (1 or 2, ...) into a real or complex array (...)."""
    out.real = columns[0]
    if len(columns) == 2:
        out.imag = columns[1]


def split_columns(values: NDArray[Any], is_complex: bool) -> NDArray[np.float64]:
    """The real columns (1 or 2, ...) of an array (...)."""
    return np.array([values.real, values.imag] if is_complex else [values.real])


@dataclass(frozen=True, eq=False)
class Record(Frozen):
    """The state and the particles at some steps. A node exactly at a particle holds the smaller-σ limit."""

    #: (times,): each step's number, and its chart time.
    steps: NDArray[np.int64]
    times: NDArray[np.float64]
    #: (2, times, nodes): Ψ and Π.
    state: NDArray[Any]
    #: (sources, times, 2): ξ and dξ/dτ.
    xi: NDArray[np.float64]
    #: (2, sources, times, jumps + 1): the coefficients of g and g^(1).
    g: NDArray[Any]

    def select(self, rows: Any) -> Record:
        """The record of some of the steps."""
        arrays = self.steps[rows], self.times[rows], self.state[:, rows], self.xi[:, rows], self.g[:, :, rows]
        copies: list[Any] = [np.ascontiguousarray(array) for array in arrays]
        return Record(*copies)

    def is_clear_of_particles(self, sigma: NDArray[np.float64], mesh: Mesh) -> Any:
        """Which points (points,) are so far from every particle at the first step that rounding cannot change sides."""
        return (np.abs(sigma - self.xi[:, :1, 0]) > 1e6 * mesh.coincidence).all(axis=0)

    def smooth_part(self, mesh: Mesh, part: int) -> NDArray[Any]:
        """Ψ (part 0) or Π (part 1) less the jumps in each particle's element: (times, elements, size)."""
        out = np.empty((len(self.times), mesh.elements, mesh.degree + 1), self.state.dtype)
        interpolate.smooth_part(self.state[part], self.g[part], self.xi[..., 0].copy(), mesh.nodes, out)
        return out


class Recorder:
    """Collects up to `count` steps of one problem, in arrays that are allocated once."""

    def __init__(self, count: int, nodes: int, sources: int, jumps: int, is_complex: bool) -> None:
        self.check_size(count, nodes, sources, jumps, is_complex)
        kind = complex if is_complex else float
        self._steps, self._times = np.empty(count, np.int64), np.empty(count)
        self._state = np.empty((2, count, nodes), kind)
        self._xi = np.empty((sources, count, 2))
        self._g = np.empty((2, sources, count, jumps + 1), kind)
        self._filled = 0

    @staticmethod
    def check_size(count: int, nodes: int, sources: int, jumps: int, is_complex: bool) -> None:
        size = 16 * count * ((1 + is_complex) * (nodes + sources * (jumps + 1)) + sources + 1)
        checks.output_size(size, "keep fewer steps with save_every or t_eval")

    def add(
        self,
        steps: NDArray[np.int64],
        rows: Any,
        tau: NDArray[np.float64],
        states: NDArray[np.float64],
        tracks: Sequence[Track],
        columns: slice,
    ) -> None:
        """Store the `rows` of a block, which are the `steps` of the run."""
        new = self._claim(len(steps))
        self._steps[new], self._times[new] = steps, tau[rows]
        chosen = states[rows, columns]
        fields = chosen.reshape(len(steps), chosen.shape[1], 2, states.shape[2] // 2)
        join_columns(fields.transpose(1, 2, 0, 3), self._state[:, new])
        for index, track in enumerate(tracks):
            self._xi[index, new] = track.xi[:2, rows].T
            join_columns(track.g[rows, :2, columns].transpose(2, 1, 0, 3), self._g[:, index, new])

    def extend(self, record: Record) -> None:
        """Store all the steps of another record."""
        new = self._claim(len(record.steps))
        self._steps[new], self._times[new], self._state[:, new] = record.steps, record.times, record.state
        self._xi[:, new], self._g[:, :, new] = record.xi, record.g

    def _claim(self, count: int) -> slice:
        self._filled += count
        return slice(self._filled - count, self._filled)

    def withdraw(self, count: int) -> None:
        """Forget the last `count` steps."""
        self._filled -= count

    def record(self) -> Record:
        """The steps so far."""
        # Views, so that freezing the record leaves this recorder able to go on.
        whole = Record(self._steps[:], self._times[:], self._state[:], self._xi[:], self._g[:])
        return whole if self._filled == len(self._steps) else whole.select(slice(self._filled))

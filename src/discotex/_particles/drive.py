"""From sources to jump polynomials, for a block of times."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import erfc

from .._core import jumps as kernel
from .._problem.problem import PointSource, Problem
from .._problem.user_functions import on_series, require_finite
from .._space import potential as _potential
from .._space.operator import Operator
from ..series import Series
from . import panels
from .worldline import Worldline

Array = NDArray[np.float64]
#: Worldlines that drives share within a block, by the identity of the position and the times.
Worldlines = dict[tuple[int, bytes], Worldline]


class Ramp(NamedTuple):
    """A turn-on that rises from 1e-17 at `start` to 1 − 1e-17 after `duration`, in chart time."""

    start: float
    duration: float

    def factor(self, tau: Array, terms: int) -> Series:
        return erfc(6 - 12 / self.duration * (Series.variable(tau, terms) - self.start)) / 2


def leading_jumps(source: PointSource, path: Worldline, ramp: Ramp | None) -> NDArray[Any]:
    """The series (2, terms, times) of a_0 and a_1."""
    strengths = []
    for name in ("delta", "delta_prime"):
        strengths.append(on_series(name, getattr(source, name), path.t))
        require_finite(name, strengths[-1].coefficients, "t", path.t.value)
    if ramp and path.tau[0] < ramp.start + ramp.duration:
        factor = ramp.factor(path.tau, path.terms)
        strengths = [strength * factor for strength in strengths]
    return path.leading_jumps(*strengths)


class Track(NamedTuple):
    """One particle over a block of times."""

    #: (derivatives, times): the series of ξ.
    xi: Array
    #: (times,): the index of the first node with Θ = 1.
    split: NDArray[np.intp]
    #: (columns, 2, derivatives, times): the series of a_0 and a_1.
    leading: Array
    #: (times, derivatives, columns, jumps + 1): the coefficients of g^(k).
    g: Array

    def at(self, times: slice) -> Track:
        return Track(
            np.ascontiguousarray(self.xi[:, times]),
            np.ascontiguousarray(self.split[times]),
            self.leading[..., times],
            np.ascontiguousarray(self.g[times]),
        )


class Drive:
    """The sources of problems that share an operator and their particles' paths, block after block.

    L is real, so each problem is one real column, or two if it is complex. Which it is becomes known when
    the sources are first evaluated.

    Attributes
    ----------
    places : sequence of float, or None
        ξ of each particle, as the state at the next block's start has it. Computed again it could differ in the
        last digit, and so put a node on the wrong side.
    period : float or None
        The time at which the particles are back in their first places, for the same reason.
    later_ends : sequence of float
        The times at which the blocks after the next one end, so that their panels can be sampled with its own.
    """

    def __init__(
        self, problems: Sequence[Problem], operator: Operator, jumps: int, ramp: Ramp | None, is_complex: list[bool]
    ) -> None:
        self.problems, self.operator, self.jumps, self.ramp = problems, operator, jumps, ramp
        self.positions = [source.position for source in problems[0].sources]
        self.is_complex = is_complex
        self.places: Sequence[float] | None = None
        self.period: float | None = None
        self.later_ends: Sequence[float] = ()
        self._panels: list[list[Track]] = []
        self._first_places: list[float] | None = None
        self._settled = False
        # After a panel fails, ever more blocks go by before the next is tried.
        self._blocks_to_skip, self._patience = 0, 1
        self._lay_out_columns()

    def _lay_out_columns(self) -> None:
        ends = itertools.accumulate((1 + flag for flag in self.is_complex), initial=0)
        #: The columns of each problem.
        self.columns = [slice(*pair) for pair in itertools.pairwise(ends)]

    def tracks(self, tau: Array, derivatives: int, worldlines: Worldlines | None = None) -> list[Track]:
        """Each particle's g^(k), k < `derivatives`, at the evenly spaced times of the next block."""
        worldlines = {} if worldlines is None else worldlines
        tracks = self._interpolate(tau, derivatives, worldlines) or self._compute(tau, derivatives, worldlines)
        mesh = self.operator.mesh
        self._first_places = self._first_places or [track.xi[0, 0] for track in tracks]
        for index, (xi, split, _, _) in enumerate(tracks):
            if self.places is not None:
                xi[0, 0] = self.places[index]
            first = self._first_places[index]
            is_back = tau[-1] == self.period and abs(xi[0, -1] - first) < 1e8 * mesh.coincidence
            if is_back and mesh.split(xi[0, -1:]) != mesh.split(np.array([first])):
                xi[0, -1] = first
            split[:] = mesh.split(xi[0])
        self.places = [track.xi[0, -1] for track in tracks]
        return tracks

    def time_jumps(self, index: int, tau: Array, count: int) -> Array:
        """The jumps (times, count, columns) of ∂τ^k Ψ across one particle."""
        path = Worldline(self.positions[index], self.operator.mesh.chart, tau, 2 * count - 1)
        return np.ascontiguousarray(self._track(path, self._leading_jumps(index, path), count - 1).g[..., 0])

    def _compute(self, tau: Array, derivatives: int, worldlines: Worldlines) -> list[Track]:
        paths = []
        for position in self.positions:
            if (key := (id(position), tau.tobytes())) not in worldlines:
                worldlines[key] = Worldline(position, self.operator.mesh.chart, tau, self.jumps + derivatives)
            paths.append(worldlines[key])
        leading = [self._leading_jumps(index, path) for index, path in enumerate(paths)]
        if not self._settled:
            for jumps in leading:
                self.is_complex = [a or b.dtype.kind == "c" for a, b in zip(self.is_complex, jumps, strict=True)]
            self._settled = True
            self._lay_out_columns()
        return [self._track(path, jumps, self.jumps) for path, jumps in zip(paths, leading, strict=True)]

    def _interpolate(self, tau: Array, derivatives: int, worldlines: Worldlines) -> list[Track] | None:
        """The tracks from a panel; None if that would not be exact to round-off."""
        self._blocks_to_skip -= 1
        if not self._panels:
            if self._blocks_to_skip >= 0 or self.period or not panels.FEWEST_TIMES <= len(tau) <= panels.MOST_TIMES:
                return None
            times = panels.sample_times([tau[0], tau[-1], *(self.later_ends if self._patience == 1 else ())])
            tracks = self._compute(times, derivatives, worldlines)
            for start in range(0, len(times), panels.POINTS):
                self._panels.append([track.at(slice(start, start + panels.POINTS)) for track in tracks])
        samples, chart = self._panels.pop(0), self.operator.mesh.chart
        # The times themselves are rounded, which shows as noise in whatever changes quickly.
        tolerance = 4e-15 + 4 * np.spacing(np.abs(tau).max()) / (tau[-1] - tau[0])
        for xi, _, _, g in samples:
            length = chart._length * np.min(chart._p(xi[0]))
            # Each term's size at a distance from the particle at which all the jumps still matter.
            terms = g[:, :2].T * ((length / 8) ** np.arange(self.jumps + 1))[:, None, None, None]
            terms[:, :, 1] *= (tau[-1] - tau[0]) / panels.POINTS
            is_inside = (
                chart._ends[0] < 2 * xi[0].min() - xi[0].max() and 2 * xi[0].max() - xi[0].min() < chart._ends[1]
            )
            is_smooth = panels.is_resolved(xi[0], tolerance * length + np.spacing(np.abs(xi[0]).max()))
            if not (is_inside and is_smooth and panels.is_resolved(terms, tolerance * np.abs(terms).max())):
                self._blocks_to_skip, self._patience, self._panels = self._patience, min(2 * self._patience, 64), []
                return None
        self._patience, matrix = 1, panels.matrix(len(tau))
        return [
            Track(
                xi[:, :1] + (xi - xi[:, :1]) @ matrix.T,
                np.empty(len(tau), np.intp),
                leading @ matrix.T,
                (matrix @ g.reshape(len(g), -1)).reshape(-1, *g.shape[1:]),
            )
            for xi, _, leading, g in samples
        ]

    def _leading_jumps(self, index: int, path: Worldline) -> list[NDArray[Any]]:
        return [leading_jumps(problem.sources[index], path, self.ramp) for problem in self.problems]

    def _track(self, path: Worldline, leading: list[NDArray[Any]], jumps: int) -> Track:
        parts = []
        for series, is_complex in zip(leading, self.is_complex, strict=True):
            if series.dtype.kind == "c" and not is_complex:
                raise ValueError("a source that was real at first has turned complex; make it complex throughout")
            parts += [series.real, series.imag] if is_complex else [series]
        columns, xi = np.array(parts), path.xi.coefficients
        q = _potential.about(self.operator.potential, path.chart, xi[0], path.terms - 2)
        g = kernel.polynomials(columns, xi, path.coefficients, q, jumps)
        if not np.isfinite(g[:, -1, :, -1]).all():
            t = path.t.value[np.argmin(np.isfinite(g).all(axis=(1, 2, 3)))]
            raise ValueError(f"the jumps overflow at t = {t:.6g}; take fewer jumps, or units nearer to 1")
        derivatives = g.shape[1]
        return Track(xi[:derivatives].copy(), np.empty(len(g), np.intp), columns[:, :, :derivatives], g)

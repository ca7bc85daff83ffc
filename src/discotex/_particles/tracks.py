"""Jump polynomials: g = Σ a_m y^m, the difference of a particle's two sides.

Here y = σ − ξ and the time of every derivative are in the chart's `Units`.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._core import Indices, Reals, Scalars
from .._core import jumps as kernel
from .._core.values import is_finite
from .._problem.problem import Problem
from .._problem.ramp import Ramp
from .._space.operator import Operator
from .._space.potential import Potential
from .._support.errors import BlowUp
from .worldline import Worldline, Worldlines, worldline


class Track(NamedTuple):
    """One particle over a block of times."""

    #: (derivatives, times): the series of ξ, whose values are in the user's units.
    xi: Reals
    #: (times,): the first node with Θ = 1. The `Drive` fills it in.
    split: Indices
    #: (columns, 2, derivatives, times): the series of a_0 and a_1.
    leading: Reals
    #: (times, derivatives, columns, jumps + 1): the coefficients of g^(k).
    g: Reals
    #: The unit of time of all these series and derivatives.
    time_unit: float
    #: The track at a few Chebyshev points, if this one is interpolated from that.
    panel: Track | None = None

    @property
    def places(self) -> Reals:
        """ξ (times,), as a writable view."""
        return self.xi[0]

    def at(self, times: slice) -> Track:
        return Track(
            np.ascontiguousarray(self.xi[:, times]),
            np.ascontiguousarray(self.split[times]),
            self.leading[..., times],
            np.ascontiguousarray(self.g[times]),
            self.time_unit,
        )

    def to_keep(self) -> Track:
        """A smaller copy, with only what a record needs: ξ, g and their rates."""
        return self._replace(leading=np.empty(0), g=self.g[:, :2].copy(), panel=None)


class Columns:
    """L is real, so each problem is one real column, or two if it is complex.

    Which it is becomes known when its sources are first evaluated.
    """

    def __init__(self, is_complex: Sequence[bool]) -> None:
        self.is_complex = list(is_complex)
        self._is_settled = False

    @property
    def count(self) -> int:
        return len(self.is_complex) + sum(self.is_complex)

    def of(self, problem: int) -> slice:
        """The columns of one problem."""
        first = problem + sum(self.is_complex[:problem])
        return slice(first, first + 1 + self.is_complex[problem])

    def settle(self, particles: Sequence[Sequence[Scalars]]) -> None:
        """Fix the layout for good, from each particle's array for each problem."""
        if self._is_settled:
            return
        self._is_settled = True
        for arrays in particles:
            for problem, array in enumerate(arrays):
                self.is_complex[problem] |= array.dtype.kind == "c"

    def stack(self, arrays: Sequence[Scalars]) -> Reals:
        """An array (...) for each problem, as columns (columns, ...)."""
        columns = []
        for array, is_complex in zip(arrays, self.is_complex, strict=True):
            if is_complex:
                columns += [array.real, array.imag]
            elif array.dtype.kind == "c":
                raise ValueError(
                    "a source that was real at first has turned complex; "
                    "make it complex throughout"
                )
            else:
                columns.append(array)
        return np.array(columns)


class Tracker:
    """Computes the tracks of problems that share an operator and particles' paths.

    Parameters
    ----------
    jumps : int
        The degree of the jump polynomials.
    is_complex : list of bool
        For each problem, whether it is complex even if its sources are real.
    worldlines : Worldlines, optional
        Where other trackers may have left the same paths.
    is_triangular : bool
        Whether to drop the terms y^m of g^(k) with k + m above `jumps`.
    """

    def __init__(
        self,
        problems: Sequence[Problem],
        operator: Operator,
        jumps: int,
        is_complex: Sequence[bool],
        ramp: Ramp | None = None,
        worldlines: Worldlines | None = None,
        is_triangular: bool = False,
    ) -> None:
        self.mesh = operator.mesh
        self.positions = [source.position for source in problems[0].sources]
        self.columns = Columns(is_complex)
        self._problems = problems
        self._potential = operator.potential
        self._jumps = jumps
        self._is_triangular = is_triangular
        self._ramp = ramp
        self.shares_worldlines = worldlines is not None
        self._worldlines = worldlines or Worldlines(self.mesh.chart)

    def compute(self, tau: Reals, derivatives: int) -> list[Track]:
        """Each particle's g^(k), for k < `derivatives`, at any ascending times."""
        terms = self._jumps + (1 if self._is_triangular else derivatives)
        paths = [self._worldlines.at(x, tau, terms) for x in self.positions]
        leading = [self._leading_jumps(index, path) for index, path in enumerate(paths)]
        self.columns.settle(leading)
        return [
            self._track(path, series, self._jumps, derivatives)
            for path, series in zip(paths, leading, strict=True)
        ]

    def time_jumps(self, particle: int, tau: Reals, count: int) -> Reals:
        """The jumps (times, count, columns) of ∂τ^k Ψ across one particle, in units."""
        # They are the constant terms of g^(k), which need the jumps up to a_k.
        jumps = count - 1
        path = worldline(self.positions[particle], self.mesh.chart, tau, jumps + count)
        track = self._track(path, self._leading_jumps(particle, path), jumps, count)
        return np.ascontiguousarray(track.g[..., 0])

    def _leading_jumps(self, particle: int, path: Worldline) -> list[Scalars]:
        sources = (problem.sources[particle] for problem in self._problems)
        return [path.leading_jumps(source, self._ramp) for source in sources]

    def _track(
        self, path: Worldline, series: list[Scalars], jumps: int, derivatives: int
    ) -> Track:
        leading = self.columns.stack(series)
        xi = path.xi.coefficients
        g = jump_polynomials(path, leading, self._potential, jumps, derivatives)
        require_no_overflow(g, path)
        split = np.empty(len(g), np.intp)
        known = leading[:, :, :derivatives]
        return Track(xi[:derivatives].copy(), split, known, g, path.units.time)


def jump_polynomials(
    path: Worldline, leading: Reals, potential: Potential, jumps: int, derivatives: int
) -> Reals:
    """g as a `Track` has it, from a_0 and a_1 (columns, 2, terms, times)."""
    q = potential.about(path.xi.value, path.terms - 2)
    in_units = path.xi.coefficients / path.units.sigma
    return kernel.polynomials(
        leading, in_units, path.coefficients, q, jumps, derivatives
    )


def require_no_overflow(g: Reals, path: Worldline) -> None:
    if not is_finite(g):
        first = int(np.argmin(np.isfinite(g).reshape(len(g), -1).all(axis=1)))
        raise BlowUp(
            f"the jumps overflow at {path.moment(first)}; "
            "take fewer jumps, or a chart nearer in size to the source's own time"
        )

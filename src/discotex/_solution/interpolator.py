"""Values anywhere in a run, from its record."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core import Indices, Reals, Scalars
from .._core import interpolate as kernel
from .._space.mesh import Mesh
from .._support.floats import EPSILON
from .record import PI, PSI, Record

Quantity = Literal["psi", "pi", "slope"]

# The relative rounding error of a time.
_ROUNDING = 8 * EPSILON
# Few enough for Ctrl-C to be seen promptly; and to keep the working arrays small.
_POINTS_PER_CALL = 2**15
_POINTS_AT_ONCE = 2**16


class Stencils(NamedTuple):
    """For each point, the run of stored steps to interpolate through."""

    first: Indices
    #: It is 1 on a step.
    size: Indices

    def table(self) -> Indices:
        """(points, 2), as the kernels take it."""
        table = np.empty((len(self.first), 2), np.intp)
        table[:, 0] = self.first
        table[:, 1] = self.size
        return table


class Points(NamedTuple):
    """Points (points,) of a run, with all that does not depend on what is wanted."""

    tau: Reals
    sigma: Reals
    stencils: Stencils
    #: (sources, points): Θ.
    sides: Reals

    def select(self, chosen: Indices) -> Points:
        first, size = self.stencils
        stencils = Stencils(first[chosen], size[chosen])
        sides = self.sides[:, chosen]
        return Points(self.tau[chosen], self.sigma[chosen], stencils, sides)


class Interpolator:
    """Barycentric in σ on the smooth part, and Hermite in τ through `stencil` steps.

    With a `multiplier`, the record is one period of a field that gains that factor.
    """

    def __init__(
        self, record: Record, mesh: Mesh, stencil: int, multiplier: complex | None
    ) -> None:
        self._record = record
        self._mesh = mesh
        self._multiplier = multiplier
        is_periodic = multiplier is not None
        self._stencil = stencil if is_periodic else min(stencil, len(record.times))

    def particles(self, tau: Reals) -> Reals:
        """ξ (sources, points) at the times `tau` (points,)."""
        return self._particles(tau, self._stencils(tau))

    def particles_at(self, points: Points) -> Reals:
        """ξ (sources, points) at the points' times, through their stencils."""
        return self._particles(points.tau, points.stencils)

    def locate(
        self, tau: Reals, sigma: Reals, on_particle: Reals | float = 0.5
    ) -> Points:
        """The points (τ, σ), with Θ = `on_particle` for any that is on a particle.

        Neighbours with the same τ share most of the work, here and in `evaluate`.
        """
        low, high = self._mesh.chart.ends
        slack = self._mesh.coincidence
        is_inside = (sigma >= low - slack) & (sigma <= high + slack)
        if not is_inside.all():
            raise ValueError(
                f"sigma = {sigma[~is_inside][0]} is outside the chart, "
                f"which spans ({low}, {high})"
            )
        times, repeats = _without_repeats(tau)
        stencils = self._stencils(times)
        distance = sigma - self._particles(times, stencils).repeat(repeats, axis=1)
        sides = (distance > 0).astype(float)
        np.copyto(sides, on_particle, where=np.abs(distance) <= slack)
        first, size = (each.repeat(repeats) for each in stencils)
        return Points(tau, sigma, Stencils(first, size), sides)

    def evaluate(self, points: Points, quantity: Quantity = "psi") -> Scalars:
        """Ψ, Π or ∂σΨ at the points."""
        [values] = self.evaluate_all(points, [quantity])
        return values

    def evaluate_all(
        self, points: Points, quantities: Sequence[Quantity]
    ) -> list[Scalars]:
        """Several of those, which share most of the work."""
        if not len(points.tau):
            return [np.empty(0, self._record.state.dtype) for _ in quantities]
        record, stencils = self._needed_part(points.stencils)
        smooth = np.array([record.smooth_part(self._mesh, part) for part in (PSI, PI)])
        within = points._replace(stencils=stencils)
        return [self._evaluate(record, smooth, within, name) for name in quantities]

    def _evaluate(
        self, record: Record, smooth: Scalars, points: Points, quantity: Quantity
    ) -> Scalars:
        """From a record, its smooth parts, and points with their stencils in it."""
        mesh = self._mesh
        out = np.empty(len(points.tau), record.state.dtype)
        if quantity == "slope":
            # Taking off a constant first keeps the digits.
            change = smooth - smooth[..., :1]
            half_widths = mesh.in_units(mesh.half_widths)
            smooth = change @ mesh.basis.derivative.T / half_widths[:, None]
        elements = np.searchsorted(mesh.edges[1:-1], points.sigma, side="right")
        places = mesh.in_units(record.places)
        sigma = mesh.in_units(points.sigma)
        table = points.stencils.table()
        for start in range(0, len(out), _POINTS_PER_CALL):
            some = slice(start, start + _POINTS_PER_CALL)
            kernel.evaluate(
                smooth,
                record.g,
                places,
                record.times,
                mesh.nodes_in_units,
                mesh.basis.barycentric,
                points.tau[some],
                sigma[some],
                elements[some],
                table[some],
                np.ascontiguousarray(points.sides[:, some]),
                rate=quantity == "pi",
                slope=quantity == "slope",
                out=out[some],
            )
        return out / mesh.chart.units.sigma if quantity == "slope" else out

    def at_nodes(self, tau: Reals) -> Scalars:
        """Ψ and Π (2, times, nodes) at any times."""
        nodes = self._mesh.nodes
        out = np.empty((2, len(tau), len(nodes)), self._record.state.dtype)
        size = _POINTS_AT_ONCE // len(nodes) + 1
        for start in range(0, len(tau), size):
            rows = slice(start, start + size)
            times = tau[rows]
            points = self.locate(times.repeat(len(nodes)), np.tile(nodes, len(times)))
            psi, pi = self.evaluate_all(points, ["psi", "pi"])
            out[PSI, rows] = psi.reshape(len(times), -1)
            out[PI, rows] = pi.reshape(len(times), -1)
        return out

    def at_stored_steps(self) -> Scalars:
        """Ψ and Π (2, times, nodes), with the mean of both sides on a particle.

        If no node is on a particle, this is the record's own array.
        """
        record = self._record
        nodes = self._mesh.nodes
        slack = self._mesh.coincidence
        state = record.state
        for source, xi in enumerate(record.places):
            nearest = np.searchsorted(nodes, xi - slack)
            rows = np.flatnonzero(nodes[nearest] <= xi + slack)
            if not len(rows):
                continue
            if state is record.state:
                state = state.copy()
            touched = nearest[rows]
            stored_side = nodes[touched] > xi[rows]
            jumps = record.g[:, source, rows, 0]
            state[:, rows, touched] -= (stored_side - 0.5) * jumps
        return state

    def extent(self, stencils: Stencils) -> tuple[Reals, Reals]:
        """The first and the last time (points,) of each stencil."""
        times = self._padded.times
        return times[stencils.first], times[stencils.first + stencils.size - 1]

    def skips_steps(self, stencils: Stencils) -> NDArray[np.bool_]:
        """Which stencils (points,) span steps that were not kept."""
        steps = self._padded.steps
        first, size = stencils
        return steps[first + size - 1] - steps[first] >= size

    @functools.cached_property
    def _padded(self) -> Record:
        """The steps that stencils are made of. Those of a period go round its ends."""
        if self._multiplier is None:
            return self._record
        return self._record.continued(self._stencil // 2, self._multiplier)

    def _stencils(self, tau: Reals) -> Stencils:
        times = self._record.times
        slack = _ROUNDING * max(abs(times[0]), abs(times[-1]))
        is_inside = (tau >= times[0] - slack) & (tau <= times[-1] + slack)
        if not is_inside.all():
            raise ValueError(
                f"tau = {tau[~is_inside][0]} is outside the run, "
                f"which spans ({times[0]}, {times[-1]})"
            )
        times = self._padded.times
        following = np.minimum(times.searchsorted(tau - slack), len(times) - 1)
        is_on_step = times[following] - tau <= slack
        centred = np.maximum(following - self._stencil // 2, 0)
        centred = np.minimum(centred, len(times) - self._stencil)
        return Stencils(
            first=np.where(is_on_step, following, centred),
            size=np.where(is_on_step, 1, self._stencil),
        )

    def _particles(self, tau: Reals, stencils: Stencils) -> Reals:
        record = self._padded
        places, _ = kernel.in_time(record.times, record.xi, tau, stencils.table())
        return places

    def _needed_part(self, stencils: Stencils) -> tuple[Record, Stencils]:
        """The record of only the steps that are used, and the stencils within it."""
        record = self._padded
        stored = len(record.times)
        firsts, _ = _without_repeats(stencils.first)
        # With a stencil for every other step, finding those that are used saves little.
        if 2 * len(firsts) >= stored:
            return record, stencils
        rows = np.unique(firsts)[:, None] + np.arange(stencils.size.max())
        needed = np.unique(np.minimum(rows, stored - 1))
        first = np.searchsorted(needed, stencils.first)
        return record.select(needed), Stencils(first, stencils.size)


def _without_repeats(values: NDArray[Any]) -> tuple[NDArray[Any], Indices]:
    """The first of each run of equal neighbours, and the lengths of those runs."""
    is_boundary = np.ones(len(values) + 1, bool)
    is_boundary[1:-1] = values[1:] != values[:-1]
    [boundaries] = is_boundary.nonzero()
    return values[boundaries[:-1]], boundaries[1:] - boundaries[:-1]

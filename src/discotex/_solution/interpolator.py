"""Values anywhere in a run, from its record."""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np

from .._core import Indices, Reals, Scalars
from .._core import interpolate as kernel
from .._space.mesh import Mesh
from .._support.floats import EPSILON, magnitude
from .._support.warning import warn_resolution
from .record import PI, PSI, Record

Quantity = Literal["psi", "pi", "slope"]

# The relative rounding error of a time.
_ROUNDING = 8 * EPSILON
# Few enough for Ctrl-C to be seen promptly; and to keep the working arrays small.
_POINTS_PER_CALL = 2**15
_POINTS_AT_ONCE = 2**16
# Between consecutive steps, only an error that the user cannot have meant is reported.
_LONG_STEP_LIMIT = 1e-4
# That error is judged at so many of the points, against the field at so many steps.
_JUDGED_POINTS = 256
_JUDGED_STEPS = 64


class Stencils(NamedTuple):
    """For each point, the run of stored steps to interpolate through."""

    first: Indices
    #: It is 1 on a step.
    size: Indices

    def table(self) -> Indices:
        """(points, 2), as the kernels take it."""
        return np.column_stack(self)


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
    """Barycentric in σ on the smooth part, and Hermite in τ through `stencil` steps."""

    def __init__(self, record: Record, mesh: Mesh, stencil: int) -> None:
        self._record = record
        self._mesh = mesh
        self._stencil = min(stencil, len(record.times))

    def particles(self, tau: Reals) -> Reals:
        """ξ (sources, points) at the times `tau` (points,)."""
        return self._particles(tau, self._stencils(tau))

    def locate(self, tau: Reals, sigma: Reals, on_particle: float = 0.5) -> Points:
        """The points (τ, σ), with Θ = `on_particle` for any that is on a particle."""
        low, high = self._mesh.chart.ends
        slack = self._mesh.coincidence
        is_inside = (sigma >= low - slack) & (sigma <= high + slack)
        if not is_inside.all():
            raise ValueError(
                f"sigma = {sigma[~is_inside][0]} is outside the chart, "
                f"which spans ({low}, {high})"
            )
        stencils = self._stencils(tau)
        distance = sigma - self._particles(tau, stencils)
        sides = np.where(np.abs(distance) <= slack, float(on_particle), distance > 0)
        return Points(tau, sigma, stencils, sides)

    def evaluate(self, points: Points, quantity: Quantity = "psi") -> Scalars:
        """Ψ, Π or ∂σΨ at the points."""
        mesh = self._mesh
        out = np.empty(len(points.tau), self._record.state.dtype)
        if not len(out):
            return out
        record, stencils = self._needed_part(points.stencils)
        smooth = np.array([record.smooth_part(mesh, part) for part in (PSI, PI)])
        if quantity == "slope":
            # Taking off a constant first keeps the digits.
            change = smooth - smooth[..., :1]
            half_widths = mesh.in_units(mesh.half_widths)
            smooth = change @ mesh.basis.derivative.T / half_widths[:, None]
        elements = np.searchsorted(mesh.edges[1:-1], points.sigma, side="right")
        places = mesh.in_units(record.places)
        sigma = mesh.in_units(points.sigma)
        table = stencils.table()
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
            times, sigma = np.meshgrid(tau[rows], nodes, indexing="ij")
            points = self.locate(times.ravel(), sigma.ravel())
            out[PSI, rows] = self.evaluate(points, "psi").reshape(times.shape)
            out[PI, rows] = self.evaluate(points, "pi").reshape(times.shape)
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

    def warn_if_rough(self, points: Points, tolerance: float) -> None:
        """Warn if the stored steps are too far apart for the points between them."""
        between = np.flatnonzero(points.stencils.size > 1)
        if not len(between):
            return
        first = points.stencils.first[between]
        steps = self._record.steps
        skips_steps = steps[first + self._stencil - 1] - steps[first] >= self._stencil
        if skips_steps.any():
            judged = between[skips_steps]
            remedy = "lower save_every, or list these times in t_eval"
        else:
            judged = between[:: len(between) // _JUDGED_POINTS + 1]
            tolerance = max(_LONG_STEP_LIMIT, tolerance)
            remedy = "take more steps"
        error = self._error_in_time(points.select(judged))
        if not error <= tolerance:
            warn_resolution(
                "the stored steps are too far apart for values between them, "
                f"which may be off by {error:.0e} of the field; {remedy}"
            )

    def _error_in_time(self, points: Points) -> float:
        """The relative change of Ψ when each stencil loses its farthest step."""
        record = self._record
        first, size = points.stencils
        last = first + size - 1
        first_is_farthest = 2 * points.tau > record.times[first] + record.times[last]
        smaller = Stencils(first + first_is_farthest, size - 1)
        rougher = self.evaluate(points._replace(stencils=smaller))
        change = np.abs(self.evaluate(points) - rougher).max()
        return change / magnitude(record.psi[record.spread(_JUDGED_STEPS)])

    def _stencils(self, tau: Reals) -> Stencils:
        times = self._record.times
        slack = _ROUNDING * max(abs(times[0]), abs(times[-1]))
        is_inside = (tau >= times[0] - slack) & (tau <= times[-1] + slack)
        if not is_inside.all():
            raise ValueError(
                f"tau = {tau[~is_inside][0]} is outside the run, "
                f"which spans ({times[0]}, {times[-1]})"
            )
        following = np.minimum(np.searchsorted(times, tau - slack), len(times) - 1)
        is_on_step = times[following] - tau <= slack
        centred = np.clip(following - self._stencil // 2, 0, len(times) - self._stencil)
        return Stencils(
            first=np.where(is_on_step, following, centred),
            size=np.where(is_on_step, 1, self._stencil),
        )

    def _particles(self, tau: Reals, stencils: Stencils) -> Reals:
        record = self._record
        table = stencils.table()
        places = [kernel.in_time(record.times, xi, tau, table) for xi in record.xi]
        return np.array(places).reshape(len(places), len(tau))

    def _needed_part(self, stencils: Stencils) -> tuple[Record, Stencils]:
        """The record of only the steps that are used, and the stencils within it."""
        stored = len(self._record.times)
        rows = np.unique(stencils.first)[:, None] + np.arange(stencils.size.max())
        needed = np.unique(np.minimum(rows, stored - 1))
        if len(needed) == stored:
            return self._record, stencils
        first = np.searchsorted(needed, stencils.first)
        return self._record.select(needed), Stencils(first, stencils.size)

"""Values anywhere in a run, from its record."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core import interpolate as kernel
from .._space.grids import Mesh
from .._support import checks
from .record import Record

Array = NDArray[np.float64]
Quantity = Literal["psi", "pi", "slope"]
# Between consecutive steps, only an interpolation error that the step cannot have meant is reported.
_LONG_STEP_LIMIT = 1e-4
# Few enough for Ctrl-C to be seen promptly.
_POINTS_AT_ONCE = 2**15


class Points(NamedTuple):
    """Points (points,) of a run, with what does not depend on the quantity wanted there."""

    tau: Array
    sigma: Array
    #: (points, 2): the first stored step and the number of them to interpolate through.
    stencils: NDArray[np.intp]
    #: (sources, points): Θ, which is ½ on a particle.
    sides: Array


class Interpolator:
    """Barycentric in σ on the smooth part, and Hermite in τ through the `stencil` nearest stored steps."""

    def __init__(self, record: Record, mesh: Mesh, stencil: int, tolerance: float) -> None:
        self._record, self._mesh, self._tolerance = record, mesh, tolerance
        self._stencil = min(stencil, len(record.times))

    def stencils(self, tau: Array) -> NDArray[np.intp]:
        times = self._record.times
        slack = 8 * np.finfo(float).eps * max(abs(times[0]), abs(times[-1]))
        outside = ~((tau >= times[0] - slack) & (tau <= times[-1] + slack))
        if outside.any():
            raise ValueError(f"tau = {tau[outside][0]} is outside the run, which spans ({times[0]}, {times[-1]})")
        following = np.minimum(np.searchsorted(times, tau - slack), len(times) - 1)
        on_step = times[following] - tau <= slack
        first = np.clip(following - self._stencil // 2, 0, len(times) - self._stencil)
        return np.column_stack([np.where(on_step, following, first), np.where(on_step, 1, self._stencil)])

    def particles(self, tau: Array, stencils: NDArray[np.intp]) -> Array:
        """ξ of each source (sources, points)."""
        record = self._record
        places = [kernel.in_time(record.times, xi, tau, stencils) for xi in record.xi]
        return np.array(places).reshape(len(places), len(tau))

    def locate(self, tau: Array, sigma: Array, on_particle: float = 0.5) -> Points:
        low, high = self._mesh.chart._ends
        outside = ~((sigma >= low - self._mesh.coincidence) & (sigma <= high + self._mesh.coincidence))
        if outside.any():
            raise ValueError(f"sigma = {sigma[outside][0]} is outside the chart, which spans ({low}, {high})")
        stencils = self.stencils(tau)
        distance = sigma - self.particles(tau, stencils)
        sides = np.where(np.abs(distance) <= self._mesh.coincidence, float(on_particle), distance > 0)
        return Points(tau, sigma, stencils, sides)

    def evaluate(self, points: Points, quantity: Quantity) -> NDArray[Any]:
        """Ψ, Π or ∂σΨ at the points."""
        mesh, (tau, sigma, stencils, sides) = self._mesh, points
        out = np.empty(len(tau), self._record.state.dtype)
        if not len(tau):
            return out
        firsts = np.unique(stencils[:, 0])
        reach = np.arange(stencils[:, 1].max())
        needed = np.unique(np.minimum(firsts[:, None] + reach, len(self._record.times) - 1))
        record = self._record if len(needed) == len(self._record.times) else self._record.select(needed)
        stencils = np.column_stack([np.searchsorted(needed, stencils[:, 0]), stencils[:, 1]])
        smooth = np.array([record.smooth_part(mesh, part) for part in range(2)])
        if quantity == "slope":
            smooth = (smooth - smooth[..., :1]) @ mesh.basis.derivative.T / mesh.half_widths[:, None]
        elements = np.searchsorted(mesh.edges[1:-1], sigma, side="right")
        stored = smooth, record.g, record.xi[..., 0].copy(), record.times, mesh.nodes, mesh.basis.barycentric
        for start in range(0, len(tau), _POINTS_AT_ONCE):
            part = slice(start, start + _POINTS_AT_ONCE)
            wanted = tau[part], sigma[part], elements[part], stencils[part], np.ascontiguousarray(sides[:, part])
            kernel.evaluate(*stored, *wanted, quantity == "pi", quantity == "slope", out[part])
        return out

    def warn_if_rough(self, points: Points) -> None:
        """Warn if the stored steps are too far apart for the points between them."""
        first, count = points.stencils.T
        between = np.flatnonzero(count > 1)
        if not len(between):
            return
        steps, times = self._record.steps, self._record.times
        thinned = steps[first[between] + self._stencil - 1] - steps[first[between]] >= self._stencil
        chosen = between[thinned] if thinned.any() else between[:: len(between) // 256 + 1]
        tau, sigma, stencils = points.tau[chosen], points.sigma[chosen], points.stencils[chosen]
        sample = Points(tau, sigma, stencils, np.ascontiguousarray(points.sides[:, chosen]))
        drop_first = 2 * tau > times[stencils[:, 0]] + times[stencils[:, 0] + self._stencil - 1]
        smaller = np.column_stack([stencils[:, 0] + drop_first, stencils[:, 1] - 1])
        change = self.evaluate(sample, "psi") - self.evaluate(sample._replace(stencils=smaller), "psi")
        magnitude = np.abs(self._record.state[0, :: len(times) // 64 + 1]).max()
        error = np.abs(change).max() / max(magnitude, 1e-300)
        if not error <= (self._tolerance if thinned.any() else max(_LONG_STEP_LIMIT, self._tolerance)):
            remedy = "lower save_every, or list these times in t_eval" if thinned.any() else "take more steps"
            checks.warn_resolution(
                f"the stored steps are too far apart for values between them, which may be off by {error:.0e} "
                f"of the field; {remedy}"
            )

    def at_nodes(self, tau: Array) -> NDArray[Any]:
        """Ψ and Π (2, times, nodes) at any times."""
        nodes = self._mesh.nodes
        out = np.empty((2, len(tau), len(nodes)), self._record.state.dtype)
        size = 2**16 // len(nodes) + 1
        for start in range(0, len(tau), size):
            chunk = tau[start : start + size]
            points = self.locate(np.repeat(chunk, len(nodes)), np.tile(nodes, len(chunk)))
            for part, quantity in enumerate(("psi", "pi")):
                out[part, start : start + size] = self.evaluate(points, quantity).reshape(len(chunk), -1)  # type: ignore[arg-type]
        return out

    def at_stored_steps(self) -> NDArray[Any]:
        """Ψ and Π (2, times, nodes) at the stored steps, with the mean of both sides on a particle."""
        record, nodes, state = self._record, self._mesh.nodes, self._record.state
        for source, xi in enumerate(record.xi[..., 0]):
            nearest = np.searchsorted(nodes, xi - self._mesh.coincidence)
            touching = np.flatnonzero(nodes[nearest] <= xi + self._mesh.coincidence)
            if len(touching):
                state = state.copy() if state is record.state else state
                excess = (nodes[nearest[touching]] > xi[touching]) - 0.5
                state[:, touching, nearest[touching]] -= excess * record.g[:, source, touching, 0]
        return state

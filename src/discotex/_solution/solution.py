"""The result of a run."""

from __future__ import annotations

import functools
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._problem.hyperboloidal import Chart
from .._solvers.source_monitor import GridMonitor
from .._space.grids import Grid, Mesh
from .._stepping.schedule import Schedule
from .._support import checks
from .._support.results import Frozen
from .interpolator import Interpolator
from .record import Record


@dataclass(frozen=True, eq=False, repr=False)
class ParticleLimit(Frozen):
    """The field and its derivatives in t and x, on one side of a particle.

    Attributes
    ----------
    times, t, x : array (nt,)
        The chart time, and the particle's coordinates.
    psi, dpsi_dt, dpsi_dx : array (nt,)
    """

    times: NDArray[np.float64]
    t: NDArray[np.float64]
    x: NDArray[np.float64]
    psi: NDArray[Any]
    dpsi_dt: NDArray[Any]
    dpsi_dx: NDArray[Any]

    def __repr__(self) -> str:
        return f"<ParticleLimit: psi, dpsi_dt and dpsi_dx at {len(self.times)} times>"


def _real_array(name: str, value: ArrayLike) -> NDArray[np.float64]:
    array = np.asarray(value)
    if array.dtype.kind not in "fiu":
        raise TypeError(f"{name} must be real numbers, not {value!r}")
    return array.astype(float)


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Frozen):
    """The field of a run. Call it as ``solution(tau, sigma)`` for Ψ anywhere in the run.

    Exactly on a particle, values are the mean of the two sides.

    Attributes
    ----------
    settings : mapping
        The solver's name, `order`, `jumps`, `steps`, `dt` and other arguments, given or chosen.
    error_estimate : float or None
        The error of Ψ relative to its largest magnitude, for a solve to a tolerance.
    """

    _mesh: Mesh
    settings: Mapping[str, Any]
    error_estimate: float | None
    #: As watched during the run; None if the record has every step.
    _grid_errors: NDArray[np.float64] | None
    _record: Record
    _schedule: Schedule
    #: q at the nodes, by which a continuation knows its potential.
    _potential: NDArray[np.float64]

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @property
    def chart(self) -> Chart:
        """The chart of the run."""
        return self._mesh.chart

    @property
    def grid(self) -> Grid:
        """The grid of the run, given or chosen."""
        return self._mesh.grid

    @functools.cached_property
    def _interpolator(self) -> Interpolator:
        tolerance = self.settings.get("rtol") or 1e-9
        return Interpolator(self._record, self._mesh, self._schedule.stencil, tolerance)

    @functools.cached_property
    def _fields(self) -> NDArray[Any]:
        thinned = self._schedule.t_eval is not None
        fields = self._interpolator.at_nodes(self.times) if thinned else self._interpolator.at_stored_steps()
        fields.flags.writeable = False
        return fields

    @property
    def times(self) -> NDArray[np.float64]:
        """The chart times (nt,): the steps that were kept, with the start and the end, or else `t_eval`."""
        t_eval, reached = self._schedule.t_eval, self._record.steps[-1]
        if t_eval is None:
            return self._record.times
        if reached == self._schedule.last:
            return t_eval
        # In a checkpoint, the latest times still lack the steps after them.
        return t_eval[: np.searchsorted(t_eval, self._record.times[-1] - self._schedule.stencil * self._schedule.dt)]

    @property
    def nodes(self) -> NDArray[np.float64]:
        """The nodes' chart coordinate σ (n,), ascending."""
        return self._mesh.nodes

    @property
    def psi(self) -> NDArray[Any]:
        """Ψ (nt, n); real if the sources and the data are real."""
        return self._fields[0]

    @property
    def pi(self) -> NDArray[Any]:
        """Π = ∂τΨ (nt, n)."""
        return self._fields[1]

    @functools.cached_property
    def grid_errors(self) -> NDArray[np.float64]:
        """How far the smooth part's coefficients decay in each element (elements,), relative to the largest |Ψ|."""
        if self._grid_errors is not None:
            return self._grid_errors
        monitor = GridMonitor(self._mesh)
        monitor.watch(self._record.select(slice(None, None, len(self._record.times) // 32 + 1)))
        errors = monitor.errors
        errors.flags.writeable = False
        return errors

    @property
    def source_count(self) -> int:
        """The number of particles."""
        return len(self._record.xi)

    def __call__(self, tau: ArrayLike, sigma: ArrayLike) -> Any:
        """Ψ at the points (τ, σ), which broadcast. It is accurate right up to the particles."""
        taus, sigmas = np.broadcast_arrays(_real_array("tau", tau), _real_array("sigma", sigma))
        points = self._interpolator.locate(taus.ravel(), sigmas.ravel())
        self._interpolator.warn_if_rough(points)
        return self._interpolator.evaluate(points, "psi").reshape(taus.shape)[()]

    def worldline(self, times: ArrayLike | None = None, source: int = 0) -> NDArray[np.float64]:
        """The chart coordinate ξ of a particle, at `times` or by default at ``solution.times``."""
        if not self.source_count:
            raise ValueError("this run has no particle, because its problem has no source")
        source = checks.integer("source", source, 0, self.source_count - 1)
        tau = self.times if times is None else _real_array("times", times)
        flat = tau.ravel()
        return self._interpolator.particles(flat, self._interpolator.stencils(flat))[source].reshape(tau.shape)

    def at_particle(self, side: str, times: ArrayLike | None = None, source: int = 0) -> ParticleLimit:
        """The limits of Ψ, ∂tΨ and ∂xΨ at a particle.

        Parameters
        ----------
        side : "left" or "right"
            From smaller or from larger x.
        times : array, optional
            Chart times anywhere in the run; by default ``solution.times``.
        source : int
            Which particle, if there are several.
        """
        from_right = checks.choice("side", side, ("left", "right")) == "right"
        tau = self.times if times is None else _real_array("times", times)
        xi, chart, interpolator = self.worldline(tau, source).ravel(), self.chart, self._interpolator
        points = interpolator.locate(tau.ravel(), xi, on_particle=from_right == (chart._orientation > 0))
        interpolator.warn_if_rough(points)
        psi, pi, slope = (interpolator.evaluate(points, name) for name in ("psi", "pi", "slope"))  # type: ignore[arg-type]
        p, h, _ = chart._coefficients(xi)[:, 0]
        dpsi_dx = chart._orientation * (p * slope + h * pi)
        values = points.tau, chart.t(points.tau, xi), chart.x(xi), psi, pi, dpsi_dx
        return ParticleLimit(*(value.reshape(tau.shape) for value in values))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write an HDF5 file that `discotex.load` reads. An existing file is replaced whole or not at all."""
        from .._load import save

        save(self, path)

    def __repr__(self) -> str:
        settings, times = self.settings, self._record.times
        estimate = "" if self.error_estimate is None else f", error estimate {self.error_estimate:.1e}"
        return (
            f"<Solution: {len(self.times)} times in [{times[0]:g}, {times[-1]:g}], {len(self.nodes)} nodes, "
            f"{self._record.state.dtype}; {settings['solver']} of order {settings['order']}, {self.grid}, "
            f"{settings['jumps']} jumps, {settings['steps']} steps{estimate}>"
        )

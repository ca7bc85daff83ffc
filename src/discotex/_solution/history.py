"""All that the engine knows of a finished run. A `Solution` shows it to users."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from .._core import Reals, Scalars
from .._core.values import find_largest
from .._space.mesh import Mesh
from .._stepping.schedule import Schedule
from .._support.results import Frozen, freeze
from .grid_monitor import GridMonitor
from .interpolator import Interpolator
from .record import PSI, Record

# The grid's errors change slowly, so this many steps of a whole record show them.
_WATCHED_STEPS = 32
# Terms that are 1e-16 of a field this small underflow, and are taken as zero.
_LEAST_FIELD = 1e-290


@dataclass(frozen=True, eq=False)
class History(Frozen):
    """A record, with the mesh and the schedule that give it meaning."""

    mesh: Mesh
    record: Record
    #: That of the last leg of the run. In a checkpoint, the record ends before it does.
    schedule: Schedule
    #: (nodes,): q, by which a continuation knows its potential.
    potential: Reals
    #: The grid's errors as seen during the run; None if the record has every step.
    watched_errors: Reals | None = None
    #: What the field gains over the record, if that is one period of a steady state.
    multiplier: complex | None = None

    @property
    def last_step(self) -> int:
        return int(self.record.steps[-1])

    @property
    def is_finished(self) -> bool:
        return self.last_step == self.schedule.last

    @property
    def underflows(self) -> bool:
        """Whether Ψ or its second derivative is not zero, but too small for floats."""
        least = _LEAST_FIELD * max(1, self.mesh.chart.length) ** 2
        record = self.record
        _, sampled = find_largest(record.psi[record.spread(_WATCHED_STEPS)])
        if sampled >= least:
            return False
        largest_jump = np.abs(record.g[PSI, ..., :2]).max(initial=0)
        return bool(0 < max(np.abs(record.psi).max(), largest_jump) < least)

    @functools.cached_property
    def interpolator(self) -> Interpolator:
        stencil = self.schedule.stencil
        return Interpolator(self.record, self.mesh, stencil, self.multiplier)

    @property
    def times(self) -> Reals:
        """The times of the output (times,)."""
        schedule = self.schedule
        if schedule.t_eval is None:
            return self.record.times
        if self.is_finished:
            return schedule.t_eval
        # The latest times still lack the steps after them.
        known_until = schedule.time(self.last_step - schedule.stencil)
        return schedule.t_eval[: np.searchsorted(schedule.t_eval, known_until)]

    @functools.cached_property
    def fields(self) -> Scalars:
        """Ψ and Π (2, times, nodes) at the times of the output."""
        if self.schedule.t_eval is None:
            return freeze(self.interpolator.at_stored_steps())
        return freeze(self.interpolator.at_nodes(self.times))

    @functools.cached_property
    def grid_errors(self) -> Reals:
        """The decay (elements,) of the smooth part's coefficients."""
        if self.watched_errors is not None:
            return self.watched_errors
        monitor = GridMonitor(self.mesh)
        monitor.watch(self.record.select(self.record.spread(_WATCHED_STEPS)))
        return freeze(monitor.errors)

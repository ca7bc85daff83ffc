"""A march of a `System` from nothing, which keeps only its outputs."""

from __future__ import annotations

import functools

import numpy as np

from .._particles.drive import Drive
from .._particles.system_tracks import SystemJumps, SystemTracker
from .._problem.ramp import Ramp
from .._problem.system import System
from .._solution.record import Marched
from .._solution.traces import Traces
from .._space.mesh import Mesh
from .._space.system_operator import SystemOperator
from .._stepping.method import Method
from .._stepping.schedule import Schedule
from .._support.progress import Progress
from .._support.threads import single_threaded_blas
from .ends import quieted
from .march import BlockMarch
from .paced import Pace, PacedMarch


class SystemMarch(BlockMarch):
    """What is observed is ∫∫Ψ at the first node, in two columns for each output."""

    def __init__(
        self, method: Method, system: System, ramp: Ramp | None, schedule: Schedule
    ) -> None:
        mesh = Mesh(method.grid, system.chart)
        self.operator = SystemOperator(system, mesh)
        jumps = SystemJumps(system, method.jumps, method.order, ramp)
        tracker = SystemTracker(jumps, mesh)
        super().__init__(method, self.operator, Drive(tracker), schedule)
        self._latest = next(self._prepared).take(0.0)

    def observed(self, block: Marched) -> Marched:
        columns = self.operator.integrals(block.states).view(float)
        return block._replace(states=columns.swapaxes(1, 2), tracks=[])


@single_threaded_blas()
def march_for_outputs(
    method: Method, system: System, pace: Pace, ramp: Ramp | None
) -> Traces:
    """Each output of a system, with its rate."""
    paced = PacedMarch(functools.partial(SystemMarch, method, system, ramp), pace)
    times = []
    rows = []
    with Progress(None, "evolving", "step") as progress:
        for block in paced.blocks():
            times.append(block.tau[block.stretch.new])
            rows.append(block.states[block.stretch.new])
            progress.advance(block.stretch.steps)
    # By value or rate, column and time. Real and imaginary columns take turns.
    columns = np.concatenate(rows).T
    values, rates = columns[:, ::2] + 1j * columns[:, 1::2]
    traces = Traces(np.concatenate(times), values, rates)
    return quieted(traces, paced.march.operator.mesh)

"""A march that keeps only Ψ and Π at the two ends of the chart."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._core import Reals
from .._particles.tracks import Track
from .._particles.worldline import Worldlines
from .._problem.chart import chart_of
from .._problem.chart_source import ChartPath
from .._problem.problem import Problem
from .._problem.ramp import Ramp
from .._solution.record import Marched
from .._solution.traces import Traces
from .._space.mesh import Mesh
from .._stepping.method import Method
from .._stepping.stepper import switched_jumps
from .._support.floats import Span, join_columns
from .._support.progress import Progress
from .._support.threads import single_threaded_blas
from .march import March
from .paced import Pace, paced_problems

# In a step of fewer lengths of the chart than this, the noise in Π is harmless.
_LONG_STEP = 4


class Ends(NamedTuple):
    """Ψ of each problem at the ends of smaller and of larger σ."""

    first: Traces
    #: Its smooth pieces, each with the span in which it holds. There are two if a
    #: particle leaves there, and each of those is continued for a step beyond its span.
    last: list[tuple[Traces, Span]]


@single_threaded_blas()
def march_for_ends(
    method: Method, groups: Sequence[Sequence[Problem]], pace: Pace, ramp: Ramp | None
) -> list[Ends]:
    """Solve problems on the path of one particle, in groups that share an operator."""
    [source] = groups[0][0].sources
    assert isinstance(source.position, ChartPath)
    worldlines = Worldlines(chart_of(groups[0][0].chart))
    marches = [
        paced_problems(method, group, pace, ramp, worldlines) for group in groups
    ]
    logs = [_Log(paced.march) for paced in marches]
    with Progress(None, "evolving", "step") as progress:
        # The groups take their blocks in turn, so that they share the worldlines.
        for blocks in itertools.zip_longest(*(paced.blocks() for paced in marches)):
            for log, block in zip(logs, blocks, strict=True):
                if block is not None:
                    log.add(block)
                    progress.advance(block.stretch.steps)
    return [log.ends(source.position.exit_time) for log in logs]


def quieted(traces: Traces, mesh: Mesh) -> Traces:
    """A march's traces, without the noise that long steps leave in their rates."""
    return traces.with_quiet_rates(_LONG_STEP * mesh.chart.length)


class _Log:
    """Collects the values at the ends from the blocks of one march."""

    def __init__(self, march: March) -> None:
        self._mesh = march.operator.mesh
        self._columns = march.columns
        nodes = len(self._mesh.nodes)
        # Ψ and Π at the first node, and then at the last.
        self._kept = np.array([0, nodes, nodes - 1, 2 * nodes - 1])
        self._times: list[Reals] = []
        self._rows: list[Reals] = []
        self._departure: tuple[int, list[Reals]] | None = None

    def add(self, block: Marched) -> None:
        new = block.stretch.new
        self._times.append(block.tau[new])
        self._rows.append(block.states[new].take(self._kept, axis=-1))
        self._departure = self._departure or _departure(block, self._mesh)

    def ends(self, exit_time: float) -> Ends:
        tau = np.concatenate(self._times)
        at_first, at_last = np.split(np.concatenate(self._rows), 2, axis=-1)
        first = quieted(self._traces(tau, at_first), self._mesh)
        if self._departure is None:
            return Ends(first, [(self._traces(tau, at_last), (-math.inf, math.inf))])

        step, (jump_before, jump_after) = self._departure
        before = at_last[: step + 2].copy()
        before[-1] += jump_after
        after = at_last[step:].copy()
        after[0] -= jump_before
        pieces = [
            (self._traces(tau[: step + 2], before), (-math.inf, exit_time)),
            (self._traces(tau[step:], after), (exit_time, math.inf)),
        ]
        return Ends(first, pieces)

    def _traces(self, tau: Reals, rows: Reals) -> Traces:
        """From Ψ and Π (times, columns, 2)."""
        problems = len(self._columns.is_complex)
        fields = np.zeros((2, problems, len(tau)), complex)
        for problem in range(problems):
            own = rows[:, self._columns.of(problem)].transpose(1, 2, 0)
            join_columns(own, fields[:, problem])
        return Traces(tau, *fields)


def _departure(block: Marched, mesh: Mesh) -> tuple[int, list[Reals]] | None:
    """The step in which the particle passes the last node, if that is in this block.

    With it come the jumps (columns, 2) of Ψ and Π at that node, before and after it.
    """
    last_node = len(mesh.nodes) - 1
    if not block.tracks or block.tracks[0].split[-1] <= last_node:
        return None
    [track] = block.tracks
    after = int(np.argmax(track.split > last_node))
    jumps = [_jump_at(track, mesh, time, last_node) for time in (after - 1, after)]
    return block.stretch.first + after - 1, jumps


def _jump_at(track: Track, mesh: Mesh, time: int, node: int) -> Reals:
    """The jumps (columns, 2) of Ψ and Π at a node, at one of a track's times."""
    as_crossing = np.array([[time - 1, node, 1]], np.intp)
    [jumps] = switched_jumps(mesh, track, as_crossing, np.ones(1))
    return jumps.T

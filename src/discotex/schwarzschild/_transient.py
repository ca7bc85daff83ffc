"""Solves the modes of a path that does not repeat, each l at levels of resolution.

The numbers here were fitted to plunges, flybys and mergers up to l = 8. They decide
only the cost.
"""

from __future__ import annotations

import dataclasses

import numpy as np

from .._adaptive.sizing import Fineness
from .._adaptive.survey import Survey, fineness_for
from .._paths.runs import Job, require_within_limits
from .._radiation.emission import Family
from .._radiation.transients import Passage
from .._solvers.ends import march_for_ends
from .._solvers.solvers import DiscoTEX, method_of
from .._space.grids import Elements, count_nodes
from ._fields import strain_factor
from ._jumps import mode_problems

_ORDER = 12
_DEGREE = 15
_JUMPS = 12

# The sizes at which the errors of l = 2 would be 1.
_AT_UNIT_ERROR = Fineness(width=4.3, step=1.55, phase=40.0, coarsest=6.0)
# A higher multipole is weaker, and may take longer steps for its frequency. But its
# field falls as a higher power of r, even where the body never comes.
_STEP_POWER = 0.18
_COARSEST_POWER = -0.35
#: Of nodes times steps times real columns, in one level: about an hour's work.
MOST_WORK = 1e11


def solve_multipole(job: Job, multipoles: range, level: int) -> Passage:
    """All m ≥ 0 of one multipole, at one level: the unit of work of a signal."""
    [l] = multipoles
    # The m of odd parity, and those of even. The very last has the highest frequency.
    by_parity = [range(1 - l % 2, l, 2), range(l % 2, l + 1, 2)]
    groups = [mode_problems(job.course, l, ms) for ms in by_parity]
    ramp = job.ramp(l, level)
    survey = Survey(groups[-1][-1], (ramp.start, job.end), ramp)

    fineness = _fineness(job.aim(level), l)
    edges = survey.edges(fineness, reach=[job.reach(ramp)])
    own_limits = survey.step_limits(fineness.step)
    pace = job.pace(level, own_limits, fineness.step / l, survey.size)
    _require_within_limits(job, l, len(edges), pace.limits.count_steps(pace.tick))

    solver = DiscoTEX(_ORDER, Elements(edges, _DEGREE), _JUMPS)
    method = dataclasses.replace(method_of(solver), is_triangular=True)
    infinity = []
    horizon = []
    marched = march_for_ends(method, groups, pace, ramp)
    for ms, ends in zip(by_parity, marched, strict=True):
        modes = [(l, m) for m in ms]
        factors = np.array([strain_factor(*mode) for mode in modes])
        infinity.append(Family(modes, ends.first.scaled(factors)))
        for piece, span in ends.last:
            horizon.append((Family(modes, piece.scaled(factors)), span))
    return Passage.of(infinity, horizon, job.span)


def _fineness(aim: float, l: int) -> Fineness:
    width, step, phase, coarsest = fineness_for(aim, _AT_UNIT_ERROR)
    step *= (l / 2) ** _STEP_POWER
    coarsest *= (l / 2) ** _COARSEST_POWER
    return Fineness(width, step, phase, coarsest)


def _require_within_limits(job: Job, l: int, edges: int, steps: float) -> None:
    """Judge the whole signal by one multipole, so that the first task refuses it."""
    nodes = count_nodes(edges, _DEGREE)
    # Both the nodes and the steps of a multipole grow about as √l.
    others = np.arange(2, max(job.lmax, l) + 1)
    work = nodes * steps * np.sum((2 * others + 1) * others / l)
    samples = steps * np.sum((others + 1) * np.sqrt(others / l))
    require_within_limits(f"l = {l}", nodes, steps, work / MOST_WORK, samples)

"""Solves one m of a path that does not repeat, at one level of resolution.

Besides all that any level refines, each has more l than the one before. So comparing
two also measures the error of leaving out the rest. The numbers here were fitted to
plunges, flybys and mergers, and decide only the cost.
"""

from __future__ import annotations

import functools
import math

import numpy as np

from .._adaptive.sizing import Fineness
from .._adaptive.survey import fineness_for, survey_system
from .._core import Reals
from .._paths.runs import Job, require_within_limits
from .._radiation.emission import Family
from .._radiation.transients import Passage
from .._solvers.systems import march_for_outputs
from .._space.grids import Elements, count_nodes
from .._stepping.system_steps import system_method
from ._teukolsky import free_radius, teukolsky

_ORDER = 12
_DEGREE = 15
# More would do harm: across an element, the series of the highest l diverge.
_JUMPS = 10

# The sizes at which the errors would be 1.
_AT_UNIT_ERROR = Fineness(width=4.3, step=1.3, phase=40.0, coarsest=6.0)
# The hole rings in every l that is coupled, as quickly as this much above lmax would.
_RINGING_BEYOND = 6
# All l share their steps. These double a little later, for the sake of the weak ones.
_SHARE_FOR_DOUBLING = 0.1
# Waves that a body sends ahead are small in Ψ, and so their errors count for more.
_WIDTH_BY_BLUESHIFT = -1 / 8

# With k more l than are wanted, the relative error is about _FIRST_ERROR times
# (_COUPLING a size)^k. A single l may gain little, so a level adds two.
_FIRST_ERROR = 0.3
_COUPLING = 1 / 14
_MORE_BY_LEVEL = 2
# A jump grows beside its own waves as this power of l. Beyond lmax, each l counts for
# so much of the one before.
_JUMP_POWER = 1
_UNWANTED_WEIGHT = 0.1

#: Of nodes times steps times components, in one level: about an hour's work.
MOST_WORK = 5e9


def solve_multipoles(job: Job, orders: range, level: int) -> Passage:
    """Every l of one m, at one level: the unit of work of a signal."""
    [m] = orders
    lowest = max(2, m)
    weights = _weights(job, lowest, level)
    system = teukolsky(job.course, m, job.lmax, weights)
    ramp = job.ramp(lowest, level)
    survey = survey_system(system, (ramp.start, job.end), ramp)

    fineness = _fineness(job, level)
    edges = survey.edges(
        fineness, [job.reach(ramp)], functools.partial(free_radius, job.course.hole, m)
    )
    own_limits = survey.step_limits(fineness.step)
    step_by_l = fineness.step / (job.lmax + _RINGING_BEYOND)
    pace = job.pace(level, own_limits, step_by_l, job.size)
    pace = pace._replace(tolerance=_SHARE_FOR_DOUBLING * pace.tolerance)
    steps = pace.limits.count_steps(pace.tick)
    _require_within_limits(job, m, len(edges), steps, len(weights))

    method = system_method(Elements(edges, _DEGREE), _ORDER, _JUMPS)
    strain = march_for_outputs(method, system, pace, ramp)
    modes = [(l, m) for l in range(lowest, job.lmax + 1)]
    return Passage([Family(modes, strain)])


def _weights(job: Job, lowest: int, level: int) -> Reals:
    """How much the errors of each l count, for as many as the level takes."""
    coupling = _COUPLING * job.course.hole.a * job.size
    beyond = 0
    if coupling:
        needed = math.log(job.aim(0) / (_FIRST_ERROR * job.size), coupling)
        beyond = max(math.ceil(needed), 1) + _MORE_BY_LEVEL * level
    l = np.arange(lowest, job.lmax + beyond + 1)
    return (lowest / l) ** _JUMP_POWER * _UNWANTED_WEIGHT ** (l - job.lmax).clip(0)


def _fineness(job: Job, level: int) -> Fineness:
    fineness = fineness_for(job.aim(level), _AT_UNIT_ERROR)
    narrowing = job.past.blueshift**_WIDTH_BY_BLUESHIFT
    return fineness._replace(width=narrowing * fineness.width)


def _require_within_limits(
    job: Job, m: int, edges: int, steps: float, components: int
) -> None:
    """Judge the whole signal by one m, as if the others were as hard."""
    nodes = count_nodes(edges, _DEGREE)
    orders = job.lmax + 1
    work = orders * nodes * steps * components
    samples = steps * orders * job.lmax / 2
    require_within_limits(f"m = {m}", nodes, steps, work / MOST_WORK, samples)

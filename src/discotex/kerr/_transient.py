"""Solves one m of a path that does not repeat, at one level of resolution.

Besides all that any level refines, each has more l than the one before. So comparing
two also measures the error of leaving out the rest. The numbers here were fitted to
plunges, flybys and mergers, and decide only the cost.
"""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np

from .._adaptive.sizing import Fineness
from .._adaptive.survey import fineness_for, survey_system
from .._core import Reals
from .._paths.runs import LEVELS, Job, require_within_limits
from .._problem.ramp import Ramp
from .._problem.system import System
from .._radiation.emission import Family
from .._radiation.transients import Passage
from .._solvers.paced import Pace
from .._solvers.systems import march_for_outputs
from .._space.grids import Elements, count_nodes
from .._stepping.system_steps import system_method
from ._angular import lowest_multipole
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
# Beyond lmax, the errors of each l count for so much of those of the one before.
_UNWANTED_WEIGHT = 0.1

#: Of nodes times steps times components, in one level: about an hour's work.
MOST_WORK = 5e9


class _Run(NamedTuple):
    """All that is chosen for one m at one level."""

    system: System
    edges: Reals
    pace: Pace
    ramp: Ramp


def solve_one_m(job: Job, band: range, level: int) -> Passage:
    """Every l of one m, at one level: the unit of work of a signal."""
    [m] = band
    system, edges, pace, ramp = _plan_run(job, m, level)
    method = system_method(Elements(edges, _DEGREE), _ORDER, _JUMPS)
    strain = march_for_outputs(method, system, pace, ramp)
    modes = [(l, m) for l in range(lowest_multipole(m), job.lmax + 1)]
    return Passage([Family(modes, strain)])


def require_affordable(job: Job) -> None:
    """Judge the whole signal by its quickest m, at the level that it surely needs."""
    level = LEVELS[1]
    _, edges, pace, _ = _plan_run(job, job.lmax, level)
    nodes = count_nodes(len(edges), _DEGREE)
    steps = pace.limits.count_steps(pace.tick)
    lowest = [lowest_multipole(m) for m in range(job.lmax + 1)]
    components = sum(len(_weights(job, l, level)) for l in lowest)
    hours = nodes * steps * components / MOST_WORK
    samples = steps * sum(job.lmax + 1 - l for l in lowest)
    require_within_limits(f"m = {job.lmax}", nodes, steps, hours, samples)


def _plan_run(job: Job, m: int, level: int) -> _Run:
    lowest = lowest_multipole(m)
    system = teukolsky(job.course, m, job.lmax, _weights(job, lowest, level))
    ramp = job.ramp(lowest, level)
    survey = survey_system(system, (ramp.start, job.end), ramp)

    fineness = _fineness(job, level)
    of_waves = functools.partial(free_radius, job.course.hole, m)
    edges = survey.edges(fineness, [job.reach(ramp)], of_waves)

    step_by_l = fineness.step / (job.lmax + _RINGING_BEYOND)
    pace = job.pace(level, survey.step_limits(fineness.step), step_by_l, job.size)
    pace = pace._replace(tolerance=_SHARE_FOR_DOUBLING * pace.tolerance)
    return _Run(system, edges, pace, ramp)


def _weights(job: Job, lowest: int, level: int) -> Reals:
    """How much the errors of each l count, for as many as the level takes."""
    coupling = _COUPLING * job.course.hole.a * job.size
    beyond = 0
    if coupling:
        needed = math.log(job.aim(0) / (_FIRST_ERROR * job.size), coupling)
        beyond = max(math.ceil(needed), 1) + _MORE_BY_LEVEL * level
    l = np.arange(lowest, job.lmax + beyond + 1)
    # Beside its own waves, a jump grows as l.
    return lowest / l * _UNWANTED_WEIGHT ** (l - job.lmax).clip(0)


def _fineness(job: Job, level: int) -> Fineness:
    fineness = fineness_for(job.aim(level), _AT_UNIT_ERROR)
    narrowing = job.past.blueshift**_WIDTH_BY_BLUESHIFT
    return fineness._replace(width=narrowing * fineness.width)

"""Solves one m of a path that does not repeat, at one level of resolution.

Besides what every level refines, each has more l than the one before. So comparing two
also measures the error of leaving out the rest.
"""

from __future__ import annotations

import numpy as np

from .._adaptive.sizing import Fineness
from .._adaptive.survey import fineness_for, survey_system
from .._paths.runs import Job
from .._radiation.emission import Family
from .._radiation.transients import Passage
from .._solvers.systems import march_for_outputs
from .._space.grids import Elements
from .._stepping.system_steps import system_method
from ._teukolsky import teukolsky

_ORDER = 12
_DEGREE = 15
_JUMPS = 12
# The sizes at which the errors would be 1.
_AT_UNIT_ERROR = Fineness(width=4.3, step=1.55, phase=40.0, coarsest=6.0)
_EXTRA = 8
_WEIGHT_POWER = 2
_COUPLING = 0.1


def solve_multipoles(job: Job, orders: range, level: int) -> Passage:
    """Every l of one m, at one level: the unit of work of a signal."""
    [m] = orders
    lowest = max(2, m)
    l = np.arange(lowest, job.lmax + _EXTRA + level + 1)
    weights = (lowest / l) ** _WEIGHT_POWER * _COUPLING ** (l - job.lmax).clip(0)
    system = teukolsky(job.course, m, job.lmax, weights)
    ramp = job.ramp(lowest, level)
    survey = survey_system(system, (ramp.start, job.end), ramp)

    fineness = fineness_for(job.aim(level), _AT_UNIT_ERROR)
    edges = survey.edges(fineness, reach=[job.reach(ramp)])
    own_limits = survey.step_limits(fineness.step)
    pace = job.pace(level, own_limits, fineness.step / job.lmax, job.size)

    method = system_method(Elements(edges, _DEGREE), _ORDER, _JUMPS)
    strain = march_for_outputs(method, system, pace, ramp)
    modes = [(each, m) for each in range(lowest, job.lmax + 1)]
    return Passage([Family(modes, strain)])

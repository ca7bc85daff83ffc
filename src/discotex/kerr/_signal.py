"""From a path that does not repeat to its `Signal`, one m at a time."""

from __future__ import annotations

import functools

import numpy as np

from .._paths import signal
from .._paths.runs import LEVELS, Job
from .._radiation.mode_sums import Measure, ModeSum, Multipoles, converge_by_m
from .._support.sweep import Plan
from ._teukolsky import polar_margin
from ._transient import require_affordable, solve_one_m

#: Each m has all its l in one system, whose cost grows as their square.
MOST_MULTIPOLES = 20
#: Below this `polar_margin`, the jumps' series diverge too soon for any grid.
LEAST_POLAR_MARGIN = 0.4
#: That of an energy of 3, and a little more. Round-off then leaves five digits.
MOST_SPEED = 0.943

# Far out, Ψ holds a wave that goes inwards at only 1/(ωr)⁴ of its strain. So a body
# faster than this must be turned on without short waves.
_GENTLE_ABOVE = 0.25
# For the same reason round-off may reach this in a plunge from rest. It grows as the
# square of the blueshift, and beside the waves as the square of the periapsis.
_ROUND_OFF = 1e-7


def _plan(job: Job, measure: Measure, lmax: int | None, rtol: float) -> Plan[ModeSum]:
    _require_slow_enough(job)

    def bands_up_to(highest: int) -> Multipoles:
        own = job._replace(lmax=highest)
        require_affordable(own)
        return Multipoles(
            solve=functools.partial(solve_one_m, own),
            levels=LEVELS,
            lowest=0,
            band_starts=range(1, MOST_MULTIPOLES + 1),
            first_lmax=signal.FIRST_LMAX,
            last_lmax=MOST_MULTIPOLES,
            are_large=True,
        )

    return converge_by_m(bands_up_to, job.lmax, measure, lmax, rtol)


def _require_slow_enough(job: Job) -> None:
    course = job.course
    if job.past.speed > MOST_SPEED:
        raise ValueError(
            f"the body comes in at {job.past.speed:.4g} of the speed of light, above "
            f"the limit of {MOST_SPEED} for a spinning hole: Teukolsky's equation "
            "would lose its waves in round-off. Take an energy of at most 3, or use "
            "discotex.schwarzschild"
        )
    tau = course.landmarks()
    last = min(course.exit_time, course.span[1])
    margin = polar_margin(course, np.append(tau[tau < last], last)).min()
    if not margin >= LEAST_POLAR_MARGIN:
        raise ValueError(
            "the body falls in nearly as fast as the waves along the axis, or outruns "
            f"them: its margin is {margin:.2f}, below the limit of "
            f"{LEAST_POLAR_MARGIN}. The method needs it to be slower than these "
            "polar waves, and a retrograde, radial or fast plunge near a = 1 is not; "
            "take a lower a or energy, or more angular momentum along the spin"
        )


def _cause(job: Job, error: float) -> str | None:
    if job.size**2 * error < _ROUND_OFF * job.past.blueshift**2:
        return "round-off limits it, as Teukolsky's equation magnifies it; raise rtol"
    return None


signal_of = functools.partial(
    signal.signal_of, signal.Solver(_plan, MOST_MULTIPOLES, _GENTLE_ABOVE, _cause)
)

"""A dense look at a user's source, which shows where it needs a closer one."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._core import Reals, Scalars
from .._particles.worldline import PointWorldline
from .._problem.chart import Chart
from .._problem.problem import PointSource
from .._problem.ramp import Ramp
from .._support.floats import Span, magnitude
from .fronts import Front, find_front
from .radii import strength_of

# A source is sampled at the first number of times, or the second if that is too few.
_SAMPLES = (1024, 16384)
# Its activity is judged by this derivative, which shows even the far flank of a pulse.
_DERIVATIVE = 8
# It gets a landmark for each radian of that, and a few however quiet it is.
_FEWEST_LANDMARKS = 24
_MOST_LANDMARKS = 1024


class Scan(NamedTuple):
    """One source at even times."""

    #: (times,)
    places: Reals
    t: Reals
    speeds: Reals
    front: Front
    #: Some of the τ, with both ends, and closer together where it is more active.
    landmarks: Reals


def scan_source(
    source: PointSource,
    chart: Chart,
    span: Span,
    ramp: Ramp | None,
    multiplier: complex | None,
) -> Scan:
    """`multiplier` is that of a periodic problem."""
    for count in _SAMPLES:
        tau = np.linspace(*span, count)
        # The last term of a_1 is not known, so one more is needed.
        path = PointWorldline(source.position, chart, tau, _DERIVATIVE + 2)
        jumps = path.leading_jumps(source, ramp)
        radians = _activity(jumps, path, chart) * (tau[1] - tau[0])
        # Otherwise only the flank of a narrow pulse may have been seen.
        is_sampled_well = radians.max() < 1
        if is_sampled_well:
            break
    front = find_front(path, jumps[0], multiplier)
    landmarks = tau[_most_active(radians)]
    return Scan(path.xi.value, path.t.value, np.abs(path.v.value), front, landmarks)


def _activity(jumps: Scalars, path: PointWorldline, chart: Chart) -> Reals:
    """(times,): the ω for which ω^k times the peak is the source's k-th derivative."""
    k = _DERIVATIVE
    strength = strength_of(jumps, path, chart)
    velocity = np.abs(path.v.coefficients)
    # A change of velocity changes the wave as a like change of strength does.
    relative = (strength[k] + strength[0] * velocity[k]) / magnitude(strength[0])
    return (math.factorial(k) * relative) ** (1 / k) / path.units.time


def _most_active(radians: Reals) -> list[int]:
    """The ends, and the most active sample in each stretch of about a radian."""
    shares = radians * min(1, _MOST_LANDMARKS / max(radians.sum(), 1))
    shares = np.maximum(shares, _FEWEST_LANDMARKS / len(radians))
    stretches = np.cumsum(shares).astype(int)
    by_activity = np.lexsort((-radians, stretches))
    _, firsts = np.unique(stretches, return_index=True)
    return sorted({0, *by_activity[firsts].tolist(), len(radians) - 1})

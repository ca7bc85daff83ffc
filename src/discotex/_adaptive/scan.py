"""A dense look at a user's source, which shows where it needs a closer one."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._core import Indices, Reals, Scalars
from .._particles.worldline import PointWorldline
from .._problem.chart import Chart
from .._problem.problem import PointSource
from .._problem.ramp import Ramp
from .._support.floats import EPSILON, Span, magnitude
from .fronts import Front, find_front
from .radii import ORDER, strength_of

# A source is sampled at so many times. If that is too few, it is sampled so many times
# as densely wherever it turns by this many radians from one to the next.
_SAMPLES = 1024
_DENSER = 16
_LIVELY = 0.5
# Its activity is judged by this derivative, which shows even the far flank of a pulse.
_DERIVATIVE = 8
# It gets a landmark for each radian of that, and a few however quiet it is.
_FEWEST_LANDMARKS = 24
_MOST_LANDMARKS = 1024
#: Round-off alone leaves relative differences of order ORDER this large.
NOISE_OF_DIFFERENCES = 2**ORDER * 4 * EPSILON


class Scan(NamedTuple):
    """One source at ascending times."""

    #: (times,)
    tau: Reals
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
    """A source over a span. `multiplier` is that of a periodic problem."""
    tau = np.linspace(*span, _SAMPLES)
    path, jumps, activity = _look_at(source, chart, tau, ramp)
    radians = activity * (tau[1] - tau[0])
    # Then only the flank of a narrow pulse may have been seen.
    if not radians.max() < 1:
        tau = _denser_times(source, chart, span, ramp, radians)
        path, jumps, activity = _look_at(source, chart, tau, ramp)
    front = find_front(path, jumps[0], multiplier)
    landmarks = tau[_most_active(tau, activity)]
    speeds = np.abs(path.v.value)
    return Scan(tau, path.xi.value, path.t.value, speeds, front, landmarks)


def high_differences(
    source: PointSource, chart: Chart, tau: Reals, ramp: Ramp | None
) -> tuple[float, Reals]:
    """The largest strength at even times, and its differences (times − ORDER,)."""
    path = PointWorldline(source.position, chart, tau, 2)
    a0, a1 = path.leading_jumps(source, ramp)[:, 0]
    reach = chart.sigma_length(path.xi.value) / path.units.sigma
    size = float((np.abs(a0) + reach * np.abs(a1)).max())
    # A change of velocity changes the wave as a like change of strength does.
    parts = [a0, reach * a1, (a0 + reach * a1) * path.v.value]
    differences = np.zeros(len(tau) - ORDER)
    for part in parts:
        if part.any():
            differences += np.abs(np.diff(part, ORDER))
    return size, differences


def _look_at(
    source: PointSource, chart: Chart, tau: Reals, ramp: Ramp | None
) -> tuple[PointWorldline, Scalars, Reals]:
    """A source's path, its first two jumps and its activity."""
    # The last term of a_1 is not known, so one more is needed.
    path = PointWorldline(source.position, chart, tau, _DERIVATIVE + 2)
    jumps = path.leading_jumps(source, ramp)
    return path, jumps, _activity(jumps, path, chart)


def _denser_times(
    source: PointSource, chart: Chart, span: Span, ramp: Ramp | None, radians: Reals
) -> Reals:
    """The first times, which span so many `radians` each, and more where needed."""
    dense = np.linspace(*span, _DENSER * (_SAMPLES - 1) + 1)
    is_lively = ~(radians < _LIVELY)
    is_filled = is_lively[:-1] | is_lively[1:]
    # Plain values are cheap, and show any pulse that lies wholly within a gap.
    size, differences = high_differences(source, chart, dense, ramp)
    is_rough = np.pad(differences > NOISE_OF_DIFFERENCES * size, ORDER // 2, "edge")
    is_filled |= is_rough[1:].reshape(-1, _DENSER).any(axis=1)

    is_kept = np.append(is_filled.repeat(_DENSER), True)
    is_kept[::_DENSER] = True
    return dense[is_kept]


def _activity(jumps: Scalars, path: PointWorldline, chart: Chart) -> Reals:
    """(times,): the ω for which ω^k times the peak is the source's k-th derivative."""
    k = _DERIVATIVE
    strength = strength_of(jumps, path, chart)
    velocity = np.abs(path.v.coefficients)
    # A change of velocity changes the wave as a like change of strength does.
    relative = (strength[k] + strength[0] * velocity[k]) / magnitude(strength[0])
    return (math.factorial(k) * relative) ** (1 / k) / path.units.time


def _most_active(tau: Reals, activity: Reals) -> Indices:
    """The ends, and the most active sample in each stretch of about a radian."""
    gaps = np.diff(tau)
    # Beside a dense stretch, a sample stands only for the shorter of its two gaps.
    gaps = np.minimum(np.append(gaps[0], gaps), np.append(gaps, gaps[-1]))
    radians = activity * gaps
    shares = radians * min(1, _MOST_LANDMARKS / max(radians.sum(), 1))
    shares = np.maximum(shares, _FEWEST_LANDMARKS * gaps / (tau[-1] - tau[0]))
    stretches = np.cumsum(shares).astype(int)
    by_activity = np.lexsort((-activity, stretches))
    is_first = np.append(True, stretches[1:] != stretches[:-1])
    return np.union1d(by_activity[is_first], [0, len(tau) - 1])

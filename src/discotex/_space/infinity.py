"""A potential near an infinite end of a chart: the limit of V/p, and its decay."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._core import Reals
from .._problem.chart import Chart, InfiniteEnd
from .extrapolation import extrapolate, trial_distances

#: V at values of x that run outwards.
Outwards = Callable[[Reals], Reals]

# Each trial extrapolates q to the end from the distances δ, 2δ, ..., 8δ in σ, and the
# trials draw ever nearer. _DISTANCES is (trials, 8).
_DELTAS = 10.0 ** -np.array([2, 2.5, 3, 3.5, 4, 5, 6, 7, 8, 10, 12, 16, 24, 32])
_DISTANCES = trial_distances(_DELTAS)
# Each of them once, and where each trial has its own among those.
_ASCENDING, _PLACES = np.unique(_DISTANCES, return_inverse=True)
# In this many trials, with δ down to 1e-5, V is still well above its own round-off.
_TRUSTED_TRIALS = 6

# These are relative to a typical q. A trial whose error is below the first has
# settled; growth below the second is noise; and a q above the third does not drop to
# exactly zero unless V has underflowed or cancelled.
_SETTLED = 1e-12
_NOTICEABLE = 1e-6
_SIZEABLE = 1e-3

# ∫|V| dx beyond a chart's reach may be this much of the largest q, or of 1/length.
_NEGLIGIBLE_BESIDE_Q = 1e-10
_NEGLIGIBLE = 1e-13
# A feature this many lengths out is well within reach.
_COMFORTABLE_REACH = 4


def limit_of_q(V: Outwards, end: InfiniteEnd, typical: float) -> float:
    """The limit of V/p at an end, where `typical` is the size of V/p elsewhere."""
    q = _trial_values(V, end)
    sizes = np.abs(q).max(axis=1).tolist()
    estimates, errors = extrapolate(q)
    is_settled = (errors <= _SETTLED * typical).tolist()
    if _keeps_growing(sizes, typical) and not any(is_settled[:_TRUSTED_TRIALS]):
        raise ValueError(
            "potential does not fall off fast enough for the hyperboloidal chart: "
            f"it must vanish at least {end.falloff}. For a mass term, use an Interval "
            "so wide that no wave reaches its ends."
        )
    usable = _count_usable(sizes, estimates, typical)
    if any(is_settled[:usable]):
        # The first wins: nearer the end, V may be lost in its own round-off.
        return float(estimates[is_settled.index(True)])
    return float(estimates[errors[:usable].argmin()])


def _trial_values(V: Outwards, end: InfiniteEnd) -> Reals:
    """q at _DISTANCES."""
    values = V(end.x(_ASCENDING)[::-1])[::-1]
    return end.over_p(values, _ASCENDING)[_PLACES].reshape(_DISTANCES.shape)


def _keeps_growing(sizes: list[float], typical: float) -> bool:
    """Whether q at least doubles in each of the last two trials."""
    earlier, before, last = sizes[-3:]
    doubles_twice = last > 2 * before and before > 2 * earlier
    return doubles_twice and last > _NOTICEABLE * typical


def _count_usable(sizes: list[float], estimates: Reals, typical: float) -> int:
    """How many trials come before one in which V is suddenly lost."""
    if sizes[0] > 0:
        for trial in range(1, len(sizes)):
            if sizes[trial] == 0 and abs(estimates[trial - 1]) > _SIZEABLE * typical:
                return trial
    return len(sizes)


def require_within_reach(
    V: Outwards, end: InfiniteEnd, chart: Chart, largest_q: float
) -> None:
    """Refuse a feature so far out that σ rounds to the end, and no grid can see it."""
    x = end.beyond_reach
    if not len(x):
        return
    sizes = np.abs(V(x))
    integral = abs((sizes[1:] + sizes[:-1]) @ (x[1:] - x[:-1])) / 2
    if integral > _NEGLIGIBLE_BESIDE_Q * largest_q + _NEGLIGIBLE / chart.length:
        where = x[np.argmax(sizes)]
        raise ValueError(
            f"potential has a feature near x = {where:.3g}, "
            f"beyond the reach of {chart.user_chart}; raise the scale to "
            f"{abs(where) / _COMFORTABLE_REACH:.2g} or more, or shift x"
        )

"""Whether the stored steps are close enough for the values between them.

A rule of high order takes longer steps than interpolation can bridge. The error is
estimated from how the values change as their stencils lose steps.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._core import Indices, Reals, Scalars
from .._support.floats import GOLDEN, TINY, magnitude
from .._support.warning import warn_resolution
from .grid_monitor import GridMonitor
from .history import History
from .interpolator import Points, Stencils

#: From points to one or more rows (points,) of values.
Reader = Callable[[Points], Sequence[Scalars]]

#: What a row is like: Ψ, one of its derivatives, or a particle's σ.
FIELD, DERIVATIVE, PLACE = range(3)
_SUBJECTS = ("the field", "the field's derivatives", "the chart's length")

# Derivatives have about two digits fewer than the field.
_DERIVATIVE_SLACK = 100
# So many of the points are judged, and one in so many of the others.
_JUDGED_POINTS = 256
_JUDGED_SHARE = 64
# The field's size is first taken from so many steps, which is quick and mostly enough.
_SAMPLED_STEPS = 64
# Each step of a stencil gains a little less than the one before it did.
_FADING_GAIN = 3


class Tolerances(NamedTuple):
    """The relative errors of Ψ that pass in silence."""

    #: Between steps that follow each other; infinite if they are known to be close.
    consecutive: float
    #: Where steps in between were not kept.
    thinned: float


class StepGaps:
    """Judges what is read from one history."""

    def __init__(self, history: History, tolerances: Tolerances) -> None:
        self._history = history
        self._tolerances = tolerances

    def warn_if_wide(
        self,
        points: Points,
        values: Sequence[Scalars],
        read: Reader,
        kinds: Sequence[int],
    ) -> bool:
        """Warn if the values that `read` gave are inaccurate, and tell if they are.

        `kinds` says what each of their rows is like.
        """
        is_between = points.stencils.size > 1
        if not is_between.any():
            return False
        skips_steps = self._history.interpolator.skips_steps(points.stencils)
        consecutive, thinned = self._tolerances
        cases = [
            (skips_steps, thinned, "lower save_every, or list these times in t_eval"),
            (is_between & ~skips_steps, consecutive, "take more steps"),
        ]
        for is_chosen, tolerance, remedy in cases:
            if tolerance == math.inf or not is_chosen.any():
                continue
            chosen = _some_of(np.flatnonzero(is_chosen))
            judged = np.array([row[chosen] for row in values])
            complaint = self._complaint(
                points.select(chosen), judged, read, np.array(kinds), tolerance
            )
            if complaint:
                warn_resolution(
                    "the stored steps are too far apart for values between them, "
                    f"which may be off by {complaint}; {remedy}"
                )
                return True
        return False

    def _complaint(
        self,
        points: Points,
        values: Scalars,
        read: Reader,
        kinds: Indices,
        tolerance: float,
    ) -> str | None:
        """The worst error in words, if it is beyond the tolerance."""
        allowed = tolerance * np.where(kinds == DERIVATIVE, _DERIVATIVE_SLACK, 1)
        shorter = self._shortened(points)
        rougher = np.array(read(shorter))
        change = np.abs(values - rougher).max(axis=1)
        if (change <= allowed * self._sampled_sizes[kinds]).all():
            return None

        # That was the error of the shorter stencil. The last step gained about as much
        # as the one before it.
        earlier_change = np.abs(rougher - read(self._shortened(shorter))).max(axis=1)
        gain = np.maximum(earlier_change / (change + TINY) / _FADING_GAIN, 1)
        errors = change / gain / self._sizes[kinds]
        worst = int(np.argmax(errors / allowed))
        if errors[worst] <= allowed[worst]:
            return None
        return f"{errors[worst]:.0e} of {_SUBJECTS[kinds[worst]]}"

    def _shortened(self, points: Points) -> Points:
        """The same points, each without the farthest step of its stencil."""
        first, size = points.stencils
        start, end = self._history.interpolator.extent(points.stencils)
        first_is_farthest = (2 * points.tau > start + end) & (size > 1)
        shorter = Stencils(first + first_is_farthest, np.maximum(size - 1, 1))
        return points._replace(stencils=shorter)

    @functools.cached_property
    def _sampled_sizes(self) -> Reals:
        """(kinds,): lower bounds on `_sizes`."""
        record = self._history.record
        sampled = record.state[:, record.spread(_SAMPLED_STEPS)]
        return np.append(np.abs(sampled).max(axis=(1, 2)), self._length)

    @functools.cached_property
    def _length(self) -> float:
        """The chart's length in σ, where that is least on the particles' paths."""
        places = self._history.record.places
        lengths = self._history.mesh.chart.sigma_length(places)
        return float(np.min(lengths, initial=math.inf))

    @functools.cached_property
    def _sizes(self) -> Reals:
        """(kinds,): what the errors are relative to."""
        history = self._history
        record = history.record
        psi = max(magnitude(record.psi), self._unseen_peak())
        # A static field has only a slope, and a field that was not kept is unknown.
        duration = record.times[-1] - record.times[0]
        least_rate = psi / max(duration, history.mesh.chart.length)
        return np.array([psi, max(magnitude(record.pi), least_rate), self._length])

    def _unseen_peak(self) -> float:
        """About the least that Ψ has reached, if the record has missed its peak.

        It may have kept only the noise that a pulse left. But the grid's errors were
        watched throughout, and are such noise over the true peak.
        """
        history = self._history
        record = history.record
        is_whole = len(record.steps) > history.last_step
        if is_whole or not history.grid_errors.any():
            return 0.0
        monitor = GridMonitor(history.mesh)
        monitor.watch(record.select(record.spread(_SAMPLED_STEPS)))
        return magnitude(record.psi) * monitor.errors.max() / history.grid_errors.max()


def _some_of(indices: Indices) -> Indices:
    """All of a few points, or a sample of many that has the first and the last."""
    count = _JUDGED_POINTS + len(indices) // _JUDGED_SHARE
    if len(indices) <= count:
        return indices
    fractions = np.arange(count) * GOLDEN % 1
    return indices[np.append(np.sort(len(indices) * fractions).astype(int), -1)]

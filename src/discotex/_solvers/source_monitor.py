"""How well a run's step follows its sources, and how strong they are at its ends.

The rule of a step, applied to a source's own strength, should give its change. What
is left over, the defect, is about the error that the step makes in the field.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._core import Reals
from .._particles.tracks import Track
from .._space.mesh import Mesh
from .._stepping.rule import Rule
from .._stepping.schedule import Schedule
from .._support.floats import TINY, factorials

# A defect of this much of the strength is round-off.
_ROUND_OFF = 1e-14
# A particle that goes this much of the chart's length in a step takes a stride. The
# rule is then also tried on its jump at a fixed place, which may change far faster than
# its strength. That overstates small errors, so only defects above the second count.
_STRIDE = 0.03
_GROSS_DEFECT = 1e-3


class _Peaks(NamedTuple):
    """The largest values over some steps."""

    #: (columns,): of the strength, of its change in a step, and of the defect.
    strength: Reals
    change: Reals
    defect: Reals
    #: (columns,): of the defect in the jump at a fixed place, over long strides.
    stride: Reals
    #: Of the defect in a particle's place, as an error in its speed.
    slip: float

    def merge(self, other: _Peaks) -> _Peaks:
        return _Peaks(
            np.maximum(self.strength, other.strength),
            np.maximum(self.change, other.change),
            np.maximum(self.defect, other.defect),
            np.maximum(self.stride, other.stride),
            max(self.slip, other.slip),
        )


class _Seen(NamedTuple):
    """What the sources have done so far."""

    peaks: _Peaks
    #: (sources, columns, 2, l + 1): the Taylor coefficients of a_0 and a_1, in units of
    #: the step, at the first time and at the latest.
    first: Reals
    last: Reals


class SourceMonitor:
    """Watches the sources of all columns. Without any, all its measures are zero."""

    def __init__(self, mesh: Mesh, order: int, schedule: Schedule) -> None:
        self._mesh = mesh
        self._schedule = schedule
        self._units = mesh.chart.units
        self._rule = Rule(order, schedule.dt, self._units.time)
        self._terms = self._rule.half + 1
        self._factorials = factorials(self._terms)
        self._powers = (schedule.dt / self._units.time) ** np.arange(self._terms)
        self._seen: _Seen | None = None

    def watch(self, tracks: Sequence[Track], ticks: int = 1) -> None:
        """Take in the next block, whose steps are so many ticks each."""
        if not tracks:
            return
        dt = ticks * self._schedule.dt
        if dt != self._rule.dt:
            self._rule = Rule(self._rule.order, dt, self._units.time)
        peaks = self._peaks(tracks[0])
        for track in tracks[1:]:
            peaks = peaks.merge(self._peaks(track))
        if self._seen is None:
            first = self._series_at(tracks, 0)
        else:
            first = self._seen.first
            peaks = peaks.merge(self._seen.peaks)
        self._seen = _Seen(peaks, first, self._series_at(tracks, -1))

    def step_error(self, columns: slice) -> float:
        """The rule's relative error on the sources' own strengths and paths."""
        if self._seen is None:
            return 0.0
        peaks = self._seen.peaks
        strength = _strength(self._seen, columns)
        defect = peaks.defect[columns].max() - _ROUND_OFF * strength
        # A steady source changes by nothing, so it is given one step's share.
        change = max(peaks.change[columns].max(), strength / self._schedule.steps)
        stride = peaks.stride[columns].max() / strength
        gross_error = stride if stride > _GROSS_DEFECT else 0.0
        return float(max(defect / change, peaks.slip, gross_error))

    def onset(self, columns: slice) -> float:
        """The sources' strength in the first step, relative to their largest."""
        if self._seen is None:
            return 0.0
        at_first = float(np.abs(self._seen.first[:, columns]).max())
        return at_first / _strength(self._seen, columns)

    def mismatch(self, columns: slice, multiplier: complex) -> float:
        """How far the sources are from `multiplier` times their start, relatively."""
        if self._seen is None:
            return 0.0
        first = _as_numbers(self._seen.first[:, columns])
        last = _as_numbers(self._seen.last[:, columns])
        difference = float(np.abs(last - multiplier * first).max())
        return difference / _strength(self._seen, columns)

    def _peaks(self, track: Track) -> _Peaks:
        length = self._mesh.chart.sigma_length(track.places[1:])
        # a_1 is a slope in y. Times this it is comparable with a_0.
        reach = length / self._units.sigma

        def peak(pair: Reals) -> Reals:
            """From (columns, a_0 or a_1, steps) to (columns,)."""
            a0, a1 = np.abs(pair).swapaxes(0, 1)
            return (a0 + a1 * reach).max(axis=-1)

        series = track.leading[:, :, : self._terms]
        values = series[:, :, 0]
        return _Peaks(
            strength=peak(values[..., 1:]),
            change=peak(values[..., 1:] - values[..., :-1]),
            defect=peak(self._defect(series)),
            stride=self._stride_defect(track, length),
            slip=self._slip(track, length),
        )

    def _defect(self, series: Reals, lowest: int = 0) -> Reals:
        """The rule's defect (..., steps) on series (..., terms, times).

        They may start at the term `lowest`.
        """
        # The rule weighs derivatives, and these are Taylor coefficients.
        as_start = (self._rule.start_weights * self._factorials)[lowest:] @ series
        as_end = (self._rule.end_weights * self._factorials)[lowest:] @ series
        return as_start[..., :-1] - as_end[..., 1:]

    def _stride_defect(self, track: Track, length: Reals | float) -> Reals:
        """The rule's largest defect (columns,) on g, where each long stride starts."""
        moves = track.places[1:] - track.places[:-1]
        steps = np.flatnonzero(np.abs(moves) > _STRIDE * length)
        _, _, columns, count = track.g.shape
        if not len(steps):
            return np.zeros(columns)
        powers = np.vander(-moves[steps] / self._units.sigma, count, increasing=True)
        # Both are (steps, derivatives, columns).
        before = track.g[steps, : self._terms, :, 0]
        after = np.einsum("skcm,sm->skc", track.g[steps + 1, : self._terms], powers)
        defect = self._rule.start_weights @ before - self._rule.end_weights @ after
        return np.abs(defect).max(axis=0)

    def _slip(self, track: Track, length: Reals | float) -> float:
        # ξ itself is differenced apart, which keeps the digits of a short step.
        predicted = self._defect(track.xi[1 : self._terms], lowest=1)
        actual = track.places[1:] - track.places[:-1]
        in_sigma = np.abs(predicted - actual) - self._mesh.coincidence
        in_x = float((in_sigma / length).max()) * self._mesh.chart.length
        return max(0.0, in_x / self._rule.dt)

    def _series_at(self, tracks: Sequence[Track], time: int) -> Reals:
        """(sources, columns, 2, l + 1), as `_Seen` has it."""
        series = []
        for track in tracks:
            length = self._mesh.chart.sigma_length(track.places[time])
            weights = np.outer([1, length / self._units.sigma], self._powers)
            series.append(track.leading[:, :, : self._terms, time] * weights)
        return np.array(series)


def _strength(seen: _Seen, columns: slice) -> float:
    """The largest strength of all. The peaks alone leave out the first time."""
    first_values = seen.first[:, columns, :, 0]
    peak = seen.peaks.strength[columns].max()
    return float(max(peak, np.abs(first_values).max(), TINY))


def _as_numbers(series: Reals) -> np.ndarray:
    """(sources, 1 or 2 columns, ...) as real or complex numbers (sources, ...)."""
    real, *imag = series.swapaxes(0, 1)
    return real + 1j * imag[0] if imag else real

"""How well a run's step follows its sources, and how strong they are at its ends.

The rule of a step, applied to a source's own strength, should give its change. What
is left over, the defect, is about the error that the step makes in the field.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._core import Reals, defects
from .._particles import panels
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
# The largest strength, change in a step, defect, and defect over a stride.
_PEAKS = 4

#: A source at one time: the series (columns, 2, l + 1) of a_0 and a_1, and the reach.
_End = tuple[Reals, float]


class SourceMonitor:
    """Watches the sources of all columns. Without any, all its measures are zero."""

    def __init__(self, mesh: Mesh, order: int, schedule: Schedule) -> None:
        self._mesh = mesh
        self._schedule = schedule
        self._units = mesh.chart.units
        self._use_rule(order, schedule.dt)
        #: (_PEAKS, columns); None until there has been a source.
        self._peaks: Reals | None = None
        #: The largest defect in a particle's place, as an error in its speed.
        self._slip = 0.0
        #: Each source at the first time and at the latest.
        self._first: list[_End] = []
        self._last: list[_End] = []

    def watch(self, tracks: Sequence[Track], ticks: int = 1) -> None:
        """Take in the next block, whose steps are so many ticks each."""
        if not tracks:
            return
        dt = ticks * self._schedule.dt
        if dt != self._rule.dt:
            self._use_rule(self._rule.order, dt)
        is_first = self._peaks is None
        if self._peaks is None:
            self._peaks = np.zeros((_PEAKS, len(tracks[0].leading)))
        self._last = []
        for track in tracks:
            # a_1 is a slope in y. Times this it is comparable with a_0.
            reach = np.empty(len(track.places))
            reach[:] = self._mesh.in_units(self._mesh.chart.sigma_length(track.places))
            self._raise_peaks(self._peaks, track, reach)
            if is_first:
                self._first.append(self._end(track, reach, 0))
            self._last.append(self._end(track, reach, -1))

    def step_error(self, columns: slice) -> float:
        """The rule's relative error on the sources' own strengths and paths."""
        if self._peaks is None:
            return 0.0
        _, change, defect, over_stride = map(max, self._peaks[:, columns].tolist())
        strength = self._strength(self._peaks, columns)
        defect -= _ROUND_OFF * strength
        # A steady source changes by nothing, so it is given one step's share.
        change = max(change, strength / self._schedule.steps)
        stride_error = over_stride / strength
        gross_error = stride_error if stride_error > _GROSS_DEFECT else 0.0
        return float(max(defect / change, self._slip, gross_error))

    def onset(self, columns: slice) -> float:
        """The sources' strength in the first step, relative to their largest."""
        if self._peaks is None:
            return 0.0
        at_first = float(np.abs(self._in_ticks(self._first, columns)).max())
        return at_first / self._strength(self._peaks, columns)

    def mismatch(self, columns: slice, multiplier: complex) -> float:
        """How far the sources are from `multiplier` times their start, relatively."""
        if self._peaks is None:
            return 0.0
        first = _as_numbers(self._in_ticks(self._first, columns))
        last = _as_numbers(self._in_ticks(self._last, columns))
        difference = float(np.abs(last - multiplier * first).max())
        return difference / self._strength(self._peaks, columns)

    def _use_rule(self, order: int, dt: float) -> None:
        self._rule = rule = Rule(order, dt, self._units.time)
        # The rule weighs derivatives, and a series holds Taylor coefficients.
        self._weights = rule.weights * factorials(rule.half + 1)

    def _raise_peaks(self, peaks: Reals, track: Track, reach: Reals) -> None:
        mesh = self._mesh
        rule = self._rule
        places = mesh.in_units(track.places)
        defects.raise_peaks(track.leading, reach, self._weights, peaks)
        if defects.has_stride(places, reach, _STRIDE):
            g = panels.completed(track).g
            defects.raise_stride_peaks(g, places, reach, _STRIDE, rule.weights, peaks)
        slip = defects.largest_slip(track.xi, reach, self._weights, mesh.coincidence)
        in_x = slip / self._units.sigma * mesh.chart.length
        self._slip = max(self._slip, in_x / rule.dt)

    def _end(self, track: Track, reach: Reals, time: int) -> _End:
        series = track.leading[:, :, : self._rule.half + 1, time]
        return series.copy(), float(reach[time])

    def _in_ticks(self, ends: list[_End], columns: slice) -> Reals:
        """(sources, columns, 2, l + 1): a_0 and a_1 times its reach, in ticks."""
        tick = self._schedule.dt / self._units.time
        series = np.array([own[columns] * [[1], [reach]] for own, reach in ends])
        return series * tick ** np.arange(self._rule.half + 1)

    def _strength(self, peaks: Reals, columns: slice) -> float:
        """The largest strength of all. The peaks alone leave out the first time."""
        sizes = [TINY, *peaks[0, columns].tolist()]
        for series, reach in self._first:
            for a0, a1 in series[columns, :, 0].tolist():
                sizes += [abs(a0), abs(a1) * reach]
        return max(sizes)


def _as_numbers(series: Reals) -> np.ndarray:
    """(sources, 1 or 2 columns, ...) as real or complex numbers (sources, ...)."""
    real, *imag = series.swapaxes(0, 1)
    return real + 1j * imag[0] if imag else real

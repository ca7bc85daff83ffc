"""The times t, and the places x, that a run needs of a particle."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._core import Reals
from .._particles.location import locate
from .._problem.chart import Chart
from .._support.floats import Span
from ..series import _tables as tables
from ..series._on_floats import OnFloats

# A path is followed at so many times.
_SAMPLES = 257
# A bracket for t grows from the chart's length by doubling, so many times at most.
_MOST_DOUBLINGS = 60
# Enough to reach round-off from any such bracket that fits the chart.
_BISECTIONS = 60


def path_of(position: Any, chart: Chart, span: Span) -> tuple[Reals, Reals]:
    """t and x (samples,) over a span of τ, for a position that takes series."""
    location = locate(position, chart, np.linspace(*span, _SAMPLES))
    return location.t, location.x[0]


def times_on_floats(position: OnFloats, chart: Chart, span: Span) -> Span:
    """The t at which a particle meets the first and the last slice.

    Beyond the ends of its tables it is taken to be at rest, for they may be wild there.
    """
    if chart.tau_is_t:
        return span
    start, end = (tau + chart.least_lag for tau in span)
    known = tables.known_span(position.function, (start, end))

    def tau_at(t: float) -> float:
        try:
            [x] = position(np.clip([t], *known))
        except ValueError:
            return np.nan
        return float(chart.tau(t, x.real))

    def meet(tau: float, early: float) -> float:
        # A time at which the position is not defined counts as too early.
        late = early
        for doubling in range(_MOST_DOUBLINGS):
            if tau_at(late) >= tau:
                break
            early = late
            late += 2**doubling * chart.length
        else:
            position(np.array([start]))
            raise ValueError(
                f"position has no point at chart time {tau:.6g}; it must be finite, "
                "with a speed below 1"
            )
        for _ in range(_BISECTIONS):
            middle = (early + late) / 2
            if tau_at(middle) >= tau:
                late = middle
            else:
                early = middle
        return late

    first = meet(span[0], start)
    return first, meet(span[1], max(first, end))

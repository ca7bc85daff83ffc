"""Checks that a problem is the one whose run it is to continue.

Files hold no functions, so it is known by its values where that run ends.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._core import Reals
from .._functions.stand_ins import source_slack
from .._particles.location import locate
from .._particles.tracks import Track
from .._problem.problem import Problem
from .._solution.history import History
from .._support.floats import split_columns

_OTHER_SOURCES = "problem has other sources than the solution that it is to continue"
# Another machine, or a panel, rounds differently. Places may differ by so many
# rounding errors of σ, and other values by this much of their scale.
_PLACE_SLACK = 1e5
_SLACK = 1e-9
# A jump may be passing through zero, so its scale is taken over the latest steps.
_RECENT_STEPS = 256


def require_same_places(problem: Problem, past: History) -> None:
    mesh = past.mesh
    tau = past.record.times[-1:]
    now = [locate(source.position, mesh.chart, tau).xi[0] for source in problem.sources]
    before = past.record.places[:, -1]
    # A fit over a longer span is another fit.
    from_fits = source_slack([problem]) * mesh.chart.sigma_length(before)
    slack = _PLACE_SLACK * mesh.coincidence + from_fits
    if len(now) != len(before) or (np.abs(now - before) > slack).any():
        raise ValueError(_OTHER_SOURCES)


def require_same_potential(q: Reals, past: History) -> None:
    if _differs(q, past.potential, past.potential, _SLACK):
        raise ValueError(
            "problem has another potential than the solution that it is to continue"
        )


def require_same_sources(
    problem: Problem, tracks: Sequence[Track], past: History
) -> None:
    """Compare dξ/dτ, and a_0 and a_1 with their rates, at the start of the tracks."""
    record = past.record
    units = past.mesh.chart.units
    slack = _SLACK + source_slack([problem])
    # The tracks have their rates in the chart's unit of time.
    to_units = np.array([1, units.time])
    for source, track in enumerate(tracks):
        path = record.xi[source] * to_units
        _, speed_before = path[-1]
        _, speed_now = track.xi[:2, 0]
        # (g or its rate, time, a_0 or a_1)
        recent = record.g[:, source, -_RECENT_STEPS:, :2] * to_units[:, None, None]
        # Both of these are (column, g or its rate, a_0 or a_1).
        jumps_before = split_columns(recent[:, -1], np.iscomplexobj(recent))
        jumps_now = track.g[0, :2, :, :2].swapaxes(0, 1)
        has_other_speed = _differs(speed_now, speed_before, path, slack)
        if has_other_speed or _differs(jumps_now, jumps_before, recent, slack):
            raise ValueError(_OTHER_SOURCES)


def _differs(new: Any, old: Any, scale: Any, slack: float) -> bool:
    if new.shape != old.shape:
        return True
    return bool((np.abs(new - old) > slack * np.abs(scale).max(initial=0)).any())

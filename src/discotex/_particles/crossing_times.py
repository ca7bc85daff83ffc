"""The moments at which a particle crosses nodes, for the paper's timed correction."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._core import Indices, Reals
from .._problem.chart import Chart
from .location import coordinate_times, position_series

# One more than the bits of a float.
_BISECTIONS = 54


def crossing_times(
    position: Any, chart: Chart, tau: Reals, crossed: Indices, nodes: Reals
) -> Reals:
    """The chart time (crossings,) of each crossing in a block with the times `tau`.

    crossed : (crossings, 3), with the rows (step, node, Ξ).
    """
    step, node, switch = crossed.T
    t = coordinate_times(position, chart, tau)
    before = t[step]
    after = t[step + 1]
    target = chart.x(nodes[node])
    direction = -switch * chart.orientation
    # Bisection, because the speed may vanish at the crossing.
    for _ in range(_BISECTIONS):
        middle = (before + after) / 2
        [x] = position_series(position, chart, middle, 1)
        has_passed = direction * (x - target) > 0
        before = np.where(has_passed, before, middle)
        after = np.where(has_passed, middle, after)
    return np.clip(chart.tau(after, target), tau[step], tau[step + 1])

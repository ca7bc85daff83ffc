"""The moments at which a particle crosses nodes, which only the paper's timed correction needs."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._problem.hyperboloidal import Chart
from .._problem.user_functions import on_series
from ..series import Series
from .worldline import coordinate_times


def crossing_times(
    position: Any, chart: Chart, tau: NDArray[np.float64], crossed: NDArray[np.intp], nodes: NDArray[np.float64]
) -> NDArray[np.float64]:
    """The chart times (crossings,) of the crossings (step, node, Ξ) in a block with the times `tau`."""
    steps, node, switch = crossed.T
    t = coordinate_times(position, chart, tau)
    low, high, target = t[steps], t[steps + 1], chart.x(nodes[node])
    direction = -switch * chart._orientation
    # Bisection, because the speed may vanish at the crossing.
    for _ in range(54):
        middle = (low + high) / 2
        x = on_series("position", position, Series.variable(middle, 1)).value.real
        passed = direction * (x - target) > 0
        low, high = np.where(passed, low, middle), np.where(passed, middle, high)
    return np.clip(chart.tau(high, target), tau[steps], tau[steps + 1])

"""Initial data from a table, which must cover the chart or have died out."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._problem.chart import chart_of
from .._problem.problem import Problem
from .._space.initial_data import evaluate_initial
from ..series import _tables as tables

# The data's size is taken from so many points.
_SAMPLES = 256
# Data below this much of that size has died out.
_DEAD = 1e-9


def require_covered_data(problem: Problem, tau: float) -> None:
    """Refuse data that is still alive where one of its tables is extrapolated."""
    initial: Any = problem.initial

    def data(sigma: Any) -> Any:
        parts = np.broadcast_arrays(*initial(tau, sigma))
        return np.sum([np.abs(part) for part in parts])

    chart = chart_of(problem.chart)
    sigma = chart.dense_points(_SAMPLES)
    outermost = sigma[[0, -1]] if chart.infinite_ends() else np.array(chart.ends)
    is_beyond = tables.overshoots(data, outermost.tolist())
    if any(is_beyond):
        sizes = np.abs(evaluate_initial(problem, tau, sigma)).max(axis=1, keepdims=True)
        beyond = np.abs(evaluate_initial(problem, tau, outermost[is_beyond]))
        if (beyond > _DEAD * sizes).any():
            tables.require_covered("initial", data, (outermost[0], outermost[1]))

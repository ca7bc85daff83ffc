"""The main run of the paper, arXiv:2411.14399, and the figures that it reports."""

from __future__ import annotations

import math
import time
from typing import NamedTuple

import numpy as np

from .._solvers.solvers import DiscoTEX, Solver
from .._space.grids import Chebyshev
from ..examples import moving_source

SPAN = (-1.52, 4.5)
STEPS = 903
GRID = Chebyshev(45)
JUMPS = 19
ORDERS = (2, 4, 6, 8, 10, 12)


class Measured(NamedTuple):
    error: float
    seconds: float


#: Table 1: seconds for the quadrature test at each order, on the paper's hardware.
QUADRATURE_SECONDS = {
    2: 4.15227,
    4: 55.5743,
    6: 122.499,
    8: 199.787,
    10: 268.464,
    12: 348.885,
}
#: Table 2: the main run at each order, as printed.
REPORTED = {
    2: Measured(5.5e-6, 10.8018268),
    4: Measured(7.7e-11, 11.1215158),
    6: Measured(7.2e-11, 42.847469),
    8: Measured(7.2e-9, 147.7311478),
    10: Measured(7.2e-11, 517.8653133),
    12: Measured(7.2e-11, 1570.6355016),
}


def solver(order: int, jumps: int = JUMPS) -> DiscoTEX:
    return DiscoTEX(order, GRID, jumps)


def measure(solver: Solver, steps: int, repeats: int = 3) -> Measured:
    """The largest error in Ψ at any node and step, and a whole solve's best time."""
    problem = moving_source()
    seconds = math.inf
    for _ in range(repeats):
        start = time.perf_counter()
        solution = solver.solve(problem, SPAN, steps, warn=False)
        seconds = min(seconds, time.perf_counter() - start)
    assert problem.exact is not None
    exact, _ = problem.exact(solution.times[:, None], solution.nodes)
    return Measured(float(np.abs(solution.psi - exact).max()), seconds)

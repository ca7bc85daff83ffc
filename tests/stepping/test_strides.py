"""A particle that passes many nodes in one step."""

import numpy as np
import pytest
from exact_solutions import Swing

import discotex as dx

SWING = Swing(rate=1, reach=0.5)
PROBLEM = dx.Problem(SWING.source, chart=dx.Interval(-1, 2, "outgoing"))
SOLVER = dx.DiscoTEX(16, dx.Elements(np.linspace(-1, 2, 7)))


def error_of(solution):
    t = solution.times[:, None]
    expected = SWING.field(t - solution.nodes, t + solution.nodes)
    return np.abs(solution.psi - expected).max() / np.abs(expected).max()


def test_strides_that_spoil_the_field_warn_though_the_source_is_followed():
    with pytest.warns(dx.ResolutionWarning, match="step is too long"):
        solution = SOLVER.solve(PROBLEM, (-1, 7), steps=10)
    assert error_of(solution) > 1e-2


def test_shorter_strides_do_not():
    solution = SOLVER.solve(PROBLEM, (-1, 7), steps=28)
    assert error_of(solution) < 1e-5

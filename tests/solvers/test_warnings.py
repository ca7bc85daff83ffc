"""A run that is not resolved says so."""

import numpy as np
import pytest
from helpers import H12, PAPER_PROBLEM, SPAN

import discotex as dx

STRING = dx.Interval(0, 3)
SOLVER = dx.DiscoTEX(12, dx.Chebyshev(30))


@pytest.mark.parametrize("velocity", [-0.25, 0.6, 0.9])
@pytest.mark.parametrize("output", [{}, {"save_every": 1000}, {"t_eval": [-1.52]}])
def test_a_grid_that_does_not_resolve_the_field_warns(velocity, output):
    problem = dx.examples.moving_source(velocity)
    with pytest.warns(dx.ResolutionWarning, match="grid does not resolve"):
        H12.solve(problem, SPAN, 200, **output)


def test_a_step_that_does_not_follow_the_source_warns():
    with pytest.warns(dx.ResolutionWarning, match="step is too long"):
        dx.DiscoTEX(2).solve(PAPER_PROBLEM, SPAN, 8)


def test_a_step_that_does_not_follow_the_data_warns():
    problem = dx.Problem(chart=STRING, initial=lambda t, x: (np.sin(np.pi * x), 0))
    with pytest.warns(dx.ResolutionWarning, match="step is too long"):
        SOLVER.solve(problem, (0, 10), 3)
    SOLVER.solve(problem, (0, 10), 12)


@pytest.mark.parametrize("delta", [np.cos, np.sin, 1.0])
def test_zero_data_and_a_source_that_is_already_on_warn(delta):
    problem = dx.Problem(dx.PointSource(1.0, delta), chart=STRING)
    with pytest.warns(dx.ResolutionWarning) as caught:
        SOLVER.solve(problem, (0, 10), 100)
    assert "ramp=" in str(caught[0].message)
    SOLVER.solve(problem, (0, 10), 100, ramp=8)

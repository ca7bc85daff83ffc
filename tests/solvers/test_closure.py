"""The closure of a period against a plain complex solve."""

import numpy as np
import pytest
from helpers import assert_close, logit_elements
from polynomial_problem import PROBLEM, make_operator

import discotex as dx
from discotex._solvers.closure import Closure
from discotex._solvers.period_steps import PeriodSteps
from discotex._solvers.solvers import method_of
from discotex._stepping.schedule import Schedule, Stretch

STEPS = 11


def closure_and_period_map(problem, grid, period):
    operator = make_operator(problem, grid)
    schedule = Schedule.checked((0, period), STEPS, order=12)
    steps = PeriodSteps(method_of(dx.DiscoTEX(12, grid)), operator, schedule)
    identity = np.eye(operator.mesh.state_size)
    period_map = steps.march_freely(identity, Stretch(0, STEPS))[-1].T
    return Closure(operator, steps), period_map


def check(closure, period_map, multiplier, tolerance):
    size = len(period_map)
    end = np.random.default_rng(0).normal(size=(size, 2)) @ [1, 1j]
    expected = np.linalg.solve(multiplier * np.eye(size) - period_map, end)
    start = closure.solve(end, multiplier)
    assert_close(start.state, expected, tolerance)
    return start


@pytest.mark.parametrize("multiplier", [1j, np.exp(2j), 1 + 1e-9j, 3 - 4j, 1e200j])
def test_any_complex_multiplier(multiplier):
    grid = logit_elements(-1, 2, 3, 8)
    check(*closure_and_period_map(PROBLEM, grid, 5.0), multiplier, 1e-12)


@pytest.mark.parametrize("distance", [1e-2, 1e-4, 1e-7])
def test_near_a_resonance_that_is_almost_real(distance):
    # Here the real system is far worse conditioned than the complex one.
    string = dx.Problem(chart=dx.Interval(0, np.pi))
    grid = dx.Elements([0, 1, np.pi], 8)
    closure, period_map = closure_and_period_map(string, grid, np.pi)
    start = check(closure, period_map, -np.exp(1j * distance), 1e-13 / distance)
    assert start.resonant is None

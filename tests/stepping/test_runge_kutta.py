import re

import pytest
from helpers import SPAN, fitted_order, logit_elements, paper_error

import discotex as dx

GRID = dx.Chebyshev(45)


@pytest.mark.parametrize("order", [2, 4])
def test_runge_kutta_orders(order):
    steps = [1000, 2000]
    errors = [paper_error(dx.DiscoREX(order, GRID, 19), count, warn=False) for count in steps]
    assert fitted_order(steps, errors) > order - 0.4


@pytest.mark.parametrize("order", [2, 4])
@pytest.mark.parametrize("grid", [GRID, logit_elements(-1, 2, 4, 12)])
def test_an_unstable_step_is_refused_and_the_suggested_one_works(order, grid):
    solver, problem = dx.DiscoREX(order, grid), dx.examples.moving_source()
    with pytest.raises(ValueError, match="unstable") as refusal:
        solver.solve(problem, SPAN, steps=100)
    steps = int(re.search(r"steps=(\d+)", str(refusal.value))[1])
    assert paper_error(solver, steps, warn=False) < 1e-3
    with pytest.raises(ValueError, match="unstable"):
        solver.solve(problem, SPAN, steps=int(0.9 * steps))


def test_the_stability_limit_holds_on_many_elements():
    grid = dx.Elements(range(41), 12)
    problem = dx.Problem(chart=dx.Interval(0, 40, "free"), initial=lambda t, x: (1 / (1 + (x - 20) ** 8), 0))
    with pytest.raises(ValueError, match="unstable") as refusal:
        dx.DiscoREX(4, grid).solve(problem, (0, 50), steps=10)
    dt = float(re.search(r"dt=(\S+)", str(refusal.value))[1])
    assert abs(dx.DiscoREX(4, grid).solve(problem, (0, 50), dt=dt, warn=False).psi).max() < 1.01


def test_runge_kutta_has_two_orders():
    with pytest.raises(ValueError, match="order"):
        dx.DiscoREX(6)

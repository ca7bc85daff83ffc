import re

import pytest
from helpers import (
    ORDER_WINDOW,
    PAPER_GRID,
    PAPER_JUMPS,
    PAPER_PROBLEM,
    SPAN,
    fitted_order,
    logit_elements,
    paper_error,
)

import discotex as dx


@pytest.mark.parametrize("order", [2, 4])
def test_runge_kutta_orders(order):
    steps = [1000, 2000]
    solver = dx.DiscoREX(order, PAPER_GRID, PAPER_JUMPS)
    errors = [paper_error(solver, count, warn=False) for count in steps]
    assert fitted_order(steps, errors) > order - ORDER_WINDOW


@pytest.mark.parametrize("order", [2, 4])
@pytest.mark.parametrize("grid", [PAPER_GRID, logit_elements(-1, 2, 4, 12)])
def test_an_unstable_step_is_refused_and_the_suggested_one_works(order, grid):
    solver = dx.DiscoREX(order, grid)
    with pytest.raises(ValueError, match="unstable") as refusal:
        solver.solve(PAPER_PROBLEM, SPAN, steps=100)
    steps = int(re.search(r"steps=(\d+)", str(refusal.value))[1])
    assert paper_error(solver, steps, warn=False) < 1e-3
    with pytest.raises(ValueError, match="unstable"):
        solver.solve(PAPER_PROBLEM, SPAN, steps=int(0.9 * steps))


def test_the_stability_limit_holds_on_many_elements():
    def initial(t, x):
        return 1 / (1 + (x - 20) ** 8), 0

    solver = dx.DiscoREX(4, dx.Elements(range(41), 12))
    problem = dx.Problem(chart=dx.Interval(0, 40, "free"), initial=initial)
    with pytest.raises(ValueError, match="unstable") as refusal:
        solver.solve(problem, (0, 50), steps=10)
    dt = float(re.search(r"dt=(\S+)", str(refusal.value))[1])
    solution = solver.solve(problem, (0, 50), dt=dt, warn=False)
    assert abs(solution.psi).max() < 1.01


def test_runge_kutta_has_two_orders():
    with pytest.raises(ValueError, match="order"):
        dx.DiscoREX(6)

"""The solvers that are set by hand, against exact solutions."""

import dataclasses
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from exact_solutions import Swing
from helpers import (
    H12,
    ORDER_WINDOW,
    PAPER_FLOOR,
    PAPER_GRID,
    PAPER_JUMPS,
    PAPER_PROBLEM,
    PAPER_STEPS,
    SPAN,
    fitted_order,
    largest_error,
    paper_error,
)
from numpy.testing import assert_allclose, assert_array_equal

import discotex as dx

both_crossings = pytest.mark.parametrize("crossing", ["switch", "timed"])


@both_crossings
@pytest.mark.parametrize("order", range(2, 17, 2))
def test_the_papers_run(order, crossing):
    solver = dx.DiscoTEX(order, PAPER_GRID, PAPER_JUMPS, crossing)
    bound = 2e-5 if order == 2 else PAPER_FLOOR
    assert paper_error(solver, PAPER_STEPS) < bound


@both_crossings
def test_eight_steps_that_each_cross_several_nodes(crossing):
    solver = dx.DiscoTEX(12, PAPER_GRID, PAPER_JUMPS, crossing)
    solution = solver.solve(PAPER_PROBLEM, SPAN, steps=8)
    nodes_crossed = np.diff(np.searchsorted(solution.nodes, solution.worldline()))
    assert np.abs(nodes_crossed).max() > 1
    assert largest_error(solution, PAPER_PROBLEM.exact) < PAPER_FLOOR


@both_crossings
@pytest.mark.parametrize(
    ("order", "steps"),
    [
        (2, (32, 64, 128)),
        (4, (16, 32, 64)),
        (6, (8, 16, 32)),
        (8, (6, 10, 16)),
        (10, (4, 6, 8)),
        (12, (16, 20, 24, 32)),
    ],
)
def test_fitted_order(order, steps, crossing):
    if order == 12:
        # A faster source keeps the error of the steps above the floor.
        problem = dx.examples.moving_source(frequency=4.0)
        grid = dx.Elements(np.r_[0, np.linspace(0.1, 0.9, 17), 1])
    else:
        problem = dx.examples.moving_source(frequency=1.0)
        grid = dx.Chebyshev(64)
    solver = dx.DiscoTEX(order, grid, 13, crossing)
    errors = [paper_error(solver, count, problem, warn=False) for count in steps]
    assert fitted_order(steps, errors) == pytest.approx(order, rel=0, abs=ORDER_WINDOW)


def test_real_problems_stay_real_and_a_complex_source_makes_real_data_complex():
    def real_data(tau, sigma):
        return np.real(PAPER_PROBLEM.exact(tau, sigma))

    real_source = dataclasses.replace(PAPER_PROBLEM.source, delta_prime=0)
    real = dx.Problem(real_source, initial=real_data)
    solution = H12.solve(real, SPAN, steps=20)
    assert solution.psi.dtype == float
    assert solution.pi.dtype == float
    assert largest_error(solution, real_data) < PAPER_FLOOR

    complex_source = dataclasses.replace(PAPER_PROBLEM, initial=real_data)
    mixed = H12.solve(complex_source, SPAN, steps=20, warn=False)
    assert_allclose(mixed.psi.real, solution.psi, rtol=0, atol=1e-12)
    assert np.abs(mixed.psi.imag).max() > 0.1


@pytest.mark.parametrize("output", [{"save_every": 10**6}, {"t_eval": [0.0, 4.0]}])
def test_working_memory_does_not_grow_with_the_steps(output):
    def peak_memory(steps):
        tracemalloc.start()
        dx.DiscoTEX(4, PAPER_GRID, PAPER_JUMPS).solve(
            PAPER_PROBLEM, SPAN, steps=steps, **output
        )
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return peak

    short = peak_memory(1000)
    long = peak_memory(10000)
    assert long < 1.1 * short


def test_one_solver_serves_many_threads():
    def solve(index):
        problem = dx.examples.moving_source(0.05 * (index % 4))
        return H12.solve(problem, SPAN, steps=300).psi

    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(solve, range(8)))
    for index, result in enumerate(results):
        assert_array_equal(result, solve(index))


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({"order": 5}, "order"),
        ({"order": 0}, "order"),
        ({"order": 18}, "order"),
        ({"order": np.nan}, "order"),
        ({"jumps": 46}, "jumps"),
        ({"jumps": 0}, "jumps"),
        ({"crossing": "exact"}, "crossing"),
    ],
)
def test_bad_solver_arguments(options, name):
    with pytest.raises(ValueError, match=name):
        dx.DiscoTEX(**{"grid": PAPER_GRID, **options})


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({"steps": 0}, "steps"),
        ({"steps": 2.5}, "steps"),
        ({"steps": 10**13}, "steps"),
        ({"dt": np.nan}, "dt"),
        ({"dt": -0.1}, "dt"),
        ({"dt": 1e-300}, "dt"),
        ({}, "steps or dt"),
        ({"steps": 5, "dt": 0.1}, "steps or dt"),
        ({"steps": 5, "span": (0, np.nan)}, "span"),
        ({"steps": 5, "span": (1, 1)}, "span is empty"),
        ({"steps": 5, "span": (1, 0)}, "span .* is reversed"),
        ({"steps": 5, "span": 3}, "span"),
        ({"steps": 5, "save_every": 0}, "save_every"),
        ({"steps": 5, "t_eval": [9.0]}, "t_eval"),
        ({"steps": 5, "t_eval": [np.nan]}, "t_eval"),
        ({"steps": 5, "t_eval": [1, 0]}, "t_eval"),
        ({"steps": 5, "ramp": 0}, "ramp"),
        ({"steps": 10**9}, "memory.*save_every"),
    ],
)
def test_bad_solve_arguments(options, name):
    with pytest.raises(ValueError, match=name):
        H12.solve(PAPER_PROBLEM, **{"span": SPAN, **options})


@pytest.mark.parametrize(
    "grid", [dx.Chebyshev(64), dx.Elements([0, 0.7, 1.2, 1.5, 2.2, 3])]
)
@pytest.mark.parametrize(
    "boundary", [("fixed", "free"), ("free", "outgoing"), ("outgoing", "fixed")]
)
@pytest.mark.parametrize(
    ("kind", "options", "steps"),
    [
        (dx.DiscoTEX, {}, 100),
        (dx.DiscoIMP, {"crossing": "timed"}, 100),
        (dx.DiscoREX, {}, 10000),
    ],
)
def test_every_solver_on_a_string_with_a_reversing_particle(
    grid, boundary, kind, options, steps
):
    swing = Swing(centre=1.4)
    problem = dx.Problem(swing.source, chart=dx.Interval(0, 3, boundary))
    solver = kind(grid=grid, jumps=11, **options)
    solution = solver.solve(problem, (0, 11), steps, save_every=steps // 20)
    expected = swing.on_string(solution.times[:, None], solution.nodes, 3, boundary)
    assert_allclose(solution.psi, expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize(
    ("kind", "steps"), [(dx.DiscoIMP, PAPER_STEPS), (dx.DiscoREX, 4000)]
)
def test_order_four_reaches_ten_digits(kind, steps):
    assert paper_error(kind(4, PAPER_GRID, PAPER_JUMPS), steps) < 1e-10

"""The solvers that are set by hand, against exact solutions."""

import dataclasses
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from exact_solutions import Swing
from helpers import SPAN, fitted_order, largest_error, paper_error
from numpy.testing import assert_allclose, assert_array_equal

import discotex as dx

GRID = dx.Chebyshev(45)
PROBLEM = dx.examples.moving_source()
H12 = dx.DiscoTEX(12, GRID, 19)
both_crossings = pytest.mark.parametrize("crossing", ["switch", "timed"])


@both_crossings
@pytest.mark.parametrize("order", range(2, 17, 2))
def test_the_papers_run(order, crossing):
    assert paper_error(dx.DiscoTEX(order, GRID, 19, crossing), 903) < (2e-5 if order == 2 else 3e-11)


@both_crossings
def test_eight_steps_that_each_cross_several_nodes(crossing):
    solution = dx.DiscoTEX(12, GRID, 19, crossing).solve(PROBLEM, SPAN, steps=8)
    assert np.abs(np.diff(np.searchsorted(solution.nodes, solution.worldline()))).max() > 1
    assert largest_error(solution, PROBLEM.exact) < 3e-11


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
    problem = dx.examples.moving_source(frequency=4.0 if order == 12 else 1.0)
    grid = dx.Elements(np.r_[0, np.linspace(0.1, 0.9, 17), 1]) if order == 12 else dx.Chebyshev(64)
    solver = dx.DiscoTEX(order, grid, 13, crossing)
    errors = [paper_error(solver, count, problem, warn=False) for count in steps]
    assert fitted_order(steps, errors) == pytest.approx(order, rel=0, abs=0.4)


def test_real_problems_stay_real_and_a_complex_source_makes_real_data_complex():
    def real_data(tau, sigma):
        return np.real(PROBLEM.exact(tau, sigma))

    real = dx.Problem(dataclasses.replace(PROBLEM.source, delta_prime=0), initial=real_data)
    solution = H12.solve(real, SPAN, steps=20)
    assert solution.psi.dtype == solution.pi.dtype == float
    assert largest_error(solution, real_data) < 3e-11
    mixed = H12.solve(dataclasses.replace(PROBLEM, initial=real_data), SPAN, steps=20, warn=False)
    assert_allclose(mixed.psi.real, solution.psi, rtol=0, atol=1e-12)
    assert np.abs(mixed.psi.imag).max() > 0.1


@pytest.mark.parametrize("output", [{"save_every": 10**6}, {"t_eval": [0.0, 4.0]}])
def test_working_memory_does_not_grow_with_the_steps(output):
    peaks = []
    for steps in (1000, 10000):
        tracemalloc.start()
        dx.DiscoTEX(4, GRID, 19).solve(PROBLEM, SPAN, steps=steps, **output)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.1 * peaks[0]


def test_one_solver_serves_many_threads():
    def solve(index):
        return H12.solve(dx.examples.moving_source(0.05 * (index % 4)), SPAN, steps=300).psi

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
        dx.DiscoTEX(**{"grid": GRID, **options})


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
        H12.solve(PROBLEM, **{"span": SPAN, **options})


@pytest.mark.parametrize("grid", [dx.Chebyshev(64), dx.Elements([0, 0.7, 1.2, 1.5, 2.2, 3])])
@pytest.mark.parametrize("boundary", [("fixed", "free"), ("free", "outgoing"), ("outgoing", "fixed")])
@pytest.mark.parametrize(
    ("kind", "options", "steps"),
    [(dx.DiscoTEX, {}, 100), (dx.DiscoIMP, {"crossing": "timed"}, 100), (dx.DiscoREX, {}, 10000)],
)
def test_every_solver_on_a_string_with_a_reversing_particle(grid, boundary, kind, options, steps):
    swing = Swing(centre=1.4)
    problem = dx.Problem(swing.source, chart=dx.Interval(0, 3, boundary))
    solution = kind(grid=grid, jumps=11, **options).solve(problem, (0, 11), steps, save_every=steps // 20)
    assert_allclose(
        solution.psi, swing.on_string(solution.times[:, None], solution.nodes, 3, boundary), rtol=0, atol=1e-8
    )


@pytest.mark.parametrize(("kind", "steps"), [(dx.DiscoIMP, 903), (dx.DiscoREX, 4000)])
def test_order_four_reaches_ten_digits(kind, steps):
    assert paper_error(kind(4, GRID, 19), steps) < 1e-10

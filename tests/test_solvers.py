"""The hand-set solvers on the paper's problem."""

import dataclasses
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import brentq
from support import SPAN, fitted_order, largest_error, logit_elements, paper_error

import discotex as dx
from discotex._grids import Mesh
from discotex._schedule import Schedule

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


def time_at_node(node, velocity=0.25):
    x = PROBLEM.chart.x(node)
    return float(PROBLEM.chart.tau(x / velocity, x))


@both_crossings
@pytest.mark.parametrize("ulps", [-3, 0, 3])
def test_a_particle_on_a_node_at_the_start_and_on_a_step_boundary(crossing, ulps):
    nodes = H12.solve(PROBLEM, SPAN, steps=8).nodes
    start, middle = time_at_node(nodes[29]), time_at_node(nodes[25])
    span = start + ulps * np.spacing(start), 2 * middle - start
    solution = dx.DiscoTEX(12, GRID, 19, crossing).solve(PROBLEM, span, steps=16)
    assert_allclose(solution.worldline()[[0, 8]], nodes[[29, 25]], rtol=1e-15, atol=0)
    assert largest_error(solution, PROBLEM.exact) < 3e-11


@pytest.mark.parametrize("on_node", [0.0, 0.5, 1.0])
def test_a_particle_at_rest_on_a_node_whichever_side_the_data_takes(on_node):
    def field(t, x):
        sign = np.where(x == 0, 2 * on_node - 1, np.sign(x))
        return sign * np.cos(t - abs(x)) / 2, -sign * np.sin(t - abs(x)) / 2

    problem = dx.Problem(dx.PointSource(0, delta_prime=np.cos), None, dx.Interval(-1, 1, "outgoing"), field)
    for grid in dx.Chebyshev(24), dx.Elements([-1, 0, 1]):
        solution = dx.DiscoTEX(12, grid).solve(problem, (0, 3), steps=12)
        expected = np.sign(solution.nodes) * np.cos(solution.times[:, None] - abs(solution.nodes)) / 2
        assert 0 in solution.nodes
        assert_allclose(solution.psi, expected, rtol=0, atol=1e-11)


@both_crossings
@pytest.mark.parametrize(("velocity", "grid"), [(0.0, GRID), (-0.25, logit_elements())])
def test_rest_and_negative_velocity(velocity, grid, crossing):
    assert paper_error(dx.DiscoTEX(12, grid, crossing=crossing), 40, dx.examples.moving_source(velocity)) < 3e-11


def test_negative_velocity_on_one_grid():
    problem = dx.examples.moving_source(-0.25)
    assert largest_error(H12.solve(problem, (-8, -2), steps=20), problem.exact) < 1e-10


def test_a_span_that_dt_does_not_divide():
    solution = H12.solve(PROBLEM, SPAN, dt=0.37)
    assert (len(solution.times), solution.times[0], solution.times[-1]) == (18, *SPAN)
    assert largest_error(solution, PROBLEM.exact) < 3e-11
    assert len(H12.solve(PROBLEM, (0, 2.1), dt=0.3).times) == 8


def test_the_example_solves_its_equation():
    """The exact solution, which the other tests lean on, against the paper's form in t and x."""
    tau, sigma, v = 0.876, np.array([0.1, 0.5, 0.7, 0.9]), 0.25
    t, x = PROBLEM.chart.t(tau, sigma), PROBLEM.chart.x(sigma)
    theta, sign = (t - v * x - abs(x - v * t)) / (1 - v * v), np.sign(x - v * t)
    expected = -np.sin(theta) / 2 + 0.5j * (v + sign) / (1 - v * v) * np.cos(theta)
    assert_allclose(PROBLEM.exact(tau, sigma)[0], expected, rtol=0, atol=1e-14)
    particle = brentq(lambda s: PROBLEM.chart.x(s) - v * PROBLEM.chart.t(tau, s), 0.1, 0.9)
    assert particle == pytest.approx(0.607708760243394, rel=0, abs=1e-11)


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


def test_save_every_keeps_the_start_and_the_end():
    full = H12.solve(PROBLEM, SPAN, steps=600)
    for every, rows in ((250, [0, 250, 500, 600]), (200, [0, 200, 400, 600]), (10**6, [0, 600])):
        thinned = H12.solve(PROBLEM, SPAN, steps=600, save_every=every)
        assert_array_equal(thinned.times, full.times[rows])
        assert_array_equal(thinned.psi, full.psi[rows])


@pytest.mark.parametrize("steps", [50, 602])
def test_t_eval_on_and_between_steps(steps):
    times = [-1.52, -1.5, 0.0, 0.0, 0.876, 4.49, 4.5]
    solution = H12.solve(PROBLEM, SPAN, steps=steps, t_eval=times)
    psi, pi = PROBLEM.exact(solution.times[:, None], solution.nodes)
    assert solution.times.tolist() == times
    assert_allclose(solution.psi, psi, rtol=0, atol=1e-10)
    assert_allclose(solution.pi, pi, rtol=0, atol=1e-8)


@pytest.mark.parametrize("output", [{"save_every": 10**6}, {"t_eval": [0.0, 4.0]}])
def test_working_memory_does_not_grow_with_the_steps(output):
    peaks = []
    for steps in (1000, 10000):
        tracemalloc.start()
        dx.DiscoTEX(4, GRID, 19).solve(PROBLEM, SPAN, steps=steps, **output)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.1 * peaks[0]


def test_solutions_are_immutable_and_pickle_without_their_lambdas():
    solution = H12.solve(PROBLEM, SPAN, steps=50)
    copy = pickle.loads(pickle.dumps(solution))
    assert copy(0.3, 0.4) == solution(0.3, 0.4)
    assert "order 12" in repr(copy)
    for result in solution, copy:
        for array in result.psi, result.pi, result.times, result.nodes:
            with pytest.raises(ValueError, match="read-only"):
                array[0] = 0
        with pytest.raises(AttributeError):
            result.psi = None
        with pytest.raises(TypeError):
            result.settings["order"] = 2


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


@pytest.mark.parametrize("ulps", range(-4, 5))
def test_a_crossing_on_the_boundary_between_two_blocks(ulps):
    node = H12.solve(PROBLEM, SPAN, steps=8).nodes[25]
    middle = time_at_node(node) + ulps * 4e-16
    ((_, boundary), *_) = Schedule(0, 1, 10**4).blocks(H12._doubles_per_step(Mesh(GRID, PROBLEM.chart)))
    solution = H12.solve(PROBLEM, (middle - 2, middle + 2), steps=2 * boundary)
    assert solution.worldline()[boundary] == pytest.approx(node, rel=0, abs=1e-15)
    assert np.abs(solution.psi[-1] - PROBLEM.exact(middle + 2, solution.nodes)[0]).max() < 3e-11


def test_a_pulse_only_a_few_steps_wide_is_not_missed_among_short_steps():
    def delta(t):
        return np.exp(-((t - 6) ** 2)) + np.exp(-(((t - 7.01) / 0.03) ** 2))

    problem = dx.Problem(dx.PointSource(0.5, delta), chart=dx.Interval(0, 1, "outgoing"))
    solution = dx.DiscoTEX(12, dx.Elements(np.linspace(0, 1, 41))).solve(problem, (0, 13), steps=1300, save_every=1300)
    # The narrow pulse adds 0.027. Round-off in L makes a constant drift, by 2e-10 on elements this short.
    assert_allclose(solution.psi[-1], -1.03 * np.sqrt(np.pi) / 2, rtol=0, atol=2e-9)

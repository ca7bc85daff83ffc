"""Particles on nodes, at rest and in reverse, and sources that change quickly."""

import numpy as np
import pytest
from helpers import (
    H12,
    PAPER_FLOOR,
    PAPER_GRID,
    PAPER_JUMPS,
    PAPER_PROBLEM,
    SPAN,
    largest_error,
    logit_elements,
    paper_error,
)
from numpy.testing import assert_allclose

import discotex as dx
from discotex._solvers.solvers import method_of
from discotex._space.mesh import Mesh
from discotex._stepping.schedule import Schedule

both_crossings = pytest.mark.parametrize("crossing", ["switch", "timed"])


def paper_nodes():
    return H12.solve(PAPER_PROBLEM, SPAN, steps=8).nodes


def time_at_node(node, velocity=0.25):
    x = PAPER_PROBLEM.chart.x(node)
    return float(PAPER_PROBLEM.chart.tau(x / velocity, x))


@both_crossings
@pytest.mark.parametrize("ulps", [-3, 0, 3])
def test_a_particle_on_a_node_at_the_start_and_on_a_step_boundary(crossing, ulps):
    nodes = paper_nodes()[[29, 25]]
    start = time_at_node(nodes[0])
    middle = time_at_node(nodes[1])
    span = (start + ulps * np.spacing(start), 2 * middle - start)
    solver = dx.DiscoTEX(12, PAPER_GRID, PAPER_JUMPS, crossing)
    solution = solver.solve(PAPER_PROBLEM, span, steps=16)
    assert_allclose(solution.worldline()[[0, 8]], nodes, rtol=1e-15, atol=0)
    assert largest_error(solution, PAPER_PROBLEM.exact) < PAPER_FLOOR


@pytest.mark.parametrize("on_node", [0.0, 0.5, 1.0])
def test_a_particle_at_rest_on_a_node_whichever_side_the_data_takes(on_node):
    def field(t, x):
        sign = np.where(x == 0, 2 * on_node - 1, np.sign(x))
        return sign * np.cos(t - abs(x)) / 2, -sign * np.sin(t - abs(x)) / 2

    source = dx.PointSource(0, delta_prime=np.cos)
    problem = dx.Problem(source, None, dx.Interval(-1, 1, "outgoing"), field)
    for grid in dx.Chebyshev(24), dx.Elements([-1, 0, 1]):
        solution = dx.DiscoTEX(12, grid).solve(problem, (0, 3), steps=12)
        t = solution.times[:, None]
        x = solution.nodes
        expected = np.sign(x) * np.cos(t - abs(x)) / 2
        assert 0 in x
        assert_allclose(solution.psi, expected, rtol=0, atol=1e-11)


@both_crossings
@pytest.mark.parametrize(
    ("velocity", "grid"), [(0.0, PAPER_GRID), (-0.25, logit_elements())]
)
def test_rest_and_negative_velocity(velocity, grid, crossing):
    solver = dx.DiscoTEX(12, grid, crossing=crossing)
    problem = dx.examples.moving_source(velocity)
    assert paper_error(solver, 40, problem) < PAPER_FLOOR


def test_negative_velocity_on_one_grid():
    problem = dx.examples.moving_source(-0.25)
    solution = H12.solve(problem, (-8, -2), steps=20)
    assert largest_error(solution, problem.exact) < 1e-10


def steps_in_a_block():
    doubles = method_of(H12).doubles_per_step(Mesh(PAPER_GRID, PAPER_PROBLEM.chart))
    first_block, *_ = Schedule(0, 1, 10**4).blocks(doubles)
    return first_block.last


@pytest.mark.parametrize("ulps", range(-4, 5))
def test_a_crossing_on_the_boundary_between_two_blocks(ulps):
    ulp = 4e-16
    node = paper_nodes()[25]
    middle = time_at_node(node) + ulps * ulp
    boundary = steps_in_a_block()
    solution = H12.solve(PAPER_PROBLEM, (middle - 2, middle + 2), steps=2 * boundary)
    assert solution.worldline()[boundary] == pytest.approx(node, rel=0, abs=1e-15)
    psi, _ = PAPER_PROBLEM.exact(middle + 2, solution.nodes)
    assert np.abs(solution.psi[-1] - psi).max() < PAPER_FLOOR


def test_a_pulse_only_a_few_steps_wide_is_not_missed_among_short_steps():
    width = 0.03

    def delta(t):
        return np.exp(-((t - 6) ** 2)) + np.exp(-(((t - 7.01) / width) ** 2))

    problem = dx.Problem(
        dx.PointSource(0.5, delta), chart=dx.Interval(0, 1, "outgoing")
    )
    solver = dx.DiscoTEX(12, dx.Elements(np.linspace(0, 1, 41)))
    solution = solver.solve(problem, (0, 13), steps=1300, save_every=1300)
    # Ψ ends at −½∫G dt, of which the narrow pulse gives 0.027. Round-off in L makes
    # that constant drift, by 2e-10 on elements this short.
    expected = -(1 + width) * np.sqrt(np.pi) / 2
    assert_allclose(solution.psi[-1], expected, rtol=0, atol=2e-9)

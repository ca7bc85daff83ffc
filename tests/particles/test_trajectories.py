"""Particles on nodes, at rest and in reverse, and sources that change quickly."""

import numpy as np
import pytest
from helpers import SPAN, largest_error, logit_elements, paper_error
from numpy.testing import assert_allclose

import discotex as dx
from discotex._grids import Mesh
from discotex._schedule import Schedule

GRID = dx.Chebyshev(45)
PROBLEM = dx.examples.moving_source()
H12 = dx.DiscoTEX(12, GRID, 19)
both_crossings = pytest.mark.parametrize("crossing", ["switch", "timed"])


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

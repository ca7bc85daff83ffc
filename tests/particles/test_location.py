"""Paths that touch the ends of a string, and paths that are made of pieces."""

import numpy as np
import pytest
from exact_solutions import Swing
from numpy.testing import assert_allclose

import discotex as dx
from discotex._particles.location import locate
from discotex._problem.chart import chart_of
from discotex.series import Series

LENGTH = 3.0
SPEED = 0.23
CROSSING = (0, LENGTH / SPEED)
STRING = dx.Interval(0, LENGTH)
ELEMENTS = dx.Elements(np.linspace(0, LENGTH, 7))


def crossing_load(direction):
    start = 0 if direction > 0 else LENGTH
    return Swing(centre=start, reach=0, drift=direction * SPEED, peak=6.5)


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize(
    ("solver", "steps"),
    [
        (dx.DiscoTEX(12, ELEMENTS), 150),
        (dx.DiscoIMP(12, ELEMENTS, crossing="timed"), 150),
        (dx.DiscoTEX(12, dx.Chebyshev(40)), 600),
        (dx.DiscoREX(4, ELEMENTS), 6000),
    ],
)
def test_a_load_that_goes_from_end_to_end(solver, steps, direction):
    load = crossing_load(direction)
    solution = solver.solve(dx.Problem(load.source, chart=STRING), CROSSING, steps)
    t = np.linspace(*CROSSING, 30)
    x = np.linspace(0, LENGTH, 12)
    expected = load.on_string(t[:, None], x, LENGTH, STRING.boundary)
    assert_allclose(solution(t[:, None], x), expected, rtol=0, atol=1e-8)
    assert_allclose(solution.psi[-1, [0, -1]], 0, rtol=0, atol=1e-12)

    limit = solution.at_particle("left", t)
    expected = load.on_string(t, limit.x - 1e-11, LENGTH, STRING.boundary)
    assert_allclose(limit.x, load.position(t), rtol=0, atol=1e-13)
    assert_allclose(limit.psi, expected, rtol=0, atol=1e-8)


def test_such_a_run_is_saved_and_resumed(tmp_path):
    load = crossing_load(1)
    problem = dx.Problem(load.source, chart=STRING)
    _, end = CROSSING
    dx.solve(problem, (0, 8)).save(tmp_path / "part.h5")
    dx.resume(problem, tmp_path / "part.h5", end).save(tmp_path / "whole.h5")
    whole = dx.load(tmp_path / "whole.h5")
    expected = load.on_string(end, whole.nodes, LENGTH, STRING.boundary)
    assert_allclose(whole.psi[-1], expected, rtol=0, atol=1e-9)
    with pytest.raises(ValueError, match="leaves the domain"):
        dx.resume(problem, whole, end + 1)


@pytest.mark.parametrize(
    "position",
    [0.0, LENGTH, lambda t: 0 * t, lambda t: -SPEED * t, lambda t: SPEED * t - 1e-9],
)
def test_resting_on_an_end_or_going_beyond_is_refused(position):
    problem = dx.Problem(dx.PointSource(position, 1.0), chart=STRING)
    with pytest.raises(ValueError, match="leaves the domain"):
        dx.solve(problem, (0, 1))


def in_two_pieces(jump):
    """x = 1 + t/4, which gains `jump` after t = 2."""

    def position(t):
        coefficients = (1 + t / 4).coefficients
        coefficients[0] += jump * (t.value > 2)
        return Series(coefficients)

    return position


@pytest.mark.parametrize("chart", [dx.Hyperboloidal(), STRING])
@pytest.mark.parametrize("jump", [1e-4, -1e-4, 1e-8, -1e-8])
def test_a_path_may_jump_by_its_noise(chart, jump):
    tau = chart.tau(2, 1.5) + abs(jump) * np.linspace(-2, 2, 101)
    location = locate(in_two_pieces(jump), chart_of(chart), tau)
    reached = chart.tau(location.t, chart.x(location.xi))
    assert_allclose(reached, tau, rtol=0, atol=abs(jump))


@pytest.mark.parametrize("chart", [dx.Hyperboloidal(), STRING])
@pytest.mark.parametrize("jump", [0.05, -0.05])
def test_a_true_leap_is_refused(chart, jump):
    tau = chart.tau(2, 1.5) + np.linspace(-1, 1, 201)
    with pytest.raises(ValueError, match="speed"):
        locate(in_two_pieces(jump), chart_of(chart), tau)

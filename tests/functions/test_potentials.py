"""Potentials of any kind, against the same potential written for series."""

import math

import numpy as np
import pytest
from exact_solutions import Swing, barrier
from helpers import logit_elements
from numpy.testing import assert_allclose
from scipy import interpolate, special

import discotex as dx

SOURCE = Swing(delta_prime=0).source
X = np.linspace(-20, 40, 1500)
LINE = dx.Hyperboloidal()
STRING = dx.Interval(-30, 30)
HOLE = dx.Hyperboloidal(4)
REGGE_WHEELER = dx.ChartPotential(lambda sigma: 3 - 1.5 * sigma, HOLE)


def wave(potential, chart=LINE, rtol=1e-9):
    solution = dx.solve(dx.Problem(SOURCE, potential, chart), (-2, 12), rtol)
    return solution(np.linspace(5, 12, 8), chart.sigma(2.0)), solution.error_estimate


def scattered(potential, rtol):
    source = dx.PointSource(8.0, lambda t: np.exp(-((t - 30) ** 2) / 9))
    solution = dx.solve(dx.Problem(source, potential, HOLE), (-10, 120), rtol)
    return solution(np.linspace(20, 60, 9), 0.0)


def regge_wheeler(r):
    return (1 - 2 / r) * (6 / r**2 - 6 / r**3)


@pytest.mark.parametrize("chart", [LINE, STRING], ids=["line", "string"])
@pytest.mark.parametrize(
    ("potential", "rtol"),
    [
        (lambda x: 2 / math.cosh(min(abs(x), 300)) ** 2, 1e-9),
        (lambda x: np.where(np.abs(x) < 300, barrier(x), 0), 1e-9),
        (lambda x: np.sum(np.ones(2) / np.cosh(x * np.ones(2)) ** 2), 1e-9),
        (lambda x: np.sum((2j / np.cosh(x * np.ones(1)) ** 2).imag), 1e-9),
        (dx.fit(X, barrier(X)), 1e-9),
        (dx.fit(X, barrier(X).round(8)), 1e-5),
        (interpolate.CubicSpline(X, barrier(X)), 1e-5),
        (lambda x: np.interp(x, X, barrier(X)), 1e-1),
    ],
)
def test_a_barrier_in_any_form(potential, rtol, chart):
    values, estimate = wave(potential, chart, rtol)
    expected, _ = wave(barrier, chart, 1e-10)
    assert np.abs(values - expected).max() < estimate <= rtol


def test_a_table_that_has_not_died_out_is_refused():
    x = np.linspace(-20, 4, 600)
    for table in interpolate.CubicSpline(x, barrier(x)), dx.fit(x, barrier(x)):
        with pytest.raises(ValueError, match=r"-20 to 4.*whole line.*still 2\.7e-03"):
            wave(table)
        with pytest.raises(ValueError, match="needed from -30 to 30"):
            wave(table, STRING)


def test_a_table_that_has_fallen_below_the_tolerance_is_taken():
    x = np.linspace(-9, 9, 2000)
    values, estimate = wave(interpolate.CubicSpline(x, barrier(x)), rtol=1e-5)
    expected, _ = wave(barrier)
    assert np.abs(values - expected).max() < estimate


def test_a_long_tail_must_be_given():
    r = 2 + np.geomspace(1e-12, 3000, 4000)
    table = interpolate.make_interp_spline(
        r + 2 * np.log(r / 2 - 1), regge_wheeler(r), 5
    )
    with pytest.raises(ValueError, match="give its tail"):
        scattered(table, 1e-7)

    def with_tail(x):
        tail = regge_wheeler(2 + 2 * special.wrightomega(x / 2 - 1))
        return np.where(x < 2000, table(x), tail)

    expected = scattered(REGGE_WHEELER, 1e-8)
    assert_allclose(scattered(with_tail, 1e-6), expected, rtol=0, atol=1e-7)


def test_q_is_fitted_too():
    q = dx.ChartPotential(lambda sigma: 3 - 1.5 * math.fabs(sigma), HOLE)
    assert_allclose(
        scattered(q, 1e-8), scattered(REGGE_WHEELER, 1e-8), rtol=0, atol=1e-9
    )


def test_a_potential_that_overflows_far_out_is_continued():
    def potential(x):
        return regge_wheeler(2 + 2 * special.lambertw(np.exp(x / 2 - 1)).real)

    expected = scattered(REGGE_WHEELER, 1e-9)
    assert_allclose(scattered(potential, 1e-9), expected, rtol=0, atol=1e-10)


@pytest.mark.parametrize("chart", [LINE, STRING], ids=["line", "string"])
def test_one_that_overflows_nearer_is_refused(chart):
    def potential(x):
        return np.exp(20 * x) / np.sqrt(1 + np.exp(40 * x)) / (1 + x * x)

    with pytest.raises(ValueError, match=r"overflows inside at x = 17\.7"):
        wave(potential, chart)


def test_the_other_solvers_take_a_table():
    table = interpolate.make_interp_spline(X, barrier(X), 7)
    grid = logit_elements(-3, 3, 9)
    fields = [
        dx.solve_harmonic(grid, 0.3, 1.0, 1.0, potential=V) for V in (table, barrier)
    ]
    assert_allclose(fields[0].psi, fields[1].psi, rtol=0, atol=1e-9)
    matrices = [
        dx.evolution_matrix(dx.Problem(None, V), grid) for V in (table, barrier)
    ]
    assert_allclose(*matrices, rtol=0, atol=1e-5)


def test_a_steady_field_warns_of_a_potential_between_its_nodes():
    def spike(x):
        return 100 * np.exp(-((200 * (x - 0.731)) ** 2))

    grid = dx.Elements([-1, 0, 2], 11)
    chart = dx.Interval(-1, 2, "outgoing")
    with pytest.warns(dx.ResolutionWarning, match="does not resolve the potential"):
        dx.solve_harmonic(grid, 0, 0.5, 1, potential=spike, chart=chart)


def test_initial_data_is_not_extrapolated():
    x = np.linspace(0, 2, 200)
    spline = interpolate.CubicSpline(x, np.cos(x))
    problem = dx.Problem(
        None, None, dx.Interval(0, 3, "free"), lambda t, x: (spline(x), 0)
    )
    with pytest.raises(ValueError, match=r"initial uses a table.*needed from 0 to 3"):
        dx.solve(problem, (0, 1))


@pytest.mark.parametrize(
    ("potential", "error", "message"),
    [
        (lambda: 1.0, TypeError, "must be a function of one number"),
        (lambda x: None, TypeError, "must return one number"),
        (math.sqrt, ValueError, "must be defined on the whole chart"),
    ],
)
def test_a_potential_that_fails_is_named_without_a_source(potential, error, message):
    problem = dx.Problem(None, potential, STRING)
    grid = dx.Elements([-30, 30])
    with pytest.raises(error, match=f"potential {message}"):
        dx.solve(problem, (0, 1))
    with pytest.raises(error, match=f"potential {message}"):
        dx.evolution_matrix(problem, grid)
    with pytest.raises(error, match=f"potential {message}"):
        dx.solve_harmonic(grid, 0.0, 1.0, 1.0, potential=potential, chart=STRING)

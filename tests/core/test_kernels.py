"""The kernels against the plain statement of the method, the paper's values and NumPy."""

from fractions import Fraction

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose, assert_array_equal
from plain_method import PlainMethod
from support import logit_elements, reference

import discotex as dx
from discotex._core import banded, crossings, propagator
from discotex._drive import Drive
from discotex._grids import Mesh
from discotex._operator import Geometry, Operator
from discotex._rule import Rule
from discotex._steppers import add_source_vectors
from discotex._worldline import Worldline

POSITION = Polynomial([0.2, 0.3, -0.02, 0.001])
DELTA, DELTA_PRIME = Polynomial([1, 0.5j, -0.2]), Polynomial([0.3j, -0.4, 0.1, 0.02])
Q = (0.7, -0.3, 1.1, 0.4, -0.2)
CHART = dx.Hyperboloidal()
PROBLEM = dx.Problem(
    dx.PointSource(POSITION, DELTA, DELTA_PRIME),
    dx.ChartPotential(Polynomial(Q), CHART),
    initial=lambda tau, sigma: (np.cos(3 * sigma), sigma**2),
)
TIMES = np.array([-1.0, 0.1, 1.3])


def make_drive(problem, grid, jumps):
    operator = Operator(Geometry(Mesh(grid, problem.chart)), problem.potential)
    return Drive([problem], operator, jumps, None, [False])


def assert_close(actual, expected, tolerance):
    assert_allclose(actual, expected, rtol=0, atol=tolerance * np.abs(expected).max())


def test_worldline_series():
    plain, path = PlainMethod(POSITION, DELTA, DELTA_PRIME, Q, 8, 4, 4), Worldline(POSITION, CHART, TIMES, 12)
    for index, tau in enumerate(TIMES):
        t, xi, _ = plain.worldline(tau, 12)
        assert_close(path.t.coefficients[:, index], t, 1e-13)
        assert_close(path.xi.coefficients[:, index], xi, 1e-13)


@pytest.mark.parametrize(("jumps", "order"), [(1, 2), (2, 4), (7, 6), (10, 12)])
def test_jumps_and_source_vectors(jumps, order):
    plain = PlainMethod(POSITION, DELTA, DELTA_PRIME, Q, 14, jumps, order)
    drive = make_drive(PROBLEM, dx.Chebyshev(14), jumps)
    (track,) = drive.tracks(TIMES, order // 2 + 2)
    vectors = np.zeros((len(TIMES), order // 2, 2, 15))
    add_source_vectors(drive.operator, track, 0, vectors)
    for index, tau in enumerate(TIMES):
        for actual, expected in zip([1, 1j] @ track.g[index], plain.jump_polynomials(tau)[1], strict=True):
            assert_close(actual, expected, 1e-11)
        assert_close([1, 1j] @ vectors[index], plain.sources(tau)[2][:-1], 1e-10)


def test_source_vectors_on_elements_equal_the_double_sum():
    drive = make_drive(PROBLEM, logit_elements(-1, 2, 4, degree=6), 4)
    (track,) = drive.tracks(TIMES, 4)
    nodes, (first, second) = drive.operator.mesh.nodes, drive.operator.dense_blocks()
    vectors = np.zeros((len(TIMES), 2, 2, len(nodes)))
    add_source_vectors(drive.operator, track, 0, vectors)
    for index, xi in enumerate(track.xi[0]):
        g = track.g[index] @ np.vander(nodes - xi, 5, increasing=True).T
        across = (nodes > xi) * 1.0 - (nodes > xi)[:, None]
        assert_close(vectors[index], g[:2] @ (across * first) + g[1:3] @ (across * second), 1e-13)


@pytest.mark.parametrize("solver", [dx.DiscoTEX, dx.DiscoIMP])
@pytest.mark.parametrize("order", range(2, 17, 2))
def test_whole_march(solver, order):
    solution = solver(order, dx.Chebyshev(10), 4).solve(PROBLEM, (-1, 1), steps=8, warn=False)
    states = np.hstack([solution.psi, solution.pi])
    assert np.ptp(np.searchsorted(solution.nodes, solution.worldline())) > 0
    plain = PlainMethod(POSITION, DELTA, DELTA_PRIME, Q, 10, 4, order)
    assert_close(states, plain.solve(states[0], solution.times), 1e-10)


def test_time_jumps_equal_the_papers():
    values = reference("paper_values")
    drive = make_drive(dx.examples.moving_source(), dx.Chebyshev(45), 19)
    tau = np.array([-1.52, 0.876, 4.5])
    t = np.array([0.003906322698325, 2.415667675314657, 6.603992585729391])
    (track,) = drive.tracks(tau, 2)
    assert_allclose(track.xi[0], [0.781927944725544, 0.607708760243394, 0.364278331324052], atol=2e-15, rtol=0)
    jumps = drive.time_jumps(0, tau, 14) @ [1, 1j]
    for k, entry in enumerate([*values["time_jumps"].values(), values["time_jump_13"]]):
        cos, sin = (complex(Fraction(entry[f]["re"]), Fraction(entry[f]["im"])) for f in ("cos", "sin"))
        assert_close(jumps[:, k], cos * np.cos(t) + sin * np.sin(t), 1e-9 if k > 6 else 1e-12)


@pytest.mark.parametrize("order", range(2, 13, 2))
def test_products_equal_the_papers_matrices(order):
    values = reference("paper_values")
    weights = [1, *map(Fraction, values["hermite_weights"][str(order)])]
    tex = map(Fraction, values["tex_coefficients"][str(order)])
    L, rule = np.random.default_rng(order).normal(size=(5, 5)), Rule(order, 0.7)
    powers = [np.linalg.matrix_power(0.7 * L, k) for k in range(order // 2 + 1)]
    hfh = np.linalg.inv(sum(float(c) * (-1) ** k * powers[k] for k, c in enumerate(weights)))
    resolvents = np.array([propagator.resolvent(L.T, kappa) for kappa in rule.kappas])
    increment, responses = propagator.products(resolvents, rule.residues, order // 2, 5)
    assert_close(increment.T, hfh @ sum(float(c) * powers[2 * k + 1] for k, c in enumerate(tex)), 1e-13)
    assert_close(np.tensordot(rule.constant, responses, 1).T, hfh, 1e-13)
    expected = hfh @ sum(float(c) * 0.7 * powers[k] for k, c in enumerate(weights[1:]))
    assert_close(np.tensordot(rule.mixing[:, 0, 0], responses, 1).T, expected, 1e-13)


@pytest.mark.parametrize("order", range(2, 13, 2))
def test_timed_correction_has_the_papers_jump_weights(order):
    expected = [1, *map(Fraction, reference("paper_values")["jump_polynomials"]["values"][str(order)])]
    unit_jumps = np.eye(order + 2)[None]
    actual = crossings.timed(np.array([[0, 0, 1]]), unit_jumps, np.array([0.7]), Rule(order, 1.0).end_weights)
    assert_allclose(actual[0, 0, :-1], np.array(expected, dtype=float), rtol=1e-8, atol=0)
    assert_array_equal(actual[0, 1, 1:], actual[0, 0, :-1])


def test_crossings_are_listed_with_their_switch():
    expected = [[1, 3, -1], [1, 4, -1], [2, 4, 1]]
    assert crossings.detect(np.array([3, 3, 5, 4])).tolist() == expected


@pytest.mark.parametrize("degree", [2, 7, 8, 15, 16, 21])
def test_banded_solve(degree):
    operator = make_drive(PROBLEM, logit_elements(-1, 2, 3, degree), 1).operator
    rng = np.random.default_rng(degree)
    weights, vectors = (rng.normal(size=(2, n, 2)) @ [1, 1j] for n in (3, 4 * degree + 1))
    first, second = operator.dense_blocks()
    solutions = vectors.copy()
    banded.solve(operator.blocks, operator.geometry.shares, weights, solutions)
    for c, solution, vector in zip(weights, solutions, vectors, strict=True):
        matrix = c[0] * np.eye(len(first)) + c[1] * second.T + c[2] * first.T
        assert (np.abs(matrix @ solution - vector) < 1e-12 * np.abs(matrix) @ np.abs(solution)).all()

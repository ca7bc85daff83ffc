"""The kernels against the paper's values, NumPy and exact solutions."""

from fractions import Fraction

import numpy as np
import pytest
from exact_solutions import Swing
from helpers import assert_close, logit_elements, reference
from numpy.testing import assert_allclose, assert_array_equal
from polynomial_problem import PROBLEM, make_drive

import discotex as dx
from discotex._core import banded, crossings, propagator
from discotex._rule import Rule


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


@pytest.mark.parametrize(("elements", "degree"), [(400, 8), (150, 13), (150, 15), (100, 16)])
def test_so_many_elements_that_their_factors_are_packed(elements, degree):
    swing, grid = Swing(centre=1.4, delta=1j), dx.Elements(np.linspace(0, 30, elements + 1), degree)
    problem = dx.Problem(swing.source, chart=dx.Interval(0, 30))
    solution = dx.DiscoTEX(10, grid).solve(problem, (0, 10), 200, save_every=200)
    assert_allclose(solution.psi[-1], swing.on_string(10, solution.nodes, 30, ("fixed", "fixed")), rtol=0, atol=1e-8)

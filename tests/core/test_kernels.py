"""The kernels against the paper's values, NumPy and exact solutions."""

from fractions import Fraction

import numpy as np
import pytest
from exact_solutions import Swing
from helpers import assert_close, logit_elements, reference
from numpy.testing import assert_allclose, assert_array_equal
from polynomial_problem import PROBLEM, make_operator

import discotex as dx
from discotex._core import banded, crossings, propagator
from discotex._solvers.imtex import resolvent
from discotex._stepping.rule import Rule

PAPER = reference("paper_values")


def floats(fractions):
    return [float(Fraction(text)) for text in fractions]


@pytest.mark.parametrize("order", range(2, 13, 2))
def test_products_equal_the_papers_matrices(order):
    dt = 0.7
    size = 5
    weights = [1, *floats(PAPER["hermite_weights"][str(order)])]
    tex = floats(PAPER["tex_coefficients"][str(order)])
    L = np.random.default_rng(order).normal(size=(size, size))
    powers = [np.linalg.matrix_power(dt * L, k) for k in range(order // 2 + 1)]
    hfh = np.linalg.inv(sum(c * (-1) ** k * powers[k] for k, c in enumerate(weights)))

    rule = Rule(order, dt)
    resolvents = np.array([resolvent(L, kappa).T for kappa in rule.kappas])
    increment, responses = propagator.products(
        resolvents, rule.residues, order // 2, size
    )

    expected = hfh @ sum(c * powers[2 * k + 1] for k, c in enumerate(tex))
    assert_close(increment.T, expected, 1e-13)
    assert_close(np.tensordot(rule.constant, responses, 1).T, hfh, 1e-13)
    expected = hfh @ sum(c * dt * powers[k] for k, c in enumerate(weights[1:]))
    assert_close(np.tensordot(rule.mixing[:, 0, 0], responses, 1).T, expected, 1e-13)


@pytest.mark.parametrize("order", range(2, 13, 2))
def test_timed_correction_has_the_papers_jump_weights(order):
    expected = [1, *floats(PAPER["jump_polynomials"]["values"][str(order)])]
    one_crossing = np.array([[0, 0, 1]])
    unit_jumps = np.eye(order + 2)[None]
    end_weights = Rule(order, 1.0).end_weights
    actual = crossings.timed(one_crossing, unit_jumps, np.array([0.7]), end_weights)
    assert_allclose(actual[0, 0, :-1], expected, rtol=1e-8, atol=0)
    assert_array_equal(actual[0, 1, 1:], actual[0, 0, :-1])


def test_crossings_are_listed_with_their_switch():
    splits = np.array([3, 3, 5, 4])
    # Each row is a step, a node and its switch.
    expected = [[1, 3, -1], [1, 4, -1], [2, 4, 1]]
    assert crossings.detect(splits).tolist() == expected


@pytest.mark.parametrize("degree", [2, 7, 8, 15, 16, 21])
def test_banded_solve(degree):
    operator = make_operator(PROBLEM, logit_elements(-1, 2, 3, degree))
    nodes = 4 * degree + 1
    rng = np.random.default_rng(degree)
    weights = rng.normal(size=(2, 3, 2)) @ [1, 1j]
    vectors = rng.normal(size=(2, nodes, 2)) @ [1, 1j]
    first, second = operator.dense_blocks()
    solutions = vectors.copy()
    banded.solve(operator.blocks, operator.geometry.shares, weights, solutions)
    for c, solution, vector in zip(weights, solutions, vectors, strict=True):
        matrix = c[0] * np.eye(len(first)) + c[1] * second.T + c[2] * first.T
        residual = np.abs(matrix @ solution - vector)
        assert (residual < 1e-12 * np.abs(matrix) @ np.abs(solution)).all()


@pytest.mark.parametrize(
    ("elements", "degree"), [(400, 8), (150, 13), (150, 15), (100, 16)]
)
def test_so_many_elements_that_their_factors_are_packed(elements, degree):
    length = 30
    end = 10
    swing = Swing(centre=1.4, delta=1j)
    grid = dx.Elements(np.linspace(0, length, elements + 1), degree)
    problem = dx.Problem(swing.source, chart=dx.Interval(0, length))
    solution = dx.DiscoTEX(10, grid).solve(problem, (0, end), 200, save_every=200)
    expected = swing.on_string(end, solution.nodes, length, ("fixed", "fixed"))
    assert_allclose(solution.psi[-1], expected, rtol=0, atol=1e-8)

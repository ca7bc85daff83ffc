"""The banded march against dense NumPy solves, for each width of vector and of tile."""

import numpy as np
import pytest
from helpers import assert_close, logit_elements
from numpy.testing import assert_array_equal
from polynomial_problem import PROBLEM, make_operator

from discotex._core import banded
from discotex._stepping.rule import Rule

ELEMENTS = 4
STEPS = 2


def plain_march(operator, rule, forcing, window, added):
    L1, L2 = operator.dense_blocks()
    nodes = len(L1)
    slots = np.zeros((2 * len(rule.kappas), *forcing.shape[1:3], nodes))
    slots[: len(forcing), ..., window : window + forcing.shape[-1]] = forcing
    phis = slots[::2] + 1j * slots[1::2]
    states = added.copy()
    for step in range(STEPS):
        psi, pi = np.split(states[step], 2, axis=1)
        for kappa, rho, phi in zip(rule.kappas, rule.residues, phis, strict=True):
            matrix = np.eye(nodes) - kappa * L2 - kappa**2 * L1
            right = pi + kappa * psi @ L1 + phi[step]
            X = np.linalg.solve(matrix.T, right.T).T
            psi = psi + (rho * kappa * X).real
            pi = pi + (rho * (X - pi)).real
        states[step + 1] += np.hstack([psi, pi])
    return states


def march(operator, rule, forcing, window, added, lanes):
    shares = operator.geometry.shares
    factors = banded.factor(operator.blocks, shares, rule.stage_weights(), lanes)
    states = added.copy()
    banded.advance(*factors, rule.kappas, rule.residues, forcing, window, states, lanes)
    return states


@pytest.mark.parametrize("lanes", [2, 4, 8])
@pytest.mark.parametrize("degree", [2, 7, 8, 12, 15, 16, 19, 27, 35])
def test_any_number_of_columns_marches_as_each_would_alone(degree, lanes):
    columns = 13
    operator = make_operator(PROBLEM, logit_elements(-1, 2, ELEMENTS - 1, degree))
    # Order 10 has a real root. The forcing ends at the last node, or before it.
    rule = Rule(10 if degree % 2 else 12, 0.1)
    window = degree * (1 + degree % 3 // 2)
    rng = np.random.default_rng(degree)
    added = rng.normal(size=(STEPS + 1, columns, operator.mesh.state_size))
    forcing = rng.normal(size=(rule.half, STEPS, columns, 2 * degree + 1))
    expected = plain_march(operator, rule, forcing, window, added)

    for count in [*range(1, 8), columns]:
        own = np.ascontiguousarray(forcing[:, :, :count])
        states = march(operator, rule, own, window, added[:, :count], lanes)
        assert_close(states, expected[:, :count], 1e-11)


def test_where_a_block_ends_changes_no_digit():
    operator = make_operator(PROBLEM, logit_elements(-1, 2, ELEMENTS - 1, 15))
    rule = Rule(12, 0.1)
    added = np.random.default_rng(0).normal(size=(3, 3, operator.mesh.state_size))
    whole = march(operator, rule, None, 0, added, lanes=8)
    added[1] = whole[1]
    assert_array_equal(march(operator, rule, None, 0, added[1:], lanes=8), whole[1:])

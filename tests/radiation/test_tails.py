import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import zeta

from discotex._radiation import tails


def test_each_function_sums_to_zero():
    functions = tails.asymptotic_functions(np.arange(100_000), 6)
    assert_allclose(functions[2:].sum(axis=1), 0, rtol=0, atol=1e-16)
    assert_allclose(functions[:2, 3], [1, 1 / (5 * 9)], rtol=1e-15, atol=0)


@pytest.mark.parametrize("first", [1, 4])
@pytest.mark.parametrize("lmax", [4, 10, 25, 200])
def test_a_sum_of_powers_is_within_its_estimate(first, lmax):
    power = 2 * first
    exact = zeta(power, 0.5)
    terms = (np.arange(lmax + 1) + 0.5) ** -power
    noise = 1e-15 * exact * np.ones(lmax + 1)
    terms += noise * np.random.default_rng(0).normal(size=lmax + 1) / 2
    fit = tails.fitted_sum(terms[:, None], noise, first, slowness=1)
    assert_allclose(fit.weights @ terms, exact, rtol=0, atol=fit.error)
    assert fit.error < (1e-10 if lmax >= 25 else 0.2) * exact


def test_a_geometric_sum_counts_its_tail():
    terms = 0.5 ** np.arange(11.0)
    summed = tails.geometric_sum(terms[:, None], np.zeros(11))
    missing = 2 - summed.weights @ terms
    assert missing < summed.error < 4 * missing


def test_a_geometric_sum_leaves_out_what_is_only_noise():
    noise = 1e-9 * np.ones(50)
    terms = 0.01 ** np.arange(50.0) + noise
    summed = tails.geometric_sum(terms[:, None], noise)
    assert_allclose(summed.weights @ terms, 1 / 0.99, rtol=0, atol=1e-8)

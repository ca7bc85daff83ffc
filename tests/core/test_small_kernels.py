"""The kernels that stand in for a few NumPy calls, against those calls."""

import numpy as np
import pytest
from helpers import assert_close
from numpy.polynomial import chebyshev
from numpy.testing import assert_allclose
from scipy.special import wrightomega

import discotex as dx
from discotex._core import defects, march, panels, propagator
from discotex._core.chebyshev import raise_tails, size_and_tail
from discotex._core.values import agree, find_largest, is_finite
from discotex._problem.chart import chart_of
from discotex._space.basis import chebyshev_basis
from discotex._space.dense_samples import DenseSamples
from discotex._stepping.rule import Rule


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize("lanes", [2, 4, 8])
def test_small_products(lanes, rng):
    for rows, inner in (1, 1), (4, 3), (7, 20), (3, 200):
        for columns in range(1, 60):
            a = rng.normal(size=(rows, inner))
            b = rng.normal(size=(inner, columns))
            assert_allclose(panels.product(a, b, lanes), a @ b, rtol=0, atol=1e-12)


@pytest.mark.parametrize("columns", [1, 2, 3])
@pytest.mark.parametrize("size", [1, 24, 53])
def test_dense_march(columns, size, rng):
    increment = rng.normal(size=(size, size)) / size
    states = rng.normal(size=(8, columns, size))
    expected = states.copy()
    for step in range(7):
        expected[step + 1] += expected[step] + expected[step] @ increment
    march.advance(increment, None, None, 0, states)
    assert_close(states, expected, 1e-14)


def test_wave_resolvent(rng):
    nodes = 7
    kappa = 0.2 + 0.1j
    L1, L2 = rng.normal(size=(2, nodes, nodes))
    L = np.block([[0 * L1, np.eye(nodes)], [L1, L2]])
    identity = np.eye(2 * nodes)
    expected = np.linalg.inv(identity - kappa * L) - identity
    actual = propagator.wave_resolvent(L1.T.copy(), L2.T.copy(), kappa)
    assert_close(actual.T, expected, 1e-14)


def test_sigma_over_the_whole_line():
    x = np.sinh(np.linspace(-7, 60, 4001))
    expected = 1 / (1 + wrightomega(2 * x - 1))
    assert_allclose(dx.Hyperboloidal().sigma(x), expected, rtol=2e-15, atol=0)
    assert dx.Hyperboloidal().sigma([-np.inf, np.inf]).tolist() == [1, 0]


def test_checks_of_values():
    values = np.array([1, -3 + 4j, np.inf, 4.9, np.nan])
    assert find_largest(values) == (1, 5)
    assert find_largest(values.real[2:]) == (1, 4.9)
    assert is_finite(values[[0, 1, 3]])
    assert not is_finite(values[:3])
    assert not is_finite(values.real[3:])
    assert agree(values[:2] + 1e-9, values[:2], 1e-9)
    assert not agree(values[:2] + 1e-8j, values[:2], 1e-9)
    assert not agree(values, values, 1e-9)


def test_last_chebyshev_coefficients(rng):
    to_tail = chebyshev_basis(9).tail
    samples = rng.normal(size=(10, 3, 11))
    weights = rng.random((3, 11))
    weighted = samples * weights
    expected = [np.abs(weighted).max(), np.abs(weighted.T @ to_tail).max()]
    actual = size_and_tail(samples, to_tail, weights)
    assert_allclose(actual, expected, rtol=1e-14, atol=0)
    samples[4, 0, 0] = np.nan
    assert size_and_tail(samples, to_tail)[1] == np.inf

    values = rng.normal(size=(4, 3, 10, 2)) @ [1, 1j]
    for own in values, values.real.copy():
        tails = np.zeros(3)
        raise_tails(own.view(float), to_tail, tails)
        assert_close(tails, np.abs(own @ to_tail).max(axis=(0, 2)), 1e-14)


def test_misfit_of_dense_samples():
    def function(x):
        return np.exp(7j * x)

    degree = 4
    # The second element holds no sample.
    edges = np.array([0, 0.3001, 0.3002, 0.6, 1])
    samples = DenseSamples(function, chart_of(dx.Interval(0, 1)), 100)
    expected = np.zeros(4)
    for element in 0, 2, 3:
        low, high = edges[element : element + 2]
        x = samples.sigma[(low < samples.sigma) & (samples.sigma <= high)]
        fit = chebyshev.Chebyshev.interpolate(function, degree, (low, high))
        expected[element] = np.abs(fit(x) - function(x)).max()
    assert_close(samples.relative_misfit(edges, degree), expected, 1e-12)


def test_peaks_of_a_source(rng):
    weights = Rule(6, 0.3).weights
    leading = rng.normal(size=(2, 2, 5, 9))
    reach = rng.random(9)
    values = leading[:, :, 0]
    as_start, as_end = (own @ leading[:, :, :4] for own in weights)
    misses = as_start[..., :-1] - as_end[..., 1:]
    sizes = np.abs([values[..., 1:], np.diff(values), misses])
    expected = (sizes[:, :, 0] + reach[1:] * sizes[:, :, 1]).max(axis=-1)
    peaks = np.zeros((4, 2))
    defects.raise_peaks(leading, reach, weights, peaks)
    assert_close(peaks[:3], expected, 1e-14)

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose

from discotex.series import Series
from discotex.series._series import compose


@pytest.mark.parametrize("kind", [1, 1 + 2j])
@pytest.mark.parametrize("degree", [0, 1, 2, 8])
@pytest.mark.parametrize("terms", [1, 2, 9])
@pytest.mark.parametrize("rows", [1, 2, 4, 12])
def test_composition_matches_that_of_polynomials(rows, terms, degree, kind):
    random = np.random.default_rng(0)
    outer = kind * random.normal(size=(rows, 3))
    inner = random.normal(size=(terms, 3))
    inner[degree + 1 :] = 0
    actual = compose(outer, Series(inner)).coefficients
    for point in range(3):
        offset = Polynomial(inner[:, point]) - inner[0, point]
        whole = Polynomial(outer[:, point])(offset).coef
        expected = np.pad(whole, (0, terms))[:terms]
        assert_allclose(actual[:, point], expected, rtol=1e-13, atol=1e-13)


@pytest.mark.parametrize("slope", [1e-20, 1e20])
def test_powers_of_the_slope_may_be_out_of_range(slope):
    expected = slope ** (np.arange(21.0) / 2)[:, None]
    argument = slope * Series.variable([0.0], 21)
    actual = compose(1 / expected, argument).coefficients
    assert_allclose(actual, expected, rtol=1e-13, atol=0)


def test_unlike_shapes_are_refused():
    with pytest.raises(ValueError, match="a column for each point"):
        compose(np.ones((3, 2)), Series.variable([1.0, 2.0, 3.0], 3))

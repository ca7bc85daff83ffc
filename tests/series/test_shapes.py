"""No shape that a user can give reaches a kernel unchecked."""

import operator

import numpy as np
import pytest
from numpy.testing import assert_allclose

from discotex.series import Series, antiderivative, inverse

BINARY = [
    operator.add,
    operator.sub,
    operator.mul,
    operator.truediv,
    operator.pow,
    np.hypot,
    lambda a, b: antiderivative(a, b, 0.0),
]


def test_a_series_about_one_point_broadcasts():
    product = Series.variable(np.ones(5), 3) * Series.variable([2.0], 3)
    assert product.coefficients.T.tolist() == [[2, 3, 1]] * 5


@pytest.mark.parametrize("operation", BINARY)
def test_unlike_numbers_of_points_are_refused(operation):
    with pytest.raises(ValueError, match="use the same points"):
        operation(Series.variable(np.ones(5), 3), Series.variable([2.0, 3.0], 3))


@pytest.mark.parametrize("operation", BINARY)
@pytest.mark.parametrize("terms", [(1, 5), (5, 1), (3, 5), (5, 3)])
def test_unlike_numbers_of_terms_give_those_that_are_known(operation, terms):
    def result(first, second):
        a = Series.variable([1.0, 2.0], first)
        return operation(a, Series.variable([3.0, 4.0], second)).coefficients

    actual = result(*terms)
    assert min(terms) <= len(actual) <= min(terms) + 1
    assert_allclose(actual, result(5, 5)[: len(actual)], rtol=1e-15, atol=0)


@pytest.mark.parametrize("shape", [(1, 2), (4, 0), (1, 0)])
def test_one_term_or_no_points(shape):
    t = Series(np.full(shape, 0.5))
    total = np.sin(t) * np.exp(1j * t) / np.sqrt(t) + np.log(t) + np.arcsin(t) ** t
    total += inverse(t, np.exp, np.log(t.value))
    assert total.coefficients.shape == shape


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: Series(np.ones(3)), ValueError, "shape"),
        (lambda: Series(np.ones((2, 2, 2))), ValueError, "shape"),
        (lambda: Series(np.ones((0, 2))), ValueError, "at least one term"),
        (lambda: Series([["1"]]), TypeError, "must hold numbers"),
        (lambda: Series([[None]]), TypeError, "must hold numbers"),
        (lambda: Series.variable(np.ones((2, 2)), 3), ValueError, "flatten"),
        (lambda: Series.variable([1.0], 0), ValueError, "terms"),
        (lambda: Series.variable([1.0], 2.5), ValueError, "terms"),
        (lambda: Series.variable([1.0], 1).derivative(), ValueError, "more terms"),
    ],
)
def test_bad_series_are_refused(make, error, message):
    with pytest.raises(error, match=message):
        make()


def test_lists_and_complex_points_are_taken():
    assert Series([[1], [2]]).coefficients.tolist() == [[1], [2]]
    assert Series.variable(1j, 2).coefficients.tolist() == [[1j], [1]]


def test_antiderivative_and_inverse_check_their_arguments():
    t = Series.variable([1.0, 2.0, 3.0], 4)
    with pytest.raises(ValueError, match="use the same points"):
        antiderivative(t, t, [1.0, 2.0])
    with pytest.raises(TypeError, match="must give a Series"):
        antiderivative(np.cos, t, 0.0)
    with pytest.raises(TypeError, match="must be a Series"):
        antiderivative(t, 1.0, 0.0)
    with pytest.raises(ValueError, match="use the same points"):
        inverse(t, np.exp, [0.0, 1.0])
    for arguments in (1j * t, np.exp, 0.0), (t, np.exp, 1j), (t, lambda y: 1j, 0.0):
        with pytest.raises(TypeError, match="real target"):
            inverse(*arguments)


def test_inverse_broadcasts_its_root_and_keeps_the_terms_that_are_known():
    t = Series.variable(np.ones(20), 5)
    logarithm = inverse(t, lambda y: np.exp(y).derivative().derivative(), 0.0)
    expected = np.tile([[0], [1], [-1 / 2], [1 / 3]], 20)
    assert_allclose(logarithm.coefficients, expected, rtol=0, atol=1e-15)

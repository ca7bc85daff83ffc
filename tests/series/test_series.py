import math

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

from discotex.series import Series, antiderivative, inverse, shared

POINTS = np.array([0.15, 0.4])
SAME_NAMES = [
    "exp",
    "expm1",
    "log",
    "log10",
    "log1p",
    "sqrt",
    "cbrt",
    "sin",
    "cos",
    "tan",
    "sinh",
    "cosh",
    "tanh",
]
INVERTED_NAMES = ["sin", "cos", "tan", "sinh", "tanh"]


def rational(a):
    return (3 - a) / (1 + a**2) - 2 / a + a / 7


def powers(a):
    return a**5 + a**-2 + a**1.5 + a**a + a**0 + a**1j


# Each case is a function of a series, and the same function for mpmath.
CASES = {
    **{name: (getattr(np, name), getattr(mpmath, name)) for name in SAME_NAMES},
    **{
        f"arc{name}": (getattr(np, f"arc{name}"), getattr(mpmath, f"a{name}"))
        for name in INVERTED_NAMES
    },
    "arccosh": (lambda a: np.arccosh(a + 2), lambda a: mpmath.acosh(a + 2)),
    "log2": (np.log2, lambda a: mpmath.log(a, 2)),
    "exp2": (np.exp2, lambda a: 2**a),
    "hypot": (lambda a: np.hypot(a, 2), lambda a: mpmath.hypot(a, 2)),
    "erf": (special.erf, mpmath.erf),
    "erfc": (special.erfc, mpmath.erfc),
    "expit": (special.expit, lambda a: 1 / (1 + mpmath.exp(-a))),
    "lambertw": (special.lambertw, mpmath.lambertw),
    "wrightomega": (special.wrightomega, lambda a: mpmath.lambertw(mpmath.exp(a))),
    "rational": (rational, rational),
    "powers": (powers, powers),
    "complex": (
        lambda a: np.exp(2j * a) * np.sin(a + 1j),
        lambda a: mpmath.exp(2j * a) * mpmath.sin(a + 1j),
    ),
    "parts": (
        lambda a: np.real(np.exp(1j * a)) + np.conj(1j * a).imag,
        lambda a: mpmath.cos(a) - a,
    ),
    "numpy scalars": (
        lambda a: np.float32(2) * a - np.int64(1) + np.array(3.0) / a,
        lambda a: 2 * a - 1 + 3 / a,
    ),
    "sum over arrays": (
        lambda a: np.sum(np.array([2, 3]) * np.sin(np.array([1.0, 5.0]) * a)),
        lambda a: 2 * mpmath.sin(a) + 3 * mpmath.sin(5 * a),
    ),
    "chebyshev": (
        np.polynomial.Chebyshev([1, 2, 3], domain=[0, 4]),
        lambda a: a - 4 + 6 * (a / 2 - 1) ** 2,
    ),
    "polyval": (lambda a: np.polyval([2, 0, 1], a), lambda a: 2 * a**2 + 1),
    "antiderivative": (
        lambda a: antiderivative(np.sin(a) / a, a, special.sici(a.value)[0]),
        mpmath.si,
    ),
    "inverse": (
        lambda a: inverse(
            a, lambda y: (1 + y) * np.exp(y), special.lambertw(a.value).real
        ),
        mpmath.lambertw,
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_coefficients_match_mpmath(name):
    ours, theirs = CASES[name]
    terms = 8
    t = Series.variable(POINTS, terms)
    actual = ours(t + t * t / 3).coefficients
    with mpmath.workdps(30):
        columns = [
            mpmath.taylor(lambda x: theirs(x + x * x / 3), point, terms - 1)
            for point in POINTS
        ]
    expected = np.array(columns, dtype=complex).T
    assert_allclose(actual, expected, rtol=1e-11, atol=1e-11)


def test_whole_powers_hold_at_zero():
    cube = Series.variable([0.0], 5) ** 3.0
    assert cube.coefficients[:, 0].tolist() == [0, 0, 0, 1, 0]


def test_pulses_vanish_far_away_without_overflow():
    t = Series.variable([-800.0, 354.0, 800.0], 12)
    with np.errstate(all="ignore"):
        assert np.abs((1 / np.cosh(t) ** 2).coefficients).max() < 1e-200
    values_and_slopes = np.tanh(t).coefficients[:2]
    assert_allclose(values_and_slopes, [[-1, 1, 1], [0, 0, 0]], rtol=0, atol=1e-200)


@pytest.mark.parametrize(
    "function",
    [math.sin, abs, np.abs, np.floor, bool, lambda t: t > 0, lambda t: t == 0, int],
)
def test_what_has_no_derivative_is_refused(function):
    with pytest.raises(TypeError):
        function(Series.variable([1.0], 3))


def test_a_shared_function_runs_once_for_each_series():
    calls = []

    @shared
    def double(t):
        calls.append(t)
        return 2 * t

    t = Series.variable(POINTS, 3)
    assert double(t) is double(t)
    assert double(t + 1).value.tolist() == (2 * (POINTS + 1)).tolist()
    assert double(2.0) == 4
    assert len(calls) == 3

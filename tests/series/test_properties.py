"""Every operation on random series, against mpmath and against plain numbers."""

import operator
import zlib
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

from discotex.series import Series, antiderivative, inverse
from discotex.series._elementary import RULES

TERMS = 6
POINTS = 4
ANYWHERE = (-3, 3)
POSITIVE = (0.2, 5)
WITHIN_ONE = (-0.9, 0.9)

# For each rule of one argument: the function for mpmath, and a real domain.
UNARY = {
    "negative": (operator.neg, ANYWHERE),
    "positive": (operator.pos, ANYWHERE),
    "conjugate": (mpmath.conj, ANYWHERE),
    "reciprocal": (lambda a: 1 / a, ANYWHERE),
    "square": (lambda a: a * a, ANYWHERE),
    "sqrt": (mpmath.sqrt, POSITIVE),
    "cbrt": (lambda a: mpmath.sign(a) * mpmath.cbrt(abs(a)), ANYWHERE),
    "deg2rad": (mpmath.radians, ANYWHERE),
    "radians": (mpmath.radians, ANYWHERE),
    "exp": (mpmath.exp, ANYWHERE),
    "exp2": (lambda a: 2**a, ANYWHERE),
    "expm1": (mpmath.expm1, ANYWHERE),
    "log": (mpmath.log, POSITIVE),
    "log2": (lambda a: mpmath.log(a, 2), POSITIVE),
    "log10": (mpmath.log10, POSITIVE),
    "log1p": (mpmath.log1p, WITHIN_ONE),
    "sin": (mpmath.sin, ANYWHERE),
    "cos": (mpmath.cos, ANYWHERE),
    "tan": (mpmath.tan, ANYWHERE),
    "sinh": (mpmath.sinh, ANYWHERE),
    "cosh": (mpmath.cosh, ANYWHERE),
    "tanh": (mpmath.tanh, ANYWHERE),
    "arcsin": (mpmath.asin, WITHIN_ONE),
    "arccos": (mpmath.acos, WITHIN_ONE),
    "arctan": (mpmath.atan, ANYWHERE),
    "arcsinh": (mpmath.asinh, ANYWHERE),
    "arccosh": (mpmath.acosh, (1.1, 5)),
    "arctanh": (mpmath.atanh, WITHIN_ONE),
    "erf": (mpmath.erf, ANYWHERE),
    "erfc": (mpmath.erfc, ANYWHERE),
    "expit": (lambda a: 1 / (1 + mpmath.exp(-a)), ANYWHERE),
    "wrightomega": (lambda a: mpmath.lambertw(mpmath.exp(a)), ANYWHERE),
    "_lambertw": (mpmath.lambertw, (-0.3, 5)),
}
BINARY = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": operator.pow,
    "float_power": operator.pow,
    "hypot": mpmath.hypot,
}
ONLY_REAL = {"cbrt", "expit", "wrightomega", "_lambertw", "hypot"}
ARITHMETIC = [operator.add, operator.sub, operator.mul, operator.truediv, operator.pow]


def ufunc(name):
    return getattr(np, name, None) or getattr(special, name.lstrip("_"))


def generator(*key):
    return np.random.default_rng(zlib.crc32(repr(key).encode()))


def random_series(random, domain, kind=float, points=POINTS):
    """Real values are within the domain, and complex ones in every quadrant."""
    coefficients = random.normal(size=(TERMS, points))
    if kind is complex:
        return Series(2 * coefficients + 2j * random.normal(size=(TERMS, points)))
    coefficients[0] = random.uniform(*domain, points)
    return Series(coefficients)


def value_at(item, point, x):
    if not isinstance(item, Series):
        return mpmath.mpmathify(item)
    column = item.coefficients[:, point % len(item.value)]
    return sum(mpmath.mpmathify(c) * x**k for k, c in enumerate(column.tolist()))


def assert_matches(actual, function, *arguments):
    """Each term is right, relative to the largest up to it."""
    for point, column in enumerate(actual.coefficients.T):

        def composed(x, point=point):
            return function(*(value_at(item, point, x) for item in arguments))

        with mpmath.workdps(25):
            terms = mpmath.taylor(composed, 0, TERMS - 1, chop=False)
        expected = np.array(terms, complex)
        sizes = np.maximum.accumulate(np.abs(expected))
        assert_allclose(column / sizes, expected / sizes, rtol=0, atol=1e-12)


def test_every_rule_is_covered():
    assert set(RULES) == set(UNARY) | set(BINARY)


@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize("name", UNARY)
def test_functions_of_one_series(name, kind):
    theirs, domain = UNARY[name]
    a = random_series(generator(name), domain, kind)
    if kind is complex and name in ONLY_REAL:
        with pytest.raises(TypeError):
            ufunc(name)(a)
    else:
        assert_matches(ufunc(name)(a), theirs, a)


@pytest.mark.parametrize("second", [float, complex])
@pytest.mark.parametrize("first", [float, complex])
@pytest.mark.parametrize("name", BINARY)
def test_functions_of_two_series_or_a_number(name, first, second):
    random = generator(name, first, second)
    domain = POSITIVE if first is second is float else ANYWHERE
    a = random_series(random, domain, first, 2)
    b = random_series(random, ANYWHERE, second, 2)
    one_a = Series(a.coefficients[:, :1])
    one_b = Series(b.coefficients[:, :1])
    pairs = [(a, b), (one_a, b), (a, one_b), (a.value[0], b), (a, b.value[0])]
    for pair in pairs:
        if name in ONLY_REAL and complex in (first, second):
            with pytest.raises(TypeError):
                ufunc(name)(*pair)
        else:
            result = ufunc(name)(*pair)
            assert result.coefficients.shape == (TERMS, 2)
            assert_matches(result, BINARY[name], *pair)


@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize("exponent", [-7, -2, -1, 0, 1, 2, 3, 10, 37.0, 2 + 0j])
def test_whole_powers_of_either_sign(exponent, kind):
    a = random_series(generator(exponent), ANYWHERE, kind)
    assert_matches(a**exponent, operator.pow, a, exponent)
    assert_matches(a ** (0 * a + exponent), operator.pow, a, exponent)


@pytest.mark.parametrize("kind", [float, complex])
def test_parts_derivatives_and_antiderivatives(kind):
    a = random_series(generator("parts"), ANYWHERE, kind)
    assert_matches(a.real + 2 * a.imag, lambda z: z.real + 2 * z.imag, a)
    assert_matches(antiderivative(np.cos(a), a, np.sin(a.value)), mpmath.sin, a)
    assert_matches(antiderivative(3, a, 3 * a.value), lambda z: 3 * z, a)
    expected = np.polynomial.polynomial.polyder(a.coefficients)
    assert_allclose(a.derivative().coefficients, expected, rtol=1e-15, atol=0)


def test_inverse():
    a = random_series(generator("inverse"), ANYWHERE)
    assert_matches(inverse(a, np.cosh, np.arcsinh(a.value)), mpmath.asinh, a)


@pytest.mark.parametrize(
    ("ours", "theirs", "size"),
    [
        (lambda a: a / (a * 3 + 1), lambda a: a / (a * 3 + 1), 1e280),
        (lambda a: 1e290 / a, lambda a: 1e290 / a, 1e280),
        (lambda a: 1e280 * a**-1, lambda a: 1e280 / a, 1e280),
        (np.log, mpmath.log, 1e280),
        (np.log1p, mpmath.log1p, 1e280),
        (np.arcsinh, mpmath.asinh, 1e280),
        (np.arccosh, mpmath.acosh, 1e280),
        (np.tan, mpmath.tan, 1000j),
        *[
            (ours, theirs, size)
            for size in (1e-280, 1e280)
            for ours, theirs in [
                (np.sqrt, mpmath.sqrt),
                (np.cbrt, mpmath.cbrt),
                (lambda a: np.hypot(a, 2 * a), lambda a: mpmath.hypot(a, 2 * a)),
            ]
        ],
        (lambda a: a**1.5, lambda a: a**1.5, 1e-180),
    ],
)
def test_extreme_sizes_keep_their_digits(ours, theirs, size):
    a = size * random_series(generator(size), (1, 2))
    assert_matches(ours(a), theirs, a)


def test_a_very_high_power():
    a = Series.variable([1 + 1e-9, -1.0], TERMS)
    assert_matches(a ** (10**9 + 1), lambda x: x ** (10**9 + 1), a)
    assert not (Series.variable([0.0, 0.5], 3) ** 1e300).coefficients.any()


def test_a_power_of_zero_is_zero():
    assert not (0 ** Series.variable([0.5, 2.0], 3)).coefficients.any()


def test_derivatives_that_overflow_are_not_taken_for_zero():
    t = Series.variable([355.4], 4)
    with np.errstate(all="ignore"):
        result = 1e300 / np.cosh(t) ** 2
    assert result.value == pytest.approx(1e300 / np.cosh(355.4) ** 2, rel=1e-15, abs=0)
    assert not np.isfinite(result.coefficients[1:]).any()


@pytest.mark.parametrize("zero", [0.0, -0.0])
@pytest.mark.parametrize("start", [-2.0, 2.0])
@pytest.mark.parametrize(
    "name",
    ["sqrt", "log", "log1p", "arcsin", "arccos", "arctan", "arcsinh", "arccosh"],
)
def test_a_series_along_a_branch_cut_keeps_to_the_side_of_its_value(name, start, zero):
    is_imaginary = name in ("arctan", "arcsinh")
    direction = 1j if is_imaginary else 1
    value = complex(zero, start) if is_imaginary else complex(start, zero)
    coefficients = np.zeros((TERMS, 1), complex)
    coefficients[:2, 0] = value, direction
    # Just off the cut, on the side that the sign of the zero names.
    offset = np.copysign(1e-30, zero) * (1 if is_imaginary else 1j)
    a = Series(coefficients)
    assert_matches(ufunc(name)(a), UNARY[name][0], a + offset)


@pytest.mark.parametrize(
    "function",
    [
        lambda t: np.sqrt((-1j * t) * (-1j * t)),
        lambda t: np.sqrt(np.conj(t + 0j) - 5),
        lambda t: np.log(np.conj(t + 0j) - (t + 5)),
        lambda t: np.log(1 / (t - 5 + 0j)),
        lambda t: np.log(t * np.conj(t - 5 + 0j)),
        lambda t: (t - 5) ** 0.5j,
        lambda t: (-2) ** (1j * t),
    ],
)
def test_branches_are_those_of_numbers(function):
    points = np.array([-1.5, 0.7])
    actual = function(Series.variable(points, 3)).value
    assert_allclose(actual, function(points), rtol=1e-14, atol=0)


@pytest.mark.parametrize("operation", ARITHMETIC)
@pytest.mark.parametrize(
    "number",
    [
        *(kind(2) for kind in (np.uint8, np.uint64, np.float16, np.longdouble)),
        np.complex64(2 + 1j),
        np.True_,
        True,
        np.array(2, np.uint8),
        Fraction(1, 3),
    ],
    ids=repr,
)
def test_every_type_of_number(number, operation):
    t = Series.variable([0.7, 1.5], 3)
    plain = complex(number) if np.iscomplexobj(number) else float(number)
    for order in slice(None), slice(None, None, -1):
        actual = operation(*(t, number)[order]).value
        expected = operation(*(t.value, plain)[order])
        assert_allclose(actual, expected, rtol=1e-15, atol=0)


def test_integers_at_the_ends_of_their_range():
    t = Series.variable([1.0], 2)
    assert (t - np.int8(-128)).value == 129
    assert (t - np.array([2], np.uint8))[0].value == -1
    assert ((10**30) ** t).value == 1e30


def test_lambertw_is_refused_where_it_is_complex():
    with pytest.raises(TypeError, match="real principal branch"):
        special.lambertw(Series.variable([-1.0], 3))

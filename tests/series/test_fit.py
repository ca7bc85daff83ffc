"""Fits of tables and of functions, against the functions that made them."""

import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import interpolate, special

import discotex as dx
from discotex.series import Series

TIMES = np.linspace(-5, 35, 2001)
SPAN = (-0.5, 14)


def swing(t):
    return 0.3 + 0.4 * np.sin(0.9 * t)


def pulse(t):
    return np.exp(-((t - 6) ** 2))


def noise(size, seed=0):
    return size * np.random.default_rng(seed).normal(size=len(TIMES))


def true_error(fit, function):
    t = np.random.default_rng(1).uniform(*fit.span, 20_000)
    return np.abs(fit(t) - function(t)).max()


@pytest.mark.parametrize("size", [1e-14, 1e-12, 1e-9, 1e-6, 1e-3])
@pytest.mark.parametrize("function", [swing, pulse])
def test_the_noise_of_a_table_is_found_and_averaged(function, size):
    fit = dx.fit(TIMES, function(TIMES) + noise(size))
    assert 2 * size < fit.error < 6 * size
    assert true_error(fit, function) < fit.error


@pytest.mark.parametrize("decimals", [2, 4, 8, 12])
@pytest.mark.parametrize("function", [swing, pulse])
def test_a_rounded_table(function, decimals):
    fit = dx.fit(TIMES, function(TIMES).round(decimals))
    assert true_error(fit, function) < fit.error < 10.0**-decimals


@pytest.mark.parametrize(
    "t",
    [
        TIMES,
        TIMES[::-1],
        np.random.default_rng(2).uniform(-5, 35, 2001),
        np.r_[TIMES[:700], TIMES[800:]],
        np.linspace(0, 14, 60),
    ],
    ids=["even", "descending", "shuffled", "with a gap", "sparse"],
)
def test_an_exact_table_keeps_its_digits(t):
    assert true_error(dx.fit(t, swing(t)), swing) < 1e-13


def test_a_faint_fast_signal_is_not_taken_for_noise():
    def signal(t):
        return swing(t) + 1e-5 * np.sin(20 * t)

    assert true_error(dx.fit(TIMES, signal(TIMES)), signal) < 1e-12
    assert true_error(dx.fit(signal, SPAN), signal) < 1e-13


@pytest.mark.parametrize("count", [10, 20, 30])
def test_a_table_that_is_too_sparse_says_so(count):
    t = np.linspace(0, 14, count)
    fit = dx.fit(t, swing(t))
    assert true_error(fit, swing) < 3 * fit.error


def test_a_kink_in_a_table_spoils_only_its_neighbourhood():
    fit = dx.fit(TIMES, np.abs(TIMES - 3.3))
    assert 1e-4 < fit.error < 0.02
    assert_allclose(fit([1.0, 5.0]), [2.3, 1.7], rtol=0, atol=1e-13)


def test_a_tolerance_overrides_the_noise():
    loose = dx.fit(TIMES, swing(TIMES), tolerance=1e-4)
    assert 1e-9 < true_error(loose, swing) < 1e-4
    with pytest.warns(dx.ResolutionWarning, match="misses its tolerance"):
        dx.fit(TIMES, swing(TIMES) + noise(1e-6), tolerance=1e-9)


@pytest.mark.parametrize(
    "function",
    [
        special.j0,
        lambda t: special.hankel1(0, t + 2),
        np.vectorize(lambda t: math.exp(-((t - 6) ** 2))),
        lambda t: np.sin(t - 6) / (t - 6),
        lambda t: np.tanh(1000 * (t - 3.1)),
        lambda t: swing(t) + np.exp(-(((t - 5) / 2e-3) ** 2)),
        lambda t: 0 * t,
    ],
)
def test_a_smooth_function_is_fitted_to_round_off(function):
    fit = dx.fit(function, SPAN)
    assert max(true_error(fit, function), fit.error) < 1e-12
    assert "kink" not in repr(fit)


@pytest.mark.parametrize(
    ("function", "kinks"),
    [
        (lambda t: np.where(t > 3.1, 1.0, 0.0), 1),
        (lambda t: swing(t) + 1e-7 * (t > 4), 1),
        (lambda t: np.abs(np.sin(3 * t)), 14),
        (lambda t: np.interp(t, [-1, 2, 4, 6, 20], [0, 0, 1, 0, 0]), 3),
    ],
)
def test_steps_and_kinks_are_kept_and_counted(function, kinks):
    fit = dx.fit(function, SPAN)
    assert true_error(fit, function) < 1e-13
    assert f", {kinks} steps or kinks" in repr(fit)


@pytest.mark.parametrize(
    "rough", [lambda t: np.round(swing(t), 6), lambda t: swing(np.float32(t))]
)
def test_the_noise_of_a_function_is_found(rough):
    fit = dx.fit(rough, SPAN)
    assert true_error(fit, swing) < fit.error < 1e-6


def test_a_fit_gives_derivatives_through_any_argument():
    t = Series.variable([0.3, 7.0, 12.2], 6)
    argument = t + 0.2 * np.sin(t)
    fitted = dx.fit(TIMES, swing(TIMES))(argument)
    expected = swing(argument).coefficients
    assert_allclose(fitted.coefficients, expected, rtol=0, atol=1e-11)


@pytest.mark.parametrize(("unit", "size"), [(1e-15, 1e200), (1e15, 1e-200)])
def test_units_do_not_matter(unit, size):
    fit = dx.fit(unit * TIMES, size * swing(TIMES))
    t = Series.variable([7.0], 30)
    terms = fit(unit * t).coefficients / size
    assert_allclose(terms, swing(t).coefficients, rtol=0, atol=1e-12)


def test_a_fit_is_a_result():
    fit = dx.fit(TIMES, np.exp(1j * TIMES))
    assert fit.span == (-5, 35)
    assert np.ndim(fit(1)) == 0
    assert fit(np.ones((2, 3))).shape == (2, 3)
    assert fit([]).shape == (0,)
    content = pickle.dumps(fit)
    assert b"._fit" not in content
    assert pickle.loads(content)(1.5) == fit(1.5)
    with pytest.raises(AttributeError):
        fit.error = 0


def test_a_fit_of_a_fit_inherits_its_error():
    inner = dx.fit(TIMES, swing(TIMES) + noise(1e-6))
    assert dx.fit(lambda t: 10 * inner(t), SPAN).error >= 10 * inner.error * 0.999


SPLINE = interpolate.CubicSpline(TIMES, swing(TIMES))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: dx.fit([0, 1], [0, 1])(1.5), "only from 0 to 1.*from 1.5"),
        (lambda: dx.fit([0, 1], [0, 1])(np.nan), "NaN"),
        (lambda: dx.fit(lambda t: SPLINE(t / 2), (0, 80)), "-5 to 35.*from 0 to 40"),
        (lambda: dx.fit([0, 1, 2], [0, 1]), "same length"),
        (lambda: dx.fit([0, 1], [[0, 1], [1, 2]]), "each column"),
        (lambda: dx.fit([0], [0]), "2 or more"),
        (lambda: dx.fit([0, 1, 1], [0, 1, 2]), "time 1 more than once"),
        (lambda: dx.fit([0, 1, 2], [0, np.nan, 2]), "row 1"),
        (lambda: dx.fit([0, 1], np.ma.masked_equal([0, 1], 1)), "masked"),
        (lambda: dx.fit(np.sin, (1, 1)), "empty"),
        (lambda: dx.fit(np.log, (-1, 1)), "NaN or infinite at t = -0.99"),
        (lambda: dx.fit(lambda t: 1 / (t - np.pi), SPAN), "infinite at t = 3.14159"),
        (lambda: dx.fit(np.sin, SPAN, tolerance=0), "tolerance"),
        (lambda: dx.fit(lambda t: t % 1e-3, SPAN), "too rough"),
    ],
)
def test_each_refusal_has_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()

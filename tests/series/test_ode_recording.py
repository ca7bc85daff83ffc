"""What a rate may hold, and the errors for what it may not."""

import itertools
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

import discotex as dx
from discotex._support import limits
from discotex.series import Series, _elementary, _integration
from discotex.series._recording import Recording

BINARY = ["add", "subtract", "multiply", "divide", "power", "float_power", "hypot"]
FOR_COMPLEX = ["exp", "exp2", "expm1", "sin", "cos", "tan", "sinh", "cosh", "tanh"]


def ufunc(name):
    return getattr(np, name, None) or getattr(special, name.lstrip("_"))


def assert_integrates(function):
    """The solution of y′ = function(t) has the integral's value and terms."""
    (y,) = dx.ode(lambda t, y: function(t), (0, 1), [0])
    nodes, weights = np.polynomial.legendre.leggauss(40)
    integral = weights @ function((nodes + 1) / 2) / 2
    assert y(1) == pytest.approx(integral, rel=1e-14, abs=1e-15)
    t = Series.variable([0.1, 0.9], 12)
    expected = function(t).coefficients[:-1]
    assert_allclose(y(t).derivative().coefficients, expected, rtol=1e-11, atol=1e-14)


@pytest.mark.parametrize("name", _elementary.RULES)
def test_every_function_that_a_series_takes(name):
    function = ufunc(name)
    shift = 1.5 if name == "arccosh" else 0.3
    if name in BINARY:
        assert_integrates(lambda t: function(1 + t * t, np.cos(t)))
        assert_integrates(lambda t: function(1.5, 1 + t) + function(1 + t, -2.5))
    else:
        assert_integrates(lambda t: function(shift + 0.3 * np.sin(t)))


@pytest.mark.parametrize("name", [*FOR_COMPLEX, "conjugate", "reciprocal", "square"])
def test_functions_of_complex_numbers(name):
    assert_integrates(lambda t: ufunc(name)(0.3 + 0.5 * np.exp(1j * t)))


def test_complex_arithmetic():
    assert_integrates(lambda t: (2 - (t + 1j) ** -3) / (t - 2j) + t / 1j - (1j - t))
    assert_integrates(lambda t: (1 + t) ** 1j + 1j**t - (t + 1j) ** 3 / (2 + t))


@pytest.mark.parametrize(
    ("function", "points"),
    [
        (special.lambertw, [-0.3678, -0.3, -0.25, -1e-200, 0, 1e-9, 3, 1e9, 1e300]),
        (special.wrightomega, [-700, -30, 0, 1.99, 2, 50, 1e300]),
        (special.expit, [-700, -30, 0, 30, 800]),
    ],
)
def test_special_functions_over_their_range(function, points):
    for point in points:
        recording = Recording(
            lambda t, y: function(y[0]), None, 0, np.array([point], float)
        )
        values, _ = recording.tape.replay(1).evaluate(0, recording.state)
        actual = values[recording.tape.rates[0]]
        assert actual == pytest.approx(function(point).real, rel=2e-14, abs=0)


def in_place(t, y):
    rates = np.zeros_like(y)
    rates[0] = y[1]
    rates[1:] -= y[:1]
    rates *= 1 + 0 * t
    y *= 0
    return rates


@pytest.mark.parametrize(
    "rate",
    [
        in_place,
        lambda t, y: np.array([[0, 1], [-1, 0]]) @ y,
        lambda t, y: np.array([y[1], -y[0]]) / np.linalg.norm(y),
        lambda t, y: np.r_[y[1], -y[0]] / np.sqrt(np.sum(y**2)),
        pytest.param(
            lambda t, y: np.cross([*y, 0], [0, 0, 1])[:2],
            marks=pytest.mark.skipif(
                np.__version__.startswith("1."),
                reason="its np.cross cannot mix objects with plain numbers",
            ),
        ),
        lambda t, y: np.log(np.exp(y[::-1])) * np.array([1, -1], np.int8),
        lambda t, y: (y[1] - np.uint8(2) + 2, np.polyval([-1, 0], y[0])),
        lambda t, y: np.hstack([y[1:], -y[:1]]) / np.hypot(*y),
    ],
)
def test_rates_written_with_arrays(rate):
    x, _ = dx.ode(rate, (0, 5), [0, 1])
    assert x(5) == pytest.approx(np.sin(5), rel=0, abs=1e-14)


def test_common_parts_are_shared_and_unused_ones_dropped():
    def once(t, y):
        part = np.sin(t * y[0])
        return part + part

    def twice(t, y):
        np.log(-np.exp(y))
        return np.sin(t * y[0]) + np.sin(y[0] * t)

    short, long = (Recording(rate, None, 0, np.ones(1)).tape for rate in (once, twice))
    assert len(short) == len(long)


def into_floats(t, y):
    rates = np.zeros(1)
    rates[0] = y[0]
    return rates


@pytest.mark.parametrize(
    ("rate", "cause"),
    [
        (lambda t, y: y if t < 1 else -y, "branches"),
        (lambda t, y: np.where(y > 0, y, 0), "branches"),
        (lambda t, y: max(t, 1), "branches"),
        (lambda t, y: np.abs(y), "kink"),
        (lambda t, y: math.sin(t), "plain number"),
        (into_floats, "plain number"),
        (lambda t, y: special.j0(t), "j0 is not"),
        (lambda t, y: np.log(y + 1j), "log of a complex"),
        (lambda t, y: (y + 1j) ** 0.5, "not whole"),
        (lambda t, y: (-2) ** t, "power that varies"),
    ],
)
def test_what_cannot_be_recorded_is_refused_with_a_remedy(rate, cause):
    with pytest.raises(TypeError, match=f"rate cannot be recorded: .*{cause}.*dx.fit"):
        dx.ode(rate, (0, 2), [1])


def hidden_branch(t, y):
    return -y if isinstance(t, float) and t > 1 else y


@pytest.mark.parametrize(
    ("rate", "event"),
    [
        (hidden_branch, None),
        (lambda t, y: np.exp(1j * t * y).imag, None),
        (lambda t, y, calls=itertools.count(): y * next(calls), None),  # noqa: B008
        (lambda t, y: y, lambda t, y: hidden_branch(t, y)[0]),
    ],
)
def test_a_recording_that_differs_from_the_function_is_refused(rate, event):
    with pytest.raises(ValueError, match="but its recording gives"):
        dx.ode(rate, (0, 2), [1], event=event)


@pytest.mark.parametrize(
    ("rate", "span", "message"),
    [
        (lambda t, y: y**2, (0, 2), "at t = 1,"),
        (lambda t, y: y, (0, 1000), "blows up at t = 70[0-9]"),
        (lambda t, y: 1e-30 / (t - 1), (0, 3), "at t = 1,"),
        (lambda t, y: -np.sqrt(y), (0, 3), "at t = (2|1.99999)"),
        (lambda t, y: -1 - np.linalg.norm(y) * y, (0, 3), r"t = 0\.785398.*kink"),
        (lambda t, y: np.arccos(np.cos(t)), (1, 4), r"t = 3\.14159"),
        (lambda t, y: np.sqrt(t), (0, 1), "at t = 0,"),
        (lambda t, y: y / t, (0, 1), "infinite at the start, t = 0"),
        (lambda t, y: np.sin(t), (1e18, 2e18), "shift it"),
        (lambda t, y: -1e9 * (y - np.cos(t)), (0, 9), "reached only t = .*stiff"),
    ],
)
def test_a_failure_names_its_time(rate, span, message):
    with pytest.raises(ValueError, match=message):
        dx.ode(rate, span, [1])


@pytest.mark.parametrize(
    ("module", "limit", "message"),
    [
        (_integration, "MAX_STEPS", "reached only t = .* the limit is 3,000"),
        (limits, "MAX_OUTPUT_BYTES", "memory.*reached only t ="),
    ],
)
def test_limits_of_steps_and_memory(monkeypatch, module, limit, message):
    monkeypatch.setattr(module, limit, 3000)
    with pytest.raises(ValueError, match=message):
        dx.ode(lambda t, y: np.cos(t), (0, 1e9), [0], event=lambda t, y: 2 - y[0])


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"rate": 1}, TypeError, "rate must be a function"),
        ({"rate": lambda t, y: [1, 2, 3]}, ValueError, "2 numbers, one for each"),
        ({"rate": lambda t, y: None}, TypeError, "must return 2 numbers"),
        ({"rate": lambda t, y: [y, 1]}, TypeError, "must return 2 numbers"),
        ({"span": (1, 1)}, ValueError, "empty"),
        ({"span": (0, np.inf)}, ValueError, "finite"),
        ({"span": (-1e308, 1e308)}, ValueError, "overflows"),
        ({"t0": 2}, ValueError, "outside span"),
        ({"y0": 1}, ValueError, "for one equation"),
        ({"y0": []}, ValueError, "shape"),
        ({"y0": [1, np.nan]}, ValueError, "finite"),
        ({"y0": ["1", "2"]}, TypeError, "list of numbers"),
        ({"y0": np.ones(10**5)}, ValueError, "limit of 50,000"),
        ({"rtol": 0}, ValueError, "positive"),
        ({"event": [np.sin]}, TypeError, "one function"),
        ({"event": lambda t, y: y}, ValueError, "one number"),
        ({"event": lambda t, y: y[0] > 3}, TypeError, "event cannot be recorded"),
        ({"event": lambda t, y: y[0] * 1j}, TypeError, "real number"),
    ],
)
def test_bad_arguments(changes, error, message):
    arguments = {"rate": lambda t, y: -y, "span": (0, 1), "y0": [1, 2]}
    with pytest.raises(error, match=message):
        dx.ode(**arguments | changes)

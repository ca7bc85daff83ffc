from fractions import Fraction
from math import factorial, perm

import mpmath
import numpy as np
import pytest
from helpers import reference

from discotex import hermite
from discotex._commands import legendre

VALUES = reference("paper_values")
LEGENDRE = VALUES["legendre"]
orders = pytest.mark.parametrize("order", range(2, 13, 2))


def fractions(texts):
    return [Fraction(text) for text in texts]


@orders
def test_coefficients_equal_the_papers(order):
    key = str(order)
    assert hermite.weights(order) == fractions(VALUES["hermite_weights"][key])
    assert hermite.tex_coefficients(order) == fractions(VALUES["tex_coefficients"][key])
    expected = fractions(VALUES["jump_polynomials"]["values"][key])
    assert hermite.jump_weights(order, 1, Fraction(3, 10)) == expected
    in_floats = hermite.jump_weights(order, 1.0, 0.3)
    assert in_floats == pytest.approx(expected, rel=1e-13, abs=0)


def test_the_legendre_test_is_the_papers():
    assert legendre.jumps(12) == fractions(LEGENDRE["jumps"])
    assert abs(legendre.integral() - Fraction(LEGENDRE["integral"])) < 1e-29


@orders
def test_the_legendre_error_table_in_mpmath(order):
    def derivatives(t, count):
        def p5(x):
            return mpmath.legendre(5, x)

        def q5(x):
            return p5(x) * mpmath.atanh(x) - (945 * x**4 - 735 * x**2 + 64) / 120

        return mpmath.diffs(q5 if t < 0 else p5, t, count - 1)

    kinds = {"discontinuous": {0.0: fractions(LEGENDRE["jumps"])}, "smooth": None}
    with mpmath.workdps(40):
        interval = (mpmath.mpf("-0.55"), mpmath.mpf("0.45"))
        exact = mpmath.mpf(LEGENDRE["integral"])
        for kind, jumps in kinds.items():
            totals = [
                hermite.integrate(derivatives, interval, steps, order, jumps)
                for steps in LEGENDRE["steps"]
            ]
            errors = [float(abs(total - exact)) for total in totals]
            expected = [float(text) for text in LEGENDRE[f"errors_{kind}"][str(order)]]
            assert errors == pytest.approx(expected, rel=1e-6, abs=0)


def piecewise(order, times, on_jump):
    """The derivatives, the jumps and the integral of Σ Θ(t − t_i) p_i(t − t_i).

    The p_i have the highest degree that the rule integrates exactly. Θ(0) is on_jump.
    """
    pieces = {
        time: [Fraction((i + 2) * (-1) ** m, m + 1) for m in range(order)]
        for i, time in enumerate(times)
    }

    def theta(offset):
        return on_jump if offset == 0 else offset > 0

    def derivative(t, k):
        return sum(
            theta(t - time) * piece[m] * perm(m, k) * (t - time) ** (m - k)
            for time, piece in pieces.items()
            for m in range(k, order)
        )

    def derivatives(t, count):
        return [derivative(t, k) for k in range(count)]

    def integral(t):
        return sum(
            c * max(t - time, 0) ** (m + 1) / (m + 1)
            for time, piece in pieces.items()
            for m, c in enumerate(piece)
        )

    jumps = {
        time: [c * factorial(m) for m, c in enumerate(piece)]
        for time, piece in pieces.items()
    }
    return derivatives, jumps, integral


@pytest.mark.parametrize("order", [2, 6, 12, 20])
@pytest.mark.parametrize("on_jump", [0, Fraction(1, 2), 1])
def test_exact_with_jumps_inside_on_and_beyond_the_steps(order, on_jump):
    times = fractions(["-1", "0", "1/10", "1/5", "1/2", "1", "3/2"])
    derivatives, jumps, integral = piecewise(order, times, on_jump)

    def integrate(start, end):
        return hermite.integrate(derivatives, (start, end), 4, order, jumps)

    a = Fraction(0)
    b = Fraction(1)
    assert integrate(a, b) == integral(b) - integral(a)
    assert integrate(b, a) == integral(a) - integral(b)
    assert integrate(b, b) == 0


@pytest.mark.parametrize("is_after", [np.greater, np.greater_equal])
@pytest.mark.parametrize("steps", [7, 10, 1000])
def test_floats_and_arrays_with_a_jump_that_rounding_puts_near_a_step(is_after, steps):
    order = 12
    jump_time = 0.3
    rates = np.array([1j, -1.0])

    def derivatives(t, count):
        theta = is_after(t, jump_time)
        return [theta * rates**k * np.exp(rates * t) for k in range(count)]

    jumps = {jump_time: derivatives(np.nextafter(jump_time, 1), order)}
    total = hermite.integrate(derivatives, (0, 1), steps, order, jumps)
    expected = (np.exp(rates) - np.exp(jump_time * rates)) / rates
    assert total == pytest.approx(expected, rel=0, abs=1e-15)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order": 3}, "order"),
        ({"steps": 0}, "steps"),
        ({"interval": (0, np.inf)}, "interval"),
        ({"jumps": {0.5: [1, 2]}}, "J_0 to J_11"),
        ({"jumps": {0.5: [np.nan] * 12}}, "jumps has NaN"),
        ({"derivatives": lambda t, n: [1.0]}, "returned 1 values"),
        (
            {"derivatives": lambda t, n: [np.inf] * n},
            "derivatives has NaN or infinity at t = 0",
        ),
    ],
)
def test_bad_arguments(options, message):
    good = {"derivatives": lambda t, n: [1.0] * n, "interval": (0, 1)}
    with pytest.raises(ValueError, match=message):
        hermite.integrate(**(good | options))


@pytest.mark.parametrize(
    ("kind", "dt", "dt_cross"), [(np.int64, 10, 3), (np.array, 1.0, 0.3)]
)
def test_numpy_numbers_give_the_same_jump_weights(kind, dt, dt_cross):
    expected = hermite.jump_weights(40, dt, dt_cross)
    assert hermite.jump_weights(40, kind(dt), kind(dt_cross)) == expected


def test_jumps_must_be_a_mapping():
    with pytest.raises(TypeError, match="jumps must be a dict"):
        hermite.integrate(lambda t, n: [0] * n, (0, 1), jumps=[(0.5, [0] * 12)])

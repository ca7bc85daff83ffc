from fractions import Fraction
from math import perm

import mpmath
import numpy as np
import pytest
from helpers import reference

from discotex import _paper, hermite

VALUES = reference("paper_values")
LEGENDRE = VALUES["legendre"]
orders = pytest.mark.parametrize("order", range(2, 13, 2))


def fractions(texts):
    return [Fraction(text) for text in texts]


@orders
def test_coefficients_equal_the_papers(order):
    assert hermite.weights(order) == fractions(VALUES["hermite_weights"][str(order)])
    assert hermite.tex_coefficients(order) == fractions(VALUES["tex_coefficients"][str(order)])
    expected = fractions(VALUES["jump_polynomials"]["values"][str(order)])
    assert hermite.jump_weights(order, 1, Fraction(3, 10)) == expected
    assert hermite.jump_weights(order, 1.0, 0.3) == pytest.approx(expected, rel=1e-13, abs=0)


def test_the_legendre_test_is_the_papers():
    assert _paper.legendre_jumps(12) == fractions(LEGENDRE["jumps"])
    assert abs(_paper.legendre_integral() - Fraction(LEGENDRE["integral"])) < 1e-29


@orders
def test_the_legendre_error_table_in_mpmath(order):
    def derivatives(t, count):
        def p5(x):
            return mpmath.legendre(5, x)

        def q5(x):
            return p5(x) * mpmath.atanh(x) - (945 * x**4 - 735 * x**2 + 64) / 120

        return mpmath.diffs(q5 if t < 0 else p5, t, count - 1)

    with mpmath.workdps(40):
        interval, exact = (mpmath.mpf("-0.55"), mpmath.mpf("0.45")), mpmath.mpf(LEGENDRE["integral"])
        for kind, jumps in ("discontinuous", {0.0: fractions(LEGENDRE["jumps"])}), ("smooth", None):
            errors = [abs(hermite.integrate(derivatives, interval, n, order, jumps) - exact) for n in LEGENDRE["steps"]]
            expected = [float(error) for error in LEGENDRE[f"errors_{kind}"][str(order)]]
            assert [float(error) for error in errors] == pytest.approx(expected, rel=1e-6, abs=0)


def piecewise(order, times, on_jump):
    """Σ Θ(t − t_i) p_i(t − t_i) with polynomials of the highest degree that the rule integrates exactly."""
    pieces = {time: [Fraction((i + 2) * (-1) ** m, m + 1) for m in range(order)] for i, time in enumerate(times)}

    def derivatives(t, count):
        return [
            sum(
                (on_jump if t == time else t > time) * c * perm(m, k) * (t - time) ** (m - k)
                for time, piece in pieces.items()
                for m, c in enumerate(piece)
                if m >= k
            )
            for k in range(count)
        ]

    def integral(t):
        return sum(c * max(t - at, 0) ** (m + 1) / (m + 1) for at, p in pieces.items() for m, c in enumerate(p))

    return derivatives, {time: [c * perm(m, m) for m, c in enumerate(p)] for time, p in pieces.items()}, integral


@pytest.mark.parametrize("order", [2, 6, 12, 20])
@pytest.mark.parametrize("on_jump", [0, Fraction(1, 2), 1])
def test_exact_with_jumps_inside_on_and_beyond_the_steps(order, on_jump):
    derivatives, jumps, integral = piecewise(order, fractions(["-1", "0", "1/10", "1/5", "1/2", "1", "3/2"]), on_jump)
    a, b = Fraction(0), Fraction(1)
    assert hermite.integrate(derivatives, (a, b), 4, order, jumps) == integral(b) - integral(a)
    assert hermite.integrate(derivatives, (b, a), 4, order, jumps) == integral(a) - integral(b)
    assert hermite.integrate(derivatives, (b, b), 4, order, jumps) == 0


@pytest.mark.parametrize("is_after", [np.greater, np.greater_equal])
@pytest.mark.parametrize("steps", [7, 10, 1000])
def test_floats_and_arrays_with_a_jump_that_rounding_puts_near_a_step(is_after, steps):
    rates = np.array([1j, -1.0])

    def derivatives(t, count):
        return [is_after(t, 0.3) * rates**k * np.exp(rates * t) for k in range(count)]

    total = hermite.integrate(derivatives, (0, 1), steps, 12, {0.3: derivatives(np.nextafter(0.3, 1), 12)})
    assert total == pytest.approx((np.exp(rates) - np.exp(0.3 * rates)) / rates, rel=0, abs=1e-15)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order": 3}, "order"),
        ({"steps": 0}, "steps"),
        ({"interval": (0, np.inf)}, "interval"),
        ({"jumps": {0.5: [1, 2]}}, "J_0 to J_11"),
        ({"jumps": {0.5: [np.nan] * 12}}, "jumps has NaN"),
        ({"derivatives": lambda t, n: [1.0]}, "returned 1 values"),
        ({"derivatives": lambda t, n: [np.inf] * n}, "derivatives has NaN or infinity at t = 0"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        hermite.integrate(**{"derivatives": lambda t, n: [1.0] * n, "interval": (0, 1), **options})

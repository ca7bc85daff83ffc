"""Initial data that is written in x, and is ∞ × 0 at the ends of the chart."""

import numpy as np
import pytest
from helpers import logit_elements
from numpy.testing import assert_allclose

import discotex as dx


def written_in_x(function, chart):
    """A problem whose Ψ starts as function(x)."""
    return dx.Problem(
        chart=chart, initial=lambda _, sigma: (function(chart.x(sigma)), 0)
    )


def first_state(problem, grid):
    return dx.DiscoTEX(4, grid).solve(problem, (0, 1e-3), 1, warn=False).psi[0]


@pytest.mark.parametrize("unit", [1, 1e-15])
def test_a_pulse_goes_where_dalembert_says(unit):
    chart = dx.Hyperboloidal(unit)

    def wave(tau, sigma):
        # A function of t + x, which is infinite at σ = 0.
        v = (chart.t(tau, sigma) + chart.x(sigma)) / unit - 4
        return v * np.exp(-(v**2)), (1 - 2 * v**2) * np.exp(-(v**2)) / unit

    solution = dx.solve(dx.Problem(chart=chart, initial=wave), (0, 5 * unit))
    tau = np.linspace(0, 5, 20)[:, None]
    sigma = np.linspace(0.01, 1, 20)
    v = tau + 1 / sigma - np.log(sigma) - 4
    expected = v * np.exp(-(v**2))
    assert_allclose(solution(unit * tau, sigma), expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize("grid", [dx.Chebyshev(20), logit_elements(-2, 4, 6, 10)])
@pytest.mark.parametrize(
    ("function", "limits", "tolerance"),
    [
        (lambda x: x * np.exp(-(x**2)), [0, 0], 1e-13),
        (lambda x: (2 + 1j) * x / x * np.tanh(x), [2 + 1j, -2 - 1j], 1e-12),
        (lambda x: x * np.tanh(x) / (1 + x * np.tanh(x)) * (x > 0), [1, 0], 1e-11),
        (lambda x: np.tanh(x - 30) + 0 * x, [1, -1], 1e-12),
        (lambda x: x / np.cosh(x) ** 2, [0, 0], 1e-11),
        (lambda x: 1 + x / np.cosh(x), [1, 1], 1e-8),
    ],
)
def test_the_limits(function, limits, tolerance, grid):
    psi = first_state(written_in_x(function, dx.Hyperboloidal()), grid)
    assert_allclose(psi[[0, -1]], limits, rtol=0, atol=tolerance)


@pytest.mark.parametrize(
    "function",
    [
        np.sin,
        lambda x: x,
        lambda x: np.log(1 + x**2),
        lambda x: np.sin(np.log(1 + x**2)),
        lambda x: np.sin(x) * (x > 0),
        lambda x: np.exp(-x / 8),
    ],
)
def test_data_without_a_limit_is_refused(function):
    with pytest.raises(ValueError, match="does not settle to a limit"):
        first_state(written_in_x(function, dx.Hyperboloidal()), dx.Chebyshev(20))


@pytest.mark.parametrize("chart", [dx.Hyperboloidal(), dx.Interval(0, 1, "free")])
def test_a_nan_that_is_not_at_infinity_is_refused(chart):
    problem = written_in_x(lambda x: x * np.log(x) * np.exp(-(x**2)), chart)
    with pytest.raises(
        ValueError, match=r"initial is NaN or infinite at sigma = [^,]*;"
    ):
        first_state(problem, dx.Chebyshev(20))

import numpy as np
import pytest
from helpers import EVENT_SIGMA, EVENT_TAU, PAPER_PROBLEM
from numpy.testing import assert_allclose
from scipy.optimize import brentq


def test_the_example_solves_its_equation():
    """The exact solution, which other tests lean on, against the paper's form."""
    chart = PAPER_PROBLEM.chart
    v = 0.25
    sigma = np.array([0.1, 0.5, 0.7, 0.9])
    t = chart.t(EVENT_TAU, sigma)
    x = chart.x(sigma)
    theta = (t - v * x - abs(x - v * t)) / (1 - v * v)
    sign = np.sign(x - v * t)
    expected = -np.sin(theta) / 2 + 0.5j * (v + sign) / (1 - v * v) * np.cos(theta)
    psi, _ = PAPER_PROBLEM.exact(EVENT_TAU, sigma)
    assert_allclose(psi, expected, rtol=0, atol=1e-14)

    particle = brentq(lambda s: chart.x(s) - v * chart.t(EVENT_TAU, s), 0.1, 0.9)
    assert particle == pytest.approx(EVENT_SIGMA, rel=0, abs=1e-11)

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import discotex as dx

PROBLEM = dx.examples.moving_source()


def test_the_example_solves_its_equation():
    """The exact solution, which the other tests lean on, against the paper's form in t and x."""
    tau, sigma, v = 0.876, np.array([0.1, 0.5, 0.7, 0.9]), 0.25
    t, x = PROBLEM.chart.t(tau, sigma), PROBLEM.chart.x(sigma)
    theta, sign = (t - v * x - abs(x - v * t)) / (1 - v * v), np.sign(x - v * t)
    expected = -np.sin(theta) / 2 + 0.5j * (v + sign) / (1 - v * v) * np.cos(theta)
    assert_allclose(PROBLEM.exact(tau, sigma)[0], expected, rtol=0, atol=1e-14)
    particle = brentq(lambda s: PROBLEM.chart.x(s) - v * PROBLEM.chart.t(tau, s), 0.1, 0.9)
    assert particle == pytest.approx(0.607708760243394, rel=0, abs=1e-11)

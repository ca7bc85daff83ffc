import numpy as np
import pytest
from exact_solutions import Swing, barrier
from helpers import logit_elements
from numpy.testing import assert_allclose
from scipy.special import lambertw

import discotex as dx
from discotex import _potential
from discotex._grids import Mesh


def regge_wheeler(x):
    r = 2 + 2 * lambertw(np.exp(x / 2 - 1)).real
    return np.where(x < 1000, (1 - 2 / r) * (6 / r**2 - 6 / r**3), 6 / (x - 2 * np.log(np.abs(x) / 2)) ** 2)


@pytest.mark.parametrize(
    ("potential", "scale", "end", "limit"),
    [
        (barrier, 1, 0, 0),
        (barrier, 1, -1, 4 * np.e),
        (barrier, 1.5, -1, 0),
        (lambda x: np.exp(2 * x) / (1 + np.exp(2 * x)) ** 2, 1, -1, np.e / 2),
        (lambda x: np.exp(-x * x), 1, -1, 0),
        (lambda x: (1 + np.tanh(x)) / (1 + x * x), 2, 0, 2),
        (regge_wheeler, 4, -1, 1.5),
    ],
)
def test_the_limit_of_the_potential_at_an_end(potential, scale, end, limit):
    chart = dx.Hyperboloidal(scale)
    q = _potential.at_nodes(potential, chart, Mesh(dx.Chebyshev(45), chart).nodes)
    assert q[end] == pytest.approx(limit, rel=0, abs=1e-9)


def test_a_chart_potential_is_also_a_function_of_x():
    native = dx.ChartPotential(lambda sigma: 1 + sigma, dx.Hyperboloidal())
    problems = [dx.Problem(Swing().source, potential) for potential in (native, lambda x: native(x))]
    first, second = (dx.DiscoTEX(12, logit_elements(-2, 2, 6)).solve(problem, (-2, 9), 80) for problem in problems)
    assert_allclose(first.psi, second.psi, rtol=0, atol=1e-10)

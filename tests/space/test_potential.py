import numpy as np
import pytest
from exact_solutions import Swing, barrier
from helpers import logit_elements
from numpy.testing import assert_allclose
from scipy.special import lambertw

import discotex as dx
from discotex._space.mesh import Mesh
from discotex._space.potential import Potential


def regge_wheeler(x):
    r = 2 + 2 * lambertw(np.exp(x / 2 - 1)).real
    near = (1 - 2 / r) * (6 / r**2 - 6 / r**3)
    # Far out exp(x/2) overflows, so the asymptotic form takes over.
    far = 6 / (x - 2 * np.log(np.abs(x) / 2)) ** 2
    return np.where(x < 1000, near, far)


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
    mesh = Mesh(dx.Chebyshev(45), chart)
    q = Potential(potential, mesh.chart).at_nodes(mesh.nodes)
    assert q[end] == pytest.approx(limit, rel=0, abs=1e-9)


def test_a_chart_potential_is_also_a_function_of_x():
    def psi_with(potential):
        solver = dx.DiscoTEX(12, logit_elements(-2, 2, 6))
        return solver.solve(dx.Problem(Swing().source, potential), (-2, 9), 80).psi

    native = dx.ChartPotential(lambda sigma: 1 + sigma, dx.Hyperboloidal())
    assert_allclose(psi_with(native), psi_with(lambda x: native(x)), rtol=0, atol=1e-10)

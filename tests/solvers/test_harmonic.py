import numpy as np
import pytest
from exact_solutions import barrier
from helpers import logit_elements
from numpy.testing import assert_allclose

import discotex as dx


@pytest.mark.parametrize(
    ("chart", "grid"),
    [
        (dx.Hyperboloidal(), logit_elements(-2, 3, 7)),
        (dx.Interval(-1, 1, "outgoing"), dx.Elements([-1, 0.31, 1])),
    ],
)
def test_free_waves(chart, grid):
    place = 0.3
    omega = np.array([0.5, -2.0])
    G = 1.5
    F = np.array([1j, 2])
    field = dx.solve_harmonic(grid, place, omega, G, F, chart=chart)

    sides = np.array([-1, 1])
    mean = (G / (2j * omega))[:, None]
    half_jump = F[:, None] / 2
    limits = mean + sides * half_jump
    slopes = 1j * omega[:, None] * limits * sides
    assert_allclose(field.particle_psi, limits, rtol=0, atol=1e-11)
    assert_allclose(field.particle_dpsi_dx, slopes, rtol=0, atol=1e-11)

    x = chart.x(field.nodes[1:-1])
    t = chart.t(0.0, field.nodes[1:-1])
    side = np.sign(np.round(x - place, 12))
    phase = np.exp(1j * omega[:, None] * (abs(x - place) - t))
    expected = (mean + side * half_jump) * phase
    assert_allclose(field.psi[:, 1:-1], expected, rtol=0, atol=1e-10)


def test_it_equals_the_periodic_solve():
    grid = logit_elements(-3, 3, 9)
    field = dx.solve_harmonic(grid, 0.3, 1.0, 1.0, 0.5, potential=barrier)
    source = dx.PointSource(
        0.3, lambda t: np.exp(-1j * t), lambda t: 0.5 * np.exp(-1j * t)
    )
    steady = dx.solve_periodic(dx.Problem(source, barrier), 2 * np.pi)
    assert_allclose(field.psi[0], steady(0.0, field.nodes), rtol=0, atol=1e-9)


def test_a_coarse_grid_warns_and_a_free_constant_is_refused():
    with pytest.warns(dx.ResolutionWarning):
        dx.solve_harmonic(dx.Elements([0, 1], 8), 0.0, 20.0, 1.0)
    with pytest.raises(ValueError, match="frequency 0"):
        dx.solve_harmonic(dx.Elements([0, 1], 8), 0.0, 0.0, 1.0)


# The second is the number of nodes.
@pytest.mark.parametrize("count", [2, 33])
def test_an_array_of_potentials_has_one_for_each_frequency(count):
    V = np.linspace(2, 5, count)
    grid = dx.Elements([-1, 0, 1])
    chart = dx.Interval(-1, 1)
    field = dx.solve_harmonic(grid, 0.0, np.ones(count), 1.0, potential=V, chart=chart)
    decay = np.sqrt(V - 1)
    expected = -np.tanh(decay) / (2 * decay)
    assert_allclose(field.particle_psi[:, 0], expected, rtol=1e-11, atol=0)


@pytest.mark.parametrize(
    ("frequency", "delta", "error"),
    [([], 1, ValueError), ([1, 2], [1, 2, 3], ValueError), (1, np.cos, TypeError)],
)
def test_bad_lists_are_named(frequency, delta, error):
    with pytest.raises(error, match="frequency, delta and delta_prime must be"):
        dx.solve_harmonic(dx.Elements([0, 1], 8), 0.0, frequency, delta)

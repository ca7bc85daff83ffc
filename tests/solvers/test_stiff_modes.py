"""No count of steps lets a grid mode that fits the period spoil a periodic state."""

import numpy as np
import pytest
from exact_solutions import Swing
from helpers import logit_elements
from numpy.testing import assert_allclose
from polynomial_problem import make_operator

import discotex as dx
from discotex import schwarzschild as bh
from discotex._stepping.rule import coefficients

PERIOD = 2 * np.pi
FREQUENCY = 0.3
SWING = Swing(rate=1.0)
OPEN_STRING = dx.Interval(-1, 1.5, "outgoing")
OPEN_GRID = dx.Elements(np.linspace(-1, 1.5, 6), 12)


def wave(t):
    return np.exp(-1j * FREQUENCY * t)


def check_swinging_source(solver, steps, atol, **options):
    """Compare ∂tΨ on the right of the particle with that of the retarded field."""
    problem = dx.Problem(dx.PointSource(SWING.position, wave, wave), **options)
    solution = solver.solve_periodic(problem, PERIOD, wave(PERIOD), steps=steps)
    limit = solution.at_particle("right")
    doppler = 1 - SWING.velocity(limit.t)
    acceleration = -SWING.reach * np.sin(limit.t)
    rate = -1 - 1j * FREQUENCY / doppler + acceleration / doppler**2
    expected = wave(limit.t) * rate / (2 * doppler)
    assert solution.settings["steps"] == len(solution.times) - 1 == steps
    assert_allclose(limit.dpsi_dt, expected, rtol=0, atol=atol)


@pytest.mark.parametrize("kind", [dx.DiscoTEX, dx.DiscoIMP])
@pytest.mark.parametrize(
    ("order", "steps"), [(8, 12), (10, 7), (12, 5), (14, 2), (16, 1), (16, 4)]
)
def test_the_stiffest_mode_exactly_in_resonance(kind, order, steps):
    period = 0.25
    place = 0.37
    string = dx.Interval(0, 1)
    grid = dx.Elements([0, 0.01, 0.5, 1], 16)
    # The multiplier is what the rule makes of that mode in a period.
    L = make_operator(dx.Problem(chart=string), grid).matrix()
    z = 1j * np.linalg.eigvals(L).imag.max() * period / steps
    numerator = np.polyval(np.array(coefficients(order), float)[::-1], z)
    multiplier = (numerator / numerator.conjugate()) ** steps
    omega = -np.angle(multiplier) / period

    source = dx.PointSource(place, lambda t: np.exp(-1j * omega * t))
    problem = dx.Problem(source, chart=string)
    solution = kind(order, grid).solve_periodic(
        problem, period, multiplier, steps=steps
    )
    left = np.sin(omega * np.minimum(solution.nodes, place))
    right = np.sin(omega * (1 - np.maximum(solution.nodes, place)))
    shape = -left * right / (omega * np.sin(omega))
    psi = np.exp(-1j * omega * solution.times)[:, None] * shape
    assert_allclose(solution.psi, psi, rtol=0, atol=1e-8)
    assert_allclose(solution.pi, -1j * omega * psi, rtol=0, atol=1e-7)


def test_every_count_of_steps_gives_the_same_digits():
    solver = dx.DiscoTEX(16, logit_elements(-2, 2, 7, 20), 17)
    for steps in range(30, 58):
        check_swinging_source(solver, steps, atol=3e-11)


@pytest.mark.parametrize("crossing", ["switch", "timed"])
def test_a_last_step_that_crosses_a_node_and_is_alone_in_its_block(crossing):
    # The particle is at 0.3 when the period ends, and moves at 0.4.
    grid = dx.Elements([-1, -0.3, 0.298, 0.9, 1.5], 16)
    solver = dx.DiscoTEX(8, grid, crossing=crossing)
    check_swinging_source(solver, 256, atol=1e-8, chart=OPEN_STRING)


def test_a_mode_that_short_steps_cannot_damp_warns():
    solver = dx.DiscoTEX(4, OPEN_GRID, 9)
    with pytest.warns(dx.ResolutionWarning, match="mode of the grid.*few steps more"):
        check_swinging_source(solver, 246, atol=2e-5, chart=OPEN_STRING)
    check_swinging_source(solver, 248, atol=1e-6, chart=OPEN_STRING)


@pytest.mark.long
def test_the_force_on_an_orbit_has_no_unlucky_count_of_steps():
    orbit = bh.Orbit(7.2, 0.5)
    problem = bh.mode_problem(orbit, 10, 0, "scalar")
    solver = dx.DiscoTEX(16, logit_elements(-3, 1, 8, 20), 17)
    period = orbit.radial_period
    finer = solver.solve_periodic(problem, period, steps=801)
    size = np.abs(finer.psi).max()
    for steps in range(190, 230):
        solution = solver.solve_periodic(problem, period, steps=steps)
        actual = solution.at_particle("left")
        expected = finer.at_particle("left", solution.times)
        assert_allclose(actual.dpsi_dt, expected.dpsi_dt, rtol=0, atol=1e-12 * size)

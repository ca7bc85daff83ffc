import numpy as np
import pytest
from exact_solutions import Swing, barrier, radiated_field
from helpers import logit_elements
from numpy.testing import assert_allclose

import discotex as dx

PERIOD = 2 * np.pi
SWING = Swing(rate=1.0)


def modulated(frequency):
    def delta(t):
        return np.exp(-1j * frequency * t) * (1 + np.cos(t) / 2)

    return dx.PointSource(SWING.position, delta, lambda t: np.exp(-1j * frequency * t) * np.sin(t))


def test_beside_a_barrier_against_the_frequency_domain():
    source = modulated(0.4)
    solution = dx.solve_periodic(dx.Problem(source, barrier), PERIOD, np.exp(-0.4j * PERIOD))
    tau = np.linspace(0, PERIOD, 50)
    for x in -1.0, 2.0:
        sigma = solution.chart.sigma(x)
        t = solution.chart.t(tau, sigma)
        expected = radiated_field(source.position, source.delta, source.delta_prime, PERIOD, 0.4, t, x)
        error = np.abs(solution(tau, sigma) - expected).max() / np.abs(solution.psi).max()
        assert error < min(1e-9, 10 * solution.error_estimate)


@pytest.mark.parametrize("frequency", [0.5, 1e-3, 1e-7])
def test_with_no_potential_near_the_singular_multiplier(frequency):
    def wave(t):
        return np.exp(-1j * frequency * t)

    swing = Swing(rate=1.0)
    swing.impulse, swing.dipole = lambda t: 1j * wave(t) / frequency, wave
    solution = dx.solve_periodic(dx.Problem(dx.PointSource(swing.position, wave, wave)), PERIOD, wave(PERIOD))
    expected = swing.on_line(solution.times[:, None], solution.nodes)
    assert np.abs(solution.psi - expected).max() < 1e-9 * np.abs(expected).max()


def test_with_no_potential_the_free_constant_is_centred():
    swing = Swing(rate=1.0)
    swing.impulse, swing.dipole = np.sin, np.cos
    solution = dx.solve_periodic(dx.Problem(dx.PointSource(swing.position, np.cos, np.cos)), PERIOD)
    expected = swing.on_line(solution.times[:, None], solution.nodes)
    assert solution.psi.dtype == float
    assert_allclose(solution.psi, expected - expected[1:, [0, -1]].mean(), rtol=0, atol=1e-9)


@pytest.mark.parametrize("boundary", ["fixed", "free"])
@pytest.mark.parametrize(("period", "multiplier"), [(PERIOD, 1), (PERIOD / 2, -1)])
def test_a_standing_wave_on_a_string(boundary, period, multiplier):
    problem = dx.Problem(dx.PointSource(0.9, np.cos), chart=dx.Interval(0, 2.5, boundary))
    solution = dx.solve_periodic(problem, period, multiplier)
    low, high = np.minimum(solution.nodes, 0.9), 2.5 - np.maximum(solution.nodes, 0.9)
    shape = -np.sin(low) * np.sin(high) if boundary == "fixed" else np.cos(low) * np.cos(high)
    assert_allclose(solution.psi, np.cos(solution.times)[:, None] * shape / np.sin(2.5), rtol=0, atol=1e-9)


@pytest.mark.parametrize(("solver", "steps"), [(dx.DiscoTEX, 60), (dx.DiscoIMP, 300), (dx.DiscoREX, 3000)])
def test_each_solver_meets_its_own_ramped_evolution(solver, steps):
    problem = dx.Problem(dx.PointSource(Swing(rate=1, reach=0.1).position, np.cos), barrier)
    solver = solver(grid=logit_elements(-2, 2, 5, 12))
    steady = solver.solve_periodic(problem, PERIOD, steps=steps)
    evolved = solver.solve(problem, (0, 8 * PERIOD), 8 * steps, ramp=PERIOD, save_every=steps)
    assert_allclose(evolved.psi[-1], steady.psi[0], rtol=0, atol=1e-7)


def test_a_batch_equals_its_single_solves():
    solver = dx.DiscoTEX(12, logit_elements(-2, 2, 8))
    problems = [dx.Problem(modulated(0.4), barrier), dx.Problem(modulated(0.1)), dx.Problem(modulated(0), barrier)]
    multipliers = np.exp(-1j * PERIOD * np.array([0.4, 0.1, 0]))
    batch = solver.solve_periodic_many(problems, PERIOD, multipliers, steps=300)
    for solution, problem, multiplier in zip(batch, problems, multipliers, strict=True):
        assert_allclose(
            solution.psi, solver.solve_periodic(problem, PERIOD, multiplier, steps=300).psi, rtol=0, atol=1e-11
        )


@pytest.mark.parametrize(
    ("problem", "period", "message"),
    [
        (dx.Problem(dx.PointSource(0, np.cos), barrier), 6.28, "source is not periodic"),
        (dx.Problem(dx.PointSource(0, np.sin), barrier), np.pi, "source is not periodic"),
        (dx.Problem(modulated(0.4), barrier), PERIOD, "multiplier = 1"),
        (dx.Problem(dx.PointSource(lambda t: t / 9, 1), barrier), 1, "position is not periodic"),
        (dx.Problem(dx.PointSource(0, lambda t: 0.01 + np.cos(t))), PERIOD, "average to zero"),
        (dx.Problem(dx.PointSource(1, 1), chart=dx.Interval(0, 3, "free")), 1, "average to zero"),
        (dx.Problem(dx.PointSource(1, np.cos), chart=dx.Interval(0, np.pi)), PERIOD, "resonance"),
        (dx.Problem(dx.PointSource(0, np.cos), lambda x: -3 * barrier(x)), 10 * PERIOD, "well.*grows"),
        (dx.Problem(dx.PointSource(0, 1), barrier), 0, "period"),
    ],
)
def test_no_periodic_state(problem, period, message):
    with pytest.raises(ValueError, match=message):
        dx.solve_periodic(problem, period)


def test_a_state_that_is_not_unique_warns():
    problem = dx.Problem(dx.PointSource(1, lambda t: np.cos(np.pi * t / 2)), chart=dx.Interval(0, 3))
    with pytest.warns(dx.ResolutionWarning, match="not unique"):
        # The resonant overtones magnify round-off to about 1e-10.
        solution = dx.solve_periodic(problem, 4, rtol=1e-8)
    low, high, k = np.minimum(solution.nodes, 1), 3 - np.maximum(solution.nodes, 1), np.pi / 2
    assert_allclose(
        solution.psi, np.cos(k * solution.times)[:, None] * np.sin(k * low) * np.sin(k * high) / k, rtol=0, atol=1e-9
    )
    with pytest.warns(dx.ResolutionWarning, match="not unique"):
        dx.DiscoTEX(12, dx.Elements([0, 1.5, 3])).solve_periodic(problem, 4, steps=40)


@pytest.mark.parametrize("reach", [0.4, -0.4])
def test_a_period_that_starts_and_ends_on_a_node(reach):
    swing = Swing(centre=0, reach=reach, rate=1.0)
    swing.impulse, swing.dipole = lambda t: 0 * t, np.cos
    problem = dx.Problem(dx.PointSource(swing.position, 0, np.cos), chart=dx.Interval(-1, 1, "outgoing"))
    solution = dx.DiscoTEX(12, dx.Elements(np.linspace(-1, 1, 9))).solve_periodic(problem, PERIOD, steps=101)
    t, x = solution.times[:, None], np.array([-1, 0.45, 1])
    assert np.ptp(solution(t, x) - swing.field(t - x, t + x)) < 1e-9


@pytest.mark.filterwarnings("ignore::discotex.ResolutionWarning")
@pytest.mark.parametrize("omega", [np.pi / 2, np.pi / 2 * (1 + 1e-5), 0.03])
def test_a_free_string_at_and_near_hard_periods(omega):
    problem = dx.Problem(dx.PointSource(0.37, lambda t: np.cos(omega * t)), chart=dx.Interval(0, 1, "free"))
    solution = dx.solve_periodic(problem, 2 * np.pi / omega, effort=0.2)
    shape = np.cos(omega * np.minimum(solution.nodes, 0.37)) * np.cos(omega * (1 - np.maximum(solution.nodes, 0.37)))
    expected = np.cos(omega * solution.times)[:, None] * shape / (omega * np.sin(omega))
    assert np.abs(solution.psi - expected).max() / np.abs(expected).max() < 3 * solution.error_estimate < 1e-4


def test_tiny_elements_bring_no_false_resonance():
    def well(x):
        return -np.exp(-x * x)

    steady = dx.solve_periodic(dx.Problem(dx.PointSource(0.2, lambda t: np.exp(-1j * t)), well), PERIOD)
    field = dx.solve_harmonic(logit_elements(-4, 12, 25), 0.2, 1.0, 1.0, potential=well)
    assert_allclose(steady(0.0, field.nodes[:300]), field.psi[0, :300], rtol=0, atol=1e-9)

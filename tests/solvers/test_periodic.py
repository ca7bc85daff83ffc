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

    def delta_prime(t):
        return np.exp(-1j * frequency * t) * np.sin(t)

    return dx.PointSource(SWING.position, delta, delta_prime)


def distances_from_the_ends(x, place, length):
    """x_< and length − x_>, the arguments of a string's Green's function."""
    return np.minimum(x, place), length - np.maximum(x, place)


def test_beside_a_barrier_against_the_frequency_domain():
    frequency = 0.4
    source = modulated(frequency)
    multiplier = np.exp(-1j * frequency * PERIOD)
    solution = dx.solve_periodic(dx.Problem(source, barrier), PERIOD, multiplier)
    size = np.abs(solution.psi).max()
    tau = np.linspace(0, PERIOD, 50)
    for x in -1.0, 2.0:
        sigma = solution.chart.sigma(x)
        t = solution.chart.t(tau, sigma)
        expected = radiated_field(
            source.position, source.delta, source.delta_prime, PERIOD, frequency, t, x
        )
        error = np.abs(solution(tau, sigma) - expected).max() / size
        assert error < 1e-9
        assert error < 10 * solution.error_estimate


@pytest.mark.parametrize("frequency", [0.5, 1e-3, 1e-7])
def test_with_no_potential_near_the_singular_multiplier(frequency):
    def wave(t):
        return np.exp(-1j * frequency * t)

    swing = Swing(rate=1.0)
    swing.impulse = lambda t: 1j * wave(t) / frequency
    swing.dipole = wave
    problem = dx.Problem(dx.PointSource(swing.position, wave, wave))
    solution = dx.solve_periodic(problem, PERIOD, wave(PERIOD))
    expected = swing.on_line(solution.times[:, None], solution.nodes)
    assert np.abs(solution.psi - expected).max() < 1e-9 * np.abs(expected).max()


def test_with_no_potential_the_free_constant_is_centred():
    swing = Swing(rate=1.0)
    swing.impulse = np.sin
    swing.dipole = np.cos
    problem = dx.Problem(dx.PointSource(swing.position, np.cos, np.cos))
    solution = dx.solve_periodic(problem, PERIOD)
    expected = swing.on_line(solution.times[:, None], solution.nodes)
    assert solution.psi.dtype == float
    mean_at_the_ends = expected[1:, [0, -1]].mean()
    assert_allclose(solution.psi, expected - mean_at_the_ends, rtol=0, atol=1e-9)


@pytest.mark.parametrize("boundary", ["fixed", "free"])
@pytest.mark.parametrize(("period", "multiplier"), [(PERIOD, 1), (PERIOD / 2, -1)])
def test_a_standing_wave_on_a_string(boundary, period, multiplier):
    place = 0.9
    length = 2.5
    string = dx.Interval(0, length, boundary)
    problem = dx.Problem(dx.PointSource(place, np.cos), chart=string)
    solution = dx.solve_periodic(problem, period, multiplier)
    left, right = distances_from_the_ends(solution.nodes, place, length)
    if boundary == "fixed":
        shape = -np.sin(left) * np.sin(right)
    else:
        shape = np.cos(left) * np.cos(right)
    expected = np.cos(solution.times)[:, None] * shape / np.sin(length)
    assert_allclose(solution.psi, expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    ("kind", "steps"), [(dx.DiscoTEX, 60), (dx.DiscoIMP, 300), (dx.DiscoREX, 3000)]
)
def test_each_solver_meets_its_own_ramped_evolution(kind, steps):
    swing = Swing(rate=1, reach=0.1)
    problem = dx.Problem(dx.PointSource(swing.position, np.cos), barrier)
    solver = kind(grid=logit_elements(-2, 2, 5, 12))
    steady = solver.solve_periodic(problem, PERIOD, steps=steps)
    evolved = solver.solve(
        problem, (0, 8 * PERIOD), 8 * steps, ramp=PERIOD, save_every=steps
    )
    assert_allclose(evolved.psi[-1], steady.psi[0], rtol=0, atol=1e-7)


def test_a_batch_equals_its_single_solves():
    solver = dx.DiscoTEX(12, logit_elements(-2, 2, 8))
    problems = [
        dx.Problem(modulated(0.4), barrier),
        dx.Problem(modulated(0.1)),
        dx.Problem(modulated(0), barrier),
    ]
    multipliers = np.exp(-1j * PERIOD * np.array([0.4, 0.1, 0]))
    batch = solver.solve_periodic_many(problems, PERIOD, multipliers, steps=300)
    for solution, problem, multiplier in zip(batch, problems, multipliers, strict=True):
        single = solver.solve_periodic(problem, PERIOD, multiplier, steps=300)
        assert_allclose(solution.psi, single.psi, rtol=0, atol=1e-11)


@pytest.mark.parametrize(
    ("problem", "period", "message"),
    [
        (
            dx.Problem(dx.PointSource(0, np.cos), barrier),
            6.28,
            "source is not periodic",
        ),
        (
            dx.Problem(dx.PointSource(0, np.sin), barrier),
            np.pi,
            "source is not periodic",
        ),
        (dx.Problem(modulated(0.4), barrier), PERIOD, "multiplier = 1"),
        (
            dx.Problem(dx.PointSource(lambda t: t / 9, 1), barrier),
            1,
            "position is not periodic",
        ),
        (
            dx.Problem(dx.PointSource(0, lambda t: 0.01 + np.cos(t))),
            PERIOD,
            "average to zero",
        ),
        (
            dx.Problem(dx.PointSource(1, 1), chart=dx.Interval(0, 3, "free")),
            1,
            "average to zero",
        ),
        (
            dx.Problem(dx.PointSource(1, np.cos), chart=dx.Interval(0, np.pi)),
            PERIOD,
            "resonance",
        ),
        (
            dx.Problem(dx.PointSource(0, np.cos), lambda x: -3 * barrier(x)),
            10 * PERIOD,
            "well.*grows",
        ),
        (dx.Problem(dx.PointSource(0, 1), barrier), 0, "period"),
    ],
)
def test_no_periodic_state(problem, period, message):
    with pytest.raises(ValueError, match=message):
        dx.solve_periodic(problem, period)


def test_a_state_that_is_not_unique_warns():
    k = np.pi / 2
    source = dx.PointSource(1, lambda t: np.cos(np.pi * t / 2))
    problem = dx.Problem(source, chart=dx.Interval(0, 3))
    with pytest.warns(dx.ResolutionWarning, match="not unique"):
        # The resonant overtones magnify round-off to about 1e-10.
        solution = dx.solve_periodic(problem, 4, rtol=1e-8)
    left, right = distances_from_the_ends(solution.nodes, place=1, length=3)
    shape = np.sin(k * left) * np.sin(k * right) / k
    expected = np.cos(k * solution.times)[:, None] * shape
    assert_allclose(solution.psi, expected, rtol=0, atol=1e-9)
    with pytest.warns(dx.ResolutionWarning, match="not unique"):
        dx.DiscoTEX(12, dx.Elements([0, 1.5, 3])).solve_periodic(problem, 4, steps=40)


@pytest.mark.parametrize("reach", [0.4, -0.4])
def test_a_period_that_starts_and_ends_on_a_node(reach):
    swing = Swing(centre=0, reach=reach, rate=1.0)
    swing.impulse = lambda t: 0 * t
    swing.dipole = np.cos
    source = dx.PointSource(swing.position, 0, np.cos)
    problem = dx.Problem(source, chart=dx.Interval(-1, 1, "outgoing"))
    solver = dx.DiscoTEX(12, dx.Elements(np.linspace(-1, 1, 9)))
    solution = solver.solve_periodic(problem, PERIOD, steps=101)
    t = solution.times[:, None]
    x = np.array([-1, 0.45, 1])
    assert np.ptp(solution(t, x) - swing.field(t - x, t + x)) < 1e-9


@pytest.mark.filterwarnings("ignore::discotex.ResolutionWarning")
@pytest.mark.parametrize("omega", [np.pi / 2, np.pi / 2 * (1 + 1e-5), 0.03])
def test_a_free_string_at_and_near_hard_periods(omega):
    place = 0.37
    source = dx.PointSource(place, lambda t: np.cos(omega * t))
    problem = dx.Problem(source, chart=dx.Interval(0, 1, "free"))
    solution = dx.solve_periodic(problem, 2 * np.pi / omega, effort=0.2)
    left, right = distances_from_the_ends(solution.nodes, place, length=1)
    shape = np.cos(omega * left) * np.cos(omega * right) / (omega * np.sin(omega))
    expected = np.cos(omega * solution.times)[:, None] * shape
    error = np.abs(solution.psi - expected).max() / np.abs(expected).max()
    assert error < 3 * solution.error_estimate < 1e-4


def test_tiny_elements_bring_no_false_resonance():
    def well(x):
        return -np.exp(-x * x)

    source = dx.PointSource(0.2, lambda t: np.exp(-1j * t))
    steady = dx.solve_periodic(dx.Problem(source, well), PERIOD)
    field = dx.solve_harmonic(logit_elements(-4, 12, 25), 0.2, 1.0, 1.0, potential=well)
    assert_allclose(
        steady(0.0, field.nodes[:300]), field.psi[0, :300], rtol=0, atol=1e-9
    )

"""Solves to a tolerance, against independent answers."""

import dataclasses

import numpy as np
import pytest
from exact_solutions import Swing, barrier
from helpers import SPAN, largest_error
from numpy.testing import assert_allclose

import discotex as dx


def assert_honest(solution, exact, rtol=1e-9):
    """The error is within the estimate, and that is within rtol.

    It is sampled on and between the steps and the nodes.
    """
    rng = np.random.default_rng(0)
    times = solution.times
    nodes = solution.nodes
    on_steps = rng.choice(times, 25)
    between_steps = rng.uniform(times[0], times[-1], 25)
    on_nodes = rng.choice(nodes, 50)
    between_nodes = rng.uniform(nodes[0], nodes[-1], 20)
    tau = np.r_[on_steps, between_steps][:, None]
    sigma = np.r_[nodes[[0, -1]], on_nodes, between_nodes]
    size = np.abs(solution.psi).max()
    error = np.abs(solution(tau, sigma) - exact(tau, sigma)).max() / size
    assert error <= solution.error_estimate <= rtol


@pytest.mark.parametrize(
    ("velocity", "rtol"),
    [(-0.25, 1e-9), (0, 1e-9), (0.6, 1e-9), (0.9, 1e-7), (0.25, 1e-11)],
)
def test_uniform_motion(velocity, rtol):
    problem = dx.examples.moving_source(velocity)
    solution = dx.solve(dataclasses.replace(problem, exact=None), SPAN, rtol=rtol)
    assert_honest(solution, lambda tau, sigma: problem.exact(tau, sigma)[0], rtol)


@pytest.mark.parametrize("scale", [1.0, 2.5])
def test_an_accelerating_source(scale):
    swing = Swing(peak=9)
    problem = dx.Problem(swing.source, chart=dx.Hyperboloidal(scale))
    solution = dx.solve(problem, (-2, 14))
    assert_honest(solution, lambda tau, sigma: swing.on_line(tau, sigma, scale))


@pytest.mark.parametrize(
    "boundary", [("fixed", "fixed"), ("free", "fixed"), ("outgoing", "free")]
)
def test_a_string_by_images(boundary):
    swing = Swing(centre=1.4)
    problem = dx.Problem(swing.source, chart=dx.Interval(0, 3, boundary))
    solution = dx.solve(problem, (0, 14))
    assert_honest(solution, lambda t, x: swing.on_string(t, x, 3, boundary))


def test_sources_that_pass_through_each_other():
    swings = [
        Swing(),
        Swing(centre=0.1, reach=-0.5, rate=0.7, delta=2j),
        Swing(centre=0.35, reach=0),
    ]

    def exact(tau, sigma):
        return sum(swing.on_line(tau, sigma) for swing in swings)

    solution = dx.solve(dx.Problem([swing.source for swing in swings]), (-2, 12))
    assert_honest(solution, exact)
    left = solution.at_particle("left", source=2)
    right = solution.at_particle("right", source=2)
    assert_allclose(right.psi - left.psi, swings[2].dipole(left.t), rtol=0, atol=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_random_trajectories_and_sources(seed):
    rng = np.random.default_rng(seed)
    rate = rng.uniform(0.3, 1.5)
    rtol = 10.0 ** -rng.integers(4, 11)
    on_string = seed % 3 == 0
    swing = Swing(
        centre=rng.uniform(-0.5, 1) + 3 * on_string,
        reach=rng.uniform(0, 0.45) / rate,
        rate=rate,
        drift=rng.uniform(-0.05, 0.1),
        peak=11,
        width=rng.uniform(0.6, 1.5),
        delta=rng.normal() + 1j * rng.normal(),
        delta_prime=rng.normal(),
    )
    if on_string:
        ends = tuple(rng.choice(["fixed", "free", "outgoing"], 2))
        problem = dx.Problem(swing.source, chart=dx.Interval(0, 7, ends))
        solution = dx.solve(problem, (0, 20), rtol)
        assert_honest(solution, lambda t, x: swing.on_string(t, x, 7, ends), rtol)
    else:
        solution = dx.solve(dx.Problem(swing.source), (-2, 16), rtol)
        assert_honest(solution, swing.on_line, rtol)


@pytest.mark.parametrize("kind", [np.polynomial.Chebyshev, np.polynomial.Legendre])
def test_a_trajectory_fitted_to_samples(kind):
    swing = Swing()
    t = 6.8 + 7.4 * np.cos(np.linspace(0, np.pi, 300))
    fit = kind.fit(t, swing.position(t), deg=32)
    source = dataclasses.replace(swing.source, position=fit)
    assert_honest(dx.solve(dx.Problem(source), (-2, 12)), swing.on_line)


def test_ringdown_of_a_quasinormal_mode():
    """For V = 2 sech² x, cosh(x)^(iω) exp(−iωt) is a solution at ω = (√7 − i)/2."""
    omega = (np.sqrt(7) - 1j) / 2

    def mode(tau, sigma):
        with np.errstate(divide="ignore"):
            shape = (1 - sigma + sigma * np.exp(-1 / sigma)) ** (1j * omega)
        psi = np.exp(-1j * omega * tau) * shape
        return psi, -1j * omega * psi

    solution = dx.solve(dx.Problem(potential=barrier, initial=mode), (0, 8))
    assert_honest(solution, lambda tau, sigma: mode(tau, sigma)[0])


def test_a_mass_term_on_an_interval():
    def mode(t, x):
        return np.sin(4 * x) * np.cos(5 * t), -5 * np.sin(4 * x) * np.sin(5 * t)

    problem = dx.Problem(potential=9, chart=dx.Interval(0, np.pi), initial=mode)
    solution = dx.solve(problem, (0, 4))
    assert_honest(solution, lambda t, x: mode(t, x)[0])


def test_data_too_narrow_for_the_first_grid_to_see():
    centre = 1.2345
    width = 0.003
    end = 0.02

    def pulse(t, x):
        u = (x - t - centre) / width
        return np.exp(-(u**2)), 2 * u / width * np.exp(-(u**2))

    problem = dx.Problem(chart=dx.Interval(0, 3), initial=pulse)
    solution = dx.solve(problem, (0, end), rtol=1e-6)
    assert solution(end, centre + end) == pytest.approx(1, rel=0, abs=1e-6)


def test_a_ramp_turns_the_source_on():
    source = dx.PointSource(0.0, delta_prime=np.cos)
    problem = dx.Problem(source, chart=dx.Interval(-1, 1, "outgoing"))
    solution = dx.solve(problem, (0, 9), ramp=5)
    # The wave that leaves halfway through the ramp has half of its full size.
    assert solution(2.5 + 0.5, 0.5) == pytest.approx(np.cos(2.5) / 4, rel=0, abs=1e-9)
    assert solution(8, 1) == pytest.approx(np.cos(7) / 2, rel=0, abs=1e-9)


def test_the_choices_are_reported_and_repeat_the_run():
    problem = dx.Problem(Swing().source)
    solution = dx.solve(problem, (-2, 12), t_eval=[7.0, 8.5])
    expected = Swing().on_line(solution.times[:, None], solution.nodes)
    assert_allclose(solution.psi, expected, rtol=0, atol=1e-9)
    chosen = solution.settings
    solver = dx.DiscoTEX(chosen["order"], solution.grid, chosen["jumps"])
    again = solver.solve(problem, (-2, 12), chosen["steps"])
    assert_allclose(again(7.0, again.nodes), solution.psi[0], rtol=0, atol=1e-14)
    assert "error estimate" in repr(solution)


def test_a_potential_that_grows_is_refused_before_the_grid_follows_it():
    with pytest.raises(ValueError, match="does not fall off"):
        dx.solve(dx.Problem(Swing().source, potential=lambda x: x**2), (-2, 12))


def test_nothing_comes_of_nothing():
    assert not dx.solve(dx.Problem(), (0, 1)).psi.any()


@pytest.mark.parametrize(
    ("problem", "options", "cause"),
    [
        (dx.examples.moving_source(), {"rtol": 1e-16}, "round-off"),
        (dx.examples.moving_source(0.9), {"effort": 0.005}, "limit on work"),
        (dx.examples.moving_source(-0.6), {"rtol": 1e-10}, "scale"),
    ],
)
def test_a_tolerance_out_of_reach_names_its_limit(problem, options, cause):
    with pytest.warns(dx.ResolutionWarning, match=cause):
        solution = dx.solve(problem, SPAN, **options)
    error = largest_error(solution, problem.exact)
    assert error / np.abs(solution.psi).max() < solution.error_estimate


def test_a_sudden_start_is_named():
    with pytest.warns(dx.ResolutionWarning) as caught:
        solution = dx.solve(dx.Problem(dx.PointSource(0.3, np.cos)), (0, 3), effort=0.1)
    assert "ramp=" in str(caught[0].message)
    assert "sudden start" in str(caught[1].message)
    assert caught[0].filename == __file__
    assert solution.error_estimate > 1e-6


def gaussian(centre, width):
    return lambda x: np.exp(-(((x - centre) / width) ** 2))


def test_a_narrow_barrier_on_a_smooth_one():
    def potential(x):
        return barrier(x) + 1000 * gaussian(1.5, 0.001)(x)

    source = dx.PointSource(0, gaussian(6, 1))
    problem = dx.Problem(source, potential, dx.Interval(-2, 2))
    span = (0, 9)
    fine = dx.Elements([-2, -1, 0, 1, *np.linspace(1.494, 1.506, 7), 2])
    by_hand = dx.DiscoTEX(12, fine).solve(problem, span, 200)
    automatic = dx.solve(problem, span)
    assert automatic(9, 1.9) == pytest.approx(by_hand(9, 1.9), rel=0, abs=1e-9)
    coarse = dx.Elements([-2, -1, 0, 1, 2], 15)
    with pytest.warns(dx.ResolutionWarning, match="does not resolve the potential"):
        dx.DiscoTEX(12, coarse).solve(problem, span, 200)


def test_a_narrow_barrier_far_to_the_right():
    def potential(x):
        return barrier(x) + gaussian(30, 0.05)(x)

    source = dx.PointSource(0, gaussian(9, 1))
    interval = dx.Interval(-9, 31, "outgoing")
    on_interval = dx.solve(dx.Problem(source, potential, interval), (0, 41), 1e-7)
    on_line = dx.solve(dx.Problem(source, potential), (-2, 10), 1e-6)
    # Both points are on the outgoing ray t − x = 9.
    assert on_line(9, 0) == pytest.approx(on_interval(40, 31), rel=0, abs=1e-6)


def test_a_spike_on_smooth_data():
    def initial(t, x):
        return gaussian(1.5, 1e-3)(x) + gaussian(0, 0.2)(x), 0

    problem = dx.Problem(chart=dx.Interval(-2, 2), initial=initial)
    solution = dx.solve(problem, (0, 0.01), 1e-7)
    # Half of the spike travels to the right.
    assert solution(0.01, 1.51) == pytest.approx(0.5, rel=0, abs=1e-7)


def test_data_that_is_gaussian_in_x():
    def exact(tau, sigma):
        with np.errstate(divide="ignore"):
            retarded = tau - np.log1p(-sigma)
            advanced = tau + 1 / sigma - np.log(sigma)
            return gaussian(0, 1)(retarded) + gaussian(0, 1)(advanced)

    def initial(tau, sigma):
        # Π comes from a complex step in τ, taken just inside the ends.
        inside = sigma.clip(1e-9, 1 - 1e-16)
        pi = exact(tau + 1e-30j, inside).imag * 1e30
        return exact(tau, sigma), pi

    assert_honest(dx.solve(dx.Problem(initial=initial), (-3, 1), 1e-8), exact, 1e-8)

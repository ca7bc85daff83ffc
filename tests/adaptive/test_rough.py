"""Sources that the method cannot follow: the digits that can be had, or an error."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pytest
from exact_solutions import Swing
from helpers import sampled_error
from numpy.testing import assert_allclose
from scipy import signal
from scipy.special import erf

import discotex as dx

SPAN = (-2, 12)
# It keeps these tests short, and costs them about half a digit.
EFFORT = 0.1


@dataclass
class AnyStrength(Swing):
    """A swing with G = dI/dt for any I, and no F."""

    delta_prime: complex = 0.0
    integral: Any = None

    def impulse(self, t):
        return self.integral(t)


def after(t):
    return np.maximum(t - 3.1, 0)


def switch(sharpness):
    return (
        lambda t: (1 + np.tanh(sharpness * (t - 3.1))) / 2,
        lambda t: np.logaddexp(0, 2 * sharpness * (t - 3.1)) / (2 * sharpness),
    )


STEP = "delta has a step or a kink at t = 3.1"
SHARP = r"delta changes very sharply at t = 3\.1"


@pytest.mark.long
@pytest.mark.parametrize(
    ("delta", "integral", "place", "bound"),
    [
        (lambda t: 1.0 if t > 3.1 else 0.0, after, STEP, 2e-3),
        (after, lambda t: after(t) ** 2 / 2, STEP, 3e-6),
        (
            lambda t: np.sqrt((t - 3.1) ** 2) + t - 3.1,
            lambda t: after(t) ** 2,
            STEP,
            3e-6,
        ),
        (*switch(1e3), SHARP, 2e-2),
        (*switch(1e5), SHARP, 2e-3),
    ],
    ids=["step", "kink", "kink on series", "switch", "sharper switch"],
)
def test_a_kink_is_placed_and_its_error_is_honest(delta, integral, place, bound):
    swing = AnyStrength(integral=integral)
    problem = dx.Problem(dx.PointSource(swing.position, delta))
    with pytest.warns(dx.ResolutionWarning, match=place):
        solution = dx.solve(problem, SPAN, effort=EFFORT)
    error = sampled_error(solution, swing.on_line)
    assert error < bound
    assert error < solution.error_estimate < 20 * bound


@pytest.mark.parametrize("rtol", [1e-2, 1e-3, 1e-4, 1e-5])
def test_a_loose_tolerance_is_met_across_a_kink(rtol):
    swing = AnyStrength(integral=lambda t: after(t) ** 2 / 2)
    solution = dx.solve(dx.Problem(dx.PointSource(swing.position, after)), SPAN, rtol)
    assert sampled_error(solution, swing.on_line) < solution.error_estimate <= rtol


@pytest.mark.parametrize("boundary", ["fixed", "free"])
def test_a_load_that_crosses_a_string_from_end_to_end(boundary):
    load = AnyStrength(0, reach=0, drift=0.4, integral=lambda t: np.maximum(t, 0))
    source = dx.PointSource(load.position, 1.0)
    problem = dx.Problem(source, chart=dx.Interval(0, 2, boundary))
    with pytest.warns(dx.ResolutionWarning) as caught:
        solution = dx.solve(problem, (0, 5), effort=EFFORT)
    assert "a kink from t = 0, x = 0," in str(caught[0].message)
    error = sampled_error(
        solution, lambda t, x: load.on_string(t, x, 2, [boundary] * 2)
    )
    assert error < solution.error_estimate < 1e-2


@pytest.mark.long
def test_a_fast_particle_keeps_some_digits():
    swing = Swing(centre=0, reach=0.99, rate=1, delta_prime=0)
    with pytest.warns(dx.ResolutionWarning, match="speed is 0.99"):
        solution = dx.solve(dx.Problem(swing.source), SPAN)
    assert sampled_error(solution, swing.on_line) < min(solution.error_estimate, 0.1)
    assert_allclose(solution(12, 0), -np.sqrt(np.pi) / 2, rtol=0, atol=1e-2)


def test_a_run_without_digits_is_never_returned():
    with pytest.raises(ValueError, match=r"one right digit.*t = .*speed is 0\.99"):
        dx.solve(dx.examples.moving_source(0.99), (-1.52, 4.5), effort=0.03)


@pytest.mark.parametrize("width", [3e-3, 1e-3])
def test_a_pulse_between_the_steps_is_not_lost_in_silence(width):
    def delta(t):
        return (
            np.exp(-((t - 6) ** 2)) + 0.02 * np.exp(-(((t - 5) / width) ** 2)) / width
        )

    def integral(t):
        return np.sqrt(np.pi) / 2 * (1 + erf(t - 6) + 0.02 * (1 + erf((t - 5) / width)))

    swing = AnyStrength(integral=integral)
    with pytest.warns(dx.ResolutionWarning, match=r"sharply at t = (5|4\.99)"):
        solution = dx.solve(
            dx.Problem(dx.PointSource(swing.position, delta)), SPAN, effort=EFFORT
        )
    assert sampled_error(solution, swing.on_line) < solution.error_estimate


def tail_problem():
    chart = dx.Hyperboloidal(4)
    potential = dx.ChartPotential(lambda sigma: 3 - 1.5 * sigma, chart)
    return dx.Problem(
        None,
        potential,
        chart,
        lambda tau, sigma: (0, np.exp(-200 * (sigma - 0.4) ** 2)),
    )


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::discotex.ResolutionWarning")
def test_the_tail_of_a_black_hole_at_a_tolerance_out_of_reach():
    edges = np.r_[0, np.geomspace(0.003, 0.1, 4), np.linspace(0.1, 1, 12)[1:]]
    by_hand = dx.DiscoTEX(12, dx.Elements(edges, 19))
    reference = by_hand.solve(tail_problem(), (0, 2000), 4000, save_every=4000)
    expected = reference.psi[-1, 0]
    solution = dx.solve(tail_problem(), (0, 2000), rtol=1e-12, t_eval=[2000])
    assert_allclose(2000.0**4 * expected, -152.4, rtol=1e-3, atol=0)
    assert_allclose(solution.psi[0, 0], expected, rtol=1e-2, atol=0)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::discotex.ResolutionWarning")
@pytest.mark.parametrize(
    ("problem", "span"),
    [(tail_problem(), (0, 300)), (dx.Problem(Swing(reach=0.8).source), SPAN)],
    ids=["tail", "swing"],
)
def test_a_tighter_tolerance_never_has_a_larger_estimate(problem, span):
    best = np.inf
    for rtol in 1e-3, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10, 1e-12, 1e-15:
        estimate = dx.solve(problem, span, rtol, effort=0.02).error_estimate
        assert estimate <= max(best, rtol)
        best = min(best, estimate)
    assert best > 1e-12


def pulse(t):
    return np.exp(-((t - 6) ** 2))


@pytest.mark.parametrize(
    ("position", "before", "after"),
    [
        (lambda t: 0.3 * abs(t - 6), -0.3, 0.3),
        (lambda t: 0.05 * np.maximum(t - 6, 0), 0, 0.05),
        (lambda t: np.interp(t, [-14, 6, 26], [-2, 0, -2]), 0.1, -0.1),
    ],
    ids=["bounce", "kick", "table"],
)
def test_a_dipole_that_is_kicked_has_an_honest_estimate(position, before, after):
    problem = dx.Problem(dx.PointSource(position, 0.0, pulse))
    with pytest.warns(dx.ResolutionWarning, match=r"t = (6|5\.9).*jump in the field"):
        solution = dx.solve(problem, SPAN, 1e-3, effort=EFFORT)
    t = np.array([5, 5.5, 6.5, 7, 9])
    exact = pulse(t) / (1 - np.where(t < 6, before, after)) / 2
    errors = np.abs(solution(t - position(t), 0.0) - exact) / np.abs(solution.psi).max()
    assert errors.max() < solution.error_estimate < 10 * abs(after - before)


def test_so_has_one_that_bounces_where_its_period_starts():
    def position(t):
        return 1 + 0.01 * (t % (2 * np.pi) - np.pi) ** 2

    source = dx.PointSource(position, 0.0, np.cos)
    problem = dx.Problem(source, chart=dx.Interval(0, 2, ("fixed", "outgoing")))
    with pytest.warns(dx.ResolutionWarning, match="jump in the field"):
        steady = dx.solve_periodic(problem, 2 * np.pi, rtol=1e-3, effort=EFFORT)
    assert steady.error_estimate > 0.05


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:rtol")
@pytest.mark.parametrize(
    ("delta", "harmonic"),
    [
        (lambda t: np.abs(np.sin(t / 2)), lambda n: 2 / (np.pi * (1 - 4 * n**2))),
        (signal.square, lambda n: 2 * (n % 2) / (1j * np.pi * np.where(n, n, 1))),
    ],
    ids=["rectified", "square"],
)
def test_a_period_may_start_on_a_kink(delta, harmonic):
    chart = dx.Interval(0, 2, ("fixed", "outgoing"))
    problem = dx.Problem(dx.PointSource(1.0, delta), chart=chart)
    steady = dx.solve_periodic(problem, 2 * np.pi, rtol=1e-2)
    t = np.linspace(0, 2 * np.pi, 41)
    n = np.arange(-20000, 20001)
    # At the outgoing end, exp(int) gives −sin(n) exp(in(t − 2))/n.
    waves = np.sinc(n / np.pi) * np.exp(1j * np.outer(t - 2, n))
    exact = -(waves @ harmonic(n)).real
    error = np.abs(steady(t, 2.0) - exact).max() / np.abs(steady.psi).max()
    assert error < steady.error_estimate < 0.05
    with pytest.raises(ValueError, match="not periodic"):
        dx.solve_periodic(problem, 6.0, rtol=1e-3)


@pytest.mark.long
def test_a_dipole_that_starts_to_accelerate_sends_out_no_jump():
    def position(t):
        return 0.02 * np.maximum(t - 6, 0) ** 2

    solution = dx.solve(dx.Problem(dx.PointSource(position, 0.0, pulse)), SPAN, 1e-4)
    t = np.linspace(4, 9, 51)
    exact = pulse(t) / (1 - 0.04 * np.maximum(t - 6, 0)) / 2
    assert_allclose(solution(t - position(t), 0.0), exact, rtol=0, atol=5e-5)

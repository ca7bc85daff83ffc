"""Problems that are solved as posed, but are not what their user means."""

import re

import numpy as np
import pytest
from exact_solutions import barrier
from helpers import logit_elements
from numpy.testing import assert_allclose
from scipy import integrate, special

import discotex as dx

WHOLE_PULSE = -np.sqrt(np.pi) / 2


def pulse(t):
    return np.exp(-((t - 6) ** 2))


@pytest.mark.filterwarnings("ignore:rtol")
@pytest.mark.parametrize("place", [40.0, -4.0, lambda t: 30 + 0.1 * np.sin(t)])
def test_a_pulse_before_the_first_slice_is_named_with_a_start_that_catches_it(place):
    problem = dx.Problem(dx.PointSource(place, pulse))
    span = (7.5, 20) if place == -4.0 else (0, 20)
    with pytest.warns(dx.ResolutionWarning, match=r"around t = (6|5\.9)") as caught:
        dx.solve(problem, span, 1e-3, effort=0.01)
    start = float(re.search(r"tau = (\S+)", str(caught[0].message))[1])
    solution = dx.solve(problem, (start, start + 22), 1e-6)
    assert_allclose(solution.psi[-1, 0], WHOLE_PULSE, rtol=0, atol=1e-5)


def test_so_is_one_that_a_later_pulse_hides():
    source = dx.PointSource(20.0, lambda t: pulse(t) + pulse(t - 22))
    with pytest.warns(dx.ResolutionWarning, match="first slice"):
        dx.solve(dx.Problem(source), (0, 12), 1e-3)


def test_so_is_one_before_the_span_of_a_string():
    problem = dx.Problem(dx.PointSource(0.5, pulse), chart=dx.Interval(0, 1))
    with pytest.warns(dx.ResolutionWarning, match="first slice"):
        dx.DiscoTEX(12, dx.Elements([0, 1])).solve(problem, (40, 50), 50)


def test_starting_between_two_pulses_on_purpose_is_no_mistake():
    source = dx.PointSource(0.5, lambda t: pulse(t) + pulse(t - 14))
    solution = dx.solve(
        dx.Problem(source, chart=dx.Interval(0, 1, "outgoing")), (13, 27)
    )
    assert_allclose(solution.psi[-1], WHOLE_PULSE, rtol=0, atol=1e-9)


def test_a_polynomial_that_is_wild_before_the_run_is_no_pulse():
    t = np.linspace(-0.6, 14, 500)
    delta = np.polynomial.Chebyshev.fit(t, pulse(t), 80)
    solution = dx.solve(dx.Problem(dx.PointSource(0.0, delta)), (-2, 12), 1e-7)
    assert_allclose(solution(12, 0), WHOLE_PULSE, rtol=0, atol=1e-7)


def with_mass(reach):
    return dx.Problem(
        dx.PointSource(0.0, pulse), 1.0, dx.Interval(-reach, reach, "outgoing")
    )


def test_a_mass_term_warns_if_waves_reach_an_outgoing_end():
    message = "outgoing end x = -?3, where the potential is 1.*Widen"
    with pytest.warns(dx.ResolutionWarning, match=message):
        dx.solve(with_mass(3), (0, 20), t_eval=[0.1])
    by_hand = dx.DiscoTEX(12, dx.Elements(np.linspace(-3, 3, 7)))
    with pytest.warns(dx.ResolutionWarning, match=message):
        by_hand.solve(with_mass(3), (0, 20), 200, save_every=200)


def test_and_is_right_on_an_interval_that_is_wide_enough():
    def integrand(t):
        return pulse(t) * special.j0(np.sqrt((20 - t) ** 2 - 0.25))

    expected = -integrate.quad(integrand, 0, 19.5)[0] / 2
    assert_allclose(
        dx.solve(with_mass(21), (0, 20))(20, 0.5), expected, rtol=0, atol=1e-9
    )


def test_steady_states_warn_of_reflection_too():
    chart = dx.Interval(-3, 3, "outgoing")
    source = dx.PointSource(0.0, lambda t: np.cos(2 * t))
    with pytest.warns(dx.ResolutionWarning, match="outgoing end"):
        dx.solve_periodic(dx.Problem(source, barrier, chart), np.pi)
    with pytest.warns(dx.ResolutionWarning, match="outgoing end"):
        dx.solve_harmonic(
            dx.Elements([-3, -1, 1, 3]), 0, 2, 1, potential=1, chart=chart
        )


@pytest.mark.parametrize("reach", [3, 5, 7])
def test_the_reflection_is_told_to_its_order_of_magnitude(reach):
    def at_centre(ends):
        problem = dx.Problem(
            dx.PointSource(0.0, pulse), barrier, dx.Interval(*ends, "outgoing")
        )
        return dx.solve(problem, (0, 30))(np.linspace(0, 30, 61), 0.0)

    with pytest.warns(dx.ResolutionWarning) as caught:
        narrow = at_centre((-reach, reach))
    told = float(re.search(r"about (\S+)", str(caught[0].message))[1])
    wide = at_centre((-16, 16))
    assert told / 10 < np.abs(narrow - wide).max() / np.abs(wide).max() < 10 * told


@pytest.mark.parametrize("duration", [40, 200])
def test_so_is_that_of_a_plateau_which_grows_with_time(duration):
    def integrand(t):
        return pulse(t) * special.j0(1e-3 * np.sqrt((duration - t) ** 2 - 1))

    chart = dx.Interval(-8, 8, "outgoing")
    problem = dx.Problem(dx.PointSource(0.0, pulse), 1e-6, chart)
    with pytest.warns(dx.ResolutionWarning) as caught:
        solution = dx.solve(problem, (0, duration), 1e-5)
    told = float(re.search(r"about (\S+)", str(caught[0].message))[1])
    expected = -integrate.quad(integrand, 0, 14)[0] / 2
    assert told / 3 < abs(solution(duration, 1.0) / expected - 1) < 3 * told


@pytest.mark.parametrize("frequency", [0, 1e-7, 1])
def test_a_potential_that_has_died_out_reflects_no_steady_field(frequency):
    grid = dx.Elements(np.linspace(-14, 14, 15))
    chart = dx.Interval(-14, 14, "outgoing")
    field = dx.solve_harmonic(grid, 0, frequency, 1, potential=barrier, chart=chart)
    on_line = dx.solve_harmonic(
        logit_elements(-5, 5, 12), 0, frequency, 1, potential=barrier
    )
    assert_allclose(field.particle_psi, on_line.particle_psi, rtol=1e-9, atol=0)


def test_a_pulse_that_ends_just_before_the_first_slice_is_named():
    source = dx.PointSource(0.5, lambda t: pulse(t - 3) + np.exp(-44 * (t - 1) ** 2))
    with pytest.warns(dx.ResolutionWarning, match=r"around t = (1|0\.99)"):
        dx.solve(dx.Problem(source), (0, 14), 1e-4)


@pytest.mark.parametrize(
    "delta", [lambda t: np.exp(-1 / t), lambda t: t**5 / np.exp(t)]
)
def test_a_smooth_start_from_zero_gets_no_warning(delta):
    problem = dx.Problem(
        dx.PointSource(1.0, delta), chart=dx.Interval(0, 2, "outgoing")
    )
    expected = -integrate.quad(delta, 0, 5)[0] / 2
    assert_allclose(dx.solve(problem, (0, 6), 1e-8)(6, 0), expected, rtol=1e-8, atol=0)

import numpy as np
import pytest
from helpers import logit_elements, reference

import discotex as dx
from discotex import schwarzschild as bh

NAMES = "energy_infinity", "energy_horizon", "angular_momentum_infinity", "angular_momentum_horizon"


def four(flux):
    return np.array([getattr(flux, name) for name in NAMES])


@pytest.mark.parametrize("case", reference("fluxes")["orbits"], ids=lambda c: f"{c['field']}-{c['p']}-{c['e']}")
def test_against_pybhpt(case):
    flux, total = bh.fluxes(bh.Orbit(case["p"], case["e"]), case["lmax"], case["field"]), np.array(case["total"])
    errors = np.abs(four(flux) / total - 1)
    assert errors[::2].max() <= flux.error_estimate <= 1e-8
    assert errors[1::2].max() <= flux.horizon_error_estimate <= 1e-6
    for l, m, *expected, uncertainty in case["modes"]:
        mode = flux.modes[l, m]
        errors = np.abs(four(mode) - expected)
        assert (errors < 1e-8 * total[[0, 0, 2, 2]]).all()
        estimates = np.array([mode.error_estimate, mode.horizon_error_estimate] * 2)
        assert (errors <= estimates * np.abs(four(mode)) + 10 * uncertainty * np.abs(expected)).all()
        assert not mode.lost_in_round_off or expected[0] < 1e-9 * total[0]


@pytest.mark.parametrize(("r", "expected"), reference("published")["grav_circular_total"]["Edot_inf_plus_hor"].items())
def test_multipoles_are_added_until_the_tolerance_is_met(r, expected):
    flux = bh.fluxes(bh.Orbit(float(r)), rtol=1e-9)
    assert abs((flux.energy_infinity + flux.energy_horizon) / expected - 1) < flux.error_estimate + 1e-10
    assert flux.error_estimate <= 1e-9


@pytest.mark.parametrize("field", ["gravitational", "scalar"])
def test_the_automatic_sum_on_an_eccentric_orbit(field):
    orbit = bh.Orbit(14, 0.3)
    flux, longer = bh.fluxes(orbit, field=field, rtol=1e-5), bh.fluxes(orbit, 11, field, rtol=1e-7)
    assert flux.lmax < 11
    assert abs(flux.energy_infinity / longer.energy_infinity - 1) < flux.error_estimate <= 1e-5


@pytest.mark.parametrize("field", ["gravitational", "scalar"])
def test_a_vanishing_eccentricity_is_no_special_case(field):
    circular, nearly = (bh.fluxes(bh.Orbit(10, e), 5, field) for e in (0, 1e-12))
    assert (np.abs(four(nearly) / four(circular) - 1) < [1e-8, 1e-6, 1e-8, 1e-6]).all()
    assert nearly.modes.keys() == circular.modes.keys()
    assert circular.modes[2, 0].energy_infinity == 0
    assert nearly.modes[2, 0].lost_in_round_off


def test_the_post_newtonian_limit():
    v = 1000**-0.5
    log_term = 6643739519 / 69854400 + 16 * np.pi**2 / 3 - 1712 / 105 * (np.euler_gamma + np.log(4 * v))
    series = [1, 0, -1247 / 336, 4 * np.pi, -44711 / 9072, -8191 * np.pi / 672, log_term, -16285 * np.pi / 504]
    expected = 32 / 5 * v**10 * np.polynomial.polynomial.polyval(v, series)
    assert bh.fluxes(bh.Orbit(1000)).energy_infinity == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("case", reference("hard_orbits")["orbits"], ids=lambda case: f"{case['p']}-{case['e']}")
def test_hard_orbits_are_right_within_their_estimate(case):
    flux = bh.fluxes(bh.Orbit(case["p"], case["e"]), case["lmax"])
    assert flux.error_estimate <= 1e-8
    for l, m, infinity, horizon in case["modes"]:
        mode = flux.modes[l, m]
        assert mode.energy_infinity == pytest.approx(infinity, rel=mode.error_estimate + 1e-10, abs=0)
        assert mode.energy_horizon == pytest.approx(horizon, rel=mode.horizon_error_estimate + 1e-10, abs=0)


def test_a_tolerance_out_of_reach_warns():
    with pytest.warns(dx.ResolutionWarning, match="round-off"):
        assert bh.fluxes(bh.Orbit(10), 4, rtol=1e-15).error_estimate < 1e-11


@pytest.mark.parametrize(("l", "m"), [(2, 2), (2, -1)])
def test_a_ramped_evolution_settles_on_the_periodic_waveform(l, m):
    orbit = bh.Orbit(10, 0.5)
    # The turn-on leaves a tail, which falls only as the fourth power of the time.
    u = np.linspace(9, 10, 20) * orbit.radial_period
    solver = dx.DiscoTEX(12, logit_elements(-4.5, 0.5, 7))
    solution = solver.solve(bh.mode_problem(orbit, l, m), (0, u[-1]), dt=2.5, ramp=200, t_eval=u)
    h = np.sqrt(24) / 2 * (-1j) ** ((l + m) % 2) * solution.psi[:, 0]
    assert np.abs(h - bh.waveform(orbit, 2, u).modes[l, m]).max() < 1e-8


def test_half_a_million_steps_show_no_drift():
    orbit, u = bh.Orbit(10), np.linspace(2e4, 1e6, 50)
    solver = dx.DiscoTEX(8, dx.Elements([0, 0.05, 0.12, 0.2, 0.4, 1], 14), jumps=2)
    solution = solver.solve(bh.mode_problem(orbit, 2, 2), (0, 1e6), 500_000, ramp=400, t_eval=u)
    assert np.abs(np.sqrt(24) / 2 * solution.psi[:, 0] - bh.waveform(orbit, 2, u).modes[2, 2]).max() < 1e-9


def test_the_static_scalar_monopole_has_the_charge_at_infinity():
    orbit = bh.Orbit(10)
    steady = dx.solve_periodic(bh.mode_problem(orbit, 0, 0, "scalar"), 100.0)
    assert steady.psi[:, 0] == pytest.approx(np.sqrt(4 * np.pi * (1 - 3 / 10)), rel=1e-9, abs=0)

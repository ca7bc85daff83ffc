import numpy as np
import pytest
from helpers import logit_elements, reference

import discotex as dx
from discotex import schwarzschild as bh

# The order of the four fluxes in the reference data.
NAMES = [
    "energy_infinity",
    "energy_horizon",
    "angular_momentum_infinity",
    "angular_momentum_horizon",
]
AT_INFINITY = [0, 2]
AT_HORIZON = [1, 3]

CIRCULAR_TOTALS = reference("published")["grav_circular_total"]["Edot_inf_plus_hor"]

METHODS = ["harmonics", pytest.param("evolution", marks=pytest.mark.long)]

# The largest share of the total in a mode without digits. A march's estimates for
# single modes have a margin of 12.
LOUDEST_LOST = {"harmonics": 1e-20, "evolution": 12e-9}

# The relative error that is allowed to a reference value.
REFERENCE_ERROR = 1e-10

# |r h_2m / Ψ| = ½ √((l + 2)!/(l − 2)!) at l = 2.
STRAIN_FACTOR = np.sqrt(24) / 2


def four(flux):
    return np.array([getattr(flux, name) for name in NAMES])


@pytest.mark.parametrize(
    "case",
    reference("fluxes")["orbits"],
    ids=lambda c: f"{c['field']}-{c['p']}-{c['e']}",
)
@pytest.mark.parametrize("method", METHODS)
def test_against_pybhpt(case, method):
    orbit = bh.Orbit(case["p"], case["e"])
    flux = bh.fluxes(orbit, case["lmax"], case["field"], method=method)
    total = np.array(case["total"])
    errors = np.abs(four(flux) / total - 1)
    assert errors[AT_INFINITY].max() <= flux.error_estimate <= 1e-8
    assert errors[AT_HORIZON].max() <= flux.horizon_error_estimate <= 1e-6

    energy, angular_momentum = total[AT_INFINITY]
    scales = np.array([energy, energy, angular_momentum, angular_momentum])
    for l, m, *expected, uncertainty in case["modes"]:
        mode = flux.modes[l, m]
        errors = np.abs(four(mode) - expected)
        assert (errors < 1e-8 * scales).all()
        estimates = np.array([mode.error_estimate, mode.horizon_error_estimate] * 2)
        ours = estimates * np.abs(four(mode))
        theirs = 10 * uncertainty * np.abs(expected)
        assert (errors <= ours + theirs).all()
        if mode.lost_in_round_off:
            assert mode.error_estimate >= 1
            assert expected[0] < LOUDEST_LOST[method] * energy


@pytest.mark.parametrize(("r", "expected"), CIRCULAR_TOTALS.items())
def test_multipoles_are_added_until_the_tolerance_is_met(r, expected):
    flux = bh.fluxes(bh.Orbit(float(r)), rtol=1e-9)
    total = flux.energy_infinity + flux.energy_horizon
    assert abs(total / expected - 1) < flux.error_estimate + REFERENCE_ERROR
    assert flux.error_estimate <= 1e-9


@pytest.mark.parametrize("field", ["gravitational", "scalar"])
def test_the_automatic_sum_on_an_eccentric_orbit(field):
    orbit = bh.Orbit(14, 0.3)
    flux = bh.fluxes(orbit, field=field, rtol=1e-5)
    longer = bh.fluxes(orbit, 11, field, rtol=1e-7)
    assert flux.lmax < 11
    error = abs(flux.energy_infinity / longer.energy_infinity - 1)
    assert error < flux.error_estimate <= 1e-5


@pytest.mark.parametrize("field", ["gravitational", "scalar"])
def test_a_vanishing_eccentricity_is_no_special_case(field):
    circular = bh.fluxes(bh.Orbit(10, 0), 5, field)
    nearly = bh.fluxes(bh.Orbit(10, 1e-12), 5, field)
    differences = np.abs(four(nearly) / four(circular) - 1)
    assert differences[AT_INFINITY].max() < 1e-8
    assert differences[AT_HORIZON].max() < 1e-6
    assert nearly.modes.keys() == circular.modes.keys()
    assert circular.modes[2, 0].energy_infinity == 0
    assert nearly.modes[2, 0].energy_infinity < 1e-20 * circular.energy_infinity


def test_the_post_newtonian_limit():
    r = 1000
    v = r**-0.5
    logarithm = np.euler_gamma + np.log(4 * v)
    log_term = 6643739519 / 69854400 + 16 * np.pi**2 / 3 - 1712 / 105 * logarithm
    series = [
        1,
        0,
        -1247 / 336,
        4 * np.pi,
        -44711 / 9072,
        -8191 * np.pi / 672,
        log_term,
        -16285 * np.pi / 504,
    ]
    expected = 32 / 5 * v**10 * np.polynomial.polynomial.polyval(v, series)
    flux = bh.fluxes(bh.Orbit(r))
    assert flux.energy_infinity == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    "case",
    reference("hard_orbits")["orbits"],
    ids=lambda case: f"{case['p']}-{case['e']}",
)
def test_hard_orbits_are_right_within_their_estimate(case):
    flux = bh.fluxes(bh.Orbit(case["p"], case["e"]), case["lmax"])
    assert flux.error_estimate <= 1e-8
    for l, m, infinity, horizon in case["modes"]:
        mode = flux.modes[l, m]
        bound = mode.error_estimate + REFERENCE_ERROR
        assert mode.energy_infinity == pytest.approx(infinity, rel=bound, abs=0)
        bound = mode.horizon_error_estimate + REFERENCE_ERROR
        assert mode.energy_horizon == pytest.approx(horizon, rel=bound, abs=0)


def test_a_tolerance_out_of_reach_warns():
    with pytest.warns(dx.ResolutionWarning, match="round-off"):
        assert bh.fluxes(bh.Orbit(10), 4, rtol=1e-15).error_estimate < 1e-11


@pytest.mark.parametrize(("l", "m"), [(2, 2), (2, -1)])
def test_a_ramped_evolution_settles_on_the_periodic_waveform(l, m):
    orbit = bh.Orbit(10, 0.5)
    # The turn-on leaves a tail, which falls only as the fourth power of the time.
    u = np.linspace(9, 10, 20) * orbit.radial_period
    solver = dx.DiscoTEX(12, logit_elements(-4.5, 0.5, 7))
    problem = bh.mode_problem(orbit, l, m)
    solution = solver.solve(problem, (0, u[-1]), dt=2.5, ramp=200, t_eval=u)
    parity_factor = (-1j) ** ((l + m) % 2)
    h = STRAIN_FACTOR * parity_factor * solution.psi[:, 0]
    expected = bh.waveform(orbit, 2, u).modes[l, m]
    assert np.abs(h - expected).max() < 1e-8


@pytest.mark.long
def test_half_a_million_steps_show_no_drift():
    orbit = bh.Orbit(10)
    u = np.linspace(2e4, 1e6, 50)
    solver = dx.DiscoTEX(8, dx.Elements([0, 0.05, 0.12, 0.2, 0.4, 1], 14), jumps=2)
    problem = bh.mode_problem(orbit, 2, 2)
    solution = solver.solve(problem, (0, 1e6), 500_000, ramp=400, t_eval=u)
    h = STRAIN_FACTOR * solution.psi[:, 0]
    expected = bh.waveform(orbit, 2, u).modes[2, 2]
    assert np.abs(h - expected).max() < 1e-9


def test_the_static_scalar_monopole_has_the_charge_at_infinity():
    orbit = bh.Orbit(10)
    steady = dx.solve_periodic(bh.mode_problem(orbit, 0, 0, "scalar"), 100.0)
    expected = np.sqrt(4 * np.pi * (1 - 3 / orbit.p))
    assert steady.psi[:, 0] == pytest.approx(expected, rel=1e-9, abs=0)

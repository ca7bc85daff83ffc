import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import reference, slow
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import discotex as dx
from discotex import kerr
from discotex import schwarzschild as bh
from discotex._core import radial
from discotex._radiation import flux_sums, reciprocity
from discotex._radiation.hole import Hole
from discotex._radiation.reciprocity import Goal
from discotex.kerr import _harmonics
from discotex.kerr._constants import light_ring, separatrix
from discotex.kerr._fluxes import circular_flux

ORBITS = reference("kerr_orbits")["orbits"]
KEYS = ["Edot_inf", "Edot_hor", "Ldot_inf", "Ldot_hor"]
WHOLE = Goal(weight=(1, 0, 0), share=1e-22, negligible=(0, 0))
NAME = "{0[a]}-{0[p]}-{0[e]}".format


def orbit_of(case):
    return kerr.Orbit(*(case[name] for name in "apex"))


def four(flux):
    energy = [flux.energy_infinity, flux.energy_horizon]
    momentum = [flux.angular_momentum_infinity, flux.angular_momentum_horizon]
    return np.array(energy + momentum)


def four_errors(flux):
    return np.abs(four(flux)) * np.tile(estimates(flux), 2)


def estimates(flux):
    return [flux.error_estimate, flux.horizon_error_estimate]


def assert_within(flux, expected, atol=0):
    """Within its own estimates, and `atol` more."""
    assert (np.abs(four(flux) - expected) <= four_errors(flux) + atol).all()


@pytest.mark.parametrize("case", ORBITS, ids=NAME)
def test_the_reference_fluxes(case):
    flux = kerr.fluxes(orbit_of(case), case["lmax"])
    assert_allclose(four(flux), [case["total"][k] for k in KEYS], rtol=1e-12, atol=0)
    assert max(estimates(flux)) < 1e-11
    for row in case["rows"]:
        found = four(flux.modes[row["l"], row["m"]])
        assert_allclose(found, [row[key] for key in KEYS], rtol=1e-9, atol=0)


def teukolsky_amplitudes(orbit, l, m):
    """ω, and Z (harmonics, 2) at the two ends as the reference has them."""
    spectra = _harmonics.solve_modes(orbit, lambda *_: WHOLE, [(l, m)], None)
    is_wave = spectra.frequencies != 0
    omega = spectra.frequencies[is_wave]
    at_infinity, at_horizon = spectra.amplitudes[is_wave].T

    # These are of the prograde mirror image.
    a = orbit.x * orbit.a
    d = Hole(a).gap
    outer = 1 + d
    c = a * omega
    lam = radial.Spheroids(a).expand(l, m, omega, l)[0] + c * c - 2 * m * c
    Q = ((lam + 2) ** 2 + 4 * c * (m - c)) * (lam**2 + 36 * c * (m - c))
    Q += (2 * lam + 3) * (96 * c * c - 48 * c * m) + 144 * (omega * d) ** 2
    k = omega - m * a / (2 * outer)
    kappa = d / (2 * outer)
    alpha = 256 * (2 * outer) ** 5 * k * (k**2 + kappa**2) * (k**2 + 4 * kappa**2) / Q
    phase = omega * (2 * outer + 4 * np.log(outer / 2))
    phase -= m * a * (0.5 + np.log(d) / outer)
    at_horizon = at_horizon * np.exp(1j * phase) / np.sqrt(np.abs(4 * alpha / omega))
    Z = np.column_stack([at_infinity * omega**2 / 2, at_horizon])
    return (omega, Z) if orbit.x > 0 else (-omega, Z.conj())


@pytest.mark.parametrize("case", ORBITS, ids=NAME)
def test_the_reference_amplitudes(case):
    for row in case["rows"]:
        omega, Z = teukolsky_amplitudes(orbit_of(case), row["l"], row["m"])
        harmonics = np.array(row["harmonics"])
        expected = harmonics[:, 2::2] + 1j * harmonics[:, 3::2]
        # One that our window lacks counts as zero.
        found = (np.abs(harmonics[:, 1, None] - omega) < 1e-9) @ Z
        largest = np.abs(expected).max(axis=0)
        assert_allclose(found / largest, expected / largest, rtol=0, atol=1e-8)


@pytest.mark.parametrize(
    "case", reference("kerr_hard_orbits")["orbits"], ids=lambda case: case["name"]
)
def test_hard_orbits(case):
    lmax, *_ = case["modes"][-1]
    flux = kerr.fluxes(kerr.Orbit(*case["orbit"]), lmax)
    # So near the horizon, pybhpt itself is 4e-10 from a solution in 34 digits.
    rtol = 1e-9 if flux.orbit.p < 1.1 else 1e-10
    for l, m, *expected in case["modes"]:
        assert_allclose(four(flux.modes[l, m]), expected, rtol=rtol, atol=0)
        assert max(estimates(flux.modes[l, m])) < 1e-9


@pytest.mark.parametrize(
    ("p", "e", "lmax"),
    [(3.5, 0, 40), (1e8, 0, 12), (9, 0.35, 5), (7.001, 0.5, 3), (40, 0.85, 2)],
)
def test_without_spin_each_mode_is_that_of_schwarzschild(p, e, lmax):
    flux = kerr.fluxes(kerr.Orbit(0, p, e), lmax)
    reverse = kerr.fluxes(kerr.Orbit(0, p, e, -1), lmax)
    assert_allclose(four(reverse), four(flux) * [1, 1, -1, -1], rtol=1e-13, atol=0)
    expected = bh.fluxes(bh.Orbit(p, e), lmax)
    assert flux.error_estimate < 1e-10
    assert_within(flux, four(expected), four_errors(expected))
    for mode, own in expected.modes.items():
        assert_within(flux.modes[mode], four(own), four_errors(own))


def corotating_radius(a):
    """Of the circle that turns with the horizon, on which every k is zero."""
    return (2 * Hole(a).outer / a - a) ** (2 / 3)


def test_the_horizon_flux_changes_sign_where_the_body_turns_with_the_horizon():
    a = 0.3
    r = corotating_radius(a)
    inside, on, outside = (
        kerr.fluxes(kerr.Orbit(a, r * factor), 4) for factor in (1 - 1e-9, 1, 1 + 1e-9)
    )
    assert inside.energy_horizon > 0 > outside.energy_horizon
    assert_allclose(outside.energy_horizon, -inside.energy_horizon, rtol=1e-5, atol=0)
    # There k has seven digits; and none on the circle itself.
    assert 1e-7 < inside.horizon_error_estimate < 1e-5
    assert abs(on.energy_horizon) < 1e-5 * inside.energy_horizon
    assert on.horizon_error_estimate > 0.1
    assert on.error_estimate < 1e-11


def test_a_retrograde_orbit_feeds_the_hole_and_slows_it():
    flux = kerr.fluxes(kerr.Orbit(0.9, 12, 0.1, -1), 3)
    assert np.sign(four(flux)).tolist() == [1, 1, -1, -1]


@pytest.mark.parametrize(("a", "x"), [(0.999, 1), (0.5, -1)])
def test_a_wide_circle_has_the_leading_post_newtonian_fluxes(a, x):
    r = 1e10
    newtonian = 32 / 5 / r**5
    flux = kerr.fluxes(kerr.Orbit(a, r, 0, x))
    expected = newtonian * (1 - 1247 / 336 / r)
    assert_allclose(flux.energy_infinity, expected, rtol=1e-12, atol=0)
    expected = -newtonian * x * (a + 3 * a**3) / 4 / r**2.5
    assert_allclose(flux.energy_horizon, expected, rtol=1e-8, atol=0)


def test_a_harmonic_of_zero_frequency_still_slows_the_hole():
    """Here Ω_φ = 2 Ω_r, so that ω vanishes at n = −2m."""

    def detuning(p):
        orbit = kerr.Orbit(0.9, p, 0.3)
        return orbit.omega_phi - 2 * orbit.omega_r

    resonant = brentq(detuning, 3, 6, xtol=1e-15)
    nearby = resonant + np.spacing(resonant) * np.arange(-60, 61)
    exact = next(p for p in nearby if detuning(p) == 0)
    below, at, above = (
        four(kerr.fluxes(kerr.Orbit(0.9, exact + step, 0.3), 2))
        for step in (-1e-7, 0, 1e-7)
    )
    assert_allclose(at, (below + above) / 2, rtol=1e-11, atol=0)


@pytest.mark.parametrize("e", [1e-8, 1e-300])
def test_a_small_eccentricity_gives_the_circle(e):
    flux = kerr.fluxes(kerr.Orbit(0.9, 4, e), 4)
    expected = kerr.fluxes(kerr.Orbit(0.9, 4), 4)
    assert_allclose(four(flux), four(expected), rtol=1e-12, atol=0)


def random_orbits(count, seed):
    rng = np.random.default_rng(seed)
    for _ in range(count):
        a = rng.choice([0.3, 0.9, 0.99, 0.999])
        e = rng.choice([0, 0.01, 0.2, 0.5, 0.7])
        x = rng.choice([1, 1, -1])
        yield kerr.Orbit(a, separatrix(a, e, x) + 10 ** rng.uniform(-2.5, 2.5), e, x)


@pytest.mark.parametrize(("count", "lmax"), [(12, 3), slow(100, 6)])
def test_finer_settings_stay_within_the_estimates(monkeypatch, count, lmax):
    orbits = list(random_orbits(count, seed=lmax))
    usual = kerr.flux_sweep(orbits, lmax)
    intervals = _harmonics.expected_intervals
    monkeypatch.setattr(_harmonics, "expected_intervals", lambda *a: 2 * intervals(*a))
    monkeypatch.setattr(reciprocity, "_TERMS", 32)
    monkeypatch.setattr(reciprocity, "_TOLERANCE", 1e-17)
    monkeypatch.setattr(flux_sums, "_OWN_SHARE", 1e-19)
    for flux, finer in zip(usual, kerr.flux_sweep(orbits, lmax), strict=True):
        assert flux.error_estimate < 1e-9
        for mode, own in flux.modes.items():
            assert_within(own, four(finer.modes[mode]))


@pytest.mark.parametrize(
    "arguments",
    [(0.9, 6, 0.5), (0.99, 10.2, 0.4, -1), (0.999, 1.19), slow((0.999, 1.4, 0.2))],
    ids=str,
)
def test_an_automatic_sum_knows_what_it_leaves_out(arguments):
    orbit = kerr.Orbit(*arguments)
    rough = kerr.fluxes(orbit, rtol=1e-4)
    fine = kerr.fluxes(orbit)
    assert rough.lmax_is_automatic
    assert rough.lmax < fine.lmax
    assert_within(rough, four(fine), four_errors(fine))
    error = abs(rough.energy_infinity / fine.energy_infinity - 1)
    assert error > rough.error_estimate / 10


@pytest.mark.parametrize(("a", "x"), [(0.9, 1), (0.999, -1), slow(0.999, 1)])
def test_the_flux_of_an_unstable_circle_has_eleven_digits(a, x):
    v = 0.6 * separatrix(a, 0, x) ** -0.5 + 0.4 * light_ring(a, x) ** -0.5
    whole = kerr.fluxes(kerr.Orbit(a, v**-2, 0, x), 130 if a * x > 0.9 else 75)
    expected = whole.energy_infinity + whole.energy_horizon
    assert_allclose(circular_flux(a, v**-2, x), expected, rtol=1e-11, atol=0)


def test_a_tolerance_that_is_missed_is_reported():
    with pytest.warns(dx.ResolutionWarning, match="round-off"):
        kerr.fluxes(kerr.Orbit(0.9, 6), 3, rtol=1e-15)


@pytest.mark.parametrize("kind", [ThreadPoolExecutor, slow(ProcessPoolExecutor)])
def test_an_executor_changes_nothing(kind):
    orbits = [kerr.Orbit(0.9, 12, 0.3, -1), kerr.Orbit(0.5, 30)]
    expected = kerr.flux_sweep(orbits, rtol=1e-5)
    with kind(2) as executor:
        assert kerr.flux_sweep(orbits, rtol=1e-5, executor=executor) == expected
    assert pickle.loads(pickle.dumps(expected)) == expected


def test_a_sweep_takes_kerrgeopy_orbits_and_goes_on_after_an_error():
    too_eccentric = kerr.Orbit(0.9, 6, 0.999)
    given = SimpleNamespace(a=0.9, p=12.0, e=0.0, x=-1.0)
    seen = []
    failed = []
    results = kerr.flux_sweep(
        [too_eccentric, given],
        2,
        on_result=seen.append,
        on_error=lambda orbit, _: failed.append(orbit),
    )
    assert [flux.orbit for flux in results] == [kerr.Orbit(0.9, 12, 0, -1)]
    assert seen == results
    assert failed == [too_eccentric]


@pytest.mark.parametrize(
    ("orbit", "options", "error", "message"),
    [
        (kerr.Orbit(0.9, 6), {"field": "scalar"}, ValueError, "not available in Kerr"),
        (kerr.Orbit(0.9, 6), {"field": "vector"}, ValueError, "field"),
        (kerr.Orbit(0.9, 6), {"method": "evolution"}, ValueError, "not available"),
        (kerr.Orbit(0.9, 6), {"lmax": 1}, ValueError, "l < 2"),
        (kerr.Orbit(0.9, 6), {"lmax": 201}, ValueError, "limit of 200"),
        (kerr.Orbit(0.9, 6, 0.99), {"lmax": 60}, ValueError, "50,000"),
        (SimpleNamespace(a=0.9, p=9, e=0.1, x=0.5), {}, ValueError, "inclined"),
        (bh.Orbit(10), {}, TypeError, r"from discotex\.schwarzschild"),
        (10.0, {}, TypeError, "must be an Orbit"),
    ],
)
def test_refusals(orbit, options, error, message):
    with pytest.raises(error, match=message):
        kerr.fluxes(orbit, **options)

"""Harmonics and evolution share only the source, and are held against each other."""

import pickle

import numpy as np
import pytest
from helpers import logit_elements, slow
from numpy.testing import assert_allclose

import discotex as dx
from discotex import schwarzschild as bh
from discotex._radiation import flux_sums, reciprocity
from discotex.schwarzschild import _harmonics, _spectra

FLUXES = {
    "energy_infinity": "error_estimate",
    "angular_momentum_infinity": "error_estimate",
    "energy_horizon": "horizon_error_estimate",
    "angular_momentum_horizon": "horizon_error_estimate",
}


def assert_within_estimates(one, other):
    for name, estimate in FLUXES.items():
        atol = sum(getattr(f, estimate) * abs(getattr(f, name)) for f in (one, other))
        assert_allclose(getattr(one, name), getattr(other, name), rtol=0, atol=atol)


@pytest.mark.parametrize(
    ("p", "e", "lmax", "field"),
    [
        (9, 0.35, 3, "gravitational"),
        (12, 0.2, 2, "scalar"),
        (4, 0, 3, "gravitational"),
        slow(7.001, 0.5, 4, "gravitational"),
        slow(6.0201, 0.01, 3, "scalar"),
        slow(300, 0.6, 3, "gravitational"),
        slow(11, 0.9, 2, "gravitational"),
        slow(8, 0.1, 10, "gravitational"),
    ],
)
def test_the_fluxes_agree_and_no_mode_loses_digits(p, e, lmax, field):
    orbit = bh.Orbit(p, e)
    summed = bh.fluxes(orbit, lmax, field, method="harmonics")
    marched = bh.fluxes(orbit, lmax, field, method="evolution")
    assert_within_estimates(summed, marched)
    assert summed.error_estimate < 1e-11
    for mode, flux in marched.modes.items():
        if flux.energy_infinity and not flux.lost_in_round_off:
            assert_within_estimates(summed.modes[mode], flux)
            assert summed.modes[mode].error_estimate < flux.error_estimate


@pytest.mark.parametrize("orbit", [bh.Orbit(9, 0.35), bh.Orbit(7)], ids=repr)
def test_each_harmonic_agrees_within_its_own_error(orbit):
    summed = bh.waveform(orbit, 3, method="harmonics")
    marched = bh.waveform(orbit, 3, method="evolution")
    for mode, frequencies in summed.frequencies.items():
        distance = np.abs(frequencies[:, None] - marched.frequencies[mode])
        ours, theirs = np.nonzero(distance < 1e-9)
        assert len(ours) >= (20 if orbit.e else 1)
        difference = summed.amplitudes[mode][ours] - marched.amplitudes[mode][theirs]
        allowed = summed.errors[mode][ours] + marched.errors[mode][theirs]
        assert (np.abs(difference) <= allowed).all()
        assert summed.errors[mode].max() < 1e-13


def more_finely(monkeypatch):
    usual = _harmonics.expected_intervals
    monkeypatch.setattr(_harmonics, "expected_intervals", lambda *a: 2 * usual(*a) + 6)
    monkeypatch.setattr(reciprocity, "_TERMS", 32)
    monkeypatch.setattr(reciprocity, "_TOLERANCE", 1e-17)
    monkeypatch.setattr(flux_sums, "_OWN_SHARE", 1e-19)


def test_estimates_are_above_the_error_and_not_far(monkeypatch):
    rng = np.random.default_rng(0)
    orbits = [
        bh.Orbit(6 + 2 * e + 10 ** rng.uniform(-2, 3), e)
        for e in rng.uniform(0, 0.7, 12)
    ]
    usual = bh.flux_sweep(orbits, 3)
    automatic = bh.flux_sweep(orbits[:5], rtol=1e-5)
    more_finely(monkeypatch)
    for flux, finer in zip(usual, bh.flux_sweep(orbits, 3), strict=True):
        for mode in flux.modes:
            assert_within_estimates(flux.modes[mode], finer.modes[mode])
    ratios = [
        flux.error_estimate / abs(flux.energy_infinity / finer.energy_infinity - 1)
        for flux, finer in zip(automatic, bh.flux_sweep(orbits[:5]), strict=True)
    ]
    assert min(ratios) > 1
    assert np.median(ratios) < 30


def test_so_are_those_of_waveforms(monkeypatch):
    orbits = [bh.Orbit(*each) for each in [(10, 0.5), (6.201, 0.1), (300, 0.3), (5, 0)]]
    usual = [bh.waveform(orbit, 3) for orbit in orbits]
    more_finely(monkeypatch)
    ratios = []
    for wave in usual:
        finer = bh.waveform(wave.orbit, 3).modes
        error = sum(np.linalg.norm(h - finer[mode]) for mode, h in wave.modes.items())
        size = sum(map(np.linalg.norm, finer.values()))
        ratios.append(wave.error_estimate * size / error)
    assert min(ratios) > 1
    assert max(ratios) < 300


def test_a_poor_guess_of_the_samples_costs_no_digits(monkeypatch):
    orbit = bh.Orbit(20, 0.6)
    expected = bh.waveform(orbit, 3)
    monkeypatch.setattr(_harmonics, "expected_intervals", lambda *_: 4)
    wave = bh.waveform(orbit, 3)
    for mode, h in expected.modes.items():
        assert_allclose(wave.modes[mode], h, rtol=0, atol=1e-11)


def test_an_automatic_sum_skips_only_what_cannot_matter():
    orbit = bh.Orbit(10, 0.4)
    automatic = bh.fluxes(orbit)
    whole = bh.fluxes(orbit, automatic.lmax)
    skipped = [m for m, flux in automatic.modes.items() if flux.energy_infinity == 0]
    assert len(skipped) > 20
    assert all(automatic.modes[mode].lost_in_round_off for mode in skipped)
    left_out = sum(whole.modes[mode].energy_infinity for mode in skipped)
    assert left_out < 1e-11 * whole.energy_infinity
    for mode, flux in automatic.modes.items():
        if not flux.lost_in_round_off:
            assert_within_estimates(flux, whole.modes[mode])


def test_a_skipped_mode_of_a_waveform_has_an_error_that_covers_it():
    orbit = bh.Orbit(30, 0.2)
    automatic = bh.waveform(orbit, None, rtol=1e-5)
    whole = bh.waveform(orbit, automatic.lmax)
    skipped = [mode for mode, h in automatic.amplitudes.items() if not h.any()]
    assert skipped
    for mode in skipped:
        assert np.abs(whole.amplitudes[mode]).max() < automatic.errors[mode][0]


def test_twelve_digits_are_reached():
    orbit = bh.Orbit(10, 0.5)
    flux = bh.fluxes(orbit, rtol=1e-12)
    assert flux.error_estimate <= 1e-12
    assert_within_estimates(flux, bh.fluxes(orbit))


@pytest.mark.parametrize("e", [0, 0.5])
def test_the_widest_orbits_have_the_flux_of_peters_and_mathews(e):
    p = 1e10
    enhancement = (1 + 73 / 24 * e**2 + 37 / 96 * e**4) * (1 - e * e) ** 1.5
    flux = bh.fluxes(bh.Orbit(p, e))
    expected = 32 / 5 / p**5 * enhancement
    assert flux.energy_infinity == pytest.approx(expected, rel=1e-9, abs=0)


def test_a_frequency_near_zero_needs_no_care():
    """Here Ω_φ = 2 Ω_r, so that ω vanishes at n = −2m, but for round-off."""
    orbit = bh.Orbit(8, 1e-9)
    assert np.abs(bh.waveform(orbit, 2).frequencies[2, 1]).min() < 1e-15
    energy = bh.fluxes(orbit, 4).energy_infinity
    expected = bh.fluxes(bh.Orbit(8), 4).energy_infinity
    assert energy == pytest.approx(expected, rel=1e-13, abs=0)


@pytest.mark.parametrize(
    ("e", "rtol", "expected"),
    [
        (0, 1e-8, "harmonics"),
        (0.9, 1e-8, "harmonics"),
        (0.99, 1e-8, "evolution"),
        (0.99, 1e-11, "harmonics"),
    ],
)
def test_the_march_is_chosen_only_for_e_near_one(e, rtol, expected):
    assert _spectra.quicker_method(bh.Orbit(10, e), 5, rtol) == expected


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bh.fluxes(bh.Orbit(10), method="fast"), "method"),
        (lambda: bh.waveform(bh.Geodesic(1, 3), method="harmonics"), "does not repeat"),
        (lambda: bh.fluxes(bh.Orbit(10, 0.998), method="harmonics"), "50,000"),
        (lambda: bh.fluxes(bh.Orbit(10, 0.99), 60, method="harmonics"), "50,000"),
        (lambda: bh.fluxes(bh.Orbit(10, 0.995), 60, method="evolution"), "100,000"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_errors_of_the_harmonics_are_kept(tmp_path):
    wave = bh.waveform(bh.Orbit(10, 0.2), 2)
    wave.save(tmp_path / "wave.h5")
    copies = dx.load(tmp_path / "wave.h5"), pickle.loads(pickle.dumps(wave)), wave.at(0)
    for copy in copies:
        for mode, errors in wave.errors.items():
            assert_allclose(copy.errors[mode], errors, rtol=0, atol=0)


def test_the_modes_of_a_flux_act_as_a_dict():
    modes = bh.fluxes(bh.Orbit(10), 2, "scalar").modes
    assert list(modes) == [(0, 0), (1, 0), (1, 1), (2, 0), (2, 1), (2, 2)]
    assert modes == pickle.loads(pickle.dumps(modes))
    assert modes[np.int64(2), 2.0] == modes[2, 2]
    for key in (2, -1), (2, 3), (3, 0), 2, "22", (2, 2, 0):
        assert key not in modes


@pytest.mark.long
def test_a_very_high_multipole_agrees_with_the_field_on_a_grid():
    orbit = bh.Orbit(3.1)
    l = 160
    flux = bh.fluxes(orbit, l, "scalar").modes[l, l]
    problem = bh.mode_problem(orbit, l, l, "scalar")
    [source] = problem.sources
    field = dx.solve_harmonic(
        logit_elements(-8, 5, 350, 15),
        source.position,
        l * orbit.omega_phi,
        source.delta(0.0),
        potential=problem.potential,
        chart=problem.chart,
    )
    expected = np.abs(l * orbit.omega_phi * field.psi[0, [0, -1]]) ** 2 / (2 * np.pi)
    energies = [flux.energy_infinity, flux.energy_horizon]
    assert_allclose(energies, expected, rtol=1e-7, atol=0)

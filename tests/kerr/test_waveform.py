import pickle
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import reference, slow
from numpy.testing import assert_allclose

import discotex as dx
from discotex import kerr
from discotex import schwarzschild as bh
from discotex._radiation.reciprocity import Goal
from discotex.kerr import _harmonics, _waveform
from discotex.kerr._angular import angular

ORBITS = reference("kerr_orbits")["orbits"]


def projected(a, l, m, omega, amplitudes, times, lmax):
    """What one spheroidal mode gives to each spherical one: (l, times)."""
    sphere = angular(m, 30)
    c = a * np.asarray(omega)[:, None, None]
    matrix = np.diag(sphere.eigenvalues) - c * c * sphere.cosine_squared
    row = l - max(2, m)
    V = np.linalg.eigh(matrix - 4 * c * sphere.cosine)[1][:, :, row]
    V *= np.sign(V[:, row, None])
    waves = amplitudes[:, None] * np.exp(-1j * np.outer(omega, times))
    return V[:, sphere.l <= lmax].T @ waves


@pytest.mark.parametrize("case", ORBITS[:3], ids="{0[p]}-{0[x]}".format)
def test_a_circle_has_the_projected_reference_amplitudes(case):
    """r h = 2 Z/ω². The reference has every spheroidal l up to 10."""
    orbit = kerr.Orbit(case["a"], case["p"], 0, case["x"])
    wave = kerr.waveform(orbit, 3)
    expected = dict.fromkeys([1, 2, 3], 0)
    for row in case["rows"]:
        [[_, omega, real, imaginary, *_]] = row["harmonics"]
        h = np.array([2 * (real + 1j * imaginary) / omega**2])
        if (m := row["m"]) in expected:
            expected[m] += projected(orbit.a, row["l"], m, [omega], h, wave.times, 3)
    for m, modes in expected.items():
        for l, h in enumerate(modes, start=max(2, m)):
            assert_allclose(wave.modes[l, m], h, rtol=1e-10, atol=0)
            assert_allclose(wave.modes[l, -m], (-1) ** l * h.conj(), rtol=1e-10, atol=0)


@pytest.mark.parametrize("m", [0, 2])
def test_higher_spheroidal_modes_are_added_and_the_rest_is_in_the_errors(m):
    orbit = kerr.Orbit(0.99, 3, 0.3)
    times = np.linspace(0, orbit.radial_period, 40)
    whole = Goal(weight=(1, 0, 0), share=1e-26, negligible=(0, 0))
    parts = []
    for l in range(2, 15):
        spectra = _harmonics.solve_modes(orbit, lambda *_: whole, [(l, m)], None)
        h = spectra.amplitudes[:, 0]
        parts.append(projected(orbit.a, l, m, spectra.frequencies, h, times, 3))
    _, expected = np.sum(parts, axis=0)
    size = np.abs(expected).max()
    _, truncated = np.sum(parts[:2], axis=0)
    assert np.abs(truncated - expected).max() > 1e-4 * size

    wave = kerr.waveform(orbit, 3, times)
    assert_allclose(wave.modes[3, m], expected, rtol=0, atol=1e-10 * size)
    rough = kerr.waveform(orbit, 3, times, rtol=0.5)
    error = np.abs(rough.modes[3, m] - expected).max()
    assert 1e-10 * size < error < rough.errors[3, m].max()


def by_harmonic(wave, mode):
    """Each n with its amplitude and its error."""
    _, m = mode
    n = (wave.frequencies[mode] - m * wave.orbit.omega_phi) / wave.orbit.omega_r
    pairs = zip(wave.amplitudes[mode], wave.errors[mode], strict=True)
    return dict(zip(np.rint(n), pairs, strict=True))


def relative_distance(wave, other):
    """As the estimate has it, once each harmonic is seen to be within its errors."""
    distance = 0
    size = 0
    for mode in (mode for mode in other.amplitudes if mode[1] >= 0):
        ours = by_harmonic(wave, mode) if mode in wave.amplitudes else {}
        theirs = by_harmonic(other, mode)
        for n in ours.keys() & theirs.keys():
            assert abs(ours[n][0] - theirs[n][0]) <= ours[n][1] + theirs[n][1]
        changes = [
            ours.get(n, [0])[0] - theirs.get(n, [0])[0] for n in ours.keys() | theirs
        ]
        distance += np.linalg.norm(changes)
        size += np.linalg.norm(other.amplitudes[mode])
    return distance / size


@pytest.mark.parametrize(
    ("p", "e", "lmax"), [(7, 0, 12), (10, 0.5, 4), (6.201, 0.1, 3), (30, 0.8, 2)]
)
def test_without_spin_it_is_that_of_schwarzschild(p, e, lmax):
    wave = kerr.waveform(kerr.Orbit(0, p, e), lmax)
    expected = bh.waveform(bh.Orbit(p, e), lmax)
    assert wave.error_estimate < 1e-9
    allowed = wave.error_estimate + expected.error_estimate
    assert relative_distance(wave, expected) < allowed
    assert_allclose(wave.times, expected.times, rtol=1e-13, atol=0)
    assert list(wave.modes) == list(expected.modes)


def test_a_retrograde_orbit_without_spin_is_seen_from_the_other_side():
    wave = kerr.waveform(kerr.Orbit(0, 10, 0.3, -1), 3)
    expected = bh.waveform(bh.Orbit(10, 0.3), 3).strain(np.pi - 1.1, -0.4)
    assert_allclose(wave.strain(1.1, 0.4), expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize("arguments", [(0.9, 14, 0.2, -1), (0.9, 9, 0.3)], ids=str)
def test_the_waves_carry_the_fluxes(arguments):
    orbit = kerr.Orbit(*arguments)
    wave = kerr.waveform(orbit, None, rtol=1e-5)
    energy = 0
    angular_momentum = 0
    for (l, m), h in wave.amplitudes.items():
        omega = wave.frequencies[l, m]
        energy += np.sum(np.abs(omega * h) ** 2) / (16 * np.pi)
        angular_momentum += np.sum(m * omega * np.abs(h) ** 2) / (16 * np.pi)
    flux = kerr.fluxes(orbit, rtol=1e-10)
    expected = flux.energy_infinity, flux.angular_momentum_infinity
    assert_allclose([energy, angular_momentum], expected, rtol=1e-8, atol=0)


@pytest.mark.parametrize(
    "arguments", [(0.9, 6, 0.5), (0.999, 2), slow((0.99, 10.2, 0.4, -1))], ids=str
)
def test_an_automatic_sum_knows_what_it_leaves_out(arguments):
    orbit = kerr.Orbit(*arguments)
    rough = kerr.waveform(orbit, None, [0], rtol=1e-3)
    fine = kerr.waveform(orbit, None, [0], rtol=1e-6)
    distance = relative_distance(rough, fine)
    assert rough.error_estimate / 10 < distance < rough.error_estimate <= 1e-3


def test_a_truncation_that_is_too_early_is_reported(monkeypatch):
    orbit = kerr.Orbit(0.99, 2)
    expected = kerr.waveform(orbit, 3)
    monkeypatch.setattr(_waveform, "_MOST_EXTRA", 2)
    with pytest.warns(dx.ResolutionWarning, match="not reached"):
        wave = kerr.waveform(orbit, 3)
    assert 1e-9 < relative_distance(wave, expected) < wave.error_estimate


def test_an_executor_a_kerrgeopy_orbit_and_a_pickle_change_nothing():
    expected = kerr.waveform(kerr.Orbit(0.9, 12, 0.2, -1), 2)
    given = SimpleNamespace(a=0.9, p=12.0, e=0.2, x=-1.0)
    with ThreadPoolExecutor(2) as executor:
        wave = pickle.loads(pickle.dumps(kerr.waveform(given, 2, executor=executor)))
    assert (wave.orbit, wave.rtol) == (expected.orbit, 1e-8)
    for mode, h in expected.modes.items():
        assert_allclose(wave.modes[mode], h, rtol=0, atol=0)


def test_a_path_gives_a_signal_to_six_digits(monkeypatch):
    monkeypatch.setattr(_waveform, "signal_of", lambda *arguments: arguments)
    path = kerr.Geodesic(0.7, 1, 2)
    assert kerr.waveform(path, 2) == (path, 2, None, 1e-6, None)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: kerr.waveform(bh.Orbit(10)), TypeError, "schwarzschild, but"),
        (lambda: kerr.waveform(bh.Geodesic(1, 3)), TypeError, "schwarzschild, but"),
        (lambda: bh.waveform(kerr.Orbit(0, 10)), TypeError, "kerr, but"),
        (lambda: bh.waveform(kerr.Geodesic(0.5, 1, 2)), TypeError, "kerr, but"),
        (lambda: kerr.waveform(kerr.Orbit(0.9, 6), 1), ValueError, "l < 2"),
        (lambda: kerr.waveform(kerr.Orbit(0.9, 6), rtol=0), ValueError, "rtol"),
        (lambda: kerr.waveform(kerr.Orbit(0.9, 6), 2, [np.nan]), ValueError, "times"),
        (lambda: kerr.waveform(kerr.Orbit(0.9, 6, 0.999)), ValueError, "50,000"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()

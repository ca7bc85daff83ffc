"""The waves of paths round a spinning hole, which are found by time stepping."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from helpers import assert_close, frequencies_in, reference, slow, summed_error
from numpy.testing import assert_allclose, assert_array_equal

import discotex as dx
from discotex import kerr
from discotex import schwarzschild as bh
from discotex._radiation.hole import Hole
from discotex.kerr._angular import angular
from discotex.kerr._constants import light_ring, separatrix

REFERENCE = reference("kerr_transients")


def geodesic_of(case):
    return kerr.Geodesic(case["a"], case["E"], case["L"])


def complex_values(pairs):
    return np.array(pairs) @ [1, 1j]


def whole(signal):
    """The same at its default times, and at others over all of its span."""
    start, end = np.arcsinh(signal.span)
    return signal.at(np.union1d(signal.times, np.sinh(np.linspace(start, end, 500))))


@pytest.mark.parametrize(
    ("plunge", "lmax", "rtol", "allowed"),
    [(0, 2, 1e-6, 1e-6), slow(0, 4, 1e-7, 1e-7), slow(1, 4, 1e-7, 1e-7)],
)
def test_the_spectra_of_the_reference_plunges(plunge, lmax, rtol, allowed):
    case = REFERENCE["plunges"][plunge]
    signal = kerr.waveform(geodesic_of(case), lmax, rtol=rtol)
    for row in case["modes"]:
        if row["l"] <= lmax:
            found = signal.spectrum(row["omega"])[row["l"], row["m"]]
            assert_close(found, complex_values(row["h"]), allowed)


@pytest.mark.long
def test_the_spectrum_of_the_reference_flyby():
    lmax = 8
    case = REFERENCE["flyby"]
    signal = kerr.waveform(geodesic_of(case), lmax)
    sphere = angular(2, lmax + 10)
    for row in case["modes"]:
        found = []
        for omega in row["omega"]:
            c = case["a"] * omega
            coupling = c * c * sphere.cosine_squared + 4 * c * sphere.cosine
            _, vectors = np.linalg.eigh(np.diag(sphere.eigenvalues) - coupling)
            own = row["l"] - 2
            spheroidal = vectors[: lmax - 1, own] * np.sign(vectors[own, own])
            spectra = signal.spectrum(omega)
            h = [spectra[l, 2] for l in range(2, lmax + 1)]
            found.append(omega**2 / 2 * spheroidal @ h)
        assert_close(found, complex_values(row["Z"]), 1e-6)


@pytest.mark.parametrize(
    ("a", "x"), [slow(0.9, 1), slow(0.7, -1), slow(0.99, 1), slow(0.5, 1)]
)
def test_a_plunge_rings_down_at_the_quasinormal_frequency(a, x):
    signal = kerr.waveform(kerr.Geodesic.from_last_stable_orbit(a, x), 2, rtol=1e-7)
    [omega] = kerr.quasinormal_modes(a, 2, 2, count=1)
    # It passes the light ring at t = 0.
    start = 4 / -omega.imag - Hole(a).tortoise(light_ring(a, x))
    ringing = signal.at(start + np.arange(round(12 / -omega.imag))).modes[2, 2]
    assert np.abs(frequencies_in(ringing, 16) - omega).min() < 1e-6 * abs(omega)


@pytest.mark.parametrize(
    ("spin", "amplitude", "frequency", "delay", "published"),
    [slow(*row) for row in REFERENCE["mergers"]["peaks"]],
)
def test_the_peak_of_a_merger(spin, amplitude, frequency, delay, published):
    a = abs(spin)
    x = -1 if spin < 0 else 1
    path = kerr.Inspiral(a, 1e-3, separatrix(a, 0.0, x) + 1, x)
    peak = kerr.waveform(path, 2).peak(2, 2)
    found = [peak.amplitude, x * peak.frequency]
    assert_allclose(found, [amplitude, frequency], rtol=1e-5, atol=0)
    assert x * peak.frequency == pytest.approx(published, rel=6e-3, abs=0)
    passing = path.time_at(light_ring(a, x))
    assert peak.time - passing == pytest.approx(delay, rel=0, abs=2e-3)


@pytest.mark.parametrize(
    ("E", "L"), [(1, 3.5), slow(1, 0), slow(1, -5), slow(1.02, 30), slow(1.3, -3)]
)
def test_without_spin_it_is_the_signal_of_the_other_equations(E, L):
    signal = whole(kerr.waveform(kerr.Geodesic(0, E, L), 3))
    other = bh.waveform(bh.Geodesic(E, L), 3, rtol=1e-9)
    assert summed_error(signal, other) < signal.error_estimate < 1e-6
    for total in "energy_infinity", "angular_momentum_infinity", "recoil":
        expected = getattr(other, total)
        assert getattr(signal, total) == pytest.approx(expected, rel=1e-5, abs=1e-12)


@pytest.mark.parametrize("mass_ratio", [slow(1e-2), slow(1e-3)])
def test_without_spin_a_merger_differs_only_by_the_stress_of_its_force(mass_ratio):
    signal = kerr.waveform(kerr.Inspiral(0, mass_ratio, 7), 2)
    other = bh.waveform(bh.Inspiral(mass_ratio, 7), 2)
    assert summed_error(signal, other) < 0.2 * mass_ratio


@pytest.mark.parametrize(
    "orbit",
    [
        kerr.Orbit(0.9, 5),
        slow(kerr.Orbit(0.9, 6, 0.5)),
        slow(kerr.Orbit(0.7, 11, 0.2, -1)),
    ],
)
def test_a_bound_orbit_by_time_stepping_gives_its_harmonics(orbit):
    t = np.arange(0, 400, 0.5)
    r, phi, _ = orbit.trajectory(t)
    signal = whole(kerr.waveform(kerr.Trajectory(orbit.a, t, r, phi), 2, rtol=3e-8))
    error = summed_error(signal, kerr.waveform(orbit, 2, rtol=1e-10))
    assert error < min(signal.error_estimate, 1e-8)


@pytest.mark.parametrize(
    "path",
    [
        slow(kerr.Geodesic(0.3, 1, 3)),
        slow(kerr.Geodesic(0.919, 1, -2)),
        slow(kerr.Geodesic(0.999, 1, 2.07)),
        slow(kerr.Geodesic(0.999, 1, 1)),
        slow(kerr.Geodesic(0.7, 1.1, 2)),
    ],
    ids=str,
)
def test_the_estimate_is_above_the_error(path):
    signal = whole(kerr.waveform(path, 2, rtol=1e-5))
    better = kerr.waveform(path, 2, rtol=3e-7)
    assert summed_error(signal, better) < signal.error_estimate


@pytest.mark.long
def test_too_few_coupled_multipoles_show_in_the_estimate(monkeypatch):
    path = kerr.Geodesic(0.9, 1, 2.2)
    better = kerr.waveform(path, 2, rtol=1e-5)
    # The first level then takes just one l beyond lmax.
    monkeypatch.setattr("discotex.kerr._transient._FIRST_ERROR", 1e-4)
    signal = kerr.waveform(path, 2, rtol=1e-3)
    assert summed_error(signal, better) < signal.error_estimate

    # Levels that had the same l would agree on a wrong answer.
    monkeypatch.setattr("discotex.kerr._transient._MORE_BY_LEVEL", 0)
    blind = kerr.waveform(path, 2, rtol=1e-3)
    assert summed_error(blind, better) > 10 * blind.error_estimate


@pytest.mark.long
def test_without_lmax_multipoles_are_added_until_the_rest_do_not_matter():
    signal = kerr.waveform(kerr.Geodesic(0.5, 1, 12), None, rtol=1e-4)
    sizes = [np.abs(signal.modes[l, l]).max() for l in (2, signal.lmax)]
    assert signal.lmax > 5
    assert sizes[1] < 1e-3 * sizes[0]
    assert signal.error_estimate < 1e-4


@pytest.mark.long
def test_other_processes_give_the_same_signal():
    path = kerr.Geodesic(0.5, 1, 5)
    with ProcessPoolExecutor(2) as pool:
        shared = kerr.waveform(path, 2, rtol=1e-4, executor=pool)
    assert_array_equal(
        shared.modes[2, 1], kerr.waveform(path, 2, rtol=1e-4).modes[2, 1]
    )


@pytest.mark.parametrize(
    ("path", "lmax", "message"),
    [
        (kerr.Geodesic(0.95, 1, -4), 2, "waves along the axis"),
        (kerr.Geodesic(0.999, 1, -4), 2, "margin is -0."),
        (kerr.Geodesic(0.9, 2, 0), 2, "waves along the axis"),
        (kerr.Geodesic(0.5, 4, 30), 2, "energy of at most 3"),
        (kerr.Geodesic(0.5, 1, 3), 21, "limit of 20"),
        slow(kerr.Geodesic(0.3, 3, 6), 20, "too fast to resolve"),
    ],
)
def test_what_cannot_be_done_is_refused(path, lmax, message):
    with pytest.raises(ValueError, match=message):
        kerr.waveform(path, lmax)


@pytest.mark.long
def test_a_tolerance_that_round_off_forbids_gets_a_warning():
    with pytest.warns(dx.ResolutionWarning, match="round-off limits it"):
        signal = kerr.waveform(kerr.Geodesic(0, 1, 3), 2, rtol=1e-11)
    assert signal.error_estimate < 1e-7

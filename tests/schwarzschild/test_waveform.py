import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import reference

from discotex import schwarzschild as bh
from discotex.schwarzschild._harmonics import spin_weighted

REFERENCE = reference("waveform")
NEGATIVE_M = reference("negative_m")
ORBIT = bh.Orbit(10, 0.5)


@pytest.fixture(scope="module")
def wave():
    return bh.waveform(ORBIT, lmax=4, times=REFERENCE["u"])


def test_against_pybhpt_with_phases(wave):
    for mode in REFERENCE["modes"]:
        expected = np.array(mode["re"]) + 1j * np.array(mode["im"])
        assert_allclose(wave.modes[mode["l"], mode["m"]], expected, rtol=1e-8, atol=0)


@pytest.mark.parametrize("mode", NEGATIVE_M["modes"], ids=lambda mode: f"{mode['l']},{mode['m']}")
def test_negative_m_against_pybhpt(wave, mode):
    """The reference solves for each negative m itself, and uses no symmetry."""
    expected = np.array(mode["re"]) + 1j * np.array(mode["im"])
    actual = wave.at(NEGATIVE_M["u"]).modes[mode["l"], mode["m"]]
    assert_allclose(actual, expected, rtol=0, atol=1e-8 * np.abs(expected).max())


def test_every_mode_is_the_sum_of_its_harmonics(wave):
    assert list(wave.modes) == [(l, m) for l in (2, 3, 4) for m in range(-l, l + 1)]
    for (l, m), h in wave.modes.items():
        if m == 0:
            # The orbit's mirror symmetry makes these real for even l, and imaginary for odd l.
            assert_allclose(h, (-1) ** l * h.conj(), rtol=0, atol=1e-10)
        assert_allclose(
            np.exp(-1j * np.outer(wave.times, wave.frequencies[l, m])) @ wave.amplitudes[l, m], h, rtol=0, atol=1e-12
        )


def test_the_power_over_the_sphere_is_the_flux(wave):
    cosines, weights = np.polynomial.legendre.leggauss(6)
    directions = np.arccos(cosines)[:, None], np.arange(10) * np.pi / 5
    u, step = np.arange(200) * ORBIT.radial_period / 200, 0.02
    stencil = zip([-2, -1, 1, 2], np.array([1, -8, 8, -1]) / (12 * step), strict=True)
    rate = sum(weight * wave.at(u + shift * step).strain(*directions) for shift, weight in stencil)
    power = weights @ (np.abs(rate) ** 2).mean(axis=(1, 2)) * 2 * np.pi / (16 * np.pi)
    assert power == pytest.approx(bh.fluxes(ORBIT, 4).energy_infinity, rel=1e-8, abs=0)


def test_spin_weighted_harmonics_against_the_raising_operator():
    """L₊ = exp(iφ)(∂θ − m cot θ + 2/sin θ) links every m to the closed form of m = 2, signs included."""
    theta, step = 1.1, 1e-5
    assert spin_weighted(2, 2, theta, 0.3) == pytest.approx(
        (5 / 64 / np.pi) ** 0.5 * (1 + np.cos(theta)) ** 2 * np.exp(0.6j), rel=1e-13, abs=0
    )
    for l in 2, 3, 6:
        assert spin_weighted(l, 2, 0.0, 0.0) == pytest.approx(np.sqrt((2 * l + 1) / (4 * np.pi)), rel=1e-13, abs=0)
        for m in range(-l, l):
            before, value, after = spin_weighted(l, m, theta + step * np.arange(-1, 2), 0.0)
            raised = (after - before) / (2 * step) + (2 - m * np.cos(theta)) / np.sin(theta) * value
            assert raised == pytest.approx(np.sqrt((l - m) * (l + m + 1)) * spin_weighted(l, m + 1, theta, 0.0), rel=0, abs=2e-8)


def test_a_wide_circular_orbit_has_the_quadrupole_strain():
    orbit, theta = bh.Orbit(1e5), 0.7
    wave = bh.waveform(orbit, 2)
    phase = 2 * orbit.omega_phi * wave.times
    expected = -2 * (1 + np.cos(theta) ** 2) * np.cos(phase) + 4j * np.cos(theta) * np.sin(phase)
    assert_allclose(wave.strain(theta, 0) * orbit.p, expected, rtol=0, atol=0.01)

import numpy as np
import pytest
from helpers import assert_close, reference
from numpy.testing import assert_allclose

from discotex import schwarzschild as bh

REFERENCE = reference("waveform")
NEGATIVE_M = reference("negative_m")
ORBIT = bh.Orbit(10, 0.5)


@pytest.fixture(scope="module")
def wave():
    return bh.waveform(ORBIT, lmax=4, times=REFERENCE["u"])


def values(mode):
    return np.array(mode["re"]) + 1j * np.array(mode["im"])


def test_against_pybhpt_with_phases(wave):
    for mode in REFERENCE["modes"]:
        actual = wave.modes[mode["l"], mode["m"]]
        assert_allclose(actual, values(mode), rtol=1e-8, atol=0)


@pytest.mark.parametrize(
    "mode", NEGATIVE_M["modes"], ids=lambda mode: f"{mode['l']},{mode['m']}"
)
def test_negative_m_against_pybhpt(wave, mode):
    """The reference solves for each negative m itself, and uses no symmetry."""
    actual = wave.at(NEGATIVE_M["u"]).modes[mode["l"], mode["m"]]
    assert_close(actual, values(mode), 1e-8)


def test_every_mode_is_the_sum_of_its_harmonics(wave):
    assert list(wave.modes) == [(l, m) for l in (2, 3, 4) for m in range(-l, l + 1)]
    for (l, m), h in wave.modes.items():
        if m == 0:
            # The mirror symmetry makes these real for even l, and imaginary for odd l.
            assert_allclose(h, (-1) ** l * h.conj(), rtol=0, atol=1e-10)
        phases = np.exp(-1j * np.outer(wave.times, wave.frequencies[l, m]))
        assert_allclose(phases @ wave.amplitudes[l, m], h, rtol=0, atol=1e-12)


def test_the_power_over_the_sphere_is_the_flux(wave):
    cosines, weights = np.polynomial.legendre.leggauss(6)
    theta = np.arccos(cosines)[:, None]
    phi = np.arange(10) * np.pi / 5
    u = np.arange(200) * ORBIT.radial_period / 200

    # A central difference of fourth order.
    step = 0.02
    stencil = {-2: 1, -1: -8, 1: 8, 2: -1}
    rate = sum(
        weight / (12 * step) * wave.at(u + shift * step).strain(theta, phi)
        for shift, weight in stencil.items()
    )
    mean_square = (np.abs(rate) ** 2).mean(axis=(1, 2))
    power = weights @ mean_square * 2 * np.pi / (16 * np.pi)
    expected = bh.fluxes(ORBIT, 4).energy_infinity
    assert power == pytest.approx(expected, rel=1e-8, abs=0)


def test_a_wide_circular_orbit_has_the_quadrupole_strain():
    orbit = bh.Orbit(1e5)
    theta = 0.7
    wave = bh.waveform(orbit, 2)
    phase = 2 * orbit.omega_phi * wave.times
    plus = -2 * (1 + np.cos(theta) ** 2) * np.cos(phase)
    cross = -4 * np.cos(theta) * np.sin(phase)
    expected = plus - 1j * cross
    assert_allclose(wave.strain(theta, 0) * orbit.p, expected, rtol=0, atol=0.01)

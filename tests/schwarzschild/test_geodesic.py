"""Plunges and flybys, against a frequency-domain code and closed forms."""

import math

import numpy as np
import pytest
from helpers import assert_close, frequencies_in, reference, summed_error
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import discotex as dx
from discotex import schwarzschild as bh

REFERENCE = reference("transients")
CASES = REFERENCE["geodesics"]["cases"]


def by_mode(entries):
    return {
        tuple(map(int, key.split(","))): entry
        for key, entry in entries.items()
        if key != "omega"
    }


def as_strain(l, m, psi):
    """r h_lm from [re, im] of the master function."""
    parity = -1j if (l + m) % 2 else 1
    return parity * math.sqrt(math.perm(l + 2, 4)) / 2 * (np.array(psi) @ [1, 1j])


def check_against_reference(case, signal, energy_rtol, spectrum_rtol):
    modes = by_mode(case["modes"])
    for (l, m), expected in modes.items():
        if l > signal.lmax:
            continue
        ours = signal.radiated[l, m]
        assert_allclose(
            ours.energy_infinity, expected["energy"], rtol=energy_rtol, atol=0
        )
        momentum = expected["angular_momentum"]
        momentum += expected.get("angular_momentum_static", 0)
        assert_allclose(
            ours.angular_momentum_infinity, momentum, rtol=0, atol=energy_rtol
        )
    if not signal.path.plunges:
        absorbed = sum(mode["energy_horizon"] for mode in modes.values())
        bound = max(signal.horizon_error_estimate, 1e-9)
        assert_allclose(signal.energy_horizon, absorbed, rtol=bound, atol=0)

    spectra = signal.spectrum(case["spectrum"]["omega"])
    for (l, m), psi in by_mode(case["spectrum"]).items():
        if l <= signal.lmax:
            assert_close(spectra[l, m], as_strain(l, m, psi), spectrum_rtol)


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_the_reference_geodesics(case):
    signal = bh.waveform(bh.Geodesic(case["E"], case["L"]), 2, rtol=1e-7)
    check_against_reference(case, signal, energy_rtol=1e-6, spectrum_rtol=1e-5)


@pytest.mark.long
@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_the_reference_geodesics_to_ten_digits(case):
    lmax = max(l for l, _ in by_mode(case["modes"]))
    signal = bh.waveform(bh.Geodesic(case["E"], case["L"]), lmax, rtol=1e-10)
    check_against_reference(case, signal, energy_rtol=1e-9, spectrum_rtol=1e-8)


def test_the_plunge_from_the_last_stable_orbit_and_its_ringdown():
    signal = bh.waveform(bh.Geodesic.from_last_stable_orbit(), 2, rtol=1e-10)
    peak = signal.peak(2, 2)
    time, *rest = REFERENCE["mergers"]["from_last_stable_orbit"]["peak_22"]
    assert peak.time == pytest.approx(time, rel=0, abs=1e-7)
    assert_allclose([peak.amplitude, peak.frequency], rest, rtol=1e-9, atol=0)

    ringing = signal.at(peak.time + np.arange(30, 200)).modes[2, 2]
    fundamental = complex(*REFERENCE["published"]["quasinormal_l2"]["value"])
    assert np.abs(frequencies_in(ringing, 16) - fundamental).min() < 1e-9


def test_the_memory_is_where_the_modes_go():
    case = CASES["hyperbolic"]
    signal = bh.waveform(bh.Geodesic(case["E"], case["L"]), 2, rtol=1e-6)
    expected = case["modes"]["2,2"]
    past, future = as_strain(2, 2, [expected["psi_past"], expected["psi_future"]])
    assert signal.memory[2, 2] == pytest.approx(future - past, rel=1e-11, abs=0)
    assert signal.memory[2, -2] == np.conj(signal.memory[2, 2])
    assert signal.memory[2, 1] == 0
    # They draw near as 1/u.
    assert_allclose(
        signal.at(signal.span).modes[2, 2], [past, future], rtol=0, atol=1e-2
    )


def test_a_wide_parabola_radiates_as_a_quadrupole():
    path = bh.Geodesic(1, 100)
    signal = bh.waveform(path, 2, rtol=1e-4)
    newtonian = 85 * np.pi / (12 * np.sqrt(2)) * path.periapsis**-3.5
    assert signal.energy_infinity == pytest.approx(newtonian, rel=3e-3, abs=0)


def test_reversing_the_angular_momentum_mirrors_the_waves():
    forwards, backwards = (
        bh.waveform(bh.Geodesic(1, L), 3, rtol=1e-6) for L in (3, -3)
    )
    mirrored = backwards.at(forwards.times).strain(1.0, -0.4).conj()
    assert_close(mirrored, forwards.strain(1.0, 0.4), 1e-6)
    assert_allclose(backwards.recoil, np.conj(forwards.recoil), rtol=1e-5, atol=0)


@pytest.mark.long
@pytest.mark.parametrize(
    "path",
    [
        bh.Geodesic(1, 0.5),
        bh.Geodesic(1, 3.9999),
        bh.Geodesic(1, 4.0001),
        bh.Geodesic(1.05, -4.2),
        bh.Geodesic(1.2, 0),
        bh.Geodesic.from_impact(0.2, 21),
        bh.Inspiral(1, 10),
        bh.Inspiral(1e-4, 6.05),
    ],
    ids=repr,
)
def test_the_estimate_is_above_the_error(path):
    best = bh.waveform(path, 3, rtol=1e-9)
    for rtol in 1e-3, 1e-7:
        signal = bh.waveform(path, 3, rtol=rtol)
        assert summed_error(signal, best) < signal.error_estimate <= rtol
        assert signal.energy_horizon == pytest.approx(
            best.energy_horizon, rel=signal.horizon_error_estimate, abs=0
        )


@pytest.mark.parametrize(("E", "L", "rtol"), [(1.05, 4.5, 1e-5), (1, 4.0001, 1e-6)])
def test_the_estimate_holds_between_the_steps_of_a_whirl(E, L, rtol):
    path = bh.Geodesic(E, L)
    signal = bh.waveform(path, 2, np.arange(-100, 100, 0.5), rtol=rtol)
    assert summed_error(signal, bh.waveform(path, 2)) < signal.error_estimate


def test_the_path_of_a_flyby():
    case = CASES["hyperbolic"]
    path = bh.Geodesic(case["E"], case["L"])
    assert not path.plunges
    assert path.periapsis == pytest.approx(case["periapsis"], rel=1e-14, abs=0)
    deflection = np.ptp(case["azimuth_at_infinity"]) - np.pi
    assert path.deflection == pytest.approx(deflection, rel=1e-11, abs=0)
    assert path.time_at(path.periapsis) == pytest.approx(0, rel=0, abs=1e-6)
    with pytest.raises(ValueError, match="never falls to r = 5"):
        path.time_at(5)


def test_a_speed_that_the_energy_cannot_hold_warns():
    with pytest.warns(dx.ResolutionWarning, match="makes it 0, .* by 2e-06 radians"):
        assert bh.Geodesic.from_impact(1e-9, 1e12).energy == 1
    bh.Geodesic.from_impact(1e-3, 1e6)


def test_the_path_of_a_plunge_in_schwarzschild_time():
    path = bh.Geodesic.from_impact(speed=0.6, impact_parameter=4)
    E = 1.25
    L = 3.0

    def rates(_, y):
        r, _ = y
        f = 1 - 2 / r
        return [-f / E * np.sqrt(E * E - f * (1 + (L / r) ** 2)), f * L / (E * r * r)]

    assert path.plunges
    assert path.periapsis is None
    for t in np.linspace(0, -80, 9), np.linspace(0, 15, 9):
        expected = solve_ivp(
            rates, t[[0, -1]], [3, 0], "DOP853", t, rtol=1e-13, atol=1e-13
        ).y
        r, phi, speed = path.trajectory(t)
        assert_allclose([r, phi], expected, rtol=0, atol=1e-10)
        assert_allclose(speed, rates(t, expected)[0], rtol=0, atol=1e-10)
        assert path.time_at(r[4]) == pytest.approx(t[4], rel=0, abs=1e-10)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: bh.Geodesic(0.98, 4), "below 1.*Orbit"),
        (lambda: bh.Geodesic(1, 4), "verge of capture"),
        (lambda: bh.Geodesic(1, -4 - 1e-12), "verge of capture"),
        (lambda: bh.Geodesic(11, 100), "too fast to resolve"),
        (lambda: bh.Geodesic(1, 1e5), "periapsis beyond the limit"),
        (lambda: bh.Geodesic(np.nan, 3), "energy"),
        (lambda: bh.Geodesic.from_impact(1, 20), "below 1, that of light"),
        (lambda: bh.Geodesic(1, 3).time_at(2), "outside the horizon"),
        (lambda: bh.waveform(bh.Geodesic(9, 60), 12), "too fast to resolve.*lmax"),
        (lambda: bh.waveform(bh.Geodesic(1, 3), 31), "limit of 30"),
    ],
)
def test_what_cannot_be_done_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_tolerance_that_round_off_forbids_gets_a_warning():
    with pytest.warns(dx.ResolutionWarning, match="verge of capture"):
        bh.waveform(bh.Geodesic(1, 4 - 1e-8), 2, rtol=1e-8)

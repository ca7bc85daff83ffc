"""Paths that are given as tables."""

import numpy as np
import pytest
from helpers import assert_close, summed_error
from numpy.testing import assert_allclose

import discotex as dx
from discotex import schwarzschild as bh

PLUNGE = bh.Geodesic(1, 3.5)
TIMES = np.arange(100.0)


def table(path, t):
    r, phi, _ = path.trajectory(t)
    return t, r, phi


def retarded(t, r):
    return t - r - 2 * np.log(r / 2 - 1)


@pytest.mark.parametrize(
    ("orbit", "lmax", "rtol"),
    [
        (bh.Orbit(8), 3, 1e-8),
        (bh.Orbit(9, 0.2), 2, 1e-7),
        pytest.param(bh.Orbit(10, 0.5), 3, 1e-8, marks=pytest.mark.long),
    ],
)
def test_a_bound_orbit_gives_its_waveform(orbit, lmax, rtol):
    t, r, phi = table(orbit, np.arange(100, 900.0))
    signal = bh.waveform(bh.Trajectory(t, r, phi % (2 * np.pi)), lmax, rtol=rtol)
    assert_allclose(signal.span, retarded(t, r)[[0, -1]], rtol=0, atol=1e-9)
    whole = signal.at(np.linspace(*signal.span, 1000))
    error = summed_error(whole, bh.waveform(orbit, lmax, rtol=1e-10))
    assert error < signal.error_estimate < 1e-7


def test_the_fluxes_of_a_circle_at_both_ends():
    orbit = bh.Orbit(7)
    signal = bh.waveform(bh.Trajectory(*table(orbit, np.arange(0, 400.0))), 3)
    flux = bh.fluxes(orbit, 3)
    for kind in "energy", "angular_momentum":
        for name in f"{kind}_infinity", f"{kind}_horizon":
            total = np.ptp(signal.span) * getattr(flux, name)
            assert getattr(signal, name) == pytest.approx(total, rel=1e-7, abs=0)


@pytest.mark.parametrize("end", [-20, 5, 120])
def test_a_plunge_to_any_point(end):
    signal = bh.waveform(bh.Trajectory(*table(PLUNGE, np.arange(-200, end, 0.25))), 2)
    whole = signal.at(np.linspace(*signal.span, 1000))
    assert summed_error(whole, bh.waveform(PLUNGE, 2, rtol=1e-9)) < 1e-8
    with pytest.raises(ValueError, match="outside the signal"):
        signal.at(signal.span[1] + 1)
    with pytest.raises(ValueError, match="does not determine the memory"):
        assert signal.memory


def test_a_forced_body_waits_for_its_unknown_past_to_fade():
    inspiral = bh.Inspiral(1e-2, 8)
    t, r, phi = table(inspiral, np.arange(0, 2100, 0.5))
    signal = bh.waveform(bh.Trajectory(t, r, phi), 2, rtol=1e-6)
    assert 0 < signal.span[0] < 700
    assert summed_error(signal, bh.waveform(inspiral, 2)) < signal.error_estimate


def test_the_origin_of_time_and_of_phi_does_not_matter():
    t, r, phi = table(PLUNGE, np.arange(-100, 30, 0.25))
    first = bh.waveform(bh.Trajectory(t, r, phi), 2, rtol=1e-7)
    moved = bh.waveform(bh.Trajectory(t + 5000, r, phi + 1), 2, rtol=1e-7)
    strain = moved.at(first.times + 5000).strain(0.7, 1.0)
    assert_close(strain, first.strain(0.7, 0.0), 1e-7)


def test_a_rounded_table_is_named_as_the_limit():
    orbit = bh.Orbit(9, 0.2)
    t, r, phi = table(orbit, np.arange(0, 600.0))
    with pytest.warns(dx.ResolutionWarning, match="more digits"):
        signal = bh.waveform(bh.Trajectory(t, r.round(6), phi.round(6)), 2)
    assert summed_error(signal, bh.waveform(orbit, 2)) < signal.error_estimate < 1e-3


@pytest.mark.parametrize(("end", "gap"), [(80, 5), (80, 4), (4, 5), (-3, 2)])
def test_the_estimate_holds_at_the_end_of_a_sparse_table(end, gap):
    path = bh.Trajectory(*table(PLUNGE, np.arange(-197.5, end, gap)))
    with pytest.warns(dx.ResolutionWarning, match="more rows"):
        signal = bh.waveform(path, 2)
    assert summed_error(signal, bh.waveform(PLUNGE, 2)) < signal.error_estimate


def test_the_estimate_holds_across_a_wide_last_gap():
    path = bh.Trajectory(*table(PLUNGE, np.append(np.arange(-12, -10, 0.05), 0)))
    with pytest.warns(dx.ResolutionWarning, match="more rows"):
        signal = bh.waveform(path, 2, rtol=1e-5)
    assert summed_error(signal, bh.waveform(PLUNGE, 2)) < signal.error_estimate


def test_a_table_that_peels_off_the_last_stable_orbit_has_a_past():
    plunge = bh.Geodesic.from_last_stable_orbit()
    signal = bh.waveform(bh.Trajectory(*table(plunge, np.arange(-250, 80.0))), 2)
    assert signal.span[0] < -250
    assert summed_error(signal, bh.waveform(plunge, 2, rtol=1e-9)) < 1e-8


def test_a_table_of_a_moment_is_refused():
    path = bh.Trajectory(*table(PLUNGE, np.linspace(-10.2, -10, 20)))
    with pytest.raises(ValueError, match="too short to determine"):
        bh.waveform(path, 2)


def test_a_body_at_rest_sends_out_nothing():
    with pytest.warns(dx.ResolutionWarning, match="waves are weak"):
        signal = bh.waveform(bh.Trajectory(3 * TIMES, 10 + 0 * TIMES, 0 * TIMES), 2)
    assert signal.energy_infinity < 1e-18
    assert np.ptp(np.abs(signal.modes[2, 2])) < 1e-9


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ((TIMES[::-1], 10 + 0 * TIMES, TIMES / 30), "runs backwards.*reverse"),
        ((TIMES.clip(max=98), 10 + 0 * TIMES, TIMES / 30), "99.*repeats t = 98"),
        ((TIMES, 10 + 1.1 * TIMES, 0 * TIMES), "outruns light"),
        ((TIMES, 10 + 0 * TIMES, TIMES / 5), "outruns light.*radians"),
        ((TIMES, 1.5 + 0 * TIMES, 0 * TIMES), "not outside the horizon"),
        ((TIMES, np.where(TIMES == 7, np.nan, 10), 0 * TIMES), "7.*NaN"),
        ((100 * TIMES, 10 + 0 * TIMES, 3 * TIMES % (2 * np.pi)), "half a turn"),
        ((TIMES, TIMES[1:], TIMES), "equally long"),
        ((TIMES[:5], 10 + TIMES[:5] / 9, TIMES[:5] / 30), "number of rows"),
    ],
)
def test_a_table_that_is_no_path_is_refused(columns, message):
    with pytest.raises(ValueError, match=message):
        bh.Trajectory(*columns)

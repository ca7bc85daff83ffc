"""What users do with results in Kerr: files, tables, pickles and pictures."""

import csv
import json
import pickle

import h5py
import matplotlib.pyplot as plt
import numpy as np
import pytest
from helpers import assert_close
from numpy.testing import assert_allclose, assert_array_equal

import discotex as dx
from discotex import kerr
from discotex import schwarzschild as bh

plt.switch_backend("agg")

ORBITS = [kerr.Orbit(0.9, 6, 0.2), kerr.Orbit(0.9, 12, 0.1, -1), kerr.Orbit(0, 10)]
PLUNGE = kerr.Geodesic(0.6, 1, 2.5)
TABLE_TIMES = np.arange(-100, 10, 0.25)


@pytest.fixture(scope="module")
def sweep():
    return kerr.flux_sweep(ORBITS, lmax=3)


@pytest.fixture(scope="module")
def signal():
    return kerr.waveform(kerr.Geodesic.from_last_stable_orbit(0.6, -1), 2, rtol=1e-4)


def copies(result, folder):
    result.save(folder / "result.h5")
    pickled = pickle.dumps(result)
    for private in b"discotex._", b"kerr._", b"schwarzschild._":
        assert private not in pickled
    return dx.load(folder / "result.h5"), pickle.loads(pickled)


def assert_same_waves(copy, wave):
    assert repr(copy) == repr(wave)
    assert list(copy.modes) == list(wave.modes)
    assert_array_equal(list(copy.modes.values()), list(wave.modes.values()))


def test_fluxes_and_sweeps_come_back_whole(sweep, tmp_path):
    assert sweep[0].energy_horizon < 0
    for flux in sweep:
        assert copies(flux, tmp_path) == (flux, flux)
    kerr.save_fluxes(sweep, tmp_path / "sweep.h5")
    assert dx.load(tmp_path / "sweep.h5") == sweep


def test_tables_name_the_spin_the_sense_and_the_kind_of_l(sweep, tmp_path):
    for name in "sweep.csv", "sweep.json":
        kerr.save_fluxes(sweep, tmp_path / name)
    lines = list(csv.DictReader((tmp_path / "sweep.csv").read_text().splitlines()))
    for rows in lines, json.loads((tmp_path / "sweep.json").read_text()):
        for row, flux in zip(rows, sweep, strict=True):
            assert kerr.Orbit(*(float(row[name]) for name in "apex")) == flux.orbit
            assert float(row["energy_horizon"]) == flux.energy_horizon
            assert row["l_kind"] == "spheroidal"


def test_one_table_cannot_hold_both_holes(sweep, tmp_path):
    (tmp_path / "sweep.csv").write_text("earlier work")
    with pytest.raises(ValueError, match="two files"):
        bh.save_fluxes([bh.fluxes(bh.Orbit(10), 2), *sweep], tmp_path / "sweep.csv")
    assert (tmp_path / "sweep.csv").read_text() == "earlier work"


@pytest.mark.parametrize("orbit", ORBITS, ids=repr)
def test_a_waveform_comes_back_whole(orbit, tmp_path):
    wave = kerr.waveform(orbit, 3, times=[0, 40, 90])
    for copy in copies(wave, tmp_path):
        assert copy.orbit == orbit
        assert_same_waves(copy, wave)
        assert_array_equal(copy.errors[3, -2], wave.errors[3, -2])

    wave.save_nrar(tmp_path / "rhOverM.h5")
    with h5py.File(tmp_path / "rhOverM.h5") as file:
        assert kerr.Orbit(*(file.attrs[name] for name in "apex")) == orbit
        assert file.attrs["l_kind"] == "spherical"


def test_a_signal_comes_back_whole(signal, tmp_path):
    for copy in copies(signal, tmp_path):
        assert copy.path == signal.path
        assert_same_waves(copy, signal)
        assert dict(copy.radiated) == dict(signal.radiated)
        with pytest.raises(ValueError, match="not available"):
            _ = copy.energy_horizon
    signal.save_nrar(tmp_path / "rhOverM.h5")
    for name, group in ("result.h5", "path"), ("rhOverM.h5", "/"):
        with h5py.File(tmp_path / name) as file:
            assert file.attrs["l_kind"] == "spherical"
            assert (file[group].attrs["a"], file[group].attrs["x"]) == (0.6, -1)


@pytest.mark.long
@pytest.mark.parametrize(
    "make",
    [
        lambda: kerr.Geodesic(0, 1, 3.5),
        lambda: kerr.Inspiral(0.5, 3e-2, 9, -1),
        lambda: kerr.Trajectory(0.6, TABLE_TIMES, *PLUNGE.trajectory(TABLE_TIMES)[:2]),
    ],
    ids=["no spin", "inspiral", "table"],
)
def test_so_does_that_of_every_kind_of_path(make, tmp_path):
    signal = kerr.waveform(make(), 2, rtol=1e-4)
    for copy in copies(signal, tmp_path):
        assert_same_waves(copy, signal)
        assert type(copy.path) is type(signal.path)
        assert copy.path.time_at(3) == signal.path.time_at(3)


def test_a_retrograde_signal(signal):
    assert signal.peak(2, 2).frequency < 0 < signal.peak(2, -2).frequency
    assert signal.angular_momentum_infinity < 0 < signal.energy_infinity
    largest = np.abs(signal.modes[2, 2]).max()
    assert_allclose(largest, signal.peak(2, 2).amplitude, rtol=1e-3, atol=0)
    seconds, h = signal.observed(1e6, 10, 200, theta=0.4, phi=2.0, dt=30.0)
    u = (seconds / 4.925490948).clip(*signal.times[[0, -1]])
    size = 14766.25038 / (200 * 3.085677581e22)
    assert_close(h, size * signal.at(u).strain(0.4, 2.0), 1e-7)


@pytest.mark.long
def test_the_features_of_families_of_one_m_are_those_of_one_l():
    by_m = kerr.waveform(kerr.Geodesic(0, 1, -3.5), 3)
    by_l = bh.waveform(bh.Geodesic(1, -3.5), 3)
    assert_array_equal(by_m.times, by_l.times)
    for name in "energy_infinity", "angular_momentum_infinity", "recoil":
        assert_allclose(getattr(by_m, name), getattr(by_l, name), rtol=1e-5, atol=0)
    spectra = [list(each.spectrum([-0.4, 0.3]).values()) for each in (by_m, by_l)]
    assert_close(*spectra, 1e-5)


def test_pictures_show_the_spin(signal):
    path, strain, *_ = dx.plot.overview(signal).axes
    disc = np.hypot(*path.patches[0].get_xy().T)
    assert_allclose(disc, 1.8, rtol=1e-14, atol=0)
    assert "$a$ = 0.6, " in strain.get_title()
    title = dx.plot.strain(kerr.waveform(ORBITS[1], 2, [0, 1])).get_title()
    assert title.startswith("$a$ = 0.9, $p$ = 12, $e$ = 0.1, retrograde, spherical $l")
    plt.close("all")

"""What a `Signal` gives, and how it is saved and sent."""

import dataclasses
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import h5py
import numpy as np
import pytest
from helpers import assert_close, dask_client, on_dask
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import simpson

import discotex as dx
from discotex import schwarzschild as bh

PLUNGE = bh.Geodesic(1, 3.5)
DRAGGED = bh.Inspiral(1e-2, 7, force=lambda r, U, E, L: (0, -0.05 * L / r**3))
TABLE_TIMES = np.arange(-100, 30, 0.25)
TABLE = bh.Trajectory(TABLE_TIMES, *PLUNGE.trajectory(TABLE_TIMES)[:2])


@pytest.fixture(scope="module")
def signal():
    return bh.waveform(PLUNGE, 3)


def assert_same(copy, signal):
    assert list(copy.modes) == list(signal.modes)
    assert_array_equal(list(copy.modes.values()), list(signal.modes.values()))
    assert dict(copy.radiated) == dict(signal.radiated)
    assert copy.span == signal.span
    assert copy.error_estimate == signal.error_estimate
    assert copy.spectrum(0.3)[2, 2] == signal.spectrum(0.3)[2, 2]


def test_the_totals_are_those_of_the_strain_over_the_sphere(signal):
    u = np.linspace(-1500, 300, 7201)
    cosines, weights = np.polynomial.legendre.leggauss(5)
    theta = np.arccos(cosines)[:, None]
    phi = 2 * np.pi * np.arange(8) / 8
    before, after = (signal.at(u + shift).strain(theta, phi) for shift in (-1e-4, 1e-4))
    fluence = simpson(np.abs((after - before) / 2e-4) ** 2, x=u) / (16 * np.pi)
    per_direction = fluence * weights[:, None] * 2 * np.pi / 8
    momentum = np.sum(per_direction * np.sin(theta) * np.exp(1j * phi))
    assert_allclose(signal.energy_infinity, per_direction.sum(), rtol=1e-5, atol=0)
    assert_allclose(signal.recoil, -momentum, rtol=1e-5, atol=0)


def test_the_default_times_are_even_and_cover_the_burst(signal):
    assert len(np.unique(np.diff(signal.times))) == 1
    size = np.abs(signal.modes[2, 2])
    assert max(size[0], size[-1]) < 0.05 * size.max()
    assert size.max() == pytest.approx(signal.peak(2, 2).amplitude, rel=1e-3, abs=0)


def test_given_times(signal):
    chosen = bh.waveform(PLUNGE, 3, times=[5.0, -40.0])
    assert_array_equal(chosen.modes[3, -1], signal.at([5, -40]).modes[3, -1])
    with pytest.raises(ValueError, match="outside the signal"):
        bh.waveform(PLUNGE, 3, times=[1e12])
    with pytest.raises(ValueError, match="outside the signal"):
        signal.at(np.ma.masked_greater([0, 1e12], 1))


def test_the_peak_of_a_negative_m(signal):
    peak = signal.peak(3, 3)
    assert signal.peak(3, -3) == dataclasses.replace(peak, frequency=-peak.frequency)


def test_physical_units(signal):
    # The Sun's mass is 4.925490948 µs, or 1476.625038 m; a megaparsec is 3.0857e22 m.
    seconds, h = signal.observed(1e6, 10, 200, theta=0.4, phi=2.0, dt=3.0)
    assert_allclose(np.diff(seconds), 3, rtol=1e-11, atol=0)
    u = (seconds / 4.925490948).clip(*signal.times[[0, -1]])
    expected = 14766.25038 / (200 * 3.085677581e22) * signal.at(u).strain(0.4, 2.0)
    assert_close(h, expected, 1e-8)


def test_the_spectrum_of_a_table_is_over_its_span():
    signal = bh.waveform(TABLE, 2, rtol=1e-7)
    u = np.linspace(*signal.span, 4001)
    h = signal.at(u).modes[2, -1]
    expected = simpson(h * np.exp(-0.3j * u), x=u)
    assert_allclose(signal.spectrum(-0.3)[2, -1], expected, rtol=1e-7, atol=0)


def test_a_frequency_too_low_for_the_span_gets_a_warning(signal):
    with pytest.warns(dx.ResolutionWarning, match="too short for its spectrum"):
        signal.spectrum(1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda signal: signal.spectrum([0, 1]), "must not be 0"),
        (lambda signal: signal.spectrum(1j), "real numbers"),
        (lambda signal: signal.peak(4, 2), "l must be"),
        (lambda signal: signal.at([np.nan]), "finite"),
        (lambda signal: signal.observed(10, 1e6, 1, 0, 0, 1), "swap them"),
        (lambda signal: signal.observed(1e6, 10, 1, 0, 0, 1e-9), "raise dt"),
    ],
)
def test_bad_arguments(signal, call, message):
    with pytest.raises(ValueError, match=message):
        call(signal)


def test_a_signal_cannot_be_changed(signal):
    with pytest.raises(ValueError, match="read-only"):
        signal.modes[2, 2][0] = 0
    with pytest.raises(ValueError, match="read-only"):
        signal.times[0] = 0


@pytest.mark.parametrize(
    "path",
    [
        bh.Geodesic(1.1, 2),
        bh.Geodesic.from_last_stable_orbit(),
        bh.Inspiral(3e-2, 7.5, 0.1),
        TABLE,
    ],
    ids=repr,
)
def test_files_and_pickles(path, tmp_path):
    signal = bh.waveform(path, 2, rtol=1e-5)
    signal.save(tmp_path / "signal.h5")
    pickled = pickle.dumps(signal)
    assert b"discotex._" not in pickled
    assert b"schwarzschild._" not in pickled
    for copy in dx.load(tmp_path / "signal.h5"), pickle.loads(pickled):
        assert_same(copy, signal)
        assert repr(copy) == repr(signal)
        assert copy.path.time_at(3) == path.time_at(3)


def test_a_force_is_saved_as_the_motion_that_it_made(tmp_path):
    signal = bh.waveform(DRAGGED, 2, rtol=1e-5)
    signal.save(tmp_path / "signal.h5")
    copy = dx.load(tmp_path / "signal.h5")
    assert_same(copy, signal)
    assert isinstance(copy.path, bh.Trajectory)
    assert copy.path.time_at(3) == pytest.approx(DRAGGED.time_at(3), rel=0, abs=1e-7)


@pytest.mark.parametrize(
    ("name", "value"),
    [("record/0/times", 1e30), ("record/0/modes", 7), ("times", -1e30)],
)
def test_a_file_that_contradicts_itself_is_refused(signal, tmp_path, name, value):
    signal.save(tmp_path / "signal.h5")
    with h5py.File(tmp_path / "signal.h5", "r+") as file:
        file[name][0] = value
    with pytest.raises(ValueError, match=r"signal\.h5"):
        dx.load(tmp_path / "signal.h5")


def test_the_nrar_layout(signal, tmp_path):
    signal.save_nrar(tmp_path / "rhOverM_plunge.h5")
    with h5py.File(tmp_path / "rhOverM_plunge.h5") as file:
        u, real, imag = file["OutermostExtraction.dir/Y_l3_m-2.dat"][:].T
    assert_array_equal(u, signal.times)
    assert_array_equal(real + 1j * imag, signal.modes[3, -2])


@pytest.mark.long
@on_dask
@pytest.mark.parametrize(
    "make",
    [
        lambda: ThreadPoolExecutor(2),
        lambda: ProcessPoolExecutor(1, multiprocessing.get_context("spawn")),
        lambda: dask_client(workers=1),
    ],
    ids=["threads", "processes", "Dask"],
)
def test_every_kind_of_path_runs_on_any_executor(make):
    with make() as executor:
        for path in PLUNGE, DRAGGED, TABLE:
            there = bh.waveform(path, 3, rtol=1e-5, executor=executor)
            assert_same(there, bh.waveform(path, 3, rtol=1e-5))


def test_totals_at_the_horizon_that_are_not_known(signal, tmp_path):
    state = signal.__getstate__() | {"horizon_error_estimate": None}
    state["_emission"]["absorbed"] = None
    bare = object.__new__(bh.Signal)
    bare.__setstate__(state)
    bare.save(tmp_path / "signal.h5")
    for copy in bare, dx.load(tmp_path / "signal.h5"), pickle.loads(pickle.dumps(bare)):
        assert copy.energy_infinity == signal.energy_infinity
        assert copy.horizon_error_estimate is None
        assert copy.radiated[2, 2].energy_horizon is None
        assert copy.radiated[2, 2].angular_momentum_horizon is None
        for name in "energy_horizon", "angular_momentum_horizon":
            with pytest.raises(ValueError, match=f"{name} is not available.*Orbit"):
                getattr(copy, name)

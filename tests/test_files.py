import csv
import json
import os
import resource
import signal

import h5py
import numpy as np
import pytest
from exact_solutions import Swing
from numpy.testing import assert_allclose, assert_array_equal
from support import DATA, SPAN

import discotex as dx
from discotex import schwarzschild as bh

PROBLEM = dx.examples.moving_source()
STRING = dx.Problem([Swing(centre=1).source, Swing(centre=2).source], chart=dx.Interval(0, 3, ("free", "fixed")))


@pytest.fixture(scope="module")
def solution():
    return dx.DiscoTEX().solve(PROBLEM, SPAN, 30)


@pytest.mark.parametrize(
    "make",
    [
        lambda: dx.DiscoTEX().solve(PROBLEM, SPAN, 30),
        lambda: dx.DiscoREX().solve(PROBLEM, SPAN, 2000, save_every=2),
        lambda: dx.solve(STRING, (0, 7), ramp=1, t_eval=[5.0, 6.1]),
        lambda: dx.solve_periodic(dx.Problem(dx.PointSource(0, lambda t: np.exp(1j * t))), 1, np.exp(1j)),
        lambda: dx.DiscoTEX().solve(dx.Problem(initial=lambda tau, sigma: (1, 0)), (0, 1), 8),
    ],
)
def test_a_loaded_solution_is_the_original(make, tmp_path):
    original = make()
    original.save(tmp_path / "run.h5")
    loaded = dx.load(tmp_path / "run.h5")
    assert (loaded.settings, loaded.grid, loaded.chart) == (original.settings, original.grid, original.chart)
    assert loaded.error_estimate == original.error_estimate
    with h5py.File(tmp_path / "run.h5") as file:
        for name in "times", "nodes", "psi", "pi":
            assert_array_equal(getattr(loaded, name), getattr(original, name), strict=True)
            assert_array_equal(file[name], getattr(original, name))
    tau, sigma = original.times[-1] - 0.01, np.linspace(0, 1, 9)
    assert_array_equal(loaded(tau, sigma), original(tau, sigma))
    if original.source_count:
        assert_array_equal(loaded.at_particle("left").dpsi_dx, original.at_particle("left").dpsi_dx)


def test_fluxes_and_sweeps(tmp_path):
    sweep = bh.flux_sweep([bh.Orbit(10), bh.Orbit(12, 0.1)], 3, "scalar")
    sweep[1].save(tmp_path / "one.h5")
    for name in "sweep.h5", "sweep.csv", "sweep.json":
        bh.save_fluxes(sweep, tmp_path / name)
    assert (dx.load(tmp_path / "one.h5"), dx.load(tmp_path / "sweep.h5")) == (sweep[1], sweep)
    tables = list(csv.DictReader((tmp_path / "sweep.csv").read_text().splitlines()))
    objects = json.loads((tmp_path / "sweep.json").read_text())
    for rows in tables, objects:
        assert [(float(r["p"]), float(r["energy_horizon"])) for r in rows] == [
            (f.orbit.p, f.energy_horizon) for f in sweep
        ]
    assert objects[0]["modes"][2] == {"l": 1, "m": 1, **vars(sweep[0].modes[1, 1])}


def test_waveforms_and_the_nrar_layout(tmp_path):
    wave = bh.waveform(bh.Orbit(10, 0.2), 3, np.arange(50))
    wave.save(tmp_path / "wave.h5")
    assert_array_equal(dx.load(tmp_path / "wave.h5").strain(1, 2), wave.strain(1, 2))
    wave.save_nrar(tmp_path / "rhOverM_test.h5")
    with h5py.File(tmp_path / "rhOverM_test.h5") as file:
        group = file["OutermostExtraction.dir"]
        assert dict(group.attrs) == {"FrameType": 1, "DataType": 1, "RIsScaledOut": 1, "MIsScaledOut": 1}
        assert len(group) == 12
        assert_array_equal(group["Y_l3_m-2.dat"][()].T, [wave.times, wave.modes[3, -2].real, wave.modes[3, -2].imag])
    with pytest.raises(ValueError, match="ascending"):
        wave.at([1, 0]).save_nrar(tmp_path / "rhOverM_test.h5")


def test_files_of_format_version_1():
    solution = dx.load(DATA / "solution_v1.h5")
    assert solution(0.3, 0.4) == pytest.approx(PROBLEM.exact(0.3, 0.4)[0], rel=0, abs=1e-9)
    assert dx.resume(PROBLEM, solution, 2.0)(1.7, 0.4) == pytest.approx(PROBLEM.exact(1.7, 0.4)[0], rel=0, abs=1e-9)
    flux, sweep, wave = (dx.load(DATA / f"{kind}_v1.h5") for kind in ("fluxes", "sweep", "waveform"))
    assert flux.modes[2, 2].energy_infinity == pytest.approx(5.368795479e-05, rel=1e-9, abs=0)
    assert [result.orbit for result in sweep] == [bh.Orbit(10), bh.Orbit(10, 0.5)]
    assert wave.at([50.0]).modes[2, 2] == pytest.approx(-0.18585720252697402 - 0.6008516384470236j, rel=0, abs=1e-8)


def edit(**attributes):
    def change(path):
        with h5py.File(path, "r+") as file:
            file.attrs.update(attributes)

    return change


def flip_a_byte(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


def reshape(path):
    with h5py.File(path, "r+") as file:
        del file["record/g"]
        file["record/g"] = np.zeros((2, 1, 3, 20), complex)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:-100]), "cut short"),
        (lambda path: path.write_bytes(b""), "empty"),
        (lambda path: path.write_text("tau,psi\n0,1\n"), "not an HDF5 file"),
        (lambda path: h5py.File(path, "w").close(), "not one of discotex's"),
        (edit(format_version=2, package_version="9.0"), "newer discotex 9.0.*upgrade"),
        (flip_a_byte, "damaged"),
        (reshape, "damaged .g has shape"),
    ],
)
def test_a_bad_file_is_named_with_its_cause(solution, tmp_path, spoil, cause):
    solution.save(path := tmp_path / "spoilt.h5")
    spoil(path)
    with pytest.raises(ValueError, match=f"spoilt.h5.*{cause}"):
        dx.load(path)


def test_a_write_that_runs_out_of_room_leaves_the_old_file(solution, tmp_path):
    (path := tmp_path / "run.h5").write_text("old")
    limits, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    try:
        with pytest.raises(OSError, match=r"run\.h5.*unchanged"):
            resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, limits[1]))
            solution.save(path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert (os.listdir(tmp_path), path.read_text()) == (["run.h5"], "old")


def test_a_link_and_the_permissions_survive_a_save(solution, tmp_path):
    (tmp_path / "run.h5").touch(0o640)
    (tmp_path / "link.h5").symlink_to("run.h5")
    solution.save(tmp_path / "link.h5")
    assert_allclose(dx.load(tmp_path / "run.h5").psi, solution.psi, rtol=0, atol=0)
    assert (tmp_path / "run.h5").stat().st_mode & 0o777 == 0o640
    with pytest.raises(OSError, match="does not exist"):
        solution.save(tmp_path / "missing" / "run.h5")

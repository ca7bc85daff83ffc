import csv
import dataclasses
import json

import h5py
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import discotex as dx
from discotex import schwarzschild as bh


def test_fluxes_and_sweeps(tmp_path):
    sweep = bh.flux_sweep([bh.Orbit(10), bh.Orbit(12, 0.1)], 3, "scalar")
    sweep[1].save(tmp_path / "one.h5")
    for name in "sweep.h5", "sweep.csv", "sweep.json":
        bh.save_fluxes(sweep, tmp_path / name)
    assert dx.load(tmp_path / "one.h5") == sweep[1]
    assert dx.load(tmp_path / "sweep.h5") == sweep
    tables = list(csv.DictReader((tmp_path / "sweep.csv").read_text().splitlines()))
    objects = json.loads((tmp_path / "sweep.json").read_text())
    for rows in tables, objects:
        for row, flux in zip(rows, sweep, strict=True):
            assert float(row["p"]) == flux.orbit.p
            assert float(row["energy_horizon"]) == flux.energy_horizon
    assert objects[0]["modes"][2] == {"l": 1, "m": 1, **vars(sweep[0].modes[1, 1])}


def test_waveforms_and_the_nrar_layout(tmp_path):
    wave = bh.waveform(bh.Orbit(10, 0.2), 3, np.arange(50))
    wave.save(tmp_path / "wave.h5")
    assert_array_equal(dx.load(tmp_path / "wave.h5").strain(1, 2), wave.strain(1, 2))
    wave.save_nrar(tmp_path / "rhOverM_test.h5")
    with h5py.File(tmp_path / "rhOverM_test.h5") as file:
        group = file["OutermostExtraction.dir"]
        assert dict(group.attrs) == {
            "FrameType": 1,
            "DataType": 1,
            "RIsScaledOut": 1,
            "MIsScaledOut": 1,
        }
        assert len(group) == 12
        h = wave.modes[3, -2]
        columns = group["Y_l3_m-2.dat"][()].T
        assert_array_equal(columns, [wave.times, h.real, h.imag])
    with pytest.raises(ValueError, match="ascending"):
        wave.at([1, 0]).save_nrar(tmp_path / "rhOverM_test.h5")


@pytest.mark.parametrize(
    ("e", "times"), [(0.2, None), (0.2, []), (0, [1, 2]), (0, None)]
)
def test_a_self_force(tmp_path, e, times):
    force = bh.scalar_self_force(bh.Orbit(12, e), 10, times)
    force.save(tmp_path / "force.h5")
    loaded = dx.load(tmp_path / "force.h5")
    assert repr(loaded) == repr(force)
    assert type(loaded.r) is type(force.r)
    for name, value in dataclasses.asdict(force).items():
        assert_array_equal(dataclasses.asdict(loaded)[name], value)
    assert_array_equal(loaded.at(5).modes.phi, force.at(5).modes.phi)
    with h5py.File(tmp_path / "force.h5") as file:
        assert_array_equal(file["force/r"], np.atleast_1d(force.r))


def test_a_redshift(tmp_path):
    shift = bh.redshift(bh.Orbit(12, 0.2), 10)
    shift.save(tmp_path / "shift.h5")
    loaded = dx.load(tmp_path / "shift.h5")
    for name, value in vars(shift).items():
        assert_array_equal(getattr(loaded, name), value)


@pytest.mark.parametrize("compute", [bh.scalar_self_force, bh.redshift])
def test_terms_that_do_not_match_lmax_are_damage(tmp_path, compute):
    compute(bh.Orbit(12), 10).save(tmp_path / "result.h5")
    with h5py.File(tmp_path / "result.h5", "r+") as file:
        file["settings"].attrs["lmax"] = 11
    with pytest.raises(ValueError, match="damaged"):
        dx.load(tmp_path / "result.h5")

import pytest
from helpers import DATA

import discotex as dx
from discotex import schwarzschild as bh

PROBLEM = dx.examples.moving_source()


def test_files_of_format_version_1():
    solution = dx.load(DATA / "solution_v1.h5")
    assert solution(0.3, 0.4) == pytest.approx(PROBLEM.exact(0.3, 0.4)[0], rel=0, abs=1e-9)
    assert dx.resume(PROBLEM, solution, 2.0)(1.7, 0.4) == pytest.approx(PROBLEM.exact(1.7, 0.4)[0], rel=0, abs=1e-9)
    flux, sweep, wave = (dx.load(DATA / f"{kind}_v1.h5") for kind in ("fluxes", "sweep", "waveform"))
    assert flux.modes[2, 2].energy_infinity == pytest.approx(5.368795479e-05, rel=1e-9, abs=0)
    assert [result.orbit for result in sweep] == [bh.Orbit(10), bh.Orbit(10, 0.5)]
    assert wave.at([50.0]).modes[2, 2] == pytest.approx(-0.18585720252697402 - 0.6008516384470236j, rel=0, abs=1e-8)

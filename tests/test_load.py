import pytest
from helpers import DATA, PAPER_PROBLEM

import discotex as dx
from discotex import schwarzschild as bh


def test_files_of_format_version_1():
    solution = dx.load(DATA / "solution_v1.h5")
    psi, _ = PAPER_PROBLEM.exact(0.3, 0.4)
    assert solution(0.3, 0.4) == pytest.approx(psi, rel=0, abs=1e-9)

    resumed = dx.resume(PAPER_PROBLEM, solution, 2.0)
    psi, _ = PAPER_PROBLEM.exact(1.7, 0.4)
    assert resumed(1.7, 0.4) == pytest.approx(psi, rel=0, abs=1e-9)

    mode = dx.load(DATA / "fluxes_v1.h5").modes[2, 2]
    assert mode.energy_infinity == pytest.approx(5.368795479e-05, rel=1e-9, abs=0)

    sweep = dx.load(DATA / "sweep_v1.h5")
    assert [result.orbit for result in sweep] == [bh.Orbit(10), bh.Orbit(10, 0.5)]

    wave = dx.load(DATA / "waveform_v1.h5")
    h22 = -0.18585720252697402 - 0.6008516384470236j
    assert wave.at([50.0]).modes[2, 2] == pytest.approx(h22, rel=0, abs=1e-8)

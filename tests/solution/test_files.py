import h5py
import numpy as np
import pytest
from exact_solutions import Swing
from helpers import PAPER_PROBLEM, SPAN
from numpy.testing import assert_array_equal

import discotex as dx

STRING = dx.Problem(
    [Swing(centre=1).source, Swing(centre=2).source],
    chart=dx.Interval(0, 3, ("free", "fixed")),
)
HARMONIC = dx.Problem(dx.PointSource(0, lambda t: np.exp(1j * t)))
SOURCELESS = dx.Problem(initial=lambda tau, sigma: (1, 0))


@pytest.mark.parametrize(
    "make",
    [
        lambda: dx.DiscoTEX().solve(PAPER_PROBLEM, SPAN, 30),
        lambda: dx.DiscoREX().solve(PAPER_PROBLEM, SPAN, 2000, save_every=2),
        lambda: dx.solve(STRING, (0, 7), ramp=1, t_eval=[5.0, 6.1]),
        lambda: dx.solve_periodic(HARMONIC, 1, np.exp(1j)),
        lambda: dx.DiscoTEX().solve(SOURCELESS, (0, 1), 8),
    ],
)
def test_a_loaded_solution_is_the_original(make, tmp_path):
    original = make()
    original.save(tmp_path / "run.h5")
    loaded = dx.load(tmp_path / "run.h5")
    assert loaded.settings == original.settings
    assert loaded.grid == original.grid
    assert loaded.chart == original.chart
    assert loaded.error_estimate == original.error_estimate
    with h5py.File(tmp_path / "run.h5") as file:
        for name in "times", "nodes", "psi", "pi":
            expected = getattr(original, name)
            assert_array_equal(getattr(loaded, name), expected, strict=True)
            assert_array_equal(file[name], expected)
    tau = original.times[-1] - 0.01
    sigma = np.linspace(0, 1, 9)
    assert_array_equal(loaded(tau, sigma), original(tau, sigma))
    if original.source_count:
        slope = original.at_particle("left").dpsi_dx
        assert_array_equal(loaded.at_particle("left").dpsi_dx, slope)

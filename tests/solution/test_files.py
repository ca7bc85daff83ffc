import h5py
import numpy as np
import pytest
from exact_solutions import Swing
from helpers import SPAN
from numpy.testing import assert_array_equal

import discotex as dx

PROBLEM = dx.examples.moving_source()
STRING = dx.Problem([Swing(centre=1).source, Swing(centre=2).source], chart=dx.Interval(0, 3, ("free", "fixed")))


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

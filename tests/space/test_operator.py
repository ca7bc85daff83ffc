import numpy as np
import pytest

import discotex as dx


@pytest.mark.parametrize("boundary", ["fixed", "free", "outgoing"])
@pytest.mark.parametrize(
    "grid", [dx.Chebyshev(9), dx.Chebyshev(60), dx.Elements([0, 1, 3], 9)]
)
def test_no_mode_grows_on_an_interval(boundary, grid):
    def initial(t, x):
        return np.sin(np.pi * x / 3) ** 3, 0

    problem = dx.Problem(chart=dx.Interval(0, 3, boundary), initial=initial)
    solver = dx.DiscoTEX(4, grid)
    solution = solver.solve(problem, (0, 2000), 20_000, save_every=1000, warn=False)
    assert np.abs(solution.psi).max() < 1.2

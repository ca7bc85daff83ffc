"""Source vectors and whole marches against their plain statements."""

import numpy as np
import pytest
from helpers import assert_close, logit_elements
from plain_method import PlainMethod
from polynomial_problem import DELTA, DELTA_PRIME, POSITION, PROBLEM, TIMES, Q, make_drive

import discotex as dx
from discotex._steppers import add_source_vectors


def test_source_vectors_on_elements_equal_the_double_sum():
    drive = make_drive(PROBLEM, logit_elements(-1, 2, 4, degree=6), 4)
    (track,) = drive.tracks(TIMES, 4)
    nodes, (first, second) = drive.operator.mesh.nodes, drive.operator.dense_blocks()
    vectors = np.zeros((len(TIMES), 2, 2, len(nodes)))
    add_source_vectors(drive.operator, track, 0, vectors)
    for index, xi in enumerate(track.xi[0]):
        g = track.g[index] @ np.vander(nodes - xi, 5, increasing=True).T
        across = (nodes > xi) * 1.0 - (nodes > xi)[:, None]
        assert_close(vectors[index], g[:2] @ (across * first) + g[1:3] @ (across * second), 1e-13)


@pytest.mark.parametrize("solver", [dx.DiscoTEX, dx.DiscoIMP])
@pytest.mark.parametrize("order", range(2, 17, 2))
def test_whole_march(solver, order):
    solution = solver(order, dx.Chebyshev(10), 4).solve(PROBLEM, (-1, 1), steps=8, warn=False)
    states = np.hstack([solution.psi, solution.pi])
    assert np.ptp(np.searchsorted(solution.nodes, solution.worldline())) > 0
    plain = PlainMethod(POSITION, DELTA, DELTA_PRIME, Q, 10, 4, order)
    assert_close(states, plain.solve(states[0], solution.times), 1e-10)

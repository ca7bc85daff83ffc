"""Source vectors and whole marches against their plain statements."""

import numpy as np
import pytest
from helpers import assert_close, logit_elements
from polynomial_problem import (
    PROBLEM,
    TIMES,
    make_drive,
    make_operator,
    make_plain_method,
)

import discotex as dx
from discotex._stepping.stepper import add_source_vectors


def test_source_vectors_on_elements_equal_the_double_sum():
    jumps = 4
    operator = make_operator(PROBLEM, logit_elements(-1, 2, 4, degree=6))
    drive = make_drive(PROBLEM, operator, jumps)
    (track,) = drive.tracks(TIMES, 4)
    nodes = operator.mesh.nodes
    first, second = operator.dense_blocks()
    vectors = np.zeros((len(TIMES), 2, 2, len(nodes)))
    add_source_vectors(operator, track, 0, vectors)
    for index, xi in enumerate(track.xi[0]):
        g = track.g[index] @ np.vander(nodes - xi, jumps + 1, increasing=True).T
        theta = (nodes > xi) * 1.0
        across = theta - theta[:, None]
        expected = g[:2] @ (across * first) + g[1:3] @ (across * second)
        assert_close(vectors[index], expected, 1e-13)


@pytest.mark.parametrize("kind", [dx.DiscoTEX, dx.DiscoIMP])
@pytest.mark.parametrize("order", range(2, 17, 2))
def test_whole_march(kind, order):
    degree = 10
    jumps = 4
    solver = kind(order, dx.Chebyshev(degree), jumps)
    solution = solver.solve(PROBLEM, (-1, 1), steps=8, warn=False)
    nodes_crossed = np.ptp(np.searchsorted(solution.nodes, solution.worldline()))
    assert nodes_crossed > 0
    states = np.hstack([solution.psi, solution.pi])
    plain = make_plain_method(degree, jumps, order)
    assert_close(states, plain.solve(states[0], solution.times), 1e-10)

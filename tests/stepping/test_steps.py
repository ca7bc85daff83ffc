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
from discotex._core import panels
from discotex._stepping import panel_steps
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


TWO_LOADS = [
    dx.PointSource(lambda t: 0.9 + 0.2 * np.sin(2 * t), np.cos, lambda t: 1j * t),
    dx.PointSource(lambda t: 2.2 - 0.2 * t, 1.0, np.sin),
]


def in_other_units(source, unit):
    return dx.PointSource(
        lambda t: unit * source.position(t / unit),
        lambda t: np.cos(t / unit) / unit,
        lambda t: source.delta_prime(t / unit),
    )


@pytest.mark.parametrize(
    ("order", "jumps", "unit"), [(2, 1, 1), (4, 2, 1), (10, 5, 1), (16, 6, 1e-4)]
)
@pytest.mark.parametrize("is_rough", [False, True])
def test_forcing_from_a_panel_equals_that_of_each_step(
    order, jumps, unit, is_rough, monkeypatch
):
    problem = dx.Problem(
        [in_other_units(source, unit) for source in TWO_LOADS],
        potential=lambda x: (1 + x / unit) / unit**2,
        chart=dx.Interval(0, 3 * unit, ("free", "outgoing")),
    )
    panels_used = []
    add_from_panel = panels.add_from_panel

    def counted(*arguments):
        panels_used.append(True)
        add_from_panel(*arguments)

    monkeypatch.setattr(panels, "add_from_panel", counted)
    if is_rough:
        monkeypatch.setattr(panel_steps, "_ROUND_OFF", 0)
    actual, expected = (
        kind(order, dx.Chebyshev(24), jumps).solve(
            problem, (0, 2 * unit), 900, warn=False
        )
        for kind in (dx.DiscoTEX, dx.DiscoIMP)
    )
    assert bool(panels_used) != is_rough
    assert np.ptp(np.searchsorted(actual.nodes, actual.worldline(source=0))) > 1
    assert_close(actual.psi, expected.psi, 1e-11)
    assert_close(actual.pi, expected.pi, 1e-10)


@pytest.mark.parametrize("order", [2, 6, 12])
@pytest.mark.parametrize("degree", [10, 13])
def test_dense_march(order, degree):
    jumps = 4
    solver = dx.DiscoTEX(order, dx.Chebyshev(degree), jumps)
    solution = solver.solve(PROBLEM, (-1, 1), steps=4 * degree + 4, warn=False)
    states = np.hstack([solution.psi, solution.pi])[:6]
    plain = make_plain_method(degree, jumps, order)
    assert_close(states, plain.solve(states[0], solution.times[:6]), 1e-10)

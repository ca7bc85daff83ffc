"""Strided, read-only, float32 and integer arrays give what float64 arrays do."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import discotex as dx
from discotex import schwarzschild as bh
from discotex.series import Series


def strided(values):
    backwards = np.asarray(values, float)[..., ::-1]
    return np.repeat(backwards, 3, axis=-1)[..., ::-3]


def read_only(values):
    array = np.array(values, float)
    array.flags.writeable = False
    return array


def run_everything(make):
    def potential(x):
        if isinstance(x, Series):
            return x * 0 + 1
        return make(np.ones(len(x)))

    def initial(t, x):
        return make(np.ones(len(x))), make(np.zeros(len(x)))

    edges = make([0, 1, 2, 4])
    times = make([1, 2, 3])
    source = dx.PointSource(make([1])[0], make([2])[0])
    chart = dx.Interval(*make([0, 4]), "free")
    problem = dx.Problem(source, potential, chart, initial)
    solver = dx.DiscoTEX(grid=dx.Elements(edges, 9))
    solution = solver.solve(problem, make([0, 4]), 4, t_eval=times, warn=False)
    L = make([[0, 1], [-1, 0]]).T
    wave = bh.waveform(bh.Orbit(make([10])[0]), 2, times)
    results = [
        solution.psi,
        solution(make([[1], [2]]), make([0, 3])),
        solution.at_particle("left", times).dpsi_dx,
        dx.IMTEX().solve(L, make([1, 2]), make([0, 1]), 3, source=make([1, 0])).u,
        dx.solve_harmonic(dx.Elements(edges), 1, times, times, chart=problem.chart).psi,
        wave.strain(make([1, 2]), make([0, 1])),
        bh.Orbit(10, 0.5).trajectory(times)[0],
        np.sin(Series(make([[1, 2], [1, 1], [0, 0]]))).coefficients,
    ]

    # The caller's arrays are left as they were.
    assert_array_equal(edges, [0, 1, 2, 4])
    assert_array_equal(times, [1, 2, 3])
    assert times.flags.writeable == make([1]).flags.writeable
    return results


@pytest.mark.parametrize(
    "make",
    [
        strided,
        read_only,
        lambda v: np.array(v, np.float32),
        lambda v: np.array(v, np.int32),
        lambda v: np.array(v, ">f8"),
    ],
)
def test_the_kind_of_array_makes_no_difference(make):
    results = run_everything(make)
    plain_results = run_everything(lambda v: np.array(v, float))
    for actual, expected in zip(results, plain_results, strict=True):
        assert_array_equal(actual, expected, strict=True)

"""Worldlines and jumps against the plain method and the paper's values."""

from fractions import Fraction

import numpy as np
import pytest
from helpers import assert_close, reference
from numpy.testing import assert_allclose
from plain_method import PlainMethod
from polynomial_problem import CHART, DELTA, DELTA_PRIME, POSITION, PROBLEM, TIMES, Q, make_drive

import discotex as dx
from discotex._steppers import add_source_vectors
from discotex._worldline import Worldline


def test_worldline_series():
    plain, path = PlainMethod(POSITION, DELTA, DELTA_PRIME, Q, 8, 4, 4), Worldline(POSITION, CHART, TIMES, 12)
    for index, tau in enumerate(TIMES):
        t, xi, _ = plain.worldline(tau, 12)
        assert_close(path.t.coefficients[:, index], t, 1e-13)
        assert_close(path.xi.coefficients[:, index], xi, 1e-13)


@pytest.mark.parametrize(("jumps", "order"), [(1, 2), (2, 4), (7, 6), (10, 12)])
def test_jumps_and_source_vectors(jumps, order):
    plain = PlainMethod(POSITION, DELTA, DELTA_PRIME, Q, 14, jumps, order)
    drive = make_drive(PROBLEM, dx.Chebyshev(14), jumps)
    (track,) = drive.tracks(TIMES, order // 2 + 2)
    vectors = np.zeros((len(TIMES), order // 2, 2, 15))
    add_source_vectors(drive.operator, track, 0, vectors)
    for index, tau in enumerate(TIMES):
        for actual, expected in zip([1, 1j] @ track.g[index], plain.jump_polynomials(tau)[1], strict=True):
            assert_close(actual, expected, 1e-11)
        assert_close([1, 1j] @ vectors[index], plain.sources(tau)[2][:-1], 1e-10)


def test_time_jumps_equal_the_papers():
    values = reference("paper_values")
    drive = make_drive(dx.examples.moving_source(), dx.Chebyshev(45), 19)
    tau = np.array([-1.52, 0.876, 4.5])
    t = np.array([0.003906322698325, 2.415667675314657, 6.603992585729391])
    (track,) = drive.tracks(tau, 2)
    assert_allclose(track.xi[0], [0.781927944725544, 0.607708760243394, 0.364278331324052], atol=2e-15, rtol=0)
    jumps = drive.time_jumps(0, tau, 14) @ [1, 1j]
    for k, entry in enumerate([*values["time_jumps"].values(), values["time_jump_13"]]):
        cos, sin = (complex(Fraction(entry[f]["re"]), Fraction(entry[f]["im"])) for f in ("cos", "sin"))
        assert_close(jumps[:, k], cos * np.cos(t) + sin * np.sin(t), 1e-9 if k > 6 else 1e-12)

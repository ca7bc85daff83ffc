"""Worldlines and jumps against the plain method and the paper's values."""

from fractions import Fraction

import numpy as np
import pytest
from helpers import (
    EVENT_SIGMA,
    EVENT_T,
    EVENT_TAU,
    PAPER_GRID,
    PAPER_JUMPS,
    PAPER_PROBLEM,
    assert_close,
    reference,
)
from numpy.testing import assert_allclose
from polynomial_problem import (
    CHART,
    POSITION,
    PROBLEM,
    TIMES,
    make_drive,
    make_operator,
    make_plain_method,
)

import discotex as dx
from discotex._particles.worldline import PointWorldline
from discotex._problem.chart import chart_of
from discotex._stepping.stepper import add_source_vectors


def test_worldline_series():
    terms = 12
    plain = make_plain_method(degree=8, jumps=4, order=4)
    path = PointWorldline(POSITION, chart_of(CHART), TIMES, terms)
    for index, tau in enumerate(TIMES):
        t, xi, _ = plain.worldline(tau, terms)
        assert_close(path.t.coefficients[:, index], t, 1e-13)
        assert_close(path.xi.coefficients[:, index], xi, 1e-13)


@pytest.mark.parametrize(("jumps", "order"), [(1, 2), (2, 4), (7, 6), (10, 12)])
def test_jumps_and_source_vectors(jumps, order):
    degree = 14
    plain = make_plain_method(degree, jumps, order)
    operator = make_operator(PROBLEM, dx.Chebyshev(degree))
    drive = make_drive(PROBLEM, operator, jumps)
    (track,) = drive.tracks(TIMES, order // 2 + 2)
    vectors = np.zeros((len(TIMES), order // 2, 2, degree + 1))
    add_source_vectors(operator, track, 0, vectors)
    for index, tau in enumerate(TIMES):
        # The kernels keep the real and imaginary parts in two rows.
        polynomials = [1, 1j] @ track.g[index]
        _, plain_polynomials = plain.jump_polynomials(tau)
        for actual, expected in zip(polynomials, plain_polynomials, strict=True):
            assert_close(actual, expected, 1e-11)
        _, _, plain_vectors = plain.sources(tau)
        assert_close([1, 1j] @ vectors[index], plain_vectors[:-1], 1e-10)


def as_complex(entry):
    return complex(Fraction(entry["re"]), Fraction(entry["im"]))


def test_time_jumps_equal_the_papers():
    tau = np.array([-1.52, EVENT_TAU, 4.5])
    t = np.array([0.003906322698325, EVENT_T, 6.603992585729391])
    xi = [0.781927944725544, EVENT_SIGMA, 0.364278331324052]
    operator = make_operator(PAPER_PROBLEM, PAPER_GRID)
    drive = make_drive(PAPER_PROBLEM, operator, PAPER_JUMPS)
    (track,) = drive.tracks(tau, 2)
    assert_allclose(track.xi[0], xi, rtol=0, atol=2e-15)

    values = reference("paper_values")
    entries = [*values["time_jumps"].values(), values["time_jump_13"]]
    jumps = drive.tracker.time_jumps(0, tau, 14) @ [1, 1j]
    for k, entry in enumerate(entries):
        cos = as_complex(entry["cos"])
        sin = as_complex(entry["sin"])
        tolerance = 1e-9 if k > 6 else 1e-12
        assert_close(jumps[:, k], cos * np.cos(t) + sin * np.sin(t), tolerance)

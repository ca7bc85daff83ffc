"""A source that is given in the chart, and leaves it through σ = 1.

With no potential, any wave on one side of a path and any on the other solve the problem
that has their difference as its jumps.
"""

import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose

import discotex as dx
from discotex._adaptive.survey import Survey, fineness_for
from discotex._problem.chart_source import ChartPath, ChartSource
from discotex._solvers.ends import march_for_ends
from discotex._solvers.paced import Pace
from discotex._solvers.solvers import method_of
from discotex._stepping.ladder import choose_tick

SPAN = (-18.0, 100.0)
TOLERANCE = 1e-10


class Fall(ChartPath):
    """dξ/dτ = ξ²/5, with ξ = 1 at the time of the exit."""

    def __init__(self, exit_time):
        self.exit_time = exit_time
        self.span = (-20.0, exit_time + 1)
        motion = dx.ode(lambda _, y: [y[0] ** 2 / 5], self.span, [1.0], t0=exit_time)
        [self._xi] = motion

    def at(self, tau):
        xi = self._xi(tau)
        return xi, (tau, xi)

    def landmarks(self):
        return np.linspace(*self.span, 200)


def outgoing(tau, sigma):
    """A function of t − x that is smooth at σ = 1, and its slope in σ."""
    decay = np.exp(-tau)
    z = (1 - sigma) * decay
    wave = np.exp(-((z - 1) ** 2))
    return wave, 2 * (z - 1) * decay * wave


def ingoing(tau, sigma):
    """A function of t + x, and its slope."""
    v = tau + 1 / sigma - np.log(sigma)
    wave = np.exp(-v * v / 4)
    return wave, v / 2 * (1 + sigma) / sigma**2 * wave


def problem_of(path, size):
    def jumps(event):
        pairs = zip(ingoing(*event), outgoing(*event), strict=True)
        return [size * (beyond - before) for beyond, before in pairs]

    return dx.Problem(ChartSource(path, jumps))


def solve(path, sizes, is_triangular):
    problems = [problem_of(path, size) for size in sizes]
    survey = Survey(problems[0], SPAN, None)
    fineness = fineness_for(TOLERANCE / 100)
    solver = dx.DiscoTEX(12, dx.Elements(survey.edges(fineness), 15), 12)
    method = dataclasses.replace(method_of(solver), is_triangular=is_triangular)
    limits, tick = choose_tick(survey.step_limits(fineness.step), must_land=False)
    pace = Pace(limits, tick, TOLERANCE / 100, survey.size)
    [ends] = march_for_ends(method, [problems], pace, None)
    return ends


# The first is on the end of a step, and the next two are a rounding from it.
@pytest.mark.parametrize("exit_time", [0.0, 1e-15, -1e-15, 0.013, -0.31])
@pytest.mark.parametrize("is_triangular", [False, True])
def test_the_waves_at_both_ends(exit_time, is_triangular):
    sizes = np.array([1.0, 0.3 - 2j, -0.5])
    ends = solve(Fall(exit_time), [1.0, 0.3 - 2j, -0.5], is_triangular)
    (before, until), (after, since) = ends.last
    assert until[1] == since[0] == exit_time
    assert len(ends.first.times) < 1000

    early = np.linspace(-5, exit_time, 300)
    late = np.linspace(exit_time, 90, 3000)
    for traces, tau, wave, sigma in [
        (ends.first, np.append(early, late), outgoing, 0.0),
        (before, early, ingoing, 1.0),
        (after, late, outgoing, 1.0),
    ]:
        values, _ = traces.at(tau)
        expected, _ = wave(tau, sigma)
        assert_allclose(values, np.outer(sizes, expected), rtol=0, atol=10 * TOLERANCE)

"""An estimate lies above the true error, but not far: digits beyond it are paid for."""

import numpy as np
import pytest
from exact_solutions import Swing
from helpers import SPAN

import discotex as dx


def on_line(swing, span, scale=1.0, **options):
    problem = dx.Problem(swing.source, chart=dx.Hyperboloidal(scale))
    return problem, span, lambda tau, sigma: swing.on_line(tau, sigma, scale), options


def on_string(swing, boundary, span):
    problem = dx.Problem(swing.source, chart=dx.Interval(0, 3, boundary))
    return problem, span, lambda t, x: swing.on_string(t, x, 3, boundary), {}


def in_uniform_motion(velocity, frequency=1.0):
    problem = dx.examples.moving_source(velocity, frequency)
    return problem, SPAN, lambda tau, sigma: problem.exact(tau, sigma)[0], {}


CASES = [
    on_line(Swing(peak=7), (-2, 14)),
    on_line(Swing(peak=10), (-2, 14), scale=2.5),
    on_line(Swing(peak=7), (-2, 5.5)),
    on_line(Swing(peak=7, reach=0.75, delta_prime=0), (-2, 14)),
    on_line(Swing(peak=7, width=0.25), (-2, 14)),
    on_line(Swing(peak=20, width=3, rate=0.3, reach=1, delta=1j), (-2, 40)),
    on_line(Swing(peak=7, reach=0), (-2, 300), t_eval=np.geomspace(1, 300, 200)),
    on_string(Swing(centre=1.4), ("fixed", "fixed"), (0, 14)),
    on_string(Swing(centre=1.4), ("outgoing", "free"), (0, 14)),
    in_uniform_motion(0.6),
    in_uniform_motion(-0.25),
    in_uniform_motion(0, frequency=3),
]


def true_error(solution, exact, times):
    """The largest at these times, on both ends and at places as dense as the nodes."""
    nodes = solution.nodes
    ranks = np.random.default_rng(0).uniform(0, len(nodes), (len(times), 12))
    ranks[:, :2] = 0, len(nodes)
    sigma = np.interp(ranks, np.arange(len(nodes)), nodes)
    expected = exact(times[:, None], sigma)
    errors = np.abs(solution(times[:, None], sigma) - expected)
    return errors.max() / np.abs(expected).max()


@pytest.mark.long
def test_estimates_are_above_the_error_and_mostly_within_thirty_times_it():
    ratios = []
    for problem, span, exact, options in CASES:
        times = options.get("t_eval", np.linspace(*span, 503))
        for rtol in 1e-3, 1e-6, 1e-9:
            solution = dx.solve(problem, span, rtol, **options)
            error = true_error(solution, exact, times)
            assert error < solution.error_estimate <= rtol
            ratios.append(solution.error_estimate / error)
    assert np.median(ratios) < 30

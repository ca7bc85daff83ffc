"""Problems that are refused, each with its cause."""

import numpy as np
import pytest
from exact_solutions import barrier
from helpers import logit_elements

import discotex as dx

STRING = dx.Interval(0, 3)
LINE = dx.Hyperboloidal()
SOLVER = dx.DiscoTEX(12, dx.Chebyshev(30))


def moving(position, chart=STRING):
    return dx.Problem(dx.PointSource(position), chart=chart)


def hidden_bump(x):
    return barrier(x) + np.exp(-((x + 40) ** 2)) / 1000


BAD_TRAJECTORIES = [
    (moving(lambda t: 1 + t * t / 2), r"speed 1.* at t = 1"),
    (moving(lambda t: 1.2 * t, LINE), "speed 1.2"),
    (moving(lambda t: -t, LINE), "speed 1 "),
    (moving(lambda t: 0.6 * np.sin(2 * t), LINE), "speed 1"),
    (moving(lambda t: 2 + t / 2), r"leaves the domain: at t = 2.* x = 3"),
    (moving(0.0), "leaves the domain"),
    (moving(-30.0, LINE), "scale"),
    (
        moving(lambda t: 1 + np.sqrt(2.01 - t) / 99),
        r"position is NaN or infinite at t = 2",
    ),
    (moving(lambda t: np.nan * t, LINE), "position is NaN"),
    (moving(lambda t: 1 + 0.1j * t), "position must be real"),
]
BAD_SOURCES = [
    (
        dx.Problem(dx.PointSource(1, lambda t: np.log(2 - t)), chart=STRING),
        r"delta is NaN or infinite at t = 2",
    ),
    (
        dx.Problem(dx.PointSource(1, 0, np.log), chart=STRING),
        "delta_prime is NaN or infinite at t = 0;",
    ),
]
BAD_POTENTIALS = [
    (
        dx.Problem(potential=lambda x: np.sqrt(2 - x), chart=STRING),
        r"potential is NaN or infinite at x = 2",
    ),
    (dx.Problem(potential=lambda x: np.sqrt(x) * np.exp(-x * x)), "potential is NaN"),
    (dx.Problem(potential=lambda x: 1j * barrier(x)), "potential must be real"),
    (dx.Problem(potential=1.0), "fall off.*mass term"),
    (dx.Problem(potential=lambda x: 1e-6 + barrier(x)), "fall off"),
    (dx.Problem(potential=lambda x: 1 / (1 + x * x)), "fall off.*−∞"),
    (
        dx.Problem(potential=lambda x: (1 + np.tanh(x)) / np.hypot(x, 1)),
        r"fall off.*\+∞",
    ),
    (dx.Problem(potential=barrier, chart=dx.Hyperboloidal(0.5)), "raise Hyperboloidal"),
    (dx.Problem(potential=hidden_bump), "near x = -40.*raise the scale"),
]
BAD_DATA = [
    (dx.Problem(initial=lambda tau, sigma: sigma), "pair"),
    (
        dx.Problem(initial=lambda tau, sigma: (sigma[1:], sigma[1:])),
        "initial returned shape",
    ),
    (
        dx.Problem(initial=lambda tau, sigma: (np.log(sigma - 0.5), 0)),
        "initial is NaN or infinite at sigma",
    ),
    (dx.Problem(chart=STRING, initial=lambda t, x: (np.cos(x), 0)), "fixed end"),
]
BAD_PROBLEMS = BAD_TRAJECTORIES + BAD_SOURCES + BAD_POTENTIALS + BAD_DATA


@pytest.mark.parametrize(("problem", "message"), BAD_PROBLEMS)
def test_bad_problems(problem, message):
    with pytest.raises(ValueError, match=message):
        SOLVER.solve(problem, (0, 3), 30)
    with pytest.raises(ValueError, match=message):
        dx.solve(problem, (0, 3))


def test_a_late_mistake_is_found_before_a_long_run_starts():
    problem = moving(lambda t: 1 + t / 1000)
    with pytest.raises(ValueError, match="leaves the domain"):
        SOLVER.solve(problem, (0, 2100), steps=10**9, save_every=10**8)


def solve_on_half_of_the_chart():
    solver = dx.DiscoTEX(grid=dx.Elements([0, 0.5]))
    return solver.solve(dx.Problem(), (0, 1), 1)


def solve_periodic_on_too_many_nodes():
    solver = dx.DiscoTEX(grid=logit_elements(count=99))
    return solver.solve_periodic(dx.Problem(), 1, steps=9)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: dx.Chebyshev(10**6), "degree.*limit"),
        (lambda: dx.Elements(np.linspace(0, 1, 10**5)), "nodes, above the limit"),
        (lambda: dx.Elements([0, 0.6, 0.5, 1]), "ascending"),
        (lambda: dx.Elements([0, np.nan, 1]), "finite"),
        (solve_on_half_of_the_chart, "both of its ends"),
        (lambda: dx.DiscoTEX(grid=dx.Chebyshev(500), jumps=400), "jumps.*limit"),
        (solve_periodic_on_too_many_nodes, "limit"),
        (lambda: dx.Interval(1, 0), "left"),
        (lambda: dx.Interval(0, 1, "open"), "boundary"),
        (lambda: dx.Hyperboloidal(0), "scale"),
        (lambda: dx.PointSource(np.nan), "position"),
        (lambda: dx.PointSource(0, np.inf), "delta"),
        (lambda: dx.solve(dx.Problem(), (0, 1), rtol=0), "rtol"),
        (lambda: dx.solve_periodic(dx.Problem(), 1, multiplier=np.nan), "multiplier"),
        (lambda: dx.examples.moving_source(1), "velocity"),
    ],
)
def test_bad_descriptions(make, message):
    with pytest.raises(ValueError, match=message):
        make()

"""Charts, grids and potentials with solvers set by hand; warnings; and bad input."""

import math

import numpy as np
import pytest
from exact_solutions import Swing, barrier
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline
from scipy.special import lambertw
from support import SPAN, logit_elements

import discotex as dx
from discotex import _potential
from discotex._grids import Mesh

STRING = dx.Interval(0, 3)
SOLVER = dx.DiscoTEX(12, dx.Chebyshev(30))


@pytest.mark.parametrize("grid", [dx.Chebyshev(64), dx.Elements([0, 0.7, 1.2, 1.5, 2.2, 3])])
@pytest.mark.parametrize("boundary", [("fixed", "free"), ("free", "outgoing"), ("outgoing", "fixed")])
@pytest.mark.parametrize(
    ("kind", "options", "steps"),
    [(dx.DiscoTEX, {}, 100), (dx.DiscoIMP, {"crossing": "timed"}, 100), (dx.DiscoREX, {}, 10000)],
)
def test_every_solver_on_a_string_with_a_reversing_particle(grid, boundary, kind, options, steps):
    swing = Swing(centre=1.4)
    problem = dx.Problem(swing.source, chart=dx.Interval(0, 3, boundary))
    solution = kind(grid=grid, jumps=11, **options).solve(problem, (0, 11), steps, save_every=steps // 20)
    assert_allclose(solution.psi, swing.on_string(solution.times[:, None], solution.nodes, 3, boundary), rtol=0, atol=1e-8)


@pytest.mark.parametrize("boundary", ["fixed", "free", "outgoing"])
@pytest.mark.parametrize("grid", [dx.Chebyshev(9), dx.Chebyshev(60), dx.Elements([0, 1, 3], 9)])
def test_no_mode_grows_on_an_interval(boundary, grid):
    problem = dx.Problem(chart=dx.Interval(0, 3, boundary), initial=lambda t, x: (np.sin(np.pi * x / 3) ** 3, 0))
    solution = dx.DiscoTEX(4, grid).solve(problem, (0, 2000), 20_000, save_every=1000, warn=False)
    assert np.abs(solution.psi).max() < 1.2


def test_the_chart_maps_invert_each_other():
    chart, sigma = dx.Hyperboloidal(2.5), np.array([1e-6, 0.3, 0.999])
    assert_allclose(chart.sigma(chart.x(sigma)), sigma, rtol=1e-13, atol=0)
    # At the first point t and x are about 1e6, where doubles are 2e-10 apart.
    assert_allclose(chart.tau(chart.t(1.5, sigma), chart.x(sigma)), 1.5, rtol=0, atol=5e-9)


def regge_wheeler(x):
    r = 2 + 2 * lambertw(np.exp(x / 2 - 1)).real
    return np.where(x < 1000, (1 - 2 / r) * (6 / r**2 - 6 / r**3), 6 / (x - 2 * np.log(np.abs(x) / 2)) ** 2)


@pytest.mark.parametrize(
    ("potential", "scale", "end", "limit"),
    [
        (barrier, 1, 0, 0),
        (barrier, 1, -1, 4 * np.e),
        (barrier, 1.5, -1, 0),
        (lambda x: np.exp(2 * x) / (1 + np.exp(2 * x)) ** 2, 1, -1, np.e / 2),
        (lambda x: np.exp(-x * x), 1, -1, 0),
        (lambda x: (1 + np.tanh(x)) / (1 + x * x), 2, 0, 2),
        (regge_wheeler, 4, -1, 1.5),
    ],
)
def test_the_limit_of_the_potential_at_an_end(potential, scale, end, limit):
    chart = dx.Hyperboloidal(scale)
    q = _potential.at_nodes(potential, chart, Mesh(dx.Chebyshev(45), chart).nodes)
    assert q[end] == pytest.approx(limit, rel=0, abs=1e-9)


def test_a_chart_potential_is_also_a_function_of_x():
    native = dx.ChartPotential(lambda sigma: 1 + sigma, dx.Hyperboloidal())
    problems = [dx.Problem(Swing().source, potential) for potential in (native, lambda x: native(x))]
    first, second = (dx.DiscoTEX(12, logit_elements(-2, 2, 6)).solve(problem, (-2, 9), 80) for problem in problems)
    assert_allclose(first.psi, second.psi, rtol=0, atol=1e-10)


@pytest.mark.parametrize("velocity", [-0.25, 0.6, 0.9])
@pytest.mark.parametrize("output", [{}, {"save_every": 1000}, {"t_eval": [-1.52]}])
def test_a_grid_that_does_not_resolve_the_field_warns(velocity, output):
    with pytest.warns(dx.ResolutionWarning, match="grid does not resolve"):
        dx.DiscoTEX(12, dx.Chebyshev(45), 19).solve(dx.examples.moving_source(velocity), SPAN, 200, **output)


def test_a_step_that_does_not_follow_the_source_warns():
    with pytest.warns(dx.ResolutionWarning, match="step is too long"):
        dx.DiscoTEX(2).solve(dx.examples.moving_source(), SPAN, 8)


def test_a_step_that_does_not_follow_the_data_warns():
    problem = dx.Problem(chart=STRING, initial=lambda t, x: (np.sin(np.pi * x), 0))
    with pytest.warns(dx.ResolutionWarning, match="step is too long"):
        SOLVER.solve(problem, (0, 10), 3)
    SOLVER.solve(problem, (0, 10), 12)


@pytest.mark.parametrize("delta", [np.cos, np.sin, 1.0])
def test_zero_data_and_a_source_that_is_already_on_warn(delta):
    problem = dx.Problem(dx.PointSource(1.0, delta), chart=STRING)
    with pytest.warns(dx.ResolutionWarning) as caught:
        SOLVER.solve(problem, (0, 10), 100)
    assert "ramp=" in str(caught[0].message)
    SOLVER.solve(problem, (0, 10), 100, ramp=8)


def moving(position, chart=STRING):
    return dx.Problem(dx.PointSource(position), chart=chart)


BAD_PROBLEMS = [
    (moving(lambda t: 1 + t * t / 2), r"speed 1.* at t = 1"),
    (moving(lambda t: 1.2 * t, dx.Hyperboloidal()), "speed 1.2"),
    (moving(lambda t: -t, dx.Hyperboloidal()), "speed 1 "),
    (moving(lambda t: 0.6 * np.sin(2 * t), dx.Hyperboloidal()), "speed 1"),
    (moving(lambda t: 2 + t / 2), r"leaves the domain: at t = 2.* x = 3"),
    (moving(0.0), "leaves the domain"),
    (moving(-30.0, dx.Hyperboloidal()), "scale"),
    (moving(lambda t: 1 + np.sqrt(2.01 - t) / 99), r"position is NaN or infinite at t = 2"),
    (moving(lambda t: np.nan * t, dx.Hyperboloidal()), "position is NaN"),
    (moving(lambda t: 1 + 0.1j * t), "position must be real"),
    (dx.Problem(dx.PointSource(1, lambda t: np.log(2 - t)), chart=STRING), r"delta is NaN or infinite at t = 2"),
    (dx.Problem(dx.PointSource(1, 0, np.sqrt), chart=STRING), "a derivative of delta_prime"),
    (dx.Problem(potential=lambda x: np.sqrt(2 - x), chart=STRING), r"potential is NaN or infinite at x = 2"),
    (dx.Problem(potential=lambda x: np.sqrt(x) * np.exp(-x * x)), "potential is NaN"),
    (dx.Problem(potential=lambda x: 1j * barrier(x)), "potential must be real"),
    (dx.Problem(potential=1.0), "fall off.*mass term"),
    (dx.Problem(potential=lambda x: 1e-6 + barrier(x)), "fall off"),
    (dx.Problem(potential=lambda x: 1 / (1 + x * x)), "fall off.*−∞"),
    (dx.Problem(potential=lambda x: (1 + np.tanh(x)) / np.hypot(x, 1)), r"fall off.*\+∞"),
    (dx.Problem(potential=barrier, chart=dx.Hyperboloidal(0.5)), "raise Hyperboloidal"),
    (dx.Problem(potential=lambda x: barrier(x) + np.exp(-((x + 40) ** 2)) / 1000), "near x = -40.*raise the scale"),
    (dx.Problem(initial=lambda tau, sigma: sigma), "pair"),
    (dx.Problem(initial=lambda tau, sigma: (sigma[1:], sigma[1:])), "initial returned shape"),
    (dx.Problem(initial=lambda tau, sigma: (np.log(sigma - 0.5), 0)), "initial is NaN or infinite at sigma"),
    (dx.Problem(chart=STRING, initial=lambda t, x: (np.cos(x), 0)), "fixed end"),
]


@pytest.mark.parametrize(("problem", "message"), BAD_PROBLEMS)
def test_bad_problems(problem, message):
    with pytest.raises(ValueError, match=message):
        SOLVER.solve(problem, (0, 3), 30)
    with pytest.raises(ValueError, match=message):
        dx.solve(problem, (0, 3))


def test_a_late_mistake_is_found_before_a_long_run_starts():
    with pytest.raises(ValueError, match="leaves the domain"):
        SOLVER.solve(moving(lambda t: 1 + t / 1000), (0, 2100), steps=10**9, save_every=10**8)


@pytest.mark.parametrize(
    "function",
    [
        lambda t: math.sin(t) / 9,
        lambda t: abs(t) / 9,
        lambda t: 0.1 if t > 0 else 0.2,
        lambda t: 0.1 if t else 0.2,
        lambda t: np.where(t > 1, 0.1, 0.2),
        lambda t: np.maximum(t, 0.1),
        lambda t: np.interp(t, [0, 1], [0, 0.1]),
        lambda t: t % 1,
        CubicSpline([0, 1, 2], [0, 0.1, 0]),
    ],
)
@pytest.mark.parametrize("name", ["position", "delta", "delta_prime", "potential"])
def test_a_function_that_cannot_take_a_series(function, name):
    parts = {"position": 0.5, "delta": 1.0} | ({} if name == "potential" else {name: function})
    problem = dx.Problem(dx.PointSource(**parts), function if name == "potential" else None, dx.Interval(-1, 1))
    with pytest.raises(TypeError, match=f"{name} cannot take a series.*np.sin in place of math.sin"):
        SOLVER.solve(problem, (0, 1), 4)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: dx.Chebyshev(10**6), "degree.*limit"),
        (lambda: dx.Elements(np.linspace(0, 1, 10**5)), "nodes, above the limit"),
        (lambda: dx.Elements([0, 0.6, 0.5, 1]), "ascending"),
        (lambda: dx.Elements([0, np.nan, 1]), "finite"),
        (lambda: dx.DiscoTEX(grid=dx.Elements([0, 0.5])).solve(dx.Problem(), (0, 1), 1), "both of its ends"),
        (lambda: dx.DiscoTEX(grid=dx.Chebyshev(500), jumps=400), "jumps.*limit"),
        (lambda: dx.DiscoTEX(grid=logit_elements(count=99)).solve_periodic(dx.Problem(), 1, steps=9), "limit"),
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


@pytest.mark.parametrize(("elements", "degree"), [(400, 8), (150, 13), (150, 15), (100, 16)])
def test_so_many_elements_that_their_factors_are_packed(elements, degree):
    swing, grid = Swing(centre=1.4, delta=1j), dx.Elements(np.linspace(0, 30, elements + 1), degree)
    problem = dx.Problem(swing.source, chart=dx.Interval(0, 30))
    solution = dx.DiscoTEX(10, grid).solve(problem, (0, 10), 200, save_every=200)
    assert_allclose(solution.psi[-1], swing.on_string(10, solution.nodes, 30, ("fixed", "fixed")), rtol=0, atol=1e-8)

"""Values between nodes and steps, and at the particle."""

import pickle

import numpy as np
import pytest
from helpers import (
    H12,
    ORDER_WINDOW,
    PAPER_GRID,
    PAPER_JUMPS,
    PAPER_PROBLEM,
    PAPER_STEPS,
    SPAN,
    fitted_order,
    logit_elements,
)
from numpy.testing import assert_allclose

import discotex as dx

SOLVERS = {"chebyshev": H12, "elements": dx.DiscoTEX(12, logit_elements())}


def exact_psi(tau, sigma):
    psi, _ = PAPER_PROBLEM.exact(tau, sigma)
    return psi


@pytest.fixture(scope="module", params=SOLVERS)
def solution(request):
    return SOLVERS[request.param].solve(PAPER_PROBLEM, SPAN, steps=50)


def test_anywhere_in_the_run(solution):
    rng = np.random.default_rng(0)
    tau = np.r_[SPAN, rng.uniform(*SPAN, 60)][:, None]
    sigma = np.r_[0, 1, rng.uniform(0, 1, 60)]
    assert_allclose(solution(tau, sigma), exact_psi(tau, sigma), rtol=0, atol=1e-10)
    at_nodes = solution(solution.times[:, None], solution.nodes)
    assert_allclose(at_nodes, solution.psi, rtol=0, atol=1e-13)
    assert np.shape(solution(1, 0)) == ()
    assert solution([], 0.5).shape == (0,)


def test_right_up_to_the_particle(solution):
    tau = np.linspace(*SPAN, 137)[:, None]
    offsets = np.array([-1e-3, -1e-8, -1e-13, 1e-13, 1e-8, 1e-3])
    sigma = solution.worldline(tau) + offsets
    assert_allclose(solution(tau, sigma), exact_psi(tau, sigma), rtol=0, atol=1e-10)


@pytest.mark.parametrize(("side", "sign"), [("left", -1), ("right", 1)])
@pytest.mark.parametrize("times", [None, np.linspace(*SPAN, 137)])
def test_limits_at_the_particle(solution, side, sign, times):
    velocity = 0.25
    limit = solution.at_particle(side, times)
    doppler = 1 / (1 - sign * velocity)
    psi = (-np.sin(limit.t) + 1j * sign * doppler * np.cos(limit.t)) / 2
    rate = -doppler * (np.cos(limit.t) + 1j * sign * doppler * np.sin(limit.t)) / 2
    assert_allclose(limit.x, velocity * limit.t, rtol=0, atol=1e-13)
    assert_allclose(limit.psi, psi, rtol=0, atol=1e-10)
    assert_allclose(limit.dpsi_dt, rate, rtol=0, atol=1e-8)
    assert_allclose(limit.dpsi_dx, -sign * rate, rtol=0, atol=1e-8)


@pytest.mark.parametrize(
    ("order", "steps"), [(2, (100, 200)), (4, (32, 64)), (6, (24, 48))]
)
def test_values_between_steps_keep_the_order(order, steps):
    tau = np.linspace(*SPAN, 173)[:, None]
    sigma = np.linspace(0, 1, 31)
    solver = dx.DiscoTEX(order, PAPER_GRID, PAPER_JUMPS)
    runs = [solver.solve(PAPER_PROBLEM, SPAN, count) for count in steps]
    errors = [np.abs(run(tau, sigma) - exact_psi(tau, sigma)).max() for run in runs]
    assert fitted_order(steps, errors) > order - ORDER_WINDOW


@pytest.mark.parametrize(
    ("tau", "sigma", "name"),
    [
        (-1.53, 0.5, "tau"),
        (4.5001, 0.5, "tau"),
        (np.nan, 0.5, "tau"),
        (0, 1.01, "sigma"),
        (0, np.nan, "sigma"),
    ],
)
def test_a_point_outside_the_run_is_an_error(solution, tau, sigma, name):
    with pytest.raises(ValueError, match=f"{name} .* outside"):
        solution(tau, sigma)


def test_bad_side_or_source(solution):
    with pytest.raises(ValueError, match="side"):
        solution.at_particle("up")
    with pytest.raises(ValueError, match="source"):
        solution.at_particle("left", source=1)


@pytest.mark.parametrize("output", [{"save_every": 300}, {"t_eval": [3.0]}])
def test_thinned_output_warns_between_its_times_and_not_at_them(output):
    thinned = H12.solve(PAPER_PROBLEM, SPAN, steps=PAPER_STEPS, **output)
    expected = exact_psi(thinned.times, 0.3)
    assert_allclose(thinned(thinned.times, 0.3), expected, rtol=0, atol=1e-10)
    with pytest.warns(dx.ResolutionWarning, match="too far apart"):
        thinned(1.0, 0.3)


def test_solutions_are_immutable_and_pickle_without_their_lambdas():
    solution = H12.solve(PAPER_PROBLEM, SPAN, steps=50)
    copy = pickle.loads(pickle.dumps(solution))
    assert copy(0.3, 0.4) == solution(0.3, 0.4)
    assert "order 12" in repr(copy)
    for result in solution, copy:
        for array in result.psi, result.pi, result.times, result.nodes:
            with pytest.raises(ValueError, match="read-only"):
                array[0] = 0
        with pytest.raises(AttributeError):
            result.psi = None
        with pytest.raises(TypeError):
            result.settings["order"] = 2

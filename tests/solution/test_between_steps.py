"""Values between steps keep their digits or warn, and do not warn if they are right."""

import pickle
import warnings

import numpy as np
import pytest
from exact_solutions import Swing, barrier
from helpers import assert_close, logit_elements
from numpy.testing import assert_allclose

import discotex as dx

PERIOD = 2 * np.pi
GRID = logit_elements(-3, 4, 15)
FREQUENCY = 1.3
# The errors that may pass in silence, with a margin for the estimate.
SILENT = 3e-6
SILENT_IN_DERIVATIVES = 3e-4
# Below this share of them, a warning is a false alarm.
NEEDLESS = 1e-2


def wave(t):
    return np.exp(-1j * FREQUENCY * t)


def periodic_run(order, steps, reach):
    """Only G is given, so on both sides Ψ = −½∫G dt at the particle."""
    position = Swing(rate=1, reach=reach).position
    problem = dx.Problem(dx.PointSource(position, wave))
    solver = dx.DiscoTEX(order, GRID)
    return solver.solve_periodic(problem, PERIOD, wave(PERIOD), steps=steps, warn=False)


def errors_on_the_right(limit, reach):
    """The relative errors of Ψ, and of its derivatives."""
    psi = -0.5j * wave(limit.t) / FREQUENCY
    rate = -wave(limit.t) / (2 * (1 - reach * np.cos(limit.t)))
    in_rates = np.abs([limit.dpsi_dt - rate, limit.dpsi_dx + rate]).max()
    return np.abs(limit.psi / psi - 1).max(), in_rates / np.abs(rate).max()


def with_warnings(read):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return read(), len(caught)


def assert_warns_if_and_only_if(count, excess):
    """`excess` is the error over what may pass in silence."""
    assert count == 1 if excess > 1 else count <= 1
    assert count == 0 or excess > NEEDLESS


def test_a_period_is_read_as_well_at_its_ends_as_in_its_middle(tmp_path):
    original = periodic_run(16, steps=7, reach=0)
    original.save(tmp_path / "run.h5")
    copies = dx.load(tmp_path / "run.h5"), pickle.loads(pickle.dumps(original))
    for solution in original, *copies:
        limit = solution.at_particle("right", np.linspace(0, PERIOD, 101))
        assert_allclose(errors_on_the_right(limit, reach=0), 0, rtol=0, atol=1e-8)


def test_a_period_with_fewer_steps_than_a_stencil():
    problem = dx.Problem(dx.PointSource(0.3, wave))
    solver = dx.DiscoTEX(16, GRID)
    solution = solver.solve_periodic(problem, 1, wave(1), steps=1)
    limit = solution.at_particle("right", [0.1, 0.5, 0.9])
    assert_allclose(errors_on_the_right(limit, reach=0), 0, rtol=0, atol=1e-7)


@pytest.mark.parametrize("order", [12, 16])
@pytest.mark.parametrize("reach", [0, 0.2, 0.5])
@pytest.mark.parametrize("steps", [5, 9, 17, 25, 35, 75])
def test_limits_at_the_particle(order, steps, reach):
    solution = periodic_run(order, steps, reach)
    at_steps, _ = errors_on_the_right(solution.at_particle("right"), reach)
    tau = np.linspace(0, PERIOD, 97)
    limit, count = with_warnings(lambda: solution.at_particle("right", tau))
    in_psi, in_rates = errors_on_the_right(limit, reach)
    if at_steps < NEEDLESS * SILENT:
        excess = max(in_psi / SILENT, in_rates / SILENT_IN_DERIVATIVES)
        assert_warns_if_and_only_if(count, excess)
    else:
        assert count == 1 or in_psi < 10 * max(at_steps, SILENT)


@pytest.mark.parametrize("steps", [20, 28, 40, 56, 120])
def test_output_at_given_times(steps):
    swing = Swing(reach=0.2)
    tau = np.linspace(-1, 7, 37)
    solver = dx.DiscoTEX(16, GRID)
    solution = solver.solve(dx.Problem(swing.source), (-1, 7), steps, t_eval=tau)
    psi, count = with_warnings(lambda: solution.psi)
    expected = swing.on_line(tau[:, None], solution.nodes)
    error = np.abs(psi - expected).max() / np.abs(expected).max()
    assert_warns_if_and_only_if(count, error / SILENT)


def test_a_path_between_steps_that_were_not_kept():
    swing = Swing()
    problem = dx.Problem(swing.source, chart=dx.Interval(-1, 2))
    solution = dx.solve(problem, (0, 20), save_every=60)
    assert_close(solution.worldline(), swing.position(solution.times), 1e-14)
    with pytest.warns(dx.ResolutionWarning, match="chart's length.*save_every"):
        solution.worldline(0.5)


def test_a_short_pulse_in_a_long_run_is_no_cause_for_alarm(tmp_path):
    problem = dx.Problem(dx.PointSource(0.3, Swing().pulse), barrier)
    short = dx.solve(problem, (-2, 10), 1e-11)
    automatic = dx.solve(problem, (-2, 3000), 1e-7)
    solver = dx.DiscoTEX(12, logit_elements(-2, 3, 7))
    by_hand = solver.solve(problem, (-2, 3000), dt=0.15)
    for solution in automatic, by_hand:
        assert_allclose(solution(7.3, 0), short(7.3, 0), rtol=0, atol=1e-7)
        limit = solution.at_particle("left", [5.1, 2000.1])
        expected = [short.at_particle("left", 5.1).dpsi_dx, 0]
        assert_allclose(limit.dpsi_dx, expected, rtol=0, atol=1e-6)

    # This one keeps nothing but the noise that the pulse leaves.
    solver.solve(problem, (-2, 300), dt=0.15, t_eval=200.1).save(tmp_path / "late.h5")
    late = dx.load(tmp_path / "late.h5")
    assert_allclose(late.psi, 0, rtol=0, atol=1e-9)
    assert_allclose(late.pi, 0, rtol=0, atol=1e-7)


@pytest.mark.parametrize("rtol", [1e-2, 1e-4, 1e-7])
@pytest.mark.parametrize("t_eval", [None, np.linspace(-2, 12, 50)])
def test_a_solve_that_meets_its_tolerance_is_read_in_silence(rtol, t_eval):
    swing = Swing()
    solution = dx.solve(dx.Problem(swing.source), (-2, 12), rtol, t_eval=t_eval)
    tau = np.linspace(-2, 12, 50)[:, None]
    assert_close(
        solution(tau, solution.nodes), swing.on_line(tau, solution.nodes), rtol
    )
    assert np.isfinite(solution.at_particle("left", tau).dpsi_dx).all()
    assert np.isfinite(solution.pi).all()

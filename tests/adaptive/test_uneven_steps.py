"""A solve with `t_eval` lengthens its steps while nothing happens."""

import pickle

import h5py
import numpy as np
import pytest
from exact_solutions import Swing, barrier
from helpers import assert_close
from numpy.testing import assert_allclose, assert_array_equal

import discotex as dx
from discotex._solution import files

EARLY = Swing(reach=0)
LATE = Swing(centre=-0.5, reach=0, peak=700.3, width=0.5, delta=-0.3j)
PROBLEM = dx.Problem([EARLY.source, LATE.source])
SPAN = (-2, 1000)
TIMES = np.union1d(np.linspace(*SPAN, 77), np.r_[0:15:31j, 690:710:41j])


def true_error(solution):
    grid = solution.times[:, None], solution.nodes
    exact = EARLY.on_line(*grid) + LATE.on_line(*grid)
    return np.abs(solution.psi - exact).max() / np.abs(exact).max()


@pytest.fixture(scope="module")
def solution():
    return dx.solve(PROBLEM, SPAN, t_eval=TIMES)


def test_two_pulses_far_apart(solution):
    assert_array_equal(solution.times, TIMES)
    assert true_error(solution) < solution.error_estimate < 1e-9
    assert solution.settings["steps_taken"] < solution.settings["steps"] / 10


def test_a_weak_and_narrow_pulse_is_not_stepped_over():
    broad = Swing(reach=0, peak=60, width=10, delta_prime=0)
    narrow = Swing(reach=0, peak=400.3, width=0.3, delta=1e-4, delta_prime=0)
    source = dx.PointSource(0.3, lambda t: broad.pulse(t) + 1e-4 * narrow.pulse(t))
    times = np.linspace(-2, 600, 200)
    solution = dx.solve(dx.Problem(source), (-2, 600), t_eval=times)
    exact = broad.on_line(times, 0) + narrow.on_line(times, 0)
    assert_close(solution.psi[:, 0], exact, 1e-9)


def test_the_field_holds_the_steps_back_while_it_rings():
    problem = dx.Problem(EARLY.source, barrier)
    times = np.linspace(0, 60, 50)
    even = dx.solve(problem, (-2, 60), rtol=1e-10)
    uneven = dx.solve(problem, (-2, 5000), t_eval=times)
    assert uneven.settings["steps_taken"] < 1000
    assert_close(uneven.psi[:, 0], even(times, 0.0), 1e-9)


@pytest.mark.long
def test_the_limit_on_work_counts_only_the_steps_that_are_taken():
    narrow = Swing(reach=0, width=0.1, delta_prime=0)
    times = np.r_[4:6:50j, 3000]
    solution = dx.solve(dx.Problem(narrow.source), (-2, 3000), 1e-8, t_eval=times)
    assert solution.settings["steps"] > 100 * solution.settings["steps_taken"]
    assert_close(solution.psi[:, 0], narrow.on_line(times, 0), 1e-8)


def test_thinned_output_is_that_of_the_whole_run():
    problem = dx.Problem(EARLY.source)
    whole = dx.solve(problem, (-2, 12), rtol=1e-4)
    thinned = dx.solve(problem, (-2, 12), rtol=1e-4, save_every=5)
    rows = np.union1d(np.arange(0, len(whole.times), 5), len(whole.times) - 1)
    assert_array_equal(thinned.times, whole.times[rows])
    assert_array_equal(thinned.psi, whole.psi[rows])
    assert_array_equal(thinned.grid_errors, whole.grid_errors)


@pytest.mark.long
def test_the_drift_of_a_constant_is_in_the_estimate():
    broad = Swing(reach=0, peak=3e4, width=4000, delta_prime=0)
    narrow = Swing(reach=0, peak=33333.3, width=0.5, delta_prime=0)
    source = dx.PointSource(0.3, lambda t: broad.pulse(t) + 10 * narrow.pulse(t))
    times = np.linspace(-5, 1e5, 400)
    with pytest.warns(dx.ResolutionWarning, match="constant.*shorten the span"):
        solution = dx.solve(dx.Problem(source), (-5, 1e5), rtol=1e-8, t_eval=times)
    emitted = times + 0.3
    exact = -(broad.impulse(emitted) + 10 * narrow.impulse(emitted)) / 2
    assert_close(solution.psi[:, 0], exact, solution.error_estimate)


@pytest.mark.parametrize("output", [{}, {"save_every": 7}])
def test_without_t_eval_the_times_stay_even(output):
    solution = dx.solve(dx.Problem(EARLY.source), (-2, 200), rtol=1e-6, **output)
    gaps = np.diff(solution.times[:-1])
    assert_allclose(gaps, gaps[0], rtol=1e-10, atol=0)
    assert "steps_taken" not in solution.settings


def test_files_and_pickles_keep_the_steps(solution, tmp_path):
    solution.save(tmp_path / "run.h5")
    pickled = pickle.dumps(solution)
    assert b"discotex._" not in pickled
    for copy in dx.load(tmp_path / "run.h5"), pickle.loads(pickled):
        assert copy.settings == solution.settings
        assert_array_equal(copy.psi, solution.psi)
        assert_array_equal(copy(TIMES, 0.37), solution(TIMES, 0.37))


def test_rungs_that_do_not_add_up_are_refused(solution, tmp_path):
    solution.save(tmp_path / "run.h5")
    with h5py.File(tmp_path / "run.h5", "r+") as file:
        file["schedule/rungs"][0, 1] += 1
    with pytest.raises(ValueError, match=r"run\.h5.*rungs"):
        dx.load(tmp_path / "run.h5")


def test_a_run_goes_on_beyond_its_end(tmp_path):
    first = dx.solve(PROBLEM, (-2, 695), t_eval=TIMES[TIMES < 695])
    first.save(tmp_path / "run.h5")
    later = np.linspace(695.01, 705, 20)
    longer = dx.resume(PROBLEM, tmp_path / "run.h5", 705, t_eval=later)
    assert "steps_taken" in first.settings
    assert longer.times[-1] == 705
    assert true_error(longer) < 1e-8


def test_a_checkpoint_resumes_across_changes_of_step(solution, tmp_path, monkeypatch):
    write = files.write

    def stop_after_the_first_pulse(path, contents):
        write(path, contents)
        if contents.history.record.times[-1] > 20:
            raise KeyboardInterrupt

    monkeypatch.setattr(files, "write", stop_after_the_first_pulse)
    path = tmp_path / "run.h5"
    with pytest.raises(KeyboardInterrupt):
        dx.solve(PROBLEM, SPAN, t_eval=TIMES, checkpoint=path, checkpoint_seconds=0)
    monkeypatch.undo()

    assert dx.load(path).times[-1] < 690
    resumed = dx.resume(PROBLEM, path)
    assert resumed.settings["steps_taken"] == solution.settings["steps_taken"]
    assert_allclose(resumed.psi, solution.psi, rtol=0, atol=1e-11)

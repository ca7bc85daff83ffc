"""Continuation and checkpoints."""

import dataclasses
import time

import numpy as np
import pytest
from exact_solutions import barrier
from helpers import SPAN, largest_error, logit_elements, start
from numpy.testing import assert_allclose, assert_array_equal

import discotex as dx

PROBLEM = dx.examples.moving_source()


@pytest.mark.parametrize(
    ("solver", "steps"), [(dx.DiscoTEX(), 20), (dx.DiscoIMP(crossing="timed"), 20), (dx.DiscoREX(), 2000)]
)
def test_a_saved_run_goes_on(solver, steps, tmp_path):
    solver.solve(PROBLEM, (-1.5, 1.5), steps).save(tmp_path / "run.h5")
    longer = dx.resume(PROBLEM, tmp_path / "run.h5", 4.5)
    assert_allclose(longer.psi, solver.solve(PROBLEM, (-1.5, 4.5), 2 * steps).psi, rtol=0, atol=1e-11)
    assert longer(1.51, 0.3) == pytest.approx(PROBLEM.exact(1.51, 0.3)[0], rel=0, abs=1e-9)


def test_t_eval_goes_on_across_the_joint():
    first = dx.DiscoTEX().solve(PROBLEM, (-1.5, 1.5), 100, t_eval=[0, 1.49])
    longer = dx.resume(PROBLEM, first, 4.0, t_eval=[1.505, 3])
    assert longer.times.tolist() == [0, 1.49, 1.505, 3]
    assert largest_error(longer, PROBLEM.exact) < 1e-10


@pytest.mark.parametrize("output", [{}, {"save_every": 70}, {"t_eval": np.linspace(0, 40, 23)}])
def test_a_run_that_fails_midway_resumes_from_its_checkpoint(output, tmp_path):
    is_broken = True

    def delta(t):
        if is_broken and t.value.max() > 25:
            raise KeyboardInterrupt
        return np.cos(t)

    problem = dx.Problem(dx.PointSource(lambda t: 0.3 * np.sin(t), delta), barrier)
    solver, options = dx.DiscoTEX(8, logit_elements(-2, 2, 5)), {"steps": 3000, "ramp": 30, **output}
    with pytest.raises(KeyboardInterrupt):
        solver.solve(problem, (0, 40), **options, checkpoint=tmp_path / "run.h5", checkpoint_seconds=0)
    is_broken, partial = False, dx.load(tmp_path / "run.h5")
    whole, resumed = solver.solve(problem, (0, 40), **options), dx.resume(problem, partial)
    assert 0 < partial.times[-1] < 25
    assert_allclose(partial.psi[:-1], whole.psi[: len(partial.times) - 1], rtol=0, atol=1e-13)
    assert_array_equal(resumed.times, whole.times)
    assert_allclose(resumed.psi, whole.psi, rtol=0, atol=1e-12)


def test_resuming_after_kill_9(tmp_path):
    call = "dx.DiscoTEX(4).solve(dx.examples.moving_source(), (-1.52, 4.5), 20000, save_every=999"
    with start(call + ", checkpoint='run.h5', checkpoint_seconds=0)", cwd=tmp_path) as child:
        while not (tmp_path / "run.h5").exists() and child.poll() is None:
            time.sleep(0.005)
        child.kill()
    assert dx.load(tmp_path / "run.h5").times[-1] < 4.5
    whole = dx.DiscoTEX(4).solve(PROBLEM, SPAN, 20000, save_every=999)
    assert_allclose(dx.resume(PROBLEM, tmp_path / "run.h5").psi, whole.psi, rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (dx.examples.moving_source(0.2), "other sources"),
        (dx.examples.moving_source(frequency=1.1), "other sources"),
        (dx.Problem(), "other sources"),
        (dataclasses.replace(PROBLEM, potential=barrier), "another potential"),
        (dataclasses.replace(PROBLEM, chart=dx.Hyperboloidal(2)), "scale=2"),
    ],
)
def test_another_problem_cannot_continue_a_run(problem, message):
    with pytest.raises(ValueError, match=message):
        dx.resume(problem, dx.DiscoTEX().solve(PROBLEM, (-1.5, 1.5), 20), 3.0)

"""Continuation and checkpoints."""

import dataclasses
import time

import numpy as np
import pytest
from exact_solutions import barrier
from helpers import PAPER_PROBLEM, SPAN, largest_error, logit_elements, start_python
from numpy.testing import assert_allclose, assert_array_equal

import discotex as dx


@pytest.mark.parametrize(
    ("solver", "steps"),
    [(dx.DiscoTEX(), 20), (dx.DiscoIMP(crossing="timed"), 20), (dx.DiscoREX(), 2000)],
)
def test_a_saved_run_goes_on(solver, steps, tmp_path):
    solver.solve(PAPER_PROBLEM, (-1.5, 1.5), steps).save(tmp_path / "run.h5")
    longer = dx.resume(PAPER_PROBLEM, tmp_path / "run.h5", 4.5)
    whole = solver.solve(PAPER_PROBLEM, (-1.5, 4.5), 2 * steps)
    assert_allclose(longer.psi, whole.psi, rtol=0, atol=1e-11)
    psi, _ = PAPER_PROBLEM.exact(1.51, 0.3)
    assert longer(1.51, 0.3) == pytest.approx(psi, rel=0, abs=1e-9)


def test_t_eval_goes_on_across_the_joint():
    first = dx.DiscoTEX().solve(PAPER_PROBLEM, (-1.5, 1.5), 100, t_eval=[0, 1.49])
    longer = dx.resume(PAPER_PROBLEM, first, 4.0, t_eval=[1.505, 3])
    assert longer.times.tolist() == [0, 1.49, 1.505, 3]
    assert largest_error(longer, PAPER_PROBLEM.exact) < 1e-10


@pytest.mark.parametrize(
    "output", [{}, {"save_every": 70}, {"t_eval": np.linspace(0, 40, 23)}]
)
def test_a_run_that_fails_midway_resumes_from_its_checkpoint(output, tmp_path):
    is_broken = True
    failure_time = 25

    def delta(t):
        if is_broken and t.value.max() > failure_time:
            raise KeyboardInterrupt
        return np.cos(t)

    problem = dx.Problem(dx.PointSource(lambda t: 0.3 * np.sin(t), delta), barrier)
    solver = dx.DiscoTEX(8, logit_elements(-2, 2, 5))
    span = (0, 40)
    options = {"steps": 3000, "ramp": 30, **output}
    path = tmp_path / "run.h5"
    with pytest.raises(KeyboardInterrupt):
        solver.solve(problem, span, **options, checkpoint=path, checkpoint_seconds=0)

    is_broken = False
    partial = dx.load(path)
    whole = solver.solve(problem, span, **options)
    resumed = dx.resume(problem, partial)
    assert 0 < partial.times[-1] < failure_time
    shared_rows = len(partial.times) - 1
    assert_allclose(partial.psi[:-1], whole.psi[:shared_rows], rtol=0, atol=1e-13)
    assert_array_equal(resumed.times, whole.times)
    assert_allclose(resumed.psi, whole.psi, rtol=0, atol=1e-12)


CHECKPOINTED_RUN = f"""
dx.DiscoTEX(4).solve(
    dx.examples.moving_source(),
    {SPAN},
    20000,
    save_every=999,
    checkpoint="run.h5",
    checkpoint_seconds=0,
)
"""


def test_resuming_after_kill_9(tmp_path):
    path = tmp_path / "run.h5"
    with start_python(CHECKPOINTED_RUN, cwd=tmp_path) as child:
        while not path.exists() and child.poll() is None:
            time.sleep(0.005)
        child.kill()
    assert dx.load(path).times[-1] < SPAN[1]
    whole = dx.DiscoTEX(4).solve(PAPER_PROBLEM, SPAN, 20000, save_every=999)
    assert_allclose(dx.resume(PAPER_PROBLEM, path).psi, whole.psi, rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (dx.examples.moving_source(0.2), "other sources"),
        (dx.examples.moving_source(frequency=1.1), "other sources"),
        (dx.Problem(), "other sources"),
        (dataclasses.replace(PAPER_PROBLEM, potential=barrier), "another potential"),
        (dataclasses.replace(PAPER_PROBLEM, chart=dx.Hyperboloidal(2)), "scale=2"),
    ],
)
def test_another_problem_cannot_continue_a_run(problem, message):
    past = dx.DiscoTEX().solve(PAPER_PROBLEM, (-1.5, 1.5), 20)
    with pytest.raises(ValueError, match=message):
        dx.resume(problem, past, 3.0)

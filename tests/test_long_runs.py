"""Continuation, checkpoints, interruption and progress."""

import dataclasses
import io
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from exact_solutions import barrier
from numpy.testing import assert_allclose, assert_array_equal
from support import SPAN, largest_error, logit_elements

import discotex as dx
from discotex import _progress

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


def start(script, **options):
    command = [sys.executable, "-c", "import numpy as np, discotex as dx\n" + script]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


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


@pytest.mark.parametrize(
    "call",
    [
        "dx.DiscoTEX().solve(dx.examples.moving_source(), (-1.52, 4.5), 10**9, save_every=10**9)",
        "dx.IMTEX().solve(1j * np.ones((1500, 1500)), np.ones(1500), (0, 1), 10**9, save_every=10**9)",
    ],
)
def test_ctrl_c_stops_a_run_that_would_take_hours(call):
    script = f"import os, signal\nsignal.signal(2, signal.default_int_handler)\nprint(flush=True)\ntry: {call}\n"
    with start(script + "except KeyboardInterrupt: os._exit(42)") as child:
        child.stdout.readline()
        time.sleep(1.2)
        child.send_signal(signal.SIGINT)
        try:
            assert child.communicate(timeout=20) == ("", "")
        finally:
            child.kill()
    assert child.returncode == 42


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_shows_only_on_a_terminal(monkeypatch, is_terminal):
    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(_progress, "_PATIENCE_SECONDS", 0)
    dx.DiscoTEX().solve(PROBLEM, SPAN, 600)
    assert ("evolving" in stream.getvalue()) if is_terminal else not stream.getvalue()

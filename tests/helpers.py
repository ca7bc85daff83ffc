"""Helpers that several test files use."""

import contextlib
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import discotex as dx

DATA = Path(__file__).parent / "data"

# The paper's run.
SPAN = (-1.52, 4.5)
PAPER_PROBLEM = dx.examples.moving_source()
PAPER_GRID = dx.Chebyshev(45)
PAPER_JUMPS = 19
PAPER_STEPS = 903
H12 = dx.DiscoTEX(12, PAPER_GRID, PAPER_JUMPS)

# A bound on the error in Ψ that is left when the steps are short enough.
PAPER_FLOOR = 3e-11

# One event on the paper's worldline.
EVENT_TAU = 0.876
EVENT_SIGMA = 0.607708760243394
EVENT_T = 2.415667675314657

# How far a fitted order may lie from the scheme's.
ORDER_WINDOW = 0.4

# A Dask cluster that only this machine can reach, and that logs nothing.
LOCAL_CLUSTER = {
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",
    "silence_logs": 50,
}
on_dask = pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::DeprecationWarning", "ignore:Port:UserWarning"
)


@contextlib.contextmanager
def dask_client(workers):
    """Of a cluster of processes, for a test that is marked `on_dask`."""
    import distributed

    options = {"n_workers": workers, "threads_per_worker": 1, **LOCAL_CLUSTER}
    with (
        distributed.LocalCluster(**options) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def slow(*values):
    """Parameters that only `make test-long` runs."""
    return pytest.param(*values, marks=pytest.mark.long)


def reference(name):
    return json.loads((DATA / f"{name}.json").read_text())


def largest_error(solution, exact):
    """The largest error in Ψ over all nodes and times; exact(τ, σ) gives (Ψ, Π)."""
    psi = exact(solution.times[:, None], solution.nodes)[0]
    return np.abs(solution.psi - psi).max()


def sampled_error(solution, exact):
    """The largest error at random points, over the largest |Ψ|; exact(τ, σ) is Ψ."""
    rng = np.random.default_rng(0)
    tau = rng.uniform(*solution.times[[0, -1]], 3000)
    sigma = rng.uniform(*solution.nodes[[0, -1]], 3000)
    expected = exact(tau, sigma)
    return np.abs(solution(tau, sigma) - expected).max() / np.abs(expected).max()


def paper_error(solver, steps, problem=PAPER_PROBLEM, **options):
    solution = solver.solve(problem, SPAN, steps=steps, **options)
    return largest_error(solution, problem.exact)


def fitted_order(steps, errors):
    return -np.polyfit(np.log(steps), np.log(errors), 1)[0]


def logit_elements(low=-4.0, high=8.0, count=15, degree=16):
    """Elements whose inner edges are evenly spaced in ln(σ/(1 − σ))."""
    inner_edges = 1 / (1 + np.exp(-np.linspace(low, high, count)))
    return dx.Elements(np.r_[0, inner_edges, 1], degree)


def assert_close(actual, expected, tolerance):
    """The error is within a tolerance, relative to the largest expected value."""
    assert_allclose(actual, expected, rtol=0, atol=tolerance * np.abs(expected).max())


def start_python(script, **options):
    """Start a process that runs a script, with np and dx imported."""
    command = [sys.executable, "-c", "import numpy as np, discotex as dx\n" + script]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def summed_error(wave, expected):
    """The error of a signal's modes as its estimate has it, from another wave's."""
    ours = wave.modes
    theirs = expected.at(wave.times).modes
    modes = [(l, m) for l, m in ours if m >= 0]
    error = sum(np.abs(ours[mode] - theirs[mode]).max() for mode in modes)
    return error / sum(np.abs(theirs[mode]).max() for mode in modes)


def frequencies_in(samples, count):
    """Those of so many damped waves in samples one unit apart, by the matrix pencil."""
    windows = np.lib.stride_tricks.sliding_window_view(samples, len(samples) // 2)
    basis = np.linalg.svd(windows, full_matrices=False)[0][:, :count]
    shift, *_ = np.linalg.lstsq(basis[:-1], basis[1:], rcond=None)
    return 1j * np.log(np.linalg.eigvals(shift))

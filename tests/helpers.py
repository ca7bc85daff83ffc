"""Helpers that several test files use."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose

import discotex as dx

DATA = Path(__file__).parent / "data"
SPAN = (-1.52, 4.5)


def reference(name):
    return json.loads((DATA / f"{name}.json").read_text())


def largest_error(solution, exact):
    """The largest error in Ψ over all nodes and times; exact(tau, sigma) gives (Ψ, Π)."""
    return np.abs(solution.psi - exact(solution.times[:, None], solution.nodes)[0]).max()


def paper_error(solver, steps, problem=None, **options):
    problem = problem or dx.examples.moving_source()
    return largest_error(solver.solve(problem, SPAN, steps=steps, **options), problem.exact)


def fitted_order(steps, errors):
    return -np.polyfit(np.log(steps), np.log(errors), 1)[0]


def logit_elements(low=-4.0, high=8.0, count=15, degree=16):
    """Elements whose inner edges are evenly spaced in ln(σ/(1 − σ))."""
    return dx.Elements(np.r_[0, 1 / (1 + np.exp(-np.linspace(low, high, count))), 1], degree)


def assert_close(actual, expected, tolerance):
    assert_allclose(actual, expected, rtol=0, atol=tolerance * np.abs(expected).max())


def start(script, **options):
    command = [sys.executable, "-c", "import numpy as np, discotex as dx\n" + script]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)

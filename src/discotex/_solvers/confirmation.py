"""A second opinion on periodic states that are set by hand and ill conditioned.

The signs of error in one run are those of its step and its grid. A closure can magnify
both, and round-off, without leaving a trace: only another run then shows the error.
"""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from .._problem.problem import Problem
from .._solution.history import History
from .._stepping.method import Method
from .._support import limits
from .._support.floats import magnitude
from .._support.warning import warn_resolution
from .periodic import Steady, steady_states
from .run import NEAR_RESONANCE, STEP_NOISE_RATIO, Run

# A state is in doubt if its closure magnifies a change like itself by the first, or
# round-off to the second; or if it shrinks to the third in a period, for then errors
# outlive it.
_SENSITIVE = 30
_NOISY_CLOSURE = 1e-10
_FAST_DECAY = 0.5

# The second run has so many times the steps: an odd number, so that the stiffest modes
# keep their sign over a period. The runs are compared at so many of the steps.
_STEP_FACTOR = 3
_COMPARED_STEPS = 16

# As in any run that is set by hand, errors pass in silence up to the first of these;
# or up to the second, if the step is long enough to account for them.
_LIMIT = 1e-6
_STEP_LIMIT = 1e-3


def warn_of_steady_state(
    state: Steady, method: Method, problem: Problem, noise: float
) -> None:
    """Give all the warnings that a state calls for; `noise` is as in `Run.warn`."""
    state.run.with_reflection().warn(problem, noise)
    if _is_in_doubt(state):
        _confirm(state.run, method, problem, noise)


def _is_in_doubt(state: Steady) -> bool:
    run = state.run
    is_reported = run.closure_error > _LIMIT + STEP_NOISE_RATIO * run.step_error
    if is_reported or run.step_error > _STEP_LIMIT or not run.is_unique:
        return False
    return (
        state.sensitivity > _SENSITIVE
        or run.closure_error > _NOISY_CLOSURE
        or abs(run.settings["multiplier"]) < _FAST_DECAY
    )


def _confirm(run: Run, method: Method, problem: Problem, noise: float) -> None:
    history = run.history
    multiplier = run.settings["multiplier"]
    grid = history.mesh.other_grid(limits.MAX_PERIODIC_NODES)
    other = dataclasses.replace(method, grid=grid, jumps=min(method.jumps, grid.degree))
    steps = _STEP_FACTOR * history.schedule.steps
    schedule = dataclasses.replace(history.schedule, steps=steps)
    try:
        [second] = steady_states(other, [problem], [multiplier], schedule, False)
    except ValueError as error:
        distance = math.inf
        effect = f"and a second run to measure them failed ({error})"
    else:
        distance = _distance(history, second.run.history, abs(multiplier))
        effect = f"so that the field may be off by {distance:.0e}"
    if distance > noise + np.clip(
        STEP_NOISE_RATIO * run.step_error, _LIMIT, _STEP_LIMIT
    ):
        cause = NEAR_RESONANCE
        if abs(multiplier) < _FAST_DECAY:
            cause = "a source that decays faster than free solutions magnifies errors"
        warn_resolution(
            f"{cause}, {effect}; take more steps and a finer grid, "
            "or let discotex.solve_periodic choose"
        )


def _distance(first: History, second: History, gain: float) -> float:
    """The relative difference of Ψ at some steps that both runs have."""
    rows = first.record.spread(_COMPARED_STEPS)
    tau, sigma = np.meshgrid(first.times[rows], first.mesh.nodes, indexing="ij")
    points = second.interpolator.locate(tau.ravel(), sigma.ravel())
    other = second.interpolator.evaluate(points).reshape(tau.shape)
    psi = first.fields[0, rows]
    changes = np.abs(psi - other)
    distances = [changes.max() / magnitude(psi)]
    if gain < _FAST_DECAY:
        # A wave that comes in from far away may have taken over in both runs. All that
        # shows of it is the wave that is left at the ends.
        ends = first.mesh.chart.open_ends
        distances += [changes[:, end].max() / magnitude(psi[:, end]) for end in ends]
    return float(max(distances))

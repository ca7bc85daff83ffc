"""A second opinion on periodic states that are set by hand and ill conditioned.

The signs of error in one run are those of its step and its grid. A closure can magnify
both, and round-off, without leaving a trace: only another run then shows the error.
"""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from .._functions.intake import LOOSE_RTOL
from .._problem.problem import Problem
from .._solution.history import History
from .._solution.record import PSI
from .._stepping.method import Method
from .._support import limits
from .._support.floats import magnitude
from .._support.warning import warn_resolution
from .periodic import Steady, steady_states
from .ringing import warn_if_ringing
from .run import FAST_DECAY, NEAR_RESONANCE, STEP_LIMIT, STEP_NOISE_RATIO, Run

# A state is in doubt if its closure magnifies a change like itself by the first, or
# round-off to the second.
_SENSITIVE = 30
_NOISY_CLOSURE = 1e-10

# The second run has so many times the steps, and the two are compared at so many.
_STEP_FACTOR = 3
_COMPARED_STEPS = 16


def warn_of_steady_state(
    state: Steady, method: Method, problem: Problem, noise: float
) -> None:
    """Give all the warnings that a state calls for; `noise` is as in `Run.warn`."""
    state.run.with_reflection().warn(problem, noise)
    warn_if_ringing(state, noise)
    if _is_in_doubt(state):
        _confirm(state.run, method, problem, noise)


def _is_in_doubt(state: Steady) -> bool:
    run = state.run
    if run.closes_poorly() or run.step_error > STEP_LIMIT or not run.is_unique:
        return False
    return (
        state.sensitivity > _SENSITIVE
        or run.closure_error > _NOISY_CLOSURE
        or abs(run.settings["multiplier"]) < FAST_DECAY
    )


def _confirm(run: Run, method: Method, problem: Problem, noise: float) -> None:
    history = run.history
    multiplier = run.settings["multiplier"]
    grid = history.mesh.other_grid(limits.MAX_PERIODIC_NODES)
    other = dataclasses.replace(method, grid=grid, jumps=min(method.jumps, grid.degree))
    steps = _STEP_FACTOR * history.schedule.steps
    schedule = dataclasses.replace(history.schedule, steps=steps)
    try:
        [second] = steady_states(
            other, [problem], [multiplier], schedule, is_judged=False
        )
    except ValueError as error:
        distance = math.inf
        effect = f"and a second run to measure them failed ({error})"
    else:
        distance = _distance(history, second.run.history, abs(multiplier))
        effect = f"so that the field may be off by {distance:.0e}"
    # As in any run that is set by hand, errors that the step accounts for may pass.
    allowed = np.clip(STEP_NOISE_RATIO * run.step_error, LOOSE_RTOL, STEP_LIMIT)
    if distance > noise + allowed:
        cause = NEAR_RESONANCE
        if abs(multiplier) < FAST_DECAY:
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
    psi = first.fields[PSI, rows]
    changes = np.abs(psi - other)
    distances = [changes.max() / magnitude(psi)]
    if gain < FAST_DECAY:
        # A wave that comes in from far away may have taken over in both runs. All that
        # shows of it is the wave that is left at the ends.
        ends = first.mesh.chart.open_ends
        distances += [changes[:, end].max() / magnitude(psi[:, end]) for end in ends]
    return float(max(distances))

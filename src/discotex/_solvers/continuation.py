"""Going on from a saved solution or a checkpoint."""

from __future__ import annotations

import dataclasses
import os

import numpy as np
from numpy.typing import ArrayLike

from .._load import load
from .._problem.problem import Problem
from .._solution.solution import Solution
from .._stepping.schedule import Schedule, count_steps, output_times
from .._support import checks
from .evolution import Evolution
from .solvers import DiscoIMP, DiscoREX, DiscoTEX, check_problem, make_checkpoint, make_ramp

_SOLVERS = {kind.__name__: kind for kind in (DiscoTEX, DiscoIMP, DiscoREX)}


def _extension(schedule: Schedule, end: float, t_eval: ArrayLike | None) -> Schedule:
    if end < schedule.end + schedule.dt / 2:
        raise ValueError(f"end = {end} must be at least half a step beyond the run's own end, {schedule.end}")
    times = None
    if schedule.t_eval is not None:
        times = np.append(schedule.t_eval, output_times(end if t_eval is None else t_eval, schedule.end, end))
    elif t_eval is not None:
        raise ValueError("t_eval can only extend a run that was made with t_eval")
    steps = count_steps(end - schedule.end, None, schedule.dt * (1 + 1e-12))
    return dataclasses.replace(schedule, start=schedule.end, end=end, steps=steps, t_eval=times, offset=schedule.last)


def resume(
    problem: Problem,
    solution: Solution | str | os.PathLike[str],
    end: float | None = None,
    *,
    t_eval: ArrayLike | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_seconds: float = 60.0,
    warn: bool = True,
) -> Solution:
    """Finish an interrupted run, or take a finished one further, with the same solver and step.

    The result is the whole run from its first start, and has no `error_estimate`.

    Parameters
    ----------
    problem : Problem
        The run's problem, which files do not hold. One with another chart, potential or source is refused.
    solution : Solution or path
    end : float, optional
        A later end than the run was given.
    t_eval : array, optional
        For a run that was made with `t_eval`, the times to add; by default only `end`.
    checkpoint, checkpoint_seconds, warn
        As in `DiscoTEX.solve`.
    """
    check_problem(problem)
    past = load(solution) if isinstance(solution, str | os.PathLike) else solution
    checks.instance("solution", past, Solution, "a Solution, or a file that holds one")
    if problem.chart != past.chart:
        raise ValueError(f"problem is on {problem.chart}, but the solution that it is to continue is on {past.chart}")
    settings, saving = past.settings, make_checkpoint(checkpoint, checkpoint_seconds)
    options = {name: settings[name] for name in ("order", "jumps", "crossing") if name in settings}
    solver = _SOLVERS[settings["solver"]](grid=past.grid, **options)
    ramp = make_ramp(settings.get("ramp"), float(past._record.times[0]))
    legs = [] if past._record.steps[-1] == past._schedule.last else [past._schedule]
    if end is not None and checks.real("end", end) != past._schedule.end:
        legs.append(_extension(past._schedule, float(end), t_eval))
    elif t_eval is not None:
        raise ValueError("t_eval needs a later end")
    for schedule in legs:
        run = Evolution(solver, problem, schedule, ramp, past).run(saving)
        if warn:
            run.warn(problem)
        past = run.solution
    return past

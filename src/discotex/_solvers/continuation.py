"""Going on from a saved solution or a checkpoint."""

from __future__ import annotations

import dataclasses
import functools
import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._functions.intake import Intake, with_fits
from .._problem.problem import Problem, check_problem
from .._problem.ramp import make_ramp
from .._solution import files
from .._solution.history import History
from .._solution.solution import Solution, history_of
from .._stepping.schedule import Schedule, count_steps, output_times
from .._storage import container
from .._storage.atomic import FilePath
from .._support import checks
from .evolution import evolve, make_checkpoint
from .solvers import DiscoIMP, DiscoREX, DiscoTEX, Solver, method_of

_SOLVERS = {"DiscoTEX": DiscoTEX, "DiscoIMP": DiscoIMP, "DiscoREX": DiscoREX}
_SOLVER_ARGUMENTS = ("order", "jumps", "crossing")
_WANTED = "a Solution, or a file that holds one"
# A step may be this much longer than before, so that rounding does not add one.
_STEP_SLACK = 1e-12


def resume(
    problem: Problem,
    solution: Solution | FilePath,
    end: float | None = None,
    *,
    t_eval: ArrayLike | None = None,
    checkpoint: FilePath | None = None,
    checkpoint_seconds: float = 60.0,
    warn: bool = True,
) -> Solution:
    """Finish an interrupted run, or take a finished one further.

    The solver and the steps stay the same. Beyond its own end, a run with uneven steps
    goes on with the shortest. The result is the whole run from its first start, and has
    no `error_estimate`.

    Parameters
    ----------
    problem : Problem
        The run's problem, which files do not hold. One with another chart, potential or
        source is refused.
    solution : Solution or path
    end : float, optional
        A later end than the run was given.
    t_eval : array, optional
        For a run that was made with `t_eval`, the times to add; by default only `end`.
    checkpoint, checkpoint_seconds, warn
        As in `DiscoTEX.solve`.
    """
    check_problem(problem)
    latest = _as_solution(solution)
    if problem.chart != latest.chart:
        raise ValueError(
            f"problem is on {problem.chart}, "
            f"but the solution that it is to continue is on {latest.chart}"
        )
    saving = make_checkpoint(checkpoint, checkpoint_seconds)
    method = method_of(_solver_of(latest, given=solution))
    past = history_of(latest)
    ramp = make_ramp(latest.settings.get("ramp"), start=float(past.record.times[0]))
    for schedule in _remaining_legs(past, end, t_eval):
        # From the first start, so that any fits come out as they did then.
        intake = Intake([problem], (float(past.record.times[0]), schedule.end))
        [guarded] = intake.problems
        leg = functools.partial(evolve, method, guarded, schedule, ramp, saving, past)
        run = with_fits(leg)
        if warn:
            run.warn(guarded, noise=intake.warn())
        past = run.history
        latest = run.solution()
    return latest


def _as_solution(given: Any) -> Solution:
    if not isinstance(given, str | os.PathLike):
        checks.instance("solution", given, Solution, _WANTED)
        return given
    with container.read(given) as (file, kind):
        if kind == files.KIND:
            return Solution(*files.read(file))
    raise TypeError(f"solution must be {_WANTED}, but {given} is of the kind {kind!r}")


def _solver_of(solution: Solution, given: Solution | FilePath) -> Solver:
    settings = solution.settings
    arguments = {name: settings[name] for name in _SOLVER_ARGUMENTS if name in settings}
    try:
        name = checks.choice("its solver", settings["solver"], tuple(_SOLVERS))
        return _SOLVERS[name](grid=solution.grid, **arguments)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"cannot resume {given}: {error}; solve the problem from its start"
        ) from error


def _remaining_legs(
    past: History, end: float | None, t_eval: ArrayLike | None
) -> list[Schedule]:
    """The rest of the run's own schedule, and then any extension of it."""
    legs = [] if past.is_finished else [past.schedule]
    if end is not None and checks.real("end", end) != past.schedule.end:
        legs.append(_extension(past.schedule, float(end), t_eval))
    elif t_eval is not None:
        raise ValueError("t_eval needs a later end")
    return legs


def _extension(schedule: Schedule, end: float, t_eval: ArrayLike | None) -> Schedule:
    if end < schedule.end + schedule.dt / 2:
        raise ValueError(
            f"end = {end} must be at least half a step beyond the run's own end, "
            f"{schedule.end}"
        )
    times = None
    if schedule.t_eval is not None:
        added = output_times(end if t_eval is None else t_eval, schedule.end, end)
        times = np.append(schedule.t_eval, added)
    elif t_eval is not None:
        raise ValueError("t_eval can only extend a run that was made with t_eval")
    longest_step = schedule.dt * (1 + _STEP_SLACK)
    return dataclasses.replace(
        schedule,
        start=schedule.end,
        end=end,
        steps=count_steps(end - schedule.end, None, longest_step),
        t_eval=times,
        offset=schedule.last,
        ladder=None,
        spared=schedule.spared + schedule.ticks - schedule.steps,
    )

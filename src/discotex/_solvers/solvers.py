"""The solvers that are set by hand: a grid, a number of jumps, an order and a step."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._particles.drive import Ramp
from .._problem.problem import Problem
from .._solution.solution import Solution
from .._space.grids import Chebyshev, Grid, Mesh
from .._space.operator import Operator
from .._stepping.hermite_steps import HermiteStepper, Stepper
from .._stepping.rule import Rule
from .._stepping.runge_kutta import RungeKuttaStepper
from .._stepping.schedule import Schedule
from .._support import checks
from .evolution import Checkpoint, Evolution
from .periodic import check_multiplier, steady_states


def check_problem(problem: Any) -> None:
    checks.instance("problem", problem, Problem, "a discotex.Problem")


def make_ramp(duration: Any, start: float) -> Ramp | None:
    if isinstance(duration, bool):
        raise TypeError("ramp must be the duration of the turn-on in chart time, such as ramp=5.0")
    return None if duration is None else Ramp(start, checks.positive("ramp", duration))


def make_checkpoint(path: Any, seconds: Any) -> Checkpoint | None:
    if path is None:
        return None
    checks.instance("checkpoint", path, str | os.PathLike, "a file name")
    return Checkpoint(path, checks.real("checkpoint_seconds", seconds))


@dataclass(frozen=True)
class Solver:
    """What the three solvers share. They are immutable, so one can serve many threads."""

    order: int = 12
    grid: Grid = field(default_factory=lambda: Chebyshev(45))
    jumps: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "order", checks.even_order(self.order))
        checks.instance("grid", self.grid, Grid, "Chebyshev(degree) or Elements(edges, degree)")
        if self.jumps is not None:
            object.__setattr__(self, "jumps", checks.integer("jumps", self.jumps, 1, checks.MAX_JUMPS))
            if self.jumps > self.grid.degree:
                raise ValueError(
                    f"jumps = {self.jumps} is more than the grid's degree {self.grid.degree}; "
                    "take fewer jumps or a higher degree"
                )

    def solve(
        self,
        problem: Problem,
        span: tuple[float, float],
        steps: int | None = None,
        *,
        dt: float | None = None,
        ramp: float | None = None,
        t_eval: ArrayLike | None = None,
        save_every: int | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
        checkpoint_seconds: float = 60.0,
        warn: bool = True,
    ) -> Solution:
        """Evolve a problem from its initial data.

        Parameters
        ----------
        span : (start, end)
            In chart time, with start < end.
        steps, dt
            The number of equal steps, or the longest step allowed. The run ends exactly at `end`.
        ramp : float, optional
            Turn the sources on smoothly over this much chart time. It should span 30 steps or more.
        t_eval : array, optional
            Report these ascending times, which need not be steps, and keep only the steps around them.
        save_every : int, optional
            Keep only every so many steps, and the last.
        checkpoint : path, optional
            Save the run to this file every `checkpoint_seconds`, for `discotex.resume`.
        warn : bool
            Whether to give a `ResolutionWarning` for a grid, step or start that costs digits.
        """
        check_problem(problem)
        schedule = Schedule.checked(checks.span(span), steps, dt, save_every, t_eval, self.order)
        evolution = Evolution(self, problem, schedule, make_ramp(ramp, schedule.start))
        run = evolution.run(make_checkpoint(checkpoint, checkpoint_seconds))
        if warn:
            run.warn(problem)
        return run.solution

    def solve_periodic(
        self,
        problem: Problem,
        period: float,
        multiplier: complex = 1.0,
        *,
        steps: int | None = None,
        dt: float | None = None,
        warn: bool = True,
    ) -> Solution:
        """The steady state over one period from τ = 0, of sources that gain the factor `multiplier` in it.

        There is no transient, and initial data is not used. With no potential, no fixed end and a multiplier
        of 1, any constant could be added: Ψ is then made to average to zero over the period and both ends.
        """
        return self.solve_periodic_many([problem], period, [multiplier], steps=steps, dt=dt, warn=warn)[0]

    def solve_periodic_many(
        self,
        problems: Sequence[Problem],
        period: float,
        multipliers: Sequence[complex],
        *,
        steps: int | None = None,
        dt: float | None = None,
        warn: bool = True,
    ) -> list[Solution]:
        """`solve_periodic` for several problems on one chart, each with its own multiplier.

        Problems with the same `position` object share its worldline. Those that also have the same
        `potential` object share the matrices, and are marched together.
        """
        for problem in problems:
            check_problem(problem)
        if np.shape(multipliers) != (len(problems),):
            raise ValueError(f"multipliers must have one number for each of the {len(problems)} problems")
        if len({problem.chart for problem in problems}) != 1:
            raise ValueError("problems must hold one or more problems, all on the same chart")
        schedule = Schedule.checked((0.0, checks.positive("period", period)), steps, dt, None, None, self.order)
        runs = steady_states(self, problems, [check_multiplier(value) for value in multipliers], schedule, warn)
        for run, problem in zip(runs, problems, strict=True) if warn else ():
            run.warn(problem)
        return [run.solution for run in runs]

    @property
    def _jump_count(self) -> int:
        degree = self.grid.degree
        return self.jumps or min(19, max(degree - 3, min(degree, 3)))

    def _doubles_per_step(self, mesh: Mesh) -> int:
        """Roughly the working memory of a step, which sets the length of a block."""
        return 4 * len(mesh.nodes) + self.order * (mesh.degree + self._jump_count)

    def _settings(self, schedule: Schedule) -> dict[str, Any]:
        chosen = {"solver": type(self).__name__, "order": self.order, "jumps": self._jump_count}
        return chosen | {"steps": schedule.last, "dt": schedule.dt}

    def _stepper(self, operator: Operator, dt: float, steps: int) -> Stepper:
        raise NotImplementedError


@dataclass(frozen=True)
class _HermiteSolver(Solver):
    crossing: str = "switch"

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.choice("crossing", self.crossing, ("switch", "timed"))

    def _settings(self, schedule: Schedule) -> dict[str, Any]:
        return super()._settings(schedule) | {"crossing": self.crossing}


@dataclass(frozen=True)
class DiscoTEX(_HermiteSolver):
    """Discontinuous collocation in space, and implicit-turned-explicit Hermite steps in time.

    The steps are symmetric and stable at any length. On one domain they are products with dense matrices
    made once. On several elements the matrices stay in banded factors, so the cost grows only in proportion.

    Parameters
    ----------
    order : int
        Even, from 2 to 16.
    grid : Chebyshev or Elements
    jumps : int, optional
        The highest derivative whose jump is corrected. By default 3 below the degree, and at most 19.
    crossing : "switch" or "timed"
        The correction at a node that the particle passes: from the jumps at the step's end, or the paper's,
        from the moment of crossing.
    """

    def _stepper(self, operator: Operator, dt: float, steps: int) -> Stepper:
        explicit = operator.mesh.elements == 1
        return HermiteStepper(operator, Rule(self.order, dt), self.crossing == "timed", explicit)


@dataclass(frozen=True)
class DiscoIMP(_HermiteSolver):
    """The Hermite rule of `DiscoTEX`, solved implicitly at each step. It takes the same arguments."""

    def _stepper(self, operator: Operator, dt: float, steps: int) -> Stepper:
        return HermiteStepper(operator, Rule(self.order, dt), self.crossing == "timed", explicit=False)


@dataclass(frozen=True)
class DiscoREX(Solver):
    """Explicit Runge–Kutta steps with the jump corrections of `DiscoTEX`. An unstable step is refused.

    Parameters
    ----------
    order : 2 or 4
    grid, jumps
        As for `DiscoTEX`.
    """

    order: int = 4

    def __post_init__(self) -> None:
        checks.even_order(self.order, highest=4)
        super().__post_init__()

    def _stepper(self, operator: Operator, dt: float, steps: int) -> Stepper:
        return RungeKuttaStepper(operator, self.order, dt, steps)

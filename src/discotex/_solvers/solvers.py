"""The solvers that are set by hand: a grid, a number of jumps, an order and a step."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._functions.intake import Intake, with_fits
from .._problem.problem import Problem, check_problem
from .._problem.ramp import make_ramp
from .._solution.solution import Solution
from .._space.grids import Chebyshev, Grid, check_grid
from .._space.operator import Operator
from .._stepping.hermite_steps import BandedStepper, DenseStepper, HermiteStepper
from .._stepping.method import Method
from .._stepping.panel_steps import PanelStepper
from .._stepping.rule import Rule
from .._stepping.runge_kutta import RungeKuttaStepper, require_stable
from .._stepping.schedule import Schedule
from .._stepping.stepper import Stepper
from .._storage.atomic import FilePath
from .._support import checks, limits
from .._support.results import set_fields
from .confirmation import warn_of_steady_state
from .evolution import evolve, make_checkpoint
from .periodic import steady_states
from .periodicity import check_multiplier

# The defaults are the paper's grid and jumps.
_PAPER_DEGREE = 45
_PAPER_JUMPS = 19
# Jumps too near the degree are not resolved by the grid; but a low degree needs some.
_JUMPS_BELOW_DEGREE = 3
_FEWEST_JUMPS = 3
# It takes about so many steps for each node to repay the making of dense matrices.
_STEPS_PER_NODE_TO_REPAY = 4


@dataclass(frozen=True)
class Solver(ABC):
    """What the solvers share. They are immutable, so one can serve many threads."""

    order: int = 12
    grid: Grid = field(default_factory=lambda: Chebyshev(_PAPER_DEGREE))
    jumps: int | None = None

    def __post_init__(self) -> None:
        set_fields(self, order=checks.even_order(self.order))
        check_grid(self.grid)
        if self.jumps is not None:
            set_fields(self, jumps=_check_jumps(self.jumps, self.grid.degree))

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
        checkpoint: FilePath | None = None,
        checkpoint_seconds: float = 60.0,
        warn: bool = True,
    ) -> Solution:
        """Evolve a problem from its initial data.

        Parameters
        ----------
        span : (start, end)
            In chart time, with start < end.
        steps, dt
            The number of equal steps, or the longest step allowed. The run ends exactly
            at `end`.
        ramp : float, optional
            Turn the sources on smoothly over this much chart time. It should span 30
            steps or more.
        t_eval : array, optional
            Report these ascending times, which need not be steps, and keep only the
            steps around them.
        save_every : int, optional
            Keep only every so many steps, and the last.
        checkpoint : path, optional
            Save the run to this file every `checkpoint_seconds`, for `discotex.resume`.
        warn : bool
            Whether to give a `ResolutionWarning` for a grid, step or start that costs
            digits.
        """
        check_problem(problem)
        schedule = Schedule.checked(
            checks.span(span),
            steps,
            dt,
            save_every=save_every,
            t_eval=t_eval,
            order=self.order,
        )
        turn_on = make_ramp(ramp, schedule.start)
        saving = make_checkpoint(checkpoint, checkpoint_seconds)
        intake = Intake([problem], (schedule.start, schedule.end))
        [guarded] = intake.problems
        method = self._method()
        run = with_fits(lambda: evolve(method, guarded, schedule, turn_on, saving))
        if warn:
            run.warn(guarded, noise=intake.warn())
        return run.solution()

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
        """The steady state of sources that gain the factor `multiplier` in a period.

        It covers one period from τ = 0. There is no transient, and initial data is not
        used. With no potential, no fixed end and a multiplier of 1, any constant could
        be added: Ψ is then made to average to zero over the period and both ends.
        """
        [solution] = self.solve_periodic_many(
            [problem], period, [multiplier], steps=steps, dt=dt, warn=warn
        )
        return solution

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
        """`solve_periodic` for several problems on one chart, each with its multiplier.

        Problems with the same `position` object share its worldline. Those that also
        have the same `potential` object share the matrices, and are marched together.
        """
        for problem in problems:
            check_problem(problem)
        if np.shape(multipliers) != (len(problems),):
            raise ValueError(
                "multipliers must have one number for each of the "
                f"{len(problems)} problems"
            )
        if len({problem.chart for problem in problems}) != 1:
            raise ValueError(
                "problems must hold one or more problems, all on the same chart"
            )
        span = (0.0, checks.positive("period", period))
        schedule = Schedule.checked(span, steps, dt, order=self.order)
        factors = [check_multiplier(value) for value in multipliers]
        intake = Intake(problems, span)
        method = self._method()

        def work() -> list[Solution]:
            states = steady_states(
                method, intake.problems, factors, schedule, is_judged=warn
            )
            if warn:
                noise = intake.warn()
                for state, guarded in zip(states, intake.problems, strict=True):
                    warn_of_steady_state(state, method, guarded, noise)
            return [state.run.solution() for state in states]

        return with_fits(work)

    def _method(self) -> Method:
        return Method(
            name=type(self).__name__,
            grid=self.grid,
            order=self.order,
            jumps=self.jumps or _default_jumps(self.grid.degree),
            options=self._options(),
            make_stepper=self._make_stepper,
        )

    def _options(self) -> dict[str, Any]:
        """The arguments that not every solver has."""
        return {}

    @abstractmethod
    def _make_stepper(self, operator: Operator, dt: float, steps: int) -> Stepper: ...


def method_of(solver: Solver) -> Method:
    """The engine's side of a solver."""
    return solver._method()  # noqa: SLF001


def _check_jumps(value: Any, degree: int) -> int:
    jumps = checks.integer("jumps", value, 1, limits.MAX_JUMPS)
    if jumps > degree:
        raise ValueError(
            f"jumps = {jumps} is more than the grid's degree {degree}; "
            "take fewer jumps or a higher degree"
        )
    return jumps


def _default_jumps(degree: int) -> int:
    wanted = max(degree - _JUMPS_BELOW_DEGREE, _FEWEST_JUMPS)
    return min(wanted, degree, _PAPER_JUMPS)


@dataclass(frozen=True)
class _HermiteSolver(Solver):
    crossing: str = "switch"

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.choice("crossing", self.crossing, ("switch", "timed"))

    def _options(self) -> dict[str, Any]:
        return {"crossing": self.crossing}


@dataclass(frozen=True)
class DiscoTEX(_HermiteSolver):
    """Discontinuous collocation in space, and implicit-turned-explicit Hermite steps.

    The steps are symmetric and stable at any length. In a long run on one domain they
    are products with dense matrices made once. Otherwise the matrices stay in banded
    factors, so the cost grows only in proportion.

    Parameters
    ----------
    order : int
        Even, from 2 to 16.
    grid : Chebyshev or Elements
        By default the paper's, `Chebyshev(45)`.
    jumps : int, optional
        The highest derivative whose jump is corrected. By default 3 below the degree,
        but from 3 to 19; never above the degree.
    crossing : "switch" or "timed"
        The correction at a node that the particle passes: from the jumps at the step's
        end, or the paper's, from the moment of crossing.
    """

    def _make_stepper(self, operator: Operator, dt: float, steps: int) -> Stepper:
        mesh = operator.mesh
        is_repaid = steps >= _STEPS_PER_NODE_TO_REPAY * len(mesh.nodes)
        kind: type[HermiteStepper] = BandedStepper
        if mesh.elements == 1 and is_repaid:
            takes_panels = mesh.is_collocated and self.crossing == "switch"
            kind = PanelStepper if takes_panels else DenseStepper
        return kind(operator, Rule(self.order, dt), self.crossing)


@dataclass(frozen=True)
class DiscoIMP(_HermiteSolver):
    """The Hermite rule of `DiscoTEX`, solved implicitly at each step.

    It takes the same arguments.
    """

    def _make_stepper(self, operator: Operator, dt: float, steps: int) -> Stepper:
        return BandedStepper(operator, Rule(self.order, dt), self.crossing)


@dataclass(frozen=True)
class DiscoREX(Solver):
    """Explicit Runge–Kutta steps with the jump corrections of `DiscoTEX`.

    An unstable step is refused.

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

    def _make_stepper(self, operator: Operator, dt: float, steps: int) -> Stepper:
        require_stable(operator, self.order, dt, duration=dt * steps)
        return RungeKuttaStepper(operator, self.order, dt)

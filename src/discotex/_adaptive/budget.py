"""The work that a solve to a tolerance may take, counted in nodes times steps."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._problem.chart import chart_of
from .._problem.problem import Problem
from .._solvers.periodic import BYTES_PER_VALUE
from .._space.grids import count_nodes
from .._support import checks, limits
from .plan import FEWEST_STEPS, FINE, Plan, Trial

#: The work of a run from its nodes and steps; infinite if it is out of reach.
Cost = Callable[[Problem, int, int], float]

# A second or two's worth; or on a long span, this much for each length that it lasts.
_USUAL_WORK = 2.5e7
_WORK_PER_LENGTH = 2e4
# A source costs as much in a step as so many nodes.
_NODES_PER_SOURCE = 150
# Where steps are uneven, looking at a source on each tick costs so many.
_NODES_PER_LOOK = 4
# A periodic closure costs the cube of the nodes, over this.
_CLOSURE_SPEED = 40
# A round, with its coarse runs, costs so many of its fine run.
_RUNS_PER_ROUND = 2.2

# A plan that costs so many budgets, even at a loose tolerance, cannot be cut to fit.
_FAR_OUT_OF_REACH = 16
# Halving grid and step makes a run this much dearer. There is room for so many.
_COST_OF_HALVING = 4
_HALVINGS = 4
# A grid with no more edges than this is not thinned further.
_FEWEST_EDGES = 4
# A last round is planned to take this share of what is left, since counts round up.
_NEARLY_ALL = 0.95
# Rounds are cheap while this share of the budget is left.
_MOSTLY_UNSPENT = 0.9


def evolution_cost(problem: Problem, nodes: int, steps: int) -> float:
    if nodes > limits.MAX_NODES or steps > limits.MAX_STEPS:
        return math.inf
    return steps * (nodes + _NODES_PER_SOURCE * len(problem.sources))


def periodic_cost(problem: Problem, nodes: int, steps: int) -> float:
    # The margin of two is for the jumps, and for the runs that are compared.
    size = 2 * BYTES_PER_VALUE * nodes * steps
    if nodes > limits.MAX_PERIODIC_NODES or size >= limits.MAX_OUTPUT_BYTES:
        return math.inf
    # One march is forced, and one is free.
    return 2 * evolution_cost(problem, nodes, steps) + nodes**3 / _CLOSURE_SPEED


class Budget:
    """The work that is left for one problem's runs."""

    def __init__(
        self, problem: Problem, duration: float, effort: Any, cost: Cost
    ) -> None:
        self._problem = problem
        self._cost = cost
        for_span = _WORK_PER_LENGTH * duration / chart_of(problem.chart).length
        self._whole = checks.positive("effort", effort) * max(_USUAL_WORK, for_span)
        self._left = self._whole
        self._steps_per_tick = 1.0

    def renewed(self, share: float = 1) -> Budget:
        """The same budget with nothing spent, or a share of that."""
        fresh = copy.copy(self)
        fresh._left = share * self._whole  # noqa: SLF001
        return fresh

    def on_uneven_steps(self, steps_per_tick: float) -> Budget:
        """The same budget, for rounds that take so small a share of a plan's steps."""
        fresh = copy.copy(self)
        fresh._steps_per_tick = steps_per_tick  # noqa: SLF001
        return fresh

    def affordable_share(self, plan: Plan) -> float:
        """The share of a plan's steps that a round may take, if they are uneven."""
        left = self._left - self._cost_of_looking(plan)
        return max(_NEARLY_ALL * left / self._round_cost(plan), 0)

    @property
    def is_mostly_unspent(self) -> bool:
        return self._left > _MOSTLY_UNSPENT * self._whole

    def can_afford(self, plan: Plan, rounds: float = 1) -> bool:
        return rounds * self._round_cost(plan) <= self._left

    def rounds_left(self, plan: Plan) -> float:
        """How many rounds of a plan can be afforded."""
        return _NEARLY_ALL * self._left / self._round_cost(plan)

    def spend(self, plan: Plan, rounds: float = 1) -> None:
        self._left -= rounds * self._round_cost(plan)

    def can_afford_run(self, trial: Trial) -> bool:
        return self._run_cost(trial) <= self._left

    def spend_on_run(self, trial: Trial) -> None:
        self._left -= self._run_cost(trial)

    def is_far_beyond(self, plan: Plan) -> bool:
        return self._round_cost(plan) > _FAR_OUT_OF_REACH * self._left

    def cut_to_fit(self, plan: Plan, rounds: float = 1) -> Plan:
        """A plan, coarsened until so many rounds of it can be afforded."""
        while not self.can_afford(plan, rounds) and not _is_smallest(plan):
            plan = _coarsened(plan)
        return plan

    def cut_for_halving(self, plan: Plan) -> Plan:
        """A plan of like shape, coarse enough to be refined several times over."""
        return self.cut_to_fit(plan, _COST_OF_HALVING**_HALVINGS / _RUNS_PER_ROUND)

    def _run_cost(self, trial: Trial) -> float:
        nodes = count_nodes(len(trial.edges), trial.level.degree)
        return self._cost(self._problem, nodes, trial.steps)

    def _round_cost(self, plan: Plan) -> float:
        nodes = count_nodes(len(plan.edges), FINE.degree)
        even = _RUNS_PER_ROUND * self._cost(self._problem, nodes, plan.fine_steps)
        return min(even, even * self._steps_per_tick + self._cost_of_looking(plan))

    def _cost_of_looking(self, plan: Plan) -> float:
        return _NODES_PER_LOOK * len(self._problem.sources) * plan.steps


def _is_smallest(plan: Plan) -> bool:
    return plan.steps <= FEWEST_STEPS and len(plan.edges) <= _FEWEST_EDGES


def _coarsened(plan: Plan) -> Plan:
    """With half the elements and half the steps."""
    edges = plan.edges
    if len(edges) > _FEWEST_EDGES:
        edges = np.unique([*edges[::2], edges[-1]])
    return Plan(edges, max(FEWEST_STEPS, plan.steps // 2))

"""The way in for a user's functions.

Each is put behind a `Guard`, and the work is tried. If a guard finds that its function
needs a fit, that is made, and the work starts again. So a function that takes series
costs next to nothing, and one that does not is almost always found in the first block.
"""

from __future__ import annotations

import dataclasses
import functools
import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from .._problem.chart import UserChart, chart_of
from .._problem.problem import ChartPotential, PointSource, Problem, is_given_as_q
from .._problem.user_functions import needs_checking
from .._support.floats import Span
from .._support.warning import warn_resolution
from ..series._fit import Fit, pieces_of
from ..series._fit_function import TooRough
from ..series._on_floats import OnFloats
from . import potentials, ranges, stand_ins
from .guard import Guard, NeedsFit
from .potentials import Domain
from .stand_ins import Doubt
from .tabulated_potential import within_table
from .unsampled import hidden_wave

_Result = TypeVar("_Result")
#: A solver that is set by hand has no tolerance. It warns of errors above this.
LOOSE_RTOL = 1e-6
# A potential is fitted this much of its typical length beyond the particles' range.
_CLEARANCE = 0.25


def with_fits(work: Callable[[], _Result]) -> _Result:
    """The result of work on guarded functions, once the fits that it needs are made."""
    while True:
        try:
            return work()
        except NeedsFit as raised:
            need = raised
        # Finding the range of one fit may show that a path needs another first.
        with_fits(functools.partial(_satisfy, need))


def _satisfy(need: NeedsFit) -> None:
    guard = need.guard
    try:
        stand_ins.give_fit(guard)
    except TooRough:
        if not need.is_only_noisy:
            raise
        guard.tolerate_noise()
    except (TypeError, AttributeError) as error:
        # It does not take floats either, so the first failure may be the true one.
        cause = need.__cause__ or error
        raise TypeError(
            f"{guard.name} must be a function of one number, but it failed: {error}"
        ) from cause


class Intake:
    """Problems on one chart, with their functions guarded for a span of chart time.

    Attributes
    ----------
    problems : list of Problem
        What the engine is to solve, within `with_fits`. Functions that were one object
        still are.
    """

    def __init__(
        self, problems: Sequence[Problem], span: Span, rtol: float = LOOSE_RTOL
    ) -> None:
        self._chart = chart_of(problems[0].chart)
        self._span = span
        self._rtol = rtol
        self._positions: dict[int, Any] = {}
        self._potentials: dict[int, Any] = {}
        self._source_guards: list[Guard] = []
        #: Those of potentials whose errors are not yet among the doubts.
        self._potential_guards: list[Guard] = []
        self._doubts: list[Doubt] = []
        self.problems = [self._guarded(problem) for problem in problems]

    @classmethod
    def of_potentials(cls, chart: UserChart) -> Intake:
        """For work that only evaluates potentials, each taken in by `potential`."""
        return cls([Problem(None, chart=chart)], (0.0, 0.0))

    def doubts(self, frequency: float | None = None) -> list[Doubt]:
        """The errors that the functions bring, the largest first.

        `frequency` is that of the waves, by which the error of a path is magnified.
        """
        frequency = frequency or 1 / self._chart.length
        found = list(self._doubts)
        for guard in [*self._source_guards, *self._potential_guards]:
            error = stand_ins.absolute_error(guard)
            if error:
                relative = error * self._sensitivity(guard, frequency)
                cause = f"{guard.name} is only known to {error:.1e}, from its fit"
                found.append(Doubt(relative, cause))
        return sorted(found, reverse=True)

    def known_kinks(self) -> list[str]:
        """Where the fits that there are show a step or a kink in a source."""
        kinks = []
        for guard in self._source_guards:
            fit = guard.stand_in or guard.function
            if isinstance(fit, Fit):
                kinks += stand_ins.describe_breaks(guard, pieces_of(fit))
        return kinks

    def rough_places(self) -> list[str]:
        """Where the sources have steps, kinks or very sharp turns. It fits them all."""
        places = []
        for guard in self._source_guards:
            pieces = stand_ins.try_fit(guard)
            if pieces is not None:
                breaks = stand_ins.describe_breaks(guard, pieces)
                places += breaks or stand_ins.describe_sharp_turn(guard, pieces)
        return places

    def unsampled(self, steps: int) -> float:
        """The error in Ψ from what the strengths do between so many even steps."""
        strengths = [guard for guard in self._source_guards if guard.name != "position"]
        return sum(hidden_wave(guard, steps) for guard in strengths)

    def warn(self) -> float:
        """Warn of what the functions cost a run that was set by hand, and return it."""
        doubts = self.doubts()
        for kink in self.known_kinks():
            warn_resolution(f"{kink}. {stand_ins.KINK_ADVICE}")
        for doubt in doubts:
            if doubt.error > self._rtol:
                warn_resolution(
                    f"{doubt.cause}, which makes an error of about {doubt.error:.0e} "
                    "in the field; give it with more digits, or more samples"
                )
        return sum(doubt.error for doubt in doubts)

    def _sensitivity(self, guard: Guard, frequency: float) -> float:
        """The relative error of Ψ for each unit of a function's error."""
        if guard.name == "position":
            return frequency
        if guard.name == "potential":
            low, high = guard.range
            return (high - low) * self._chart.length / stand_ins.MISFIT_TO_ERROR
        return 1 / guard.size if guard.size else 0.0

    def _guarded(self, problem: Problem) -> Problem:
        sources = tuple(map(self._source, problem.sources))
        potential = self.potential(problem.potential)
        has_same_sources = all(map(operator.is_, sources, problem.sources))
        if has_same_sources and potential is problem.potential:
            return problem
        return dataclasses.replace(problem, source=sources, potential=potential)

    def _source(self, source: PointSource) -> PointSource:
        position = self._position(source.position)
        parts = [source.position, source.delta, source.delta_prime]
        if not any(map(needs_checking, parts)):
            return source

        def find_range() -> Span:
            t, _ = ranges.path_of(position, self._chart, self._span)
            return float(t[0]), float(t[-1])

        def strength(name: str, function: Any) -> Any:
            if not needs_checking(function):
                return function
            guard = Guard(name, function, "t", self._chart.length, find_range)
            self._source_guards.append(guard)
            return guard

        delta = strength("delta", source.delta)
        delta_prime = strength("delta_prime", source.delta_prime)
        return PointSource(position, delta, delta_prime)

    def _position(self, function: Any) -> Any:
        if id(function) not in self._positions:
            self._positions[id(function)] = self._guarded_position(function)
        return self._positions[id(function)]

    def _guarded_position(self, function: Any) -> Any:
        if not needs_checking(function):
            return function

        def find_range() -> Span:
            return ranges.times_on_floats(guard.on_floats, self._chart, self._span)

        guard = Guard("position", function, "t", self._chart.length, find_range)
        self._source_guards.append(guard)
        return guard

    def potential(self, given: Any) -> Any:
        """A potential as the engine is to have it."""
        if id(given) not in self._potentials:
            self._potentials[id(given)] = self._guarded_potential(given)
        return self._potentials[id(given)]

    def _guarded_potential(self, given: Any) -> Any:
        is_q = is_given_as_q(given, self._chart.user_chart)
        function = given.q if is_q else given
        if not needs_checking(function):
            return given
        domain = Domain(self._chart, is_q)
        on_floats = OnFloats("potential", function)
        is_tabulated = potentials.uses_tables(on_floats, domain)
        if is_tabulated:
            whole, doubts = within_table(on_floats, domain, self._rtol)
        else:
            whole, doubts = potentials.past_overflow(on_floats, domain)
        self._doubts += doubts
        guard = Guard(
            "potential",
            whole,
            domain.variable,
            domain.length,
            lambda: self._near(domain),
        )
        if not is_tabulated:
            self._potential_guards.append(guard)
        return ChartPotential(guard, given.chart) if is_q else guard

    def _near(self, domain: Domain) -> Span:
        """The arguments of a potential on and around the particles' paths."""
        chart = self._chart
        positions = self._positions.values()
        paths = [ranges.path_of(position, chart, self._span) for position in positions]
        x = np.concatenate([x for _, x in paths])
        # Between its samples, a particle may go on as far as a wave does.
        stray = max(np.diff(t).max() / 2 for t, _ in paths)
        reach = np.array([x.min() - stray, x.max() + stray])
        low, high = np.sort(chart.sigma(reach) if domain.is_q else reach)
        margin = _CLEARANCE * domain.length
        start, end = domain.ends
        return max(low - margin, start), min(high + margin, end)

"""Each (l, m) mode as a problem, in the tortoise coordinate x = r + 2 ln(r/2 − 1)."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._problem.hyperboloidal import Hyperboloidal
from .._problem.problem import ChartPotential, Function, PointSource, Problem
from .._problem.user_functions import vouch_for
from .._radiation.orbit import anomaly_of
from .._radiation.spherical_harmonics import at_equator
from .._support import checks
from .._support.recipes import Part, Recipe
from .._support.results import fields_of
from ..series import shared
from ._fields import REGGE_WHEELER, SCALAR, check_multipole, equation_of, has_source
from ._orbit import Orbit, as_orbit
from ._sources import Profile, State, profile

#: On this chart σ = 2/r.
CHART = Hyperboloidal(scale=4.0)


def tortoise(r: Any) -> Any:
    return r + 2 * np.log(r / 2 - 1)


def _q(equation: str, l: int, sigma: Any) -> Any:
    """V/p, which is r² V/(2f). The pickles of release 1 name this function."""
    if equation == SCALAR:
        return l * (l + 1) / 2 + 0.5 * sigma
    if equation == REGGE_WHEELER:
        return l * (l + 1) / 2 - 1.5 * sigma
    lam = (l + 2) * (l - 1) / 2
    higher_terms = 1.5 * lam**2 + sigma * (2.25 * lam + 1.125 * sigma)
    return (lam**2 * (lam + 1) + sigma * higher_terms) / (lam + 1.5 * sigma) ** 2


@vouch_for
@dataclass(frozen=True)
class _Q:
    """q(σ) for one equation and l. It pickles by the public way to get it."""

    equation: str
    l: int

    def __call__(self, sigma: Any) -> Any:
        return _q(self.equation, self.l, sigma)

    def __copy__(self) -> _Q:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        field = "scalar" if self.equation == SCALAR else "gravitational"
        m = self.l - 1 if self.equation == REGGE_WHEELER else self.l
        # Every orbit has the same potential.
        problem = Recipe(mode_problem, (Orbit(10), self.l, m, field))
        return operator.attrgetter("potential.q"), (problem,)


def potential(equation: str, l: int) -> ChartPotential:
    return ChartPotential(_Q(equation, l), CHART)


class ModeFactory:
    """Makes the problems of one orbit and field, so that they share all they can.

    They have one position, a potential for each equation and l, and functions of time
    that are evaluated once for each block.
    """

    def __init__(self, orbit: Orbit, field: str) -> None:
        self._orbit = orbit
        self._field = field
        self._position = _position(orbit)
        self._state = shared(lambda t: State.at(orbit, *orbit.trajectory(t)))
        self._potential = functools.cache(potential)
        self._profile = functools.cache(self._make_profile)
        self._phase = functools.cache(self._make_phase)

    def problem(self, l: int, m: int) -> Problem:
        equation = equation_of(self._field, l, m)
        y = at_equator(l, m) if has_source(self._field, l, m) else 0.0
        profile_at = self._profile(equation, l)
        phase_at = self._phase(m)

        @vouch_for
        def delta(t: Any) -> Any:
            A, B, C, _ = profile_at(t)
            if m == 0:
                # This keeps the mode real.
                return y * A
            return phase_at(t) * (y * A + y * m * m * C + 1j * y * m * B)

        @vouch_for
        def delta_prime(t: Any) -> Any:
            return phase_at(t) * (y * profile_at(t).D)

        dipole = 0.0 if equation == SCALAR else delta_prime
        source = PointSource(self._position, delta, dipole)
        return Problem(source, self._potential(equation, l), CHART)

    def _make_profile(self, equation: str, l: int) -> Callable[[Any], Profile]:
        return shared(lambda t: profile(equation, l, self._orbit, self._state(t)))

    def _make_phase(self, m: int) -> Function:
        if m == 0:
            return lambda t: 1.0
        return shared(lambda t: np.exp(-1j * m * self._state(t).phi))


def _position(orbit: Orbit) -> float | Function:
    if orbit.e == 0:
        return float(tortoise(orbit.p))
    return vouch_for(lambda t: tortoise(anomaly_of(orbit).radius(t)))


def mode_problem(orbit: Orbit, l: int, m: int, field: str = "gravitational") -> Problem:
    """The equation of one mode, as a `discotex.Problem`.

    It is on ``Hyperboloidal(scale=4)``, where σ = 2/r. Its initial data is zero, so
    evolve it with a ramp. On an eccentric orbit its source gains the factor
    exp(−i m Ω_φ T) in each radial period T. It pickles, so any executor can solve it.

    Parameters
    ----------
    field : "gravitational" or "scalar"
    """
    orbit = as_orbit(orbit)
    l = check_multipole("l", l, field)
    if abs(checks.real("m", m)) > l:
        raise ValueError(f"m = {m} is out of range for l = {l}: |m| must not exceed l")
    m = checks.integer("m", m, -l, l)
    problem = ModeFactory(orbit, field).problem(l, m)
    [source] = problem.sources
    recipe = Recipe(mode_problem, (orbit, l, m, field))
    functions = {
        name: vouch_for(Part(recipe, f"source.{name}", function))
        for name, function in fields_of(source).items()
        if callable(function)
    }
    return replace(problem, source=replace(source, **functions))

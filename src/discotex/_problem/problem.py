"""The description of a problem:

(−∂t² + ∂x² − V(x)) Ψ = Σ G(t) δ(x − x_p(t)) + F(t) δ′(x − x_p(t)).
"""

from __future__ import annotations

import cmath
import numbers
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from .._support import checks
from .._support.results import set_fields
from .chart import UserChart, chart_of, check_chart
from .chart_source import ChartSource
from .hyperboloidal import Hyperboloidal

Function = Callable[[Any], Any]
#: From (τ, σ) to (Ψ, Π).
Field = Callable[[Any, Any], tuple[Any, Any]]


@dataclass(frozen=True)
class PointSource:
    """The source G(t) δ(x − x_p(t)) + F(t) δ′(x − x_p(t)).

    Each part is a number or any function of the coordinate time t. It should be smooth,
    for a step or a kink costs most of the digits.

    Parameters
    ----------
    position : float or callable
        x_p(t), with a speed below 1.
    delta, delta_prime : complex or callable
        G(t) and F(t).
    """

    position: float | Function
    delta: complex | Function = 0.0
    delta_prime: complex | Function = 0.0

    def __post_init__(self) -> None:
        if not callable(self.position):
            set_fields(self, position=checks.real("position", self.position))
        _check_strength("delta", self.delta)
        _check_strength("delta_prime", self.delta_prime)


def _check_strength(name: str, value: Any) -> None:
    if callable(value):
        return
    checks.instance(name, value, numbers.Complex, "a number or a function of t")
    if not cmath.isfinite(value):
        raise ValueError(f"{name} must be finite, not {value!r}")


@dataclass(frozen=True)
class ChartPotential:
    """A potential given on a hyperboloidal chart as q(σ) = V/p.

    Here p = 2σ²(1 − σ)/scale. Use it when V is simple in σ but not in x. Calling it
    with x gives V(x).

    Parameters
    ----------
    q : callable
        A smooth function, finite on all of 0 ≤ σ ≤ 1.
    chart : Hyperboloidal
    """

    q: Function
    chart: Hyperboloidal

    def __post_init__(self) -> None:
        checks.instance("q", self.q, Callable, "a function of sigma")
        checks.instance("chart", self.chart, Hyperboloidal, "a Hyperboloidal chart")

    def __call__(self, x: Any) -> Any:
        chart = chart_of(self.chart)
        sigma = chart.sigma(x)
        return self.q(sigma) * chart.p(sigma)


def is_given_as_q(potential: Any, chart: UserChart) -> bool:
    """Whether it is a `ChartPotential` on this chart. On any other, it is a V(x)."""
    return isinstance(potential, ChartPotential) and potential.chart == chart


@dataclass(frozen=True)
class Problem:
    """A wave equation (−∂t² + ∂x² − V(x)) Ψ = source, with its domain and initial data.

    Parameters
    ----------
    source : PointSource, list of them, or None
    potential : callable, float or None
        The real, smooth V(x). On the hyperboloidal chart it must fall off at both ends.
    chart : Hyperboloidal or Interval
        By default `Hyperboloidal()`.
    initial : callable or None
        ``initial(tau, sigma)`` returns Ψ and Π = ∂τΨ at the start, for an array
        `sigma`. None is zero.
    exact : callable or None
        The exact solution in the same form, for convergence studies. Solvers never
        call it.
    """

    source: PointSource | Sequence[PointSource] | None = None
    potential: Function | float | None = None
    chart: UserChart = field(default_factory=Hyperboloidal)
    initial: Field | None = None
    exact: Field | None = None

    def __post_init__(self) -> None:
        if isinstance(self.source, list):
            set_fields(self, source=tuple(self.source))
        for source in self.sources:
            wanted = "a PointSource, a list of them or None"
            checks.instance("source", source, (PointSource, ChartSource), wanted)
        if self.potential is not None and not callable(self.potential):
            constant = checks.real("potential", self.potential)
            set_fields(self, potential=None if constant == 0 else constant)
        check_chart(self.chart)
        _check_field("initial", self.initial)
        _check_field("exact", self.exact)

    @property
    def sources(self) -> tuple[PointSource, ...]:
        """The sources, as a tuple that may be empty."""
        source: Any = self.source
        if source is None:
            return ()
        return source if isinstance(source, tuple) else (source,)


def _check_field(name: str, value: Any) -> None:
    if value is not None and not callable(value):
        checks.instance(name, value, Callable, "a function (tau, sigma) -> (psi, pi)")


def check_problem(problem: Any) -> None:
    checks.instance("problem", problem, Problem, "a discotex.Problem")

"""A system of wave equations with complex coefficients, driven by one particle.

Ψ is a vector of components. With Π = ∂τΨ and a prime for ∂σ,

    W ∂τΠ = (pΨ′)′ + 2hΠ′ + h′Π + eΨ′ + (b + G)Π − (q + Λ)Ψ + S,

where W = w + diag(inertia). The small letters are polynomials in σ, and G and Λ are
constant matrices. p vanishes at both ends, so there are no boundary conditions.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.polynomial import Polynomial

from .._core import Complexes, Reals
from ..series import Series
from .chart import UserChart
from .chart_source import ChartPath
from .deltas import Deltas


@dataclass(frozen=True, eq=False)
class SystemSource:
    """S = Σ_i R_i profiles[i], where each R_i has δ, δ′ and δ″ at the particle.

    `deltas` gives the R_i from the path's state, and from a factor that turns the
    particle on. The series of δ^(k) may have 3 − k terms fewer than the state's.
    """

    position: ChartPath
    deltas: Callable[[Any, Series | float], Sequence[Deltas]]
    #: (kinds, components)
    profiles: Reals


@dataclass(frozen=True, eq=False)
class System:
    """The equation above, and what is wanted of it."""

    p: Polynomial
    h: Polynomial
    w: Polynomial
    e: Polynomial
    b: Polynomial
    q: Polynomial
    #: (components,)
    inertia: Reals
    #: G and Λ: (components, components)
    gyration: Complexes
    stiffness: Reals
    #: The rate at which the highest polynomial of each element is damped.
    damping: float
    source: SystemSource
    #: It has the same ends, and waves much like the system's. It only places elements.
    chart: UserChart
    #: (outputs, components): what is kept of ∫∫Ψ dτ dτ at the first end.
    outputs: Reals
    #: (rows, components): the parts of a jump that count, each with its weight.
    judged: Reals
    #: The size of a jump, over ξ², whose errors are as large as those of the outputs.
    largest_size: float

    def factors(self) -> list[Polynomial]:
        """Those of Ψ, Ψ′, Ψ″, Π, Π′ and ∂τΠ, with all terms on the right."""
        return [
            -self.q,
            self.p.deriv() + self.e,
            self.p,
            self.h.deriv() + self.b,
            2 * self.h,
            -self.w,
        ]

"""A black hole of unit mass, and its chart (τ, σ, φ̃).

With Boyer–Lindquist's t, r and φ, and d = √(1 − a²),

    σ = r₊/r,    τ = t + r* − 2r − 4 ln(r/2),    φ̃ = φ + (a/2d) ln((r − r₊)/(r − r₋)).

All three are regular at the future horizon σ = 1. At infinity σ = 0, τ = t − r* and
φ̃ = φ. Without spin this is the chart `Hyperboloidal(4)`.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .._support import checks

#: Nearer to 1, the structure at the horizon is finer than anything that was tested.
MOST_SPIN = 0.999
# A hole rings for 1 + this × (1/d − 1) times as long as one without spin. That is up to
# 8% more than its slowest quasinormal mode needs.
_LONGER_RINGING = 0.37


class Hole(NamedTuple):
    """Its spin a points along z. A body goes against it if its L is negative.

    Only the mirror image of a retrograde orbit has a hole with a < 0.
    """

    a: float = 0.0

    @property
    def gap(self) -> float:
        """d, which is half the distance between the two horizons."""
        return math.sqrt((1 - self.a) * (1 + self.a))

    @property
    def outer(self) -> float:
        """r₊"""
        return 1 + self.gap

    @property
    def inner(self) -> float:
        """r₋"""
        return self.a * self.a / self.outer

    @property
    def ringing(self) -> float:
        """How many times longer it rings than a hole without spin."""
        return 1 + _LONGER_RINGING * (1 / self.gap - 1)

    def as_near(self, sigma: float) -> float:
        """The σ that is about as near its horizon as this one is without spin."""
        return 1 + (sigma - 1) * self.gap * self.outer / 2

    def redshift(self, sigma: Any) -> Any:
        """f = Δ/r², which is zero at the horizon."""
        if not self.a:
            return 1 - sigma
        return (1 - sigma) * (1 - self.inner / self.outer * sigma)

    def girth(self, sigma: Any) -> Any:
        """g_φφ/r² on the equator."""
        u = sigma / self.outer
        return 1 + self.a * self.a * (u * u) * (1 + 2 * u)

    def tortoise(self, r: Any) -> Any:
        """r*"""
        from_outer = self.outer * np.log((r - self.outer) / 2)
        from_inner = self.inner * np.log((r - self.inner) / 2)
        return r + (from_outer - from_inner) / self.gap

    def chart_time(self, t: Any, r: Any) -> Any:
        """τ at (t, r)."""
        return t + self.tortoise(r) - 2 * r - 4 * np.log(r / 2)

    def light_delay(self, r: Any) -> Any:
        """By how much the retarded time t − r* is later than τ."""
        return -self.chart_time(self.tortoise(r), r)

    def twist(self, r: Any) -> Any:
        """φ̃ − φ"""
        return self.a / (2 * self.gap) * np.log((r - self.outer) / (r - self.inner))


def check_spin(a: Any, remedy_if_negative: str) -> float:
    """A user's a, as a float."""
    spin = checks.real("a", a)
    if spin < 0:
        raise ValueError(f"a must not be negative, not {a!r}; {remedy_if_negative}")
    if spin > MOST_SPIN:
        raise ValueError(
            f"a = {a!r} is above the limit of {MOST_SPIN}; it is the spin over the "
            "mass squared, and a black hole has a < 1"
        )
    return spin

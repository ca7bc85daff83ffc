"""A source that is given in the chart itself, by its path ξ(τ) and its first two jumps.

Its x_p(t), G and F need not exist. That is what lets it leave through σ = 1, where t is
infinite, its speed is 1, and F/(1 − v²) is 0/0.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .._core import Reals
from .._support.floats import Span
from ..series import Series


class ChartPath(ABC):
    """A worldline σ = ξ(τ), slower than the waves.

    Attributes
    ----------
    span : (float, float)
        The τ for which it is known. It must go on for a step beyond any exit.
    exit_time : float
        The τ at which it leaves through the end of larger σ; infinite if it does not.
    """

    span: Span
    exit_time: float

    @abstractmethod
    def at(self, tau: Series) -> tuple[Series, Any]:
        """ξ, and the state from which its sources take their jumps."""

    @abstractmethod
    def landmarks(self) -> Reals:
        """Ascending τ over its span, close enough to show how its pace changes."""


@dataclass(frozen=True)
class ChartSource:
    """A particle across which Ψ jumps by a_0 + a_1 (σ − ξ) + ..., towards larger σ.

    `jumps` gives the series of a_0 and a_1 from the path's state. That of a_1 may have
    one term fewer.
    """

    position: ChartPath
    jumps: Callable[[Any], tuple[Series, Series]]

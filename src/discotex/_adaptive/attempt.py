"""A run to a tolerance with its estimated error, and the choice among several."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal, NamedTuple

from .._solvers.run import Run
from .plan import Trial


class Attempt(NamedTuple):
    """A fine run, what made it, and its estimated error."""

    run: Run
    trial: Trial
    error: float
    #: Whether it agrees with another run in most of the field, if not at its worst.
    has_digits: bool
    #: Why refinement stopped short of the tolerance, if it did.
    limit: Literal["work", "stall"] | None = None


def best_of(attempts: Iterable[Attempt]) -> Attempt:
    """The one with the least error, among those with digits if there are any."""
    return min(attempts, key=lambda attempt: (not attempt.has_digits, attempt.error))

"""A smooth turn-on for the sources."""

from __future__ import annotations

from typing import Any, NamedTuple

from scipy.special import erfc

from .._core import Reals
from .._support import checks
from ..series import Series
from .units import variable

# erfc(6)/2 is 1e-17, so a ramp that runs from 6 to −6 leaves no kink at either end.
_REACH = 6


class Ramp(NamedTuple):
    """A factor that rises from 0 at `start` to 1 after `duration`, in chart time."""

    start: float
    duration: float

    def is_over(self, tau: float) -> bool:
        return tau >= self.start + self.duration

    def at(self, tau: Any) -> Any:
        return erfc(_REACH - 2 * _REACH / self.duration * (tau - self.start)) / 2

    def factor(self, tau: Reals, terms: int, unit: float) -> Series:
        """Its series about the times `tau`, in steps of `unit`."""
        return self.at(variable(tau, terms, unit))


def make_ramp(duration: Any, start: float) -> Ramp | None:
    """The ramp that a user's argument asks for, if any."""
    if duration is None:
        return None
    if isinstance(duration, bool):
        raise TypeError(
            "ramp must be the duration of the turn-on in chart time, such as ramp=5.0"
        )
    return Ramp(start, checks.positive("ramp", duration))

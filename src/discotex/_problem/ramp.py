"""A smooth turn-on for the sources."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import erfc

from .._core import Reals
from .._support import checks
from ..series import Series
from .units import variable

# erfc(6)/2 is 1e-17, so a ramp that runs from 6 to −6 leaves no kink at either end.
_REACH = 6
#: During a `LogRamp`, the time that is left falls by this factor.
LOG_RATIO = 400.0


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

    def times(self, count: int) -> Reals:
        """So many, from its start to its end, that suit its pace."""
        return self.start + np.linspace(0, self.duration, count)


class LogRamp(Ramp):
    """One that rises evenly in the logarithm of the time that is left until a moment.

    A body that falls in at a steady speed then sends out no wave that is much shorter
    than its own distance.
    """

    @classmethod
    def until(cls, moment: float, lead: float) -> LogRamp:
        return cls(moment - lead, lead - lead / LOG_RATIO)

    def factor(self, tau: Reals, terms: int, unit: float) -> Series:
        # Beyond its end it is 1, and later still it would have no logarithm.
        is_over = tau >= self.start + self.duration
        series = self.at(variable(np.where(is_over, self.start, tau), terms, unit))
        one = np.eye(terms, 1)
        return Series(np.where(is_over, one, series.coefficients))

    def at(self, tau: Any) -> Any:
        left = 1 - (tau - self.start) / self._lead
        return erfc(_REACH + 2 * _REACH / math.log(LOG_RATIO) * np.log(left)) / 2

    def times(self, count: int) -> Reals:
        return self.start + self._lead * (1 - np.geomspace(1, 1 / LOG_RATIO, count))

    @property
    def _lead(self) -> float:
        return self.duration / (1 - 1 / LOG_RATIO)


def make_ramp(duration: Any, start: float) -> Ramp | None:
    """The ramp that a user's argument asks for, if any."""
    if duration is None:
        return None
    if isinstance(duration, bool):
        raise TypeError(
            "ramp must be the duration of the turn-on in chart time, such as ramp=5.0"
        )
    return Ramp(start, checks.positive("ramp", duration))

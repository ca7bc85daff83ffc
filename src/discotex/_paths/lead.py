"""How long before its signal a run must start.

A run starts from nothing, and turns the body on during the first half of its lead. That
leaves out the tail which the curvature would have scattered from all earlier times: for
a body at r, a time d later, about (r/d)^l/d of its own field.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._core import Reals
from ..series import Series
from .motion import Course
from .path import LONGEST_LEAD

# The factor in that tail, as measured on plunges and inspirals.
_TAIL = 3.0
# A shorter turn-on makes the hole ring.
_SHORTEST_LEAD = 300.0
# It must also outlast so many free falls from the body's radius, unless the body is far
# quicker, and has come from so many times as far.
_FREE_FALLS = 1.5
_FURTHER_OUT = 1.5
# So many leads are tried, in even ratios.
_TRIED_LEADS = 512


class Past(NamedTuple):
    """Where a body was before its signal starts."""

    #: (samples,): ascending times before that, and the largest r since each.
    ago: Reals
    farthest: Reals
    #: How fast it was falling in at the earliest time, over the speed of light.
    speed: float

    @classmethod
    def of(cls, course: Course, start: float) -> Past:
        tau = course.landmarks()
        tau = np.append(tau[tau < start], start)[::-1]
        sigma, _ = course.place(tau.clip(*course.span))
        _, earliest = course.at(Series.variable(tau[-1:].clip(*course.span), 2))
        [speed] = (-earliest.U / earliest.E).value.clip(0)
        farthest = np.maximum.accumulate(course.hole.outer / sigma)
        return cls(start - tau, farthest, float(speed))

    @property
    def length(self) -> float:
        return float(self.ago[-1])

    @property
    def blueshift(self) -> float:
        """The frequency of the waves that it sent ahead, over that of those behind."""
        return (1 + self.speed) / (1 - self.speed)

    def lead_for(self, l: int, allowed: float) -> float:
        """The shortest that leaves a tail below `allowed`; it may outlast the past."""
        leads = np.geomspace(_SHORTEST_LEAD, LONGEST_LEAD, _TRIED_LEADS)
        # The largest r since the ramp's middle, and since its end.
        at_half_strength = np.interp(3 / 4 * leads, self.ago, self.farthest)
        at_full_strength = np.interp(leads / 2, self.ago, self.farthest)
        # What goes inwards passes the hole 2r later.
        wait = (leads / 2 - 2 * at_full_strength).clip(1)
        tail = _TAIL * np.minimum(at_half_strength / wait, 1) ** l / wait

        radius = self.farthest[0]
        is_slow = leads > _FREE_FALLS * radius**1.5
        is_gentle = is_slow | (at_half_strength > _FURTHER_OUT * radius)
        return float(leads[(tail < allowed) & is_gentle].min(initial=LONGEST_LEAD))

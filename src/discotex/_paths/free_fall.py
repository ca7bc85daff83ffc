"""The constants of a geodesic, and what they decide: its fate and its periapsis."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from scipy.optimize import brentq

from .._radiation.hole import Hole
from .._support import checks
from .._support.floats import EPSILON, TINY
from .._support.warning import warn_resolution

# A path that is turned by less than this has the same waves, to the usual tolerance.
_NOTICEABLE_ANGLE = 1e-9
# Nearer than this to the top of the barrier, relatively, the rounding of E and L alone
# would change the waves in their seventh digit.
_VERGE = 1e-9
# Without spin, this relative change of E or of L is sure to take a path clear of that.
_SAFE_CHANGE = 10 * _VERGE
# Without spin, the error of the waves is this over the distance from the top.
_ROUNDING_OF_ENERGY = 1e-15
# As it whirls, a spinning hole drags it round by about a/√f radians for each e-fold of
# that distance. The error grows by this much of itself for each.
_PER_DRAGGED_RADIAN = 2
# The waves of a flyby wider than this are too weak beside the field of the body.
_WIDEST = 1e6
#: The elements and the steps each grow as E², and at this it takes hours.
MOST_ENERGY = 10.0


class FreeFall(NamedTuple):
    """A geodesic that comes from infinity."""

    hole: Hole
    E: float
    L: float

    def speed_squared(self, u: float) -> float:
        """(dr/ds)² at u = 1/r, in the form that keeps its digits far out."""
        E = self.E
        repulsion, attraction = self._strengths
        return (E - 1) * (E + 1) + u * (2 - u * (repulsion - 2 * attraction * u))

    @property
    def barrier(self) -> float | None:
        """The u at which the speed has a minimum, if it has one outside the horizon."""
        repulsion, attraction = self._strengths
        if repulsion <= math.sqrt(12 * attraction):
            return None
        root = repulsion + math.sqrt(max(repulsion**2 - 12 * attraction, 0))
        is_outside = root * self.hole.outer < 6 * attraction
        return root / (6 * attraction) if is_outside else None

    @property
    def clearance(self) -> float:
        """By how much of E² it passes over the barrier; negative if it turns back."""
        barrier = self.barrier
        return 1.0 if barrier is None else self.speed_squared(barrier) / self.E**2

    @property
    def rounding_error(self) -> float:
        """The relative error of its waves that comes from the last bits of E and L."""
        hole = self.hole
        f = hole.redshift(hole.outer * (self.barrier or 0.0))
        dragged = hole.a / math.sqrt(max(f, EPSILON))
        growth = 1 + _PER_DRAGGED_RADIAN * dragged
        return growth * _ROUNDING_OF_ENERGY / abs(self.clearance)

    @property
    def periapsis(self) -> float | None:
        """The smallest r; None for a plunge."""
        if self.clearance > 0:
            return None
        # Every path with this L comes so far.
        far = 1 / max(self.L**2, 1)
        u = brentq(self.speed_squared, far, self.barrier, xtol=TINY, rtol=4 * EPSILON)
        return 1 / u

    @property
    def _strengths(self) -> tuple[float, float]:
        """The factors of −u² and of 2u³ in (dr/ds)²."""
        a = self.hole.a
        E = self.E
        return self.L**2 - a * a * (E - 1) * (E + 1), (self.L - a * E) ** 2


def check_free_fall(hole: Hole, energy: Any, angular_momentum: Any) -> FreeFall:
    """A user's constants, if they give a path that can be followed."""
    E = checks.real("energy", energy)
    L = checks.real("angular_momentum", angular_momentum)
    if E < 1:
        raise ValueError(
            f"energy = {E} is below 1, so the body cannot come from infinity; for "
            "a bound one use Orbit, Inspiral or Geodesic.from_last_stable_orbit()"
        )
    if E > MOST_ENERGY:
        raise ValueError(
            f"energy = {E:g} is above the limit of {MOST_ENERGY:g}: a body so near "
            "the speed of light is too fast to resolve"
        )
    # This is the L that turns back at that r, in Newton's gravity.
    if abs(L) > _WIDEST * math.sqrt(E * E - 1 + 2 / _WIDEST):
        raise ValueError(
            f"angular_momentum = {L:g} puts periapsis beyond the limit of "
            f"{_WIDEST:g}; there the quadrupole formula has six digits"
        )
    fall = FreeFall(hole, E, L)
    if fall.barrier and abs(fall.clearance) < _VERGE:
        change = _SAFE_CHANGE * hole.ringing
        raise ValueError(
            f"energy = {E!r} and angular_momentum = {L!r} are on the verge of capture: "
            f"the body would whirl at r = {1 / fall.barrier:.4g} for a time that their "
            f"last digits decide. Change either by {change:.0e} of itself or more"
        )
    return fall


def constants_of_impact(speed: Any, impact_parameter: Any) -> tuple[float, float]:
    """E and L, from a user's speed and aim at infinity."""
    v = checks.positive("speed", speed)
    if v >= 1:
        raise ValueError(f"speed must be below 1, that of light, not {speed!r}")
    E = 1 / math.sqrt(1 - v * v)
    L = E * v * checks.real("impact_parameter", impact_parameter)

    # E − 1 is v²/2, so a slow body's E keeps few digits of its speed. Newton's
    # deflection, π − 2 arctan(vL), shows whether that matters.
    kept_speed = math.sqrt((E - 1) * (E + 1)) / E
    shift = 2 * abs(math.atan(v * L) - math.atan(kept_speed * L))
    if shift > _NOTICEABLE_ANGLE:
        warn_resolution(
            f"speed = {v:g} is so low that the rounding of the energy makes it "
            f"{kept_speed:.9g}, which turns the path by {shift:.0e} radians; to take "
            "that path knowingly, give Geodesic an energy and an angular momentum"
        )
    return E, L

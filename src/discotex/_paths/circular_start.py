"""The start of an inspiral that has no eccentricity."""

from __future__ import annotations

import numpy as np

from ..series import Series
from .equations import Circles, circling_momentum, energy_of
from .integrated_course import IntegratedCourse
from .motion import Force

# The search for it diverges in the end. It is stopped after so many rounds, and trusted
# if the last changes dr/ds by no more than the second.
_ROUNDS = 5
_SETTLED = 1e-6
# If not, it starts so many times further from the last stable orbit, or at least the
# second distance from it.
_RETREAT = 1.5
_LEAST_RETREAT = 0.02
_MOST_RETREATS = 20


def circular_start(
    circles: Circles, radius: float, force: Force, longest: float
) -> tuple[float, float]:
    """U and L at a radius.

    Where the drift is too quick for `_drift`, the body is brought in from further out,
    in no more than the longest time.
    """
    hole = circles.hole
    outer = radius
    for _ in range(_MOST_RETREATS):
        drift = _drift(circles, outer, force)
        if drift is not None:
            break
        room = outer - circles.last_stable
        outer = circles.last_stable + max(_RETREAT * room, _LEAST_RETREAT)
    else:
        raise ValueError(
            "force is too strong for a slow, circular inspiral at any radius; weaken it"
        )
    U, L = drift
    if outer > radius:
        state = (hole.outer / outer, U, L, 0.0)
        inward = IntegratedCourse(
            hole, state, 0.0, (0.0, longest), force, innermost=hole.outer / radius
        )
        _, motion = inward.at(Series.variable([inward.span[1]], 2))
        [U] = motion.U.value
        [L] = motion.L.value
    return float(U), float(L)


def _drift(circles: Circles, radius: float, force: Force) -> tuple[float, float] | None:
    """U and L of a slow inspiral, as series in r, by turns from its two equations:

        U = (dL/ds)/(dL/dr),        U dU/dr = gravity + a_r.

    None if that does not settle.
    """
    hole = circles.hole
    r = Series.variable([radius], 2 * _ROUNDS + 1)
    sigma = hole.outer / r
    L = circling_momentum(circles, r)
    U = 0 * r
    with np.errstate(all="ignore"):
        for _ in range(_ROUNDS):
            [before] = U.value
            _, torque = force(r, U, energy_of(hole, sigma, U, L), L)
            U = torque / L.derivative()
            push, _ = force(r, U, energy_of(hole, sigma, U, L), L)
            L = circling_momentum(circles, r, U, U * U.derivative() - push)
    [speed] = U.value
    has_settled = abs(speed - before) < _SETTLED * -speed
    return (speed, L.value[0]) if has_settled else None

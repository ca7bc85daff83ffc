"""The equations of equatorial motion, in a form that is smooth through the horizon.

With the proper time s, the state is σ = r₊/r, U = dr/ds, L = u_φ and φ̃. With

    u = 1/r,    f = Δ/r²,    x = L − aE,    N = 1 + x²u²,    P = E − axu²,

the energy follows from P² = U² + fN. Each function takes numbers, arrays, series or the
placeholders of `ode`. Without spin they skip its terms, to save time.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._radiation.hole import Hole


class Circles(NamedTuple):
    """The circular orbits of one direction. The defaults are those without spin."""

    hole: Hole = Hole()
    #: 1 with the spin, and −1 against it.
    direction: int = 1
    #: The radii of the innermost stable one, and of that of light.
    last_stable: float = 6.0
    light_ring: float = 3.0


def gravity(hole: Hole, sigma: Any, L: Any, E: Any) -> Any:
    """dU/ds on a geodesic."""
    a = hole.a
    u = sigma / hole.outer
    repulsion = attraction = L * L
    if a:
        repulsion = repulsion + a * a * (1 - E * E)
        attraction = (L - a * E) ** 2
    return u * u * (u * (repulsion - 3 * attraction * u) - 1)


def clock_and_turning(
    hole: Hole, sigma: Any, U: Any, L: Any, E: Any
) -> tuple[Any, Any]:
    """dτ/ds and dφ̃/ds."""
    a = hole.a
    u = sigma / hole.outer
    u2 = u * u
    if not a:
        return (1 + L * L * u2) / (E - U) - (2 + 4 * u) * U, u2 * L
    x = L - a * E
    n = ingoing_rate(a, x, u2, U, E)
    turning = u2 * (x + a * n)
    return n + a * turning - (2 + 4 * u) * U, turning


def ingoing_rate(a: float, x: Any, u2: Any, U: Any, E: Any) -> Any:
    """n = N/(P − U), from u². It is d(t + r* − aφ̃)/ds, and regular at the horizon."""
    return (1 + x * x * u2) / (E - a * x * u2 - U)


def redshifted_clock(hole: Hole, sigma: Any, L: Any, E: Any) -> Any:
    """f dt/ds, which stays finite at the horizon."""
    u = sigma / hole.outer
    return hole.girth(sigma) * E - 2 * hole.a * L * u**3


def energy_of(hole: Hole, sigma: Any, U: Any, L: Any) -> Any:
    """The E at which f dt/ds is positive."""
    u = sigma / hole.outer
    if not hole.a:
        return np.sqrt(U * U + (1 - sigma) * (1 + L * L * (u * u)))
    A = hole.girth(sigma)
    root = np.sqrt(A * U * U + hole.redshift(sigma) * (A + L * L * (u * u)))
    return (2 * hole.a * L * u**3 + root) / A


def circling_momentum(circles: Circles, r: Any, U: Any = 0.0, pull: Any = 0.0) -> Any:
    """L on a circle; or that of a body with the speed U, whose `gravity` is `pull`.

    Both conditions are quadratic in E and x, so that k = E/x solves a quadratic:

        E² − x²u³ = γ,        x²u (1 − 3u + 2ak) = β.
    """
    a = circles.hole.a
    direction = circles.direction
    u = 1 / r
    beta = 1 - a * a * u + pull * r * r
    gamma = 1 - u + U * U + pull * r
    middle = a * u * gamma / beta
    k = middle + direction * np.sqrt(
        middle * middle + u**3 + u * (1 - 3 * u) * gamma / beta
    )
    x = direction * np.sqrt(beta / (u * (1 - 3 * u + 2 * a * k)))
    return x * (1 + a * k)

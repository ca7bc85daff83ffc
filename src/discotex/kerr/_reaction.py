"""The default force with spin: a model, which is exact on circular orbits.

For L > 0, and a negative if the orbit is retrograde, it is the torque

    dL/ds = −(32/5) ν F(v) v⁴xu²,        v = xuf/(P (1 − a√u)),

with the symbols of `_paths/equations.py`. On a circle v = √u, and at the horizon v = 0.
F is the whole flux of the circle r = 1/v², over (32/5) v¹⁰ (1 − av)/(1 + av³)².
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from .._core import Reals
from .._paths.equations import Circles
from .._paths.reaction import flux_factor, flux_variable, polynomial_at
from ._fluxes import circular_flux

# F is fitted up to this share of the way from v of the last stable orbit to that of the
# light ring. No plunge gets so far.
_FASTEST_SHARE = 0.4
# It is fitted to so many circles, by the lowest degree that comes within the tolerance:
# a higher one would be wilder inside the horizon. That is 31 at a = 0.999.
_CIRCLES = 48
_DEGREES = range(15, 40)
_FIT_RTOL = 1e-9
_FLUX_RTOL = 1e-10
# Inside the horizon v is negative, and heads for a pole. The body is followed to this
# v, where F is still between 0.3 and 1.1.
_SLOWEST = -0.3
# The flux that judges the number of turns needs no more than this.
_ROUGHLY = 1e-2


@dataclass(frozen=True)
class Torque:
    """A `Force`."""

    circles: Circles
    mass_ratio: float
    #: F, for numbers, series or the placeholders of `ode`.
    factor: Callable[[Any], Any]

    def __call__(self, r: Any, U: Any, E: Any, L: Any) -> tuple[Any, Any]:
        u = 1 / r
        v = self.speed(r, E, L)
        v2 = v * v
        x = L - self.circles.hole.a * E
        return 0.0, -32 / 5 * self.mass_ratio * self.factor(v) * v2 * v2 * x * u * u

    def speed(self, r: Any, E: Any, L: Any) -> Any:
        """v"""
        hole, direction, _, _ = self.circles
        a = hole.a
        u = 1 / r
        x = L - a * E
        P = E - a * x * (u * u)
        f = hole.redshift(hole.outer * u)
        return x * u * f / (P * (direction - a * np.sqrt(u)))

    def margin(self, r: Any, U: Any, E: Any, L: Any) -> Any:
        """With spin, the model ends inside the horizon, where this is zero."""
        return self.speed(r, E, L) - _SLOWEST


def fitted_torque(circles: Circles, mass_ratio: float) -> Torque:
    """The default force. Without spin its F is the one that is tabulated."""
    factor = _fit_factor(circles) if circles.hole.a else flux_factor
    return Torque(circles, mass_ratio, factor)


def rough_torque(circles: Circles, mass_ratio: float, radius: float) -> Torque:
    """One that is about right on one circle, and needs no fit."""
    factor = _factor_of_circle(circles, radius**-0.5, _ROUGHLY)
    return Torque(circles, mass_ratio, lambda v: factor)


def _factor_of_circle(circles: Circles, v: float, rtol: float) -> float:
    spin = circles.direction * circles.hole.a
    flux = circular_flux(circles.hole.a, v**-2, circles.direction, rtol)
    return flux * (1 + spin * v**3) ** 2 / (32 / 5 * v**10 * (1 - spin * v))


@functools.lru_cache(maxsize=256)
def _fit_factor(circles: Circles) -> Callable[[Any], Any]:
    """F. Less its pole at the light ring, it is a polynomial in `flux_variable`."""
    light = circles.light_ring**-0.5
    stable = circles.last_stable**-0.5
    fastest = stable + _FASTEST_SHARE * (light - stable)
    # These v are Chebyshev's points in that variable.
    lowest = (1 - fastest / light) ** 0.25
    points = chebyshev.chebpts1(_CIRCLES)
    speeds = light * (1 - (lowest + (1 - lowest) * (1 + points) / 2) ** 4)
    values = [(light - v) * _factor_of_circle(circles, v, _FLUX_RTOL) for v in speeds]
    polynomial = _lowest_polynomial(points, np.array(values))

    def factor(v: Any) -> Any:
        variable = flux_variable(v, fastest, circles.light_ring)
        return polynomial_at(polynomial, variable) / (light - v)

    return factor


def _lowest_polynomial(points: Reals, values: Reals) -> list[float]:
    """The coefficients, by rising power, of the first that fits positive values."""
    for degree in _DEGREES:
        series = chebyshev.chebfit(points, values, degree, w=1 / values)
        if np.abs(chebyshev.chebval(points, series) / values - 1).max() < _FIT_RTOL:
            return list(map(float, chebyshev.cheb2poly(series)))
    raise RuntimeError(
        "the fluxes of circular orbits are not smooth enough for the default force to "
        "be fitted; please report this, and meanwhile give a force of your own"
    )

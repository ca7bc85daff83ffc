"""The default force without spin: a model, which is exact on circular orbits.

With u = 1/r, v = (1 − 2u) L u/E and C = (32/5) ν f(v), it is

    circular:    dL/ds = −C v⁴ L u²                 a_r = 0
    eccentric:   dL/ds = −C L u³ (5u + 3v²)/8       a_r = C U u³ (3v²/2 − u/12)

where f is the whole flux of the circle r = 1/v², over its quadrupole value 32v¹⁰/5.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

#: No bound orbit has v above 1/2, even as it plunges.
FASTEST = 0.53

# (1 − 3v²) f as a Chebyshev series in `flux_variable`, to 4e-10 of f. These are printed
# by docs/make_flux_factor.py, from `fluxes`.
_FLUX_SERIES = [
    0.722525136103,
    0.207629210961,
    0.113771436250,
    -0.024815038916,
    -0.009849047520,
    -0.005710028971,
    -0.002840012864,
    -0.000541187064,
    -0.000156394700,
    -0.000039752574,
    0.000015847932,
    0.000005263720,
    0.000002700656,
    0.000001396470,
    0.000000324070,
    0.000000124581,
    0.000000019782,
    0.000000002639,
    0.000000001051,
    -0.000000001365,
]
_FLUX_POLYNOMIAL = chebyshev.cheb2poly(_FLUX_SERIES).tolist()


def flux_variable(v: Any, fastest: float = FASTEST, light_ring: float = 3.0) -> Any:
    """From 1 at v = 0 to −1 at the fastest. It holds off the pole at the light ring.

    It also keeps the series tame inside the horizon, where v is negative.
    """
    lowest = (1 - np.sqrt(light_ring) * fastest) ** 0.25
    return (2 * (1 - np.sqrt(light_ring) * v) ** 0.25 - 1 - lowest) / (1 - lowest)


def polynomial_at(coefficients: list[float], x: Any) -> Any:
    """By Horner's rule, which takes a third fewer operations than Clenshaw's."""
    total = 0.0
    for coefficient in reversed(coefficients):
        total = total * x + coefficient
    return total


def flux_factor(v: Any) -> Any:
    """f(v), for numbers, series or the placeholders of `ode`."""
    return polynomial_at(_FLUX_POLYNOMIAL, flux_variable(v)) / (1 - 3 * v * v)


@dataclass(frozen=True)
class RadiationReaction:
    """A `Force`."""

    mass_ratio: float
    is_eccentric: bool

    def __call__(self, r: Any, U: Any, E: Any, L: Any) -> tuple[Any, Any]:
        u = 1 / r
        v = (1 - 2 * u) * L * u / E
        v2 = v * v
        C = 32 / 5 * self.mass_ratio * flux_factor(v)
        if not self.is_eccentric:
            return 0.0, -C * v2 * v2 * L * u * u
        strength = C * u * u * u
        return strength * U * (1.5 * v2 - u / 12), -strength * L * (5 * u + 3 * v2) / 8

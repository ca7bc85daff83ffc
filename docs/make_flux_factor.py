"""Prints the series of the flux factor f(v), for _paths/reaction.py."""

import numpy as np
from numpy.polynomial import chebyshev

from discotex import schwarzschild as bh
from discotex._paths.reaction import FASTEST, flux_variable

DEGREE = 19
POINTS = 48
# Below this v, the post-Newtonian series is exact to round-off.
SLOW = 1e-3


def flux_factor(v: float) -> float:
    if v < SLOW:
        return 1 - 1247 / 336 * v**2 + 4 * np.pi * v**3
    flux = bh.fluxes(bh.Orbit(1 / v**2), rtol=1e-11)
    return (flux.energy_infinity + flux.energy_horizon) / (32 / 5 * v**10)


if __name__ == "__main__":
    speeds = FASTEST / 2 * (1 + chebyshev.chebpts1(POINTS))
    values = [(1 - 3 * v * v) * flux_factor(v) for v in speeds]
    for coefficient in chebyshev.chebfit(flux_variable(speeds), values, DEGREE):
        print(f"    {coefficient:.12f},")

"""The constant strain of a body that moves freely, far from the hole."""

from __future__ import annotations

import math

import numpy as np
from numpy.polynomial import legendre
from scipy.special import roots_legendre

from .._radiation.spectra import Mode
from .._radiation.spherical_harmonics import at_equator

# Enough for round-off at the highest speed and the highest multipole.
_POINTS = 256


def asymptotes(lmax: int, E: float, velocity: float, phi: float) -> dict[Mode, complex]:
    """r h_lm for m ≥ 0, in uniform radial motion at the azimuth φ. Spin has no part.

    r h = 4π y exp(−imφ) E v² √((l − 2)!/(l + 2)!) ∫ (1 − x²)² P_l″(x)/(1 − vx) dx,
    for even parity. The odd modes vanish.
    """
    x, weights = roots_legendre(_POINTS)
    kernel = weights * (1 - x * x) ** 2 / (1 - velocity * x)
    strains = {}
    for l in range(2, lmax + 1):
        integral = kernel @ legendre.Legendre.basis(l).deriv(2)(x)
        size = 4 * np.pi * E * velocity**2 * integral / math.sqrt(math.perm(l + 2, 4))
        for m in range(l % 2, l + 1, 2):
            strains[l, m] = complex(size * at_equator(l, m) * np.exp(-1j * m * phi))
    return strains

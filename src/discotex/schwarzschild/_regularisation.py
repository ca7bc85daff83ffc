"""Heffernan, Ottewill and Wardell's parameters P_n for the scalar self-force.

At high l, a multipole of the field or of its gradient at the charge tends to
Σ_n P_n b_n(l). With S² = L² + r², k = L²/S² and w = E²(1 − k),

    P_n = N [poly_E E(k) + poly_K K(k)] / (πS denominator (1 − k)^power),

where the polynomials in w, 1/r and k are in `regularisation.json`.
"""

from __future__ import annotations

import functools
import json
from importlib import resources

import numpy as np
from scipy.special import ellipe, ellipk

from .._core import Reals
from .._radiation.self_force_files import COMPONENTS
from ._orbit import Orbit

#: So many P_n are known.
ORDERS = 4
# The polynomials have so many powers of w, of 1/r and of k.
_POWERS = (5, 5, 11)


@functools.cache
def _table() -> tuple[Reals, Reals, Reals]:
    """The coefficients, denominators and powers.

    The first are (2, ORDERS, 4, *_POWERS), for E and for K, and the others (ORDERS, 4).
    """
    file = resources.files(__package__) / "regularisation.json"
    table = json.loads(file.read_text(encoding="utf-8"))
    shape = ORDERS, len(COMPONENTS)
    coefficients = np.zeros((2, *shape, *_POWERS))
    denominators = np.empty(shape)
    powers = np.empty(shape)
    for n, component in np.ndindex(shape):
        order = table[COMPONENTS[component]][n]
        denominators[n, component] = order["denominator"]
        powers[n, component] = order["power"]
        for integral, rows in enumerate([order["E"], order["K"]]):
            for alpha, beta, c in rows:
                coefficients[integral, n, component, alpha, beta, : len(c)] = c
    return coefficients, denominators, powers


def parameters(orbit: Orbit, r: Reals, r_rate: Reals) -> Reals:
    """P_n (ORDERS, 4, times) for F_t, F_r, F_φ and Φ, from r and dr/dt (times,)."""
    E = orbit.energy
    L = orbit.angular_momentum
    S = np.hypot(L, r)
    k = (L / S) ** 2
    complement = (r / S) ** 2
    w = E * E * complement
    u_r = E * r_rate / (1 - 2 / r)
    N = np.array([E * u_r * r / S**2, 1 / (r - 2), u_r * r / L, np.ones(len(r))])

    coefficients, denominators, powers = _table()
    of_w, of_r, of_k = (
        np.vander(x, count, increasing=True).T
        for x, count in zip([w, 1 / r, k], _POWERS, strict=True)
    )
    monomials = of_w[:, None, None] * of_r[:, None] * of_k
    poly_E, poly_K = np.tensordot(coefficients, monomials, len(_POWERS))
    divisors = np.pi * S * denominators[..., None] * complement ** powers[..., None]
    return N * (poly_E * ellipe(k) + poly_K * ellipk(k)) / divisors

"""Spherical harmonics, with the Condon–Shortley phase."""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np
from scipy.special import eval_jacobi


@functools.lru_cache(maxsize=4096)
def at_equator(l: int, m: int) -> float:
    """Y_lm(π/2, 0) if l + m is even, and else ∂θY_lm(π/2, 0); the other is zero."""
    if m < 0:
        return (-1) ** m * at_equator(l, -m)
    if (l + m) % 2:
        return math.sqrt((l - m) * (l + m + 1)) * at_equator(l, m + 1)
    square = math.comb(l + m, (l + m) // 2) * math.comb(l - m, (l - m) // 2) / 4**l
    return (-1) ** ((l + m) // 2) * math.sqrt((2 * l + 1) / (4 * math.pi) * square)


def spin_weighted(l: int, m: int, theta: Any, phi: Any) -> Any:
    """₋₂Y_lm(θ, φ), from the Jacobi polynomial P_n^(a,b)(cos θ).

    For example, ₋₂Y_22 = √(5/64π) (1 + cos θ)² exp(2iφ).
    """
    a = abs(m - 2)
    b = abs(m + 2)
    n = l - (a + b) // 2
    ratio = math.comb(n + a + b, a) / math.comb(n + a, a)
    norm = math.sqrt((2 * l + 1) / (4 * math.pi) * ratio)
    at_poles = np.sin(theta / 2) ** a * np.cos(theta / 2) ** b
    polar = at_poles * eval_jacobi(n, a, b, np.cos(theta))
    sign = (-1) ** max(m - 2, 0)
    return sign * norm * polar * np.exp(1j * m * phi)

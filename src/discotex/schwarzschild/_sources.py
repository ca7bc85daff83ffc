"""The source G δ(x − x_p) + F δ′(x − x_p) of each mode. It holds for geodesics only."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ._fields import REGGE_WHEELER, SCALAR
from ._orbit import Orbit


class State(NamedTuple):
    """The functions of the orbit that every mode uses, as numbers or series."""

    #: 1/r, and 1 − 2/r.
    u: Any
    f: Any
    #: None for the harmonics, which have the phase apart.
    phi: Any
    #: f (1 + L²/r²)
    inertia: Any
    #: L ṙ/r²
    swirl: Any

    @classmethod
    def at(cls, orbit: Orbit, r: Any, phi: Any, r_rate: Any) -> State:
        L = orbit.angular_momentum
        u = 1 / r
        f = 1 - 2 * u
        spin = L * u * u
        return cls(u, f, phi, inertia=f * (1 + L * spin), swirl=spin * r_rate)


class Profile(NamedTuple):
    """G = y (A + imB + m²C) and F = y D, where y = `at_equator` exp(−imφ)."""

    A: Any
    B: Any = 0.0
    C: Any = 0.0
    D: Any = 0.0


def profile(equation: str, l: Any, orbit: Orbit, state: State) -> Profile:
    """The part of a source that all m share. `l` may be an array."""
    E = orbit.energy
    L = orbit.angular_momentum
    if equation == SCALAR:
        return Profile(A=-4 * np.pi / E * state.f * state.u)
    lam = (l + 2) * (l - 1) / 2
    if equation == REGGE_WHEELER:
        return _odd(lam, E, L, state)
    return _even(lam, E, L, state)


def _odd(lam: Any, E: float, L: float, state: State) -> Profile:
    """Of the Cunningham–Price–Moncrief function, with λ = (l + 2)(l − 1)/2."""
    u = state.u
    u2 = u * u
    c = 8 * np.pi * L / (lam * (lam + 1))
    D = c / E**2 * state.inertia * u
    bracket = (1 - 5 * u + L**2 * u2 * (2 - 7 * u)) / E**2 - 2
    A = c * (state.f * u2) * bracket + 2 * u2 * D
    B = -c / E * state.swirl * u
    return Profile(A, B, D=D)


def _even(lam: Any, E: float, L: float, state: State) -> Profile:
    """Of the Zerilli–Moncrief function."""
    u = state.u
    u2 = u * u
    fu = state.f * u
    c = 8 * np.pi / (lam + 1)
    # This is r/(λr + 3).
    k = 1 / (lam + 3 * u)
    D = c / E * state.inertia * k
    first = lam * (lam + 1) + u * (6 * (lam + 1) - 6 * E**2 + 3 * u)
    second = lam**2 * (2 * lam + 1) + u * (lam * (14 * lam + 9) + 9 * (2 * lam + 1) * u)
    A = 2 * u2 * D - c / E * fu * k * k * (first + L**2 / lam * u2 * second)
    B = -2 * c * state.swirl * k
    C = c * L**2 / (E * lam) * fu * u2
    return Profile(A, B, C, D)

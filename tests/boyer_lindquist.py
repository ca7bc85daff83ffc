"""Equatorial motion in Kerr by Hamilton's equations, in Boyer–Lindquist coordinates.

It shares no formula with the package: all follows from the inverse metric.
"""

import numpy as np
from scipy.integrate import solve_ivp

# A derivative by so small an imaginary step is exact.
_STEP = 1e-30


def horizon(a):
    return 1 + np.sqrt(1 - a * a)


def hamiltonian(a, r, p_r, E, L):
    delta = r * r - 2 * r + a * a
    in_time = (r * r + a * a + 2 * a * a / r) * E * E - 4 * a * E * L / r
    return (((1 - 2 / r) * L * L - in_time) / delta + delta * (p_r / r) ** 2) / 2


def slopes(a, *state):
    """The derivatives of the Hamiltonian by r, p_r, E and L."""
    nudged = np.array(state) + 1j * _STEP * np.eye(4)
    return hamiltonian(a, *nudged.T).imag / _STEP


def inward_momentum(a, r, E, L):
    """p_r; zero at a turning point."""
    squared = -(1 + 2 * hamiltonian(a, r, 0, E, L)) * r * r / (r * r - 2 * r + a * a)
    return -np.sqrt(squared) if squared > 1e-9 else 0.0


def follow(a, r, p_r, E, L, times, force=None):
    """r, φ and dr/dt (3, times), from φ = 0 at the first time."""

    def rates(_, y):
        r, _, p_r, E, L = y
        by_r, U, by_E, by_L = slopes(a, r, p_r, E, L)
        push, torque = force(r, U, E, L) if force else (0, 0)
        pull = push * r * r / (r * r - 2 * r + a * a)
        # The body keeps its mass.
        power = -(U * pull + by_L * torque) / by_E
        return np.array([U, by_L, pull - by_r, power, torque]) / -by_E

    start = [r, 0, p_r, E, L]
    span = (times[0], times[-1])
    found = solve_ivp(rates, span, start, "DOP853", times, rtol=1e-13, atol=1e-14).y
    return np.array([found[0], found[1], [rates(0, y)[0] for y in found.T]])

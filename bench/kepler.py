"""Kepler orbits with e = 0.5, by dx.ode and by solve_ivp, from the same rate."""

import numpy as np
from scipy.integrate import solve_ivp

import discotex as dx

ORBITS = 1000
# At apoapsis these are exact as floats, so the period is known to round-off.
START = np.array([2, 0, 0, 0.5])
PERIOD = 2 * np.pi * (4 / 3) ** 1.5


def rate(t, state):
    x, y, vx, vy = state
    pull = -((x * x + y * y) ** -1.5)
    return [vx, vy, pull * x, pull * y]


def taylor(rtol=None, orbits=ORBITS):
    """The last position. The call also gives dense output, and its own error."""
    end = orbits * PERIOD
    x, y, _, _ = dx.ode(rate, (0, end), START, rtol=rtol)
    return x(end), y(end)


def dop853(rtol, orbits=ORBITS):
    """The last position, without the cost of dense output."""
    run = solve_ivp(rate, (0, orbits * PERIOD), START, "DOP853", rtol=rtol, atol=rtol)
    return run.y[:2, -1]


def error(position):
    """After whole orbits, the body is back where it began."""
    return np.hypot(*(position - START[:2]))

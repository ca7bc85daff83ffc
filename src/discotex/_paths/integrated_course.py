"""The course that solves the equations of motion, with a force or without.

In the symbols of `equations.py`, and with a_r for the force's radial push,

    dσ/ds = −r₊u²U,    dU/ds = gravity + a_r,    dL/ds = torque,    dφ̃/ds = turning.

Each is divided by dτ/ds, so that the course is a function of the chart's time.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .._core import Reals
from .._problem.ramp import Ramp
from .._radiation.hole import Hole
from .._support.floats import Span
from ..series import Series
from ..series._integration import integrate
from ..series._recording import Recording
from .equations import clock_and_turning, energy_of, gravity, redshifted_clock
from .motion import Course, Force, Motion, deepest_place, forced_motion

# Inside a spinning hole dt/ds may pass through zero, where any force that is given by
# a_r and dL/ds has a pole. A forced body stops once f dt/ds, which is −2U/r₊ at the
# horizon, is this share of that.
_LEAST_CLOCK = 0.5
# The first and the last place in a state.
_SIGMA = 0
_PHI = 3


class IntegratedCourse(Course):
    """The solution of the equations of motion, from one event.

    Parameters
    ----------
    hole : Hole
    state : (σ, U, L, φ̃)
        At τ = `anchor`.
    force : callable, optional
    energy : float, optional
        That of a geodesic, if it is known more exactly than the state gives it.
    speed : callable, optional
        U from σ, for a geodesic that would stray if it were left to its equations.
    innermost : float, optional
        It stops at this σ, in either direction; by default, inside the horizon.
    until : callable, optional
        It also stops where this function of r, dr/ds, E and L is zero.
    onset : Ramp, optional
        Turns the force on.
    rtol : float, optional
        Of each step, if that need not be round-off.
    """

    def __init__(
        self,
        hole: Hole,
        state: tuple[float, float, float, float],
        anchor: float,
        span: Span,
        force: Force | None = None,
        energy: float | None = None,
        speed: Callable[[Any], Any] | None = None,
        innermost: float | None = None,
        until: Callable[[Any, Any, Any, Any], Any] | None = None,
        onset: Ramp | None = None,
        rtol: float | None = None,
    ) -> None:
        self.hole = hole
        sigma, U, L, _ = state
        #: L and E, on a geodesic.
        self._constants = None
        if force is None:
            self._constants = (L, energy or float(energy_of(hole, sigma, U, L)))
        last_place = innermost or deepest_place(hole)

        def rates(tau: Any, y: Any) -> list[Any]:
            sigma, U, L, _ = y
            U = speed(sigma) if speed else U
            L, E = self._constants or (L, energy_of(hole, sigma, U, L))
            u = sigma / hole.outer
            push, torque = force(1 / u, U, E, L) if force else (0, 0)
            if onset:
                strength = onset.at(tau)
                push = strength * push
                torque = strength * torque
            clock, turning = clock_and_turning(hole, sigma, U, L, E)
            falling = -hole.outer * (u * u) * U
            pace = 1 / clock
            acceleration = gravity(hole, sigma, L, E) + push
            return [rate * pace for rate in (falling, acceleration, torque, turning)]

        def event(_: Any, y: Any) -> Any:
            sigma, U, L, _ = y
            E = energy_of(hole, sigma, U, L)
            # There is one event, and a product is zero when any factor is.
            level = sigma - last_place
            if until:
                level = level * until(1 / (sigma / hole.outer), U, E, L)
            if force and hole.a:
                least = -_LEAST_CLOCK * 2 / hole.outer * U
                level = level * (redshifted_clock(hole, sigma, L, E) - least)
            return level

        # This is `ode`, less its warning: on a circle, U is rightly nothing but noise.
        recording = Recording(rates, event, anchor, np.array(state))
        ends = [end for end in span if end != anchor]
        self._flow, _ = integrate(recording, anchor, ends, rtol)
        self.span = (float(self._flow.times[0]), float(self._flow.times[-1]))
        self.exit_time = self._find_exit(self._flow.times, self._flow.states[:, _SIGMA])

    @property
    def error(self) -> float:
        return float(self._flow.errors[_PHI])

    def at(self, tau: Series) -> tuple[Series, Motion]:
        sigma, U, L, phi = self._flow.on_series(tau, np.arange(4))
        hole = self.hole
        if self._constants is not None:
            constant_L, E = self._constants
            clock, _ = clock_and_turning(hole, sigma, U, constant_L, E)
            return sigma, Motion(sigma, phi, U, constant_L, E, clock, push=0.0)
        E = energy_of(hole, sigma, U, L)
        return sigma, forced_motion(hole, sigma, phi, U, L, E)

    def place(self, tau: Reals) -> Reals:
        return self._flow.on_points(tau, np.array([_SIGMA, _PHI])).T

    def landmarks(self) -> Reals:
        """The steps of the integration, which shorten as the pace quickens, halved."""
        steps = self._flow.times
        halves = np.arange(2 * len(steps) - 1) / 2
        return np.interp(halves, np.arange(len(steps)), steps)

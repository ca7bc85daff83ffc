"""Equatorial motion in the chart (τ, σ), where it is smooth through the horizon.

With the proper time s, the state is σ = 2/r, U = dr/ds, L and φ. The energy follows
from E² = U² + f N, where f = 1 − σ, u = 1/r and N = 1 + L²u².
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import brentq

from .._core import Reals
from .._problem.chart_source import ChartPath
from .._problem.ramp import Ramp
from .._support.floats import EPSILON, Span
from ..series import Series
from ..series._integration import integrate
from ..series._recording import Recording

#: From r, dr/ds, E and L to the radial acceleration and dL/ds, beyond those of gravity.
Force = Callable[[Any, Any, Any, Any], tuple[Any, Any]]

#: A body is followed to this σ, which leaves room for the step that takes it out.
INSIDE_HORIZON = 1.2
# The first and the last place in a state.
_SIGMA = 0
_PHI = 3
# One more than the bits of a float.
_BISECTIONS = 54
# A radius within this much of a turning point, or of the start, is reached there.
_SAME_PLACE = 1e-14
_SAMPLES_PER_LANDMARK = 8
_SAMPLES_PER_RADIAN = 12


def chart_time(t: Any, r: Any) -> Any:
    """τ at (t, r)."""
    return t - r + 2 * np.log(2 * (r - 2) / r**2)


def gravity(u: Any, L: Any) -> Any:
    """dU/ds on a geodesic."""
    return u * u * (L * L * u * (1 - 3 * u) - 1)


def energy_of(sigma: Any, U: Any, L: Any) -> Any:
    return np.sqrt(U * U + (1 - sigma) * (1 + (L * sigma / 2) ** 2))


def clock_of(sigma: Any, U: Any, L: Any, E: Any) -> Any:
    """dτ/ds"""
    return (1 + (L * sigma / 2) ** 2) / (E - U) - 2 * (1 + sigma) * U


@dataclass(frozen=True, eq=False)
class Motion:
    """A body at some times, as series in τ. On a geodesic, L and E are numbers."""

    sigma: Series
    phi: Series
    U: Series
    L: Any
    E: Any
    #: dτ/ds
    clock: Series
    #: The radial acceleration beyond that of gravity. It has one term fewer.
    push: Any


class Course(ChartPath):
    """A body's worldline. Its state is a `Motion`."""

    @abstractmethod
    def place(self, tau: Reals) -> Reals:
        """σ and φ (2, times)."""

    @property
    @abstractmethod
    def error(self) -> float:
        """Of φ, or the relative error of r if that is larger."""

    def dense_times(self, span: Span) -> Reals:
        """Times over a span that are close enough to draw it, or to tabulate it."""
        start, end = span
        landmarks = self.landmarks()
        tau = np.unique(np.append(landmarks, span).clip(start, end))
        _, phi = self.place(tau)
        counts = _SAMPLES_PER_LANDMARK + _SAMPLES_PER_RADIAN * np.abs(np.diff(phi))
        before = np.append(0, np.cumsum(counts))
        return np.interp(np.linspace(0, before[-1], round(before[-1]) + 1), before, tau)

    def first_time_at(self, sigma: float, since: float) -> float | None:
        """The first τ from `since` on at which σ rises to a value, if there is one."""
        tau = np.append(since, self.landmarks()[self.landmarks() > since])
        tau = np.union1d(tau, self._summits(tau))
        [places, _] = self.place(tau)
        is_there = np.abs(places - sigma) <= _SAME_PLACE * sigma
        has_risen = np.append(False, (places[:-1] < sigma) & (places[1:] > sigma))
        [found] = np.nonzero(is_there | has_risen)
        if not len(found):
            return None
        first = found[0]
        if is_there[first]:
            return float(tau[first])
        return self._crossing(sigma, tau[first - 1], tau[first])

    def at_coordinate_times(self, t: Reals) -> Reals:
        """r, φ and dr/dt (3, times), for t within the span."""
        landmarks = self.landmarks()
        tau = np.append(landmarks[landmarks < self.exit_time], self.exit_time)
        tau = tau[np.isfinite(tau)]
        later = np.searchsorted(self.coordinate_times(tau), t).clip(1, len(tau) - 1)
        found = _bisect(
            lambda at: self.coordinate_times(at) > t, tau[later - 1], tau[later]
        )
        _, motion = self.at(Series.variable(found, 2))
        sigma = motion.sigma.value.clip(max=1)
        speed = (1 - sigma) * (motion.U / motion.E).value
        return np.array([2 / sigma, motion.phi.value, speed])

    def coordinate_times(self, tau: Reals) -> Reals:
        """t along it; infinite from the horizon on."""
        sigma, _ = self.place(tau)
        with np.errstate(divide="ignore"):
            return tau - chart_time(0, 2 / sigma.clip(max=1))

    def _crossing(self, sigma: float, before: float, after: float) -> float:
        def excess(time: float) -> float:
            return self.place(np.array([time]))[0, 0] - sigma

        return float(brentq(excess, before, after, xtol=EPSILON, rtol=4 * EPSILON))

    def _find_exit(self, tau: Reals, places: Reals) -> float:
        """The τ at the horizon, from σ at some times."""
        if places[-1] < 1:
            return np.inf
        inside = int(np.argmax(places >= 1))
        return self._crossing(1.0, tau[inside - 1], tau[inside])

    def _summits(self, tau: Reals) -> Reals:
        """The periapses between some landmarks."""

        def is_rising(at: Reals) -> Any:
            _, motion = self.at(Series.variable(at, 2))
            return motion.U.value < 0

        rises = is_rising(tau)
        before = np.flatnonzero(rises[:-1] & ~rises[1:])
        return _bisect(lambda at: ~is_rising(at), tau[before], tau[before + 1])


def _bisect(has_passed: Callable[[Reals], Any], before: Reals, after: Reals) -> Reals:
    """The time between each pair at which something comes to pass."""
    for _ in range(_BISECTIONS if len(before) else 0):
        middle = (before + after) / 2
        is_late = has_passed(middle)
        before = np.where(is_late, before, middle)
        after = np.where(is_late, middle, after)
    return after


class IntegratedCourse(Course):
    """The solution of the equations of motion, from one event.

    Parameters
    ----------
    state : (σ, U, L, φ)
        At τ = `anchor`.
    force : callable, optional
    energy : float, optional
        That of a geodesic, if it is known more exactly than the state gives it.
    speed : callable, optional
        U from σ, for a geodesic that would stray if it were left to its equations.
    innermost : float
        It stops at this σ, in either direction.
    highest_energy : float, optional
        It also stops at this E.
    onset : Ramp, optional
        Turns the force on.
    rtol : float, optional
        Of each step, if that need not be round-off.
    """

    def __init__(
        self,
        state: tuple[float, float, float, float],
        anchor: float,
        span: Span,
        force: Force | None = None,
        energy: float | None = None,
        speed: Callable[[Any], Any] | None = None,
        innermost: float = INSIDE_HORIZON,
        highest_energy: float | None = None,
        onset: Ramp | None = None,
        rtol: float | None = None,
    ) -> None:
        sigma, U, L, _ = state
        self._constants = None
        if force is None:
            self._constants = (L, energy or float(energy_of(sigma, U, L)))

        def rates(tau: Any, y: Any) -> list[Any]:
            sigma, U, L, _ = y
            U = speed(sigma) if speed else U
            L, E = self._constants or (L, energy_of(sigma, U, L))
            u = sigma / 2
            push, torque = force(1 / u, U, E, L) if force else (0, 0)
            if onset:
                strength = onset.at(tau)
                push, torque = strength * push, strength * torque
            by_proper_time = [-2 * u * u * U, gravity(u, L) + push, torque, L * u * u]
            pace = 1 / clock_of(sigma, U, L, E)
            return [rate * pace for rate in by_proper_time]

        def event(_: Any, y: Any) -> Any:
            sigma, U, L, _ = y
            if highest_energy is None:
                return sigma - innermost
            # There is one event, and a product is zero when either factor is.
            return (sigma - innermost) * (energy_of(sigma, U, L) - highest_energy)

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
        if self._constants is not None:
            constant_L, E = self._constants
            clock = clock_of(sigma, U, constant_L, E)
            return sigma, Motion(sigma, phi, U, constant_L, E, clock, push=0.0)
        return sigma, forced_motion(sigma, phi, U, L, energy_of(sigma, U, L))

    def place(self, tau: Reals) -> Reals:
        return self._flow.on_points(tau, np.array([_SIGMA, _PHI])).T

    def landmarks(self) -> Reals:
        """The steps of the integration, which shorten as the pace quickens, halved."""
        steps = self._flow.times
        return np.interp(
            np.arange(2 * len(steps) - 1) / 2, np.arange(len(steps)), steps
        )


def forced_motion(
    sigma: Series, phi: Series, U: Series, L: Series, E: Series
) -> Motion:
    """The motion, with the push that it shows."""
    clock = clock_of(sigma, U, L, E)
    push = U.derivative() * clock - gravity(sigma / 2, L)
    return Motion(sigma, phi, U, L, E, clock, push)

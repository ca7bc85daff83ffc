"""The potential and the source of each (l, m) mode, in the tortoise coordinate x = r + 2 ln(r/2 − 1).

Gravitational modes obey the Zerilli equation for even l + m (the Zerilli–Moncrief function) and the
Regge–Wheeler equation for odd l + m (the Cunningham–Price–Moncrief function). A scalar field with
□Φ = −4πρ is Φ = Σ Ψ_lm Y_lm / r. The sources hold for geodesics only.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .. import ChartPotential, Hyperboloidal, PointSource, Problem
from .._radiation.spherical_harmonics import at_equator
from .._support import checks
from ..series import shared
from ._orbit import Orbit, as_orbit

#: On this chart σ = 2/r.
CHART = Hyperboloidal(scale=4.0)
MAX_MULTIPOLE = 200
_LOWEST = {"gravitational": 2, "scalar": 0}


def lowest_multipole(field: str) -> int:
    return _LOWEST[checks.choice("field", field, tuple(_LOWEST))]


def check_multipole(name: str, value: Any, field: str) -> int:
    if lowest_multipole(field) > checks.real(name, value) and field == "gravitational":
        raise ValueError(f"{name} = {value} is below 2, and gravitational multipoles with l < 2 do not radiate")
    return checks.integer(name, value, 0, MAX_MULTIPOLE)


def equation(field: str, l: int, m: int) -> str:
    return "scalar" if field == "scalar" else "regge-wheeler" if (l + m) % 2 else "zerilli"


def orders(field: str, l: int) -> range:
    """The m ≥ 0 whose source does not vanish."""
    return range(l % 2, l + 1, 2) if field == "scalar" else range(l + 1)


def _q(name: str, l: int, sigma: Any) -> Any:
    """V/p, which is r² V/(2f)."""
    if name != "zerilli":
        return l * (l + 1) / 2 + (0.5 if name == "scalar" else -1.5) * sigma
    lam = (l + 2) * (l - 1) / 2
    return (lam**2 * (lam + 1) + sigma * (1.5 * lam**2 + sigma * (2.25 * lam + 1.125 * sigma))) / (
        lam + 1.5 * sigma
    ) ** 2


def potential(name: str, l: int) -> ChartPotential:
    return ChartPotential(functools.partial(_q, name, l), CHART)


def tortoise(r: Any) -> Any:
    return r + 2 * np.log(r / 2 - 1)


class State(NamedTuple):
    """The functions of the orbit that every mode uses."""

    u: Any
    f: Any
    phi: Any
    #: f (1 + L²/r²), and L ṙ/r².
    inertia: Any
    swirl: Any

    @classmethod
    def at(cls, orbit: Orbit, r: Any, phi: Any, r_rate: Any) -> State:
        u = 1 / r
        spin, f = orbit.angular_momentum * u * u, 1 - 2 * u
        return cls(u, f, phi, f * (1 + orbit.angular_momentum * spin), spin * r_rate)


def profile(name: str, l: Any, orbit: Orbit, state: State) -> tuple[Any, Any, Any, Any]:
    """A, B, C and D, such that G = y (A + imB + m²C) and F = y D, where y = `at_equator` exp(−imφ)."""
    (u, f, _, inertia, swirl), E, L = state, orbit.energy, orbit.angular_momentum
    if name == "scalar":
        return -4 * np.pi / E * f * u, 0.0, 0.0, 0.0
    lam, uu = (l + 2) * (l - 1) / 2, u * u
    if name == "regge-wheeler":
        c, fuu = 8 * np.pi * L / (lam * (lam + 1)), f * uu
        D = c / E**2 * inertia * u
        bracket = (1 - 5 * u + L**2 * uu * (2 - 7 * u)) / E**2 - 2
        return c * fuu * bracket + 2 * uu * D, -c / E * swirl * u, 0.0, D
    # Here k = r/(λr + 3).
    c, k, fu = 8 * np.pi / (lam + 1), 1 / (lam + 3 * u), f * u
    D = c / E * inertia * k
    first = lam * (lam + 1) + u * (6 * (lam + 1) - 6 * E**2 + 3 * u)
    second = lam**2 * (2 * lam + 1) + u * (lam * (14 * lam + 9) + 9 * (2 * lam + 1) * u)
    A = 2 * uu * D - c / E * fu * k * k * (first + L**2 / lam * uu * second)
    return A, -2 * c * swirl * k, c * L**2 / (E * lam) * fu * uu, D


class ModeFactory:
    """Makes the problems of one orbit and field, so that they share all that they can."""

    def __init__(self, orbit: Orbit, field: str) -> None:
        self._orbit, self._field = orbit, field
        self._state = shared(lambda t: State.at(orbit, *orbit.trajectory(t)))
        self._position = (lambda t: tortoise(orbit._radius(t))) if orbit.e else float(tortoise(orbit.p))
        self._potential = functools.cache(potential)
        self._profile = functools.cache(lambda name, l: shared(lambda t: profile(name, l, orbit, self._state(t))))
        self._phase = functools.cache(self._make_phase)

    def _make_phase(self, m: int) -> Callable[[Any], Any]:
        return shared(lambda t: np.exp(-1j * m * self._state(t).phi) if m else 1.0)

    def problem(self, l: int, m: int) -> Problem:
        name = equation(self._field, l, m)
        y = 0.0 if name == "scalar" and (l + m) % 2 else at_equator(l, m)
        parts, phase = self._profile(name, l), self._phase(m)

        def delta(t: Any) -> Any:
            A, B, C, _ = parts(t)
            return phase(t) * (y * A + y * m * m * C + 1j * y * m * B) if m else y * A

        def delta_prime(t: Any) -> Any:
            return phase(t) * (y * parts(t)[3])

        source = PointSource(self._position, delta, 0.0 if name == "scalar" else delta_prime)
        return Problem(source, self._potential(name, l), CHART)


def mode_problem(orbit: Orbit, l: int, m: int, field: str = "gravitational") -> Problem:
    """The equation of one mode, as a `discotex.Problem` on ``Hyperboloidal(scale=4)``, where σ = 2/r.

    Its initial data is zero, so evolve it with a ramp. On an eccentric orbit its source gains the factor
    exp(−i m Ω_φ T) in each radial period T.

    Parameters
    ----------
    field : "gravitational" or "scalar"
    """
    orbit, l = as_orbit(orbit), check_multipole("l", l, field)
    if abs(checks.real("m", m)) > l:
        raise ValueError(f"m = {m} is out of range for l = {l}: |m| must not exceed l")
    return ModeFactory(orbit, field).problem(l, checks.integer("m", m, -l, l))

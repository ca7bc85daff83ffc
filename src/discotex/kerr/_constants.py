"""The constants of an equatorial geodesic r = p/(1 + e cos χ), and its motion.

With X = L − aE and 𝒫 = Er² − aX, and τ for proper time,

    r² dt/dτ = aX + (r² + a²)𝒫/Δ,     r² dφ/dτ = X + a𝒫/Δ,     r² dχ/dτ = √V,
    V = p − X²(3 − e² + 2e cos χ)/p.

V at periapsis vanishes on the separatrix, and Δ and 𝒫 are small there if a is near 1.
So the constants are found in long decimals, and each is then good to its last bit.
"""

from __future__ import annotations

import decimal
import math
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from .._radiation.hole import Hole

# A p that is one bit from the separatrix loses 16 of these digits, and a = 0.999 a few.
_LONG = decimal.Context(prec=40)
# √r at periapsis on any separatrix is below this. From there Newton's method descends,
# and after a step this small the next would not change a float.
_ABOVE_ANY_ROOT = 3
_SMALL_STEP = Decimal("1e-12")


class Constants(NamedTuple):
    """Those of one orbit. L and X are negative if it is retrograde."""

    a: float
    p: float
    e: float
    E: float
    L: float
    X: float
    #: At periapsis: V, 𝒫 and r − r₊.
    least_V: float
    least_P: float
    clearance: float

    def delta_and_P(self, rise: Any) -> tuple[Any, Any]:
        """Δ and 𝒫, where r is `rise` above periapsis."""
        above_horizon = self.clearance + rise
        delta = above_horizon * (above_horizon + 2 * Hole(self.a).gap)
        periapsis = self.p / (1 + self.e)
        return delta, self.least_P + self.E * rise * (rise + 2 * periapsis)

    def mino_rates(self, rise: Any) -> tuple[Any, Any]:
        """r² dt/dτ and r² dφ/dτ, where r is `rise` above periapsis."""
        a = self.a
        r = self.p / (1 + self.e) + rise
        delta, P = self.delta_and_P(rise)
        ratio = P / delta
        return a * self.X + (r * r + a * a) * ratio, self.X + a * ratio

    def anomaly_rates(self, chi: Any) -> tuple[Any, Any]:
        """dt/dχ and dφ/dχ, for numbers or a series."""
        p = self.p
        e = self.e
        # e (1 − cos χ), in the form that keeps its digits near the separatrix.
        dip = 2 * e * np.sin(chi / 2) ** 2
        t_rate, phi_rate = self.mino_rates(p / (1 + e) * dip / (1 + e - dip))
        per_chi = (self.least_V + 2 * self.X**2 / p * dip) ** -0.5
        return t_rate * per_chi, phi_rate * per_chi


def constants(a: float, p: float, e: float, x: int) -> Constants:
    """Of an orbit that is outside the separatrix, or a circle outside the light ring.

    They solve  X²(p − 3 − e²)/p + 2aXE + a² = p  and  E² = α + (1 − e²)² X²/p³,
    where α = 1 − (1 − e²)/p.
    """
    with decimal.localcontext(_LONG):
        found = _long_constants(Decimal(a), Decimal(p), Decimal(e), x)
    return Constants(a, p, e, *map(float, found))


def _long_constants(a: Decimal, p: Decimal, e: Decimal, x: int) -> list[Decimal]:
    alpha = 1 - (1 - e * e) / p
    beta = (1 - e * e) ** 2 / p**3
    q = p - a * a
    linear = q * (p - 3 - e * e) / p + a * a * alpha
    root = (alpha * linear + beta * q * q).sqrt()
    X = x * q / (linear + a * a * alpha + 2 * x * a * root).sqrt()
    E = (alpha + beta * X * X).sqrt()

    periapsis = p / (1 + e)
    least_V = p - X * X * (3 - e) * (1 + e) / p
    least_P = E * periapsis**2 - a * X
    clearance = periapsis - 1 - (1 - a * a).sqrt()
    return [E, X + a * E, X, least_V, least_P, clearance]


def separatrix(a: float, e: float, x: int) -> float:
    """The p below which an orbit plunges; for e = 0, the last stable circle.

    It is (1 + e) s², where s is the largest root of

        (1 + e) s⁴ − (6 + 2e) s² + 8xas − (3 − e) a².
    """
    with decimal.localcontext(_LONG):
        return float(_long_separatrix(Decimal(x * a), Decimal(e)))


def _long_separatrix(a: Decimal, e: Decimal) -> Decimal:
    s = Decimal(_ABOVE_ANY_ROOT)
    while True:
        r = s * s
        value = ((1 + e) * r - 6 - 2 * e) * r + 8 * a * s - (3 - e) * a * a
        slope = 4 * s * ((1 + e) * r - 3 - e) + 8 * a
        step = value / slope
        s -= step
        if abs(step) < _SMALL_STEP:
            return (1 + e) * s * s


def light_ring(a: float, x: int) -> float:
    """The r of the circular orbit of light."""
    return 2 + 2 * math.cos(2 / 3 * math.acos(-x * a)) if a else 3.0

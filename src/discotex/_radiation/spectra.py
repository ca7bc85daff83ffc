"""The harmonics of a bound orbit's modes, at infinity and at the horizon."""

from __future__ import annotations

import math
from typing import Any, NamedTuple, Protocol

import numpy as np

from .._core import Complexes, Indices, Reals, Scalars

#: (l, m)
Mode = tuple[int, int]
#: Along the last axis of `amplitudes`.
INFINITY = 0
HORIZON = 1


class BoundOrbit(Protocol):
    """What results need to know of an orbit, around any black hole."""

    @property
    def p(self) -> float: ...

    @property
    def e(self) -> float: ...

    @property
    def omega_r(self) -> float: ...

    def trajectory(self, t: Any) -> tuple[Any, Any, Any]: ...


class Rates(NamedTuple):
    """An orbit's frequencies."""

    #: Ω_r, or zero on a circle.
    radial: float
    #: Ω_φ, and the least and the most of dφ/dt.
    mean: float
    slowest: float
    fastest: float

    def core(self, m: int) -> range:
        """The n at which the source keeps step with a wave somewhere on the orbit."""
        if m == 0:
            return range(1, 2)
        low = m * (self.slowest - self.mean) / self.radial
        high = m * (self.fastest - self.mean) / self.radial
        return range(math.floor(low), math.ceil(high) + 1)

    def lobe(self) -> float:
        """The range of dφ/dt, in harmonics: about the width of a spectrum's lobes."""
        return (self.fastest - self.slowest) / self.radial


class Spectra(NamedTuple):
    """At each end, Ψ_lm = Σ_n amplitude exp(−iωτ), with ω = m Ω_φ + n Ω_r.

    The harmonics of all modes lie in one row. Each mode has one at least.
    """

    modes: list[Mode]
    #: (modes,): how many harmonics each has, and the first of its consecutive n.
    counts: Indices
    first: Indices
    #: (harmonics,)
    frequencies: Reals
    #: (harmonics, 2): at INFINITY and at the HORIZON.
    amplitudes: Complexes
    #: (harmonics, 2): their errors; for a march, only those that no other run can show.
    errors: Reals
    #: (modes, 2): the power of the harmonics left out, as a `Goal` weighs it.
    left_out: Reals

    def l_and_m(self) -> Reals:
        """(2, modes)"""
        return np.array(self.modes, dtype=float).T

    def spread(self, values: Scalars) -> Scalars:
        """From a value for each mode to one for each harmonic."""
        return np.repeat(values, self.counts, axis=0)

    def sum_by_mode(self, values: Reals) -> Reals:
        return np.add.reduceat(values, self.starts())

    def split(self, values: Scalars) -> list[Scalars]:
        """Each mode's own part of the values of the harmonics."""
        return np.split(values, self.starts()[1:])

    def on_harmonics_of(self, other: Spectra) -> Complexes:
        """The amplitudes at the other's harmonics; zero where there are none."""
        place = np.arange(len(other.frequencies))
        place += other.spread(other.first - other.starts() - self.first)
        is_known = (place >= 0) & (place < other.spread(self.counts))
        index = other.spread(self.starts()) + np.where(is_known, place, 0)
        return self.amplitudes[index] * is_known[:, None]

    def starts(self) -> Indices:
        """(modes,): where each mode's harmonics begin."""
        return np.cumsum(self.counts) - self.counts

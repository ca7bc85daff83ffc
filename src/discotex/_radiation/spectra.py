"""The harmonics of a bound orbit's modes, at infinity and at the horizon."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from .._core import Complexes, Reals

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


class Spectra(NamedTuple):
    """At each end, Ψ_lm = Σ_n amplitude exp(−iωτ), with ω = m Ω_φ + n Ω_r."""

    modes: list[Mode]
    #: (modes, harmonics): n, consecutive and ascending; and ω.
    harmonics: NDArray[np.int64]
    frequencies: Reals
    #: (modes, harmonics, 2): at INFINITY and at the HORIZON.
    amplitudes: Complexes

    def l_and_m(self) -> Reals:
        """(2, modes)"""
        return np.array(self.modes, dtype=float).T

    def on_harmonics_of(self, other: Spectra) -> Complexes:
        """The amplitudes at the other's harmonics; zero where there are none."""
        modes, count = self.harmonics.shape
        index = other.harmonics - self.harmonics[:, :1]
        is_known = (index >= 0) & (index < count)
        rows = np.arange(modes)[:, None]
        return self.amplitudes[rows, np.where(is_known, index, 0)] * is_known[..., None]

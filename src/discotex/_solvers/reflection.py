"""What an outgoing end sends back, where the potential is not zero.

Let V go on beyond the end for its reach ℓ: the length over which it falls there, or
1/√V if that is less. To first order in V the end then reflects

    V/4 ∬Ψ dt dt    of a wave that is shorter than ℓ,
    Vℓ/2 ∫Ψ dt      of a longer one,

whichever is less, and never more than Ψ.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._core import Reals, Scalars
from .._solution.history import History
from .._space.mesh import Mesh
from .._support.floats import TINY
from .._support.warning import warn_resolution

_ENDS = [0, -1]
_NEXT_TO_ENDS = [1, -2]


class Exits(NamedTuple):
    """The two ends of an interval. V is zero at one that is not outgoing."""

    #: (2,): x, |V| and |V| ℓ.
    places: Reals
    V: Reals
    strength: Reals
    #: What holds a static field in place, as a frequency.
    stiffness: float

    @classmethod
    def of(cls, mesh: Mesh, q: Reals) -> Exits | None:
        """None if neither end can reflect. `q` (nodes,) is V on an interval."""
        boundaries = mesh.chart.boundaries
        if "outgoing" not in boundaries:
            return None
        V = np.abs(q[_ENDS]) * [boundary == "outgoing" for boundary in boundaries]
        if not V.any():
            return None
        x = mesh.nodes
        within = np.maximum(np.abs(q[_NEXT_TO_ENDS]), TINY)
        falls = np.log(within) - np.log(np.maximum(V, TINY))
        gaps = np.abs(x[_NEXT_TO_ENDS] - x[_ENDS])
        inverse_reach = np.maximum(falls / gaps, np.sqrt(V))
        stiffness = 1 / (x[-1] - x[0])
        if "fixed" not in boundaries:
            stiffness = min(stiffness, np.abs(q) @ np.gradient(x))
        return cls(x[_ENDS], V, V / (inverse_reach + TINY), stiffness)

    def shares(self, frequencies: Any) -> Reals:
        """(..., 2): the share of a steady wave of each frequency that is reflected."""
        omega = np.abs(frequencies)[..., None]
        of_long_waves = np.minimum(self.strength / (2 * omega + self.stiffness), 1)
        of_short_waves = self.V / (np.maximum(4 * omega**2, self.V) + TINY)
        return np.minimum(of_long_waves, of_short_waves)


class Reflection(NamedTuple):
    """What the ends send back, relative to the largest |Ψ|, and the worse of them."""

    size: float
    x: float
    V: float

    @classmethod
    def of(cls, exits: Exits, sizes: Reals) -> Reflection:
        end = int(np.argmax(sizes))
        return cls(float(sizes.sum()), exits.places[end], exits.V[end])

    def warn(self, rtol: float) -> None:
        if self.size > rtol:
            warn_resolution(
                f"waves reach the outgoing end x = {self.x:g}, where the potential is "
                f"{self.V:.2g} and not zero, so that about {min(self.size, 1):.0e} of "
                "the field is reflected. Widen the interval until the potential has "
                "died out at its ends, or no wave reaches them"
            )


class EndWatch:
    """Integrates Ψ at the ends, twice, over an evolution."""

    def __init__(self, exits: Exits) -> None:
        self._exits = exits
        self._largest = TINY
        #: (2, columns, ends): the two integrals so far.
        self._integrals: Any = np.zeros(2)
        #: (3, ends): the largest |Ψ|, |∫Ψ| and |∬Ψ|.
        self._peaks = np.zeros((3, 2))

    def watch(self, psi: Reals, dt: float) -> None:
        """Take in Ψ (steps, columns, nodes) at the next steps of Δτ."""
        at_ends = psi[:, :, _ENDS]
        once = self._integrals[0] + dt * at_ends.cumsum(axis=0)
        twice = self._integrals[1] + dt * once.cumsum(axis=0)
        self._integrals = (once[-1], twice[-1])
        peaks = np.abs([at_ends, once, twice]).max(axis=(1, 2))
        self._peaks = np.maximum(self._peaks, peaks)
        self._largest = max(self._largest, psi.max(), -psi.min())

    def reflection(self) -> Reflection:
        exits = self._exits
        whole, once, twice = self._peaks / self._largest
        bounds = [whole, exits.strength / 2 * once, exits.V / 4 * twice]
        return Reflection.of(exits, np.min(bounds, axis=0))


def periodic_reflection(history: History, multiplier: complex) -> Reflection | None:
    """The reflection of a periodic state, harmonic by harmonic."""
    exits = Exits.of(history.mesh, history.potential)
    if exits is None:
        return None
    record = history.record
    times = record.times[:-1]
    period = record.times[-1]
    shift = np.log(complex(multiplier)) / (1j * period)
    repeating = record.psi[:-1, _ENDS] * np.exp(-1j * shift * times)[:, None]
    amplitudes = np.abs(np.fft.fft(repeating, axis=0)) / len(times)
    frequencies = shift + 2 * np.pi * np.fft.fftfreq(len(times), period / len(times))
    sizes = (amplitudes * exits.shares(frequencies)).sum(axis=0)
    return Reflection.of(exits, sizes / (np.abs(record.psi).max() + TINY))


def harmonic_reflection(
    mesh: Mesh, q: Reals, frequencies: Scalars, psi: Scalars
) -> Reflection | None:
    """The worst among fields (count, nodes) that have one potential."""
    exits = Exits.of(mesh, q)
    if exits is None:
        return None
    sizes = np.abs(psi)
    arriving = sizes[:, _ENDS] / (sizes.max(axis=1, keepdims=True) + TINY)
    reflected = arriving * exits.shares(frequencies)
    return Reflection.of(exits, reflected[np.argmax(reflected.sum(axis=1))])

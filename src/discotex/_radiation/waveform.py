"""The gravitational waveform of a bound orbit, as a sum of harmonics."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from .._core import Complexes, Reals
from .._storage.atomic import FilePath
from .._support.results import Frozen, FrozenMapping, fields_of
from . import waveform_files
from .spectra import BoundOrbit, Mode
from .strain import Strain, check_times, opposite_m


@dataclass(frozen=True, eq=False, repr=False)
class Waveform(Strain, Frozen):
    """The strain at infinity times r, for unit mass: r (h₊ − i h×) = Σ r h_lm ₋₂Y_lm.

    The mappings have a key (l, m) for every m from −l to l. The l is spherical, even
    around a spinning hole.

    Attributes
    ----------
    orbit, lmax, rtol
        What was asked for; an automatic `lmax` is the one that was reached.
    times : array (nt,)
        Retarded times u = t − r*, where periapsis is at t = 0 and φ = 0.
    amplitudes, frequencies : mapping of arrays (harmonics,)
        r h_lm = Σ amplitudes exp(−i frequencies u).
    error_estimate : float
        The summed error of all modes, relative to their summed size; both as root mean
        squares over time.
    errors : mapping of arrays (harmonics,)
        The absolute error of each amplitude. In a result that 0.1.0 saved, each is
        the error of all the modes together.
    """

    orbit: BoundOrbit
    lmax: int
    rtol: float
    times: Reals
    amplitudes: Mapping[Mode, Complexes]
    frequencies: Mapping[Mode, Reals]
    error_estimate: float
    errors: Mapping[Mode, Reals] = dataclasses.field(default_factory=dict)

    def _adopt(self, fields: dict[str, Any]) -> None:
        # Release 1 had only the estimate for all the modes together.
        if not fields.get("errors"):
            amplitudes = fields["amplitudes"]
            size = sum(np.linalg.norm(h) for (_, m), h in amplitudes.items() if m >= 0)
            error = fields["error_estimate"] * size
            errors = {mode: np.full(len(h), error) for mode, h in amplitudes.items()}
            fields = fields | {"errors": errors}
        super()._adopt(fields)

    @functools.cached_property
    def modes(self) -> Mapping[Mode, Complexes]:
        """r h_lm (nt,) at `times`."""
        summed = {(l, m): self._sum((l, m)) for l, m in self.amplitudes if m >= 0}
        return FrozenMapping(
            {
                (l, m): summed[l, m] if m >= 0 else opposite_m(l, summed[l, -m])
                for l, m in self.amplitudes
            }
        )

    def _sum(self, mode: Mode) -> Complexes:
        """By Horner's rule in exp(−iΩ_r u), outwards from the strongest harmonic."""
        amplitudes = self.amplitudes[mode]
        peak = int(np.argmax(np.abs(amplitudes)))
        spacing = self.orbit.omega_r if self.orbit.e else 0
        turn = np.exp(-1j * spacing * self.times)
        upwards = polyval(turn, amplitudes[peak:])
        downwards = polyval(turn.conj(), amplitudes[peak::-1])
        # Both sums have the peak.
        envelope = upwards + downwards - amplitudes[peak]
        return envelope * np.exp(-1j * self.frequencies[mode][peak] * self.times)

    def at(self, times: ArrayLike) -> Waveform:
        """The same waveform at other retarded times. Nothing is solved again."""
        return dataclasses.replace(self, times=check_times(times, len(self.amplitudes)))

    def save(self, path: FilePath) -> None:
        """Write an HDF5 file that `discotex.load` reads.

        An existing file is replaced whole or not at all.
        """
        contents = waveform_files.Contents(
            self._source(),
            self.lmax,
            self.rtol,
            self.times,
            self.amplitudes,
            self.frequencies,
            self.error_estimate,
            self.errors,
        )
        waveform_files.write(path, contents, self.modes)

    def _source(self) -> dict[str, Any]:
        return fields_of(self.orbit)

    def __repr__(self) -> str:
        return (
            f"<Waveform: {self.orbit}, l <= {self.lmax}, {len(self.times)} times; "
            f"error estimate {self.error_estimate:.1e}>"
        )

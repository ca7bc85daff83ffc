"""From the spheroidal modes of one m to the spherical ones.

A spheroidal harmonic is Σ V_l ₋₂Y_lm, where V depends on aω. So a spherical mode takes
something from every spheroidal one, also from those of higher l.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._core import Complexes, Reals, radial
from .._radiation.spectra import INFINITY, Spectra
from .._radiation.waveform_sums import MEAN_OF_BOUND, Harmonics
from ._angular import lowest_multipole

#: Modes of the two parities differ in size, so the multipoles are judged in pairs.
PAIR = 2


class _Part(NamedTuple):
    """What one spheroidal mode gives to the spherical ones."""

    #: Its n, and their ω.
    harmonics: range
    frequencies: Reals
    #: (harmonics, l)
    amplitudes: Complexes
    errors: Reals
    #: (l,): the root mean squares of what it gives, and of what its window leaves out.
    sizes: Reals
    left_out: Reals


class Projection:
    """The spherical modes of one m up to `lmax`, from the spheroidal ones so far.

    Attributes
    ----------
    spill : float
        The size of what the spheroidal modes up to `lmax` give to spherical ones above.
    """

    def __init__(self, spheroids: radial.Spheroids, m: int, lmax: int) -> None:
        self._spheroids = spheroids
        self._m = m
        self._multipoles = range(lowest_multipole(m), lmax + 1)
        self._parts: list[_Part] = []
        self.spill = 0.0

    def add(self, spectra: Spectra, index: int, harmonics: slice) -> None:
        """The mode with the next l: its place in the spectra, and its harmonics'."""
        l, m = spectra.modes[index]
        lmax = self._multipoles[-1]
        frequencies = spectra.frequencies[harmonics]
        _, V = self._spheroids.expand(l, m, frequencies, lmax + PAIR)
        amplitudes = V * spectra.amplitudes[harmonics, INFINITY, None]
        sizes = np.linalg.norm(amplitudes, axis=0)
        if l <= lmax:
            self.spill += sizes[-PAIR:].sum()

        shares = np.abs(V[:, :-PAIR])
        most_shares = shares.max(axis=0)
        if self._parts and not sizes.any():
            most_shares = self._shares_at_any_frequency(l)
        first = spectra.first[index]
        part = _Part(
            range(first, first + len(frequencies)),
            frequencies,
            amplitudes[:, :-PAIR],
            shares * spectra.errors[harmonics, INFINITY, None],
            sizes[:-PAIR],
            most_shares * np.sqrt(spectra.left_out[index, INFINITY]),
        )
        self._parts.append(part)

    def _shares_at_any_frequency(self, l: int) -> Reals:
        """(l,): about the largest |V| of a mode that was too weak to be solved."""
        widest = max(np.abs(part.frequencies).max() for part in self._parts)
        frequencies = np.array([-widest, 0, widest])
        _, V = self._spheroids.expand(l, self._m, frequencies, self._multipoles[-1])
        return np.abs(V).max(axis=0)

    def truncation(self) -> Reals:
        """(l,): a bound on what higher spheroidal modes would add to each.

        It is what the last pair gave, since each gives far less than the one before.
        """
        last = [part.sizes + part.left_out for part in self._parts[-PAIR:]]
        return np.sum(last, axis=0)

    def last_size(self) -> float:
        """About that of the mode l = `lmax`, which is usually the weakest."""
        return max(part.sizes[-1] for part in self._parts)

    def modes(self) -> Iterator[tuple[Harmonics, float]]:
        """Each spherical mode, with the root mean square of its error."""
        first = min(part.harmonics.start for part in self._parts)
        count = max(part.harmonics.stop for part in self._parts) - first
        frequencies = np.zeros(count)
        amplitudes = np.zeros((len(self._multipoles), count), complex)
        errors = np.zeros(amplitudes.shape)
        missing = self.truncation()
        # Every window has n = 0, so together they leave no gap.
        for part in self._parts:
            own = slice(part.harmonics.start - first, part.harmonics.stop - first)
            frequencies[own] = part.frequencies
            amplitudes[:, own] += part.amplitudes.T
            errors[:, own] += part.errors.T
            missing += part.left_out

        # A circle has one harmonic, whose round-off may well be above the mean.
        share_of_bound = MEAN_OF_BOUND if count > 1 else 1
        whole = share_of_bound * np.linalg.norm(errors, axis=1) + missing
        # What is missing might be in any harmonic.
        errors += missing[:, None]
        for row, l in enumerate(self._multipoles):
            mode = Harmonics((l, self._m), amplitudes[row], errors[row], frequencies)
            yield mode, whole[row]

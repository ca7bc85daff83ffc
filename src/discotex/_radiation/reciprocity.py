"""The spectra of a bound orbit around any black hole, one harmonic at a time.

The kernel `radial` has the equations. This chooses the samples, and the modes.
"""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from .._core import Complexes, Indices, Reals, radial
from .spectra import Mode, Rates, Spectra

#: The most intervals in half a period. With so many, one mode takes minutes.
MOST_INTERVALS = 50_000
# Samples that turn out too few are multiplied by this.
_SAMPLE_GROWTH = 1.4
# A series of so many terms costs about the least for this tolerance.
_TERMS = 28
_TOLERANCE = 2e-16
# A spectrum is judged by runs of harmonics as wide as a lobe, but no fewer than this.
_SHORTEST_RUN = 4
# However little a mode matters, its window leaves out no more than this share of it. A
# spectrum is hardly that quiet between two lobes.
_LARGEST_SHARE = 1e-4
# Modes weaken as m falls. After so many in a row that cannot matter, one of each
# parity, the rest of that l are not solved.
_QUIET_MODES = 2
# Along the last axis of what the kernel finds; a fifth entry is for its own use.
_OMEGA, _REAL, _IMAG, _ERROR = range(4)
# The signs that turn those of a harmonic into those of its opposite.
_CONJUGATE = np.array([-1.0, 1, -1, 1, 1])


class Goal(NamedTuple):
    """How much of a mode may be left out."""

    #: A harmonic's power is |A|² times the polynomial in |ω| with these coefficients.
    weight: tuple[float, float, float]
    #: A share of the mode's own power; and a power at each end that cannot matter.
    share: float
    negligible: tuple[float, float]


class Places(NamedTuple):
    """The samples (samples,) of an orbit, as `radial.Samples` takes them."""

    sigma: Reals
    height: Reals
    p: Reals
    libration: Reals


class SampledOrbit(Protocol):
    """An orbit at even times from periapsis to apoapsis, or at one time if circular."""

    places: Places
    #: σ at the horizon.
    horizon: float

    @property
    def spheroids(self) -> radial.Spheroids | None:
        """For Teukolsky's equation. Then a source's last axis has four parts of 3."""

    def equations(self, modes: list[Mode]) -> Complexes:
        """(modes, 3, depth + 1, 3), as the kernel takes them."""

    def source(self, mode: Mode) -> Complexes:
        """(samples, 2, 2, 3), with the weights of a mean over time."""

    def sources_at_rest(self, modes: list[Mode]) -> Complexes:
        """(modes, 2, 2, 3), at the one sample of a circular orbit."""


class _Window(NamedTuple):
    """What the kernel finds for one mode."""

    first: int
    #: (harmonics, 2, 5)
    harmonics: Reals
    #: At each end: that of the harmonics, and that beyond them.
    power: Sequence[float]
    left_out: Sequence[float]


def circular_spectra(orbit: SampledOrbit, rates: Rates, modes: list[Mode]) -> Spectra:
    """Each mode has the one harmonic n = 0."""
    frequencies = rates.mean * np.array([m for _, m in modes])
    l_and_m = None if orbit.spheroids is None else np.array(modes, np.intp)
    found = _kernel(orbit, rates).at_rest(
        orbit.equations(modes), orbit.sources_at_rest(modes), frequencies, l_and_m
    )
    counts = np.ones(len(modes), np.intp)
    return _spectra(modes, counts, 0 * counts, found, np.zeros((len(modes), 2)))


def eccentric_spectra(
    sample: Callable[[int], SampledOrbit],
    intervals: int,
    rates: Rates,
    modes: list[Mode],
    goal_of: Callable[[Mode], Goal],
) -> Spectra:
    """`sample` takes a number of intervals; the given one is a first guess."""
    search = _Search(sample, intervals, rates, modes)
    windows: dict[Mode, _Window] = {}
    # The modes of highest l and m need the most samples, so they go first.
    for l, same_l in itertools.groupby(reversed(modes), key=lambda mode: mode[0]):
        quiet: list[_Window] = []
        for _, m in same_l:
            if len(quiet) == _QUIET_MODES:
                windows[l, m] = _bounded_by(quiet, m * rates.mean)
                continue
            goal = goal_of((l, m))
            window = windows[l, m] = search.window((l, m), goal)
            is_quiet = all(map(operator.lt, window.power, goal.negligible))
            quiet = [*quiet, window] if is_quiet else []

    first, harmonics, _, left_out = zip(*map(windows.get, modes), strict=True)
    counts = np.array([len(found) for found in harmonics])
    return _spectra(
        modes, counts, np.array(first), np.concatenate(harmonics), np.array(left_out)
    )


class _Search:
    """Finds the windows of some modes, with more samples whenever one needs them."""

    def __init__(
        self,
        sample: Callable[[int], SampledOrbit],
        intervals: int,
        rates: Rates,
        modes: list[Mode],
    ) -> None:
        self._sample = sample
        self._rates = rates
        self._run = max(_SHORTEST_RUN, round(rates.lobe()))
        self._resample(intervals)
        self._equations = dict(zip(modes, self._orbit.equations(modes), strict=True))

    def _resample(self, intervals: float) -> None:
        # The kernel checks a sum against that over every second sample.
        self._intervals = 2 * math.ceil(intervals / 2)
        self._orbit = self._sample(self._intervals)
        self._kernel = _kernel(self._orbit, self._rates)

    def window(self, mode: Mode, goal: Goal) -> _Window:
        l, m = mode
        while True:
            found = self._kernel.window(
                self._equations[mode],
                self._orbit.source(mode),
                m,
                m * self._rates.mean,
                self._rates.core(m),
                {**goal._asdict(), "largest_share": _LARGEST_SHARE, "run": self._run},
                l,
            )
            if found is not None:
                return _Window(*found) if m else _mirrored(_Window(*found))
            self._resample(_SAMPLE_GROWTH * self._intervals)


def _mirrored(window: _Window) -> _Window:
    """From n ≥ 1 to all n, for m = 0, as if the field were real."""
    positive = window.harmonics
    static = np.zeros((1, *positive.shape[1:]))
    harmonics = np.concatenate([positive[::-1] * _CONJUGATE, static, positive])
    power = [2 * part for part in window.power]
    left_out = [2 * part for part in window.left_out]
    return _Window(-len(positive), harmonics, power, left_out)


def _bounded_by(louder: list[_Window], omega: float) -> _Window:
    """For a mode that is not solved: the harmonic n = 0 as zero, with all the error."""
    found = np.concatenate([window.harmonics for window in louder])
    harmonic = np.zeros_like(found[:1])
    harmonic[..., _OMEGA] = omega
    harmonic[..., _ERROR] = np.hypot(found[..., _REAL], found[..., _IMAG]).max(axis=0)
    left_out = list(map(max, *(window.power for window in louder)))
    return _Window(0, harmonic, [0.0, 0.0], left_out)


def _kernel(orbit: SampledOrbit, rates: Rates) -> radial.Samples:
    return radial.Samples(
        *orbit.places, rates.radial, orbit.horizon, _TERMS, _TOLERANCE, orbit.spheroids
    )


def _spectra(
    modes: list[Mode], counts: Indices, first: Indices, found: Reals, left_out: Reals
) -> Spectra:
    if not np.isfinite(found).all():
        raise ValueError(
            "some harmonics of this orbit are beyond the range of floats; "
            'lower lmax, or in Schwarzschild give method="evolution"'
        )
    frequencies = found[:, 0, _OMEGA].copy()
    amplitudes = found[..., _REAL] + 1j * found[..., _IMAG]
    errors = found[..., _ERROR].copy()
    return Spectra(modes, counts, first, frequencies, amplitudes, errors, left_out)

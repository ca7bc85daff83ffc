"""Which multipoles to solve, and how finely, for a sum over them to meet a tolerance.

Multipoles are solved in bands that share a grid, a step and the worldline. Each band
is solved at two levels of resolution, whose difference is its error. In each round,
bands with too large an error go up a level, and new bands are added while the
multipoles that are left out still matter.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._core import Reals
from .._support.floats import TINY
from .._support.sweep import Plan, Task
from .._support.warning import warn_resolution
from .spectra import Spectra

# The multipoles that are left out may have this share of the tolerance, but are not
# chased below round-off.
_TAIL_SHARE = 3
_ROUND_OFF = 1e-14
# The tail is taken as geometric. Its ratio creeps up with l, hence the margin; and it
# is capped, since the first few terms may even grow.
_TAIL_MARGIN = 1.5
_LARGEST_RATIO = 0.98
# A rough ratio is trusted for no more new multipoles than there are already, plus this.
_EXTRA_MULTIPOLES = 8
# A band goes on while each level gains this much, or while its error is above the
# second, which cannot be round-off.
_LEAST_GAIN = 2
_UNRESOLVED = 1e-5
# A miss with an error below this is put down to round-off.
_NEAR_ROUND_OFF = 1e-9


class Multipoles(NamedTuple):
    """How the multipoles of one orbit and field are solved."""

    #: From a range of l and a level, the spectra of all m ≥ 0. It must pickle.
    solve: Callable[[range, int], Spectra]
    #: The levels to go through; the first is expected to be just good enough.
    levels: range
    #: The lowest l, and the l at which each later band starts.
    lowest: int
    band_starts: range
    #: If lmax is not given, where it starts and how high it may go.
    first_lmax: int
    last_lmax: int

    def bands(self, first: int, last: int) -> list[range]:
        """The multipoles from `first` to `last`, cut into bands."""
        cuts = [l for l in self.band_starts if first < l <= last]
        return [range(*pair) for pair in itertools.pairwise([first, *cuts, last + 1])]

    def task(self, band: range, level: int) -> Task:
        return functools.partial(self.solve, band, level)


class Measure(NamedTuple):
    """What is to converge: k quantities, each a sum over the modes."""

    #: From a run and a coarser one: each mode's terms (modes, k), and their errors.
    evaluate: Callable[[Spectra, Spectra], tuple[Reals, Reals]]
    #: From the sums (k,): what the error of each is relative to.
    scales: Callable[[Reals], Reals]


class Band(NamedTuple):
    """The finest run so far of some multipoles."""

    multipoles: range
    level: int
    spectra: Spectra
    #: (modes, k)
    terms: Reals
    errors: Reals
    #: (k,): the summed errors at the level before, if it has been refined.
    errors_before: Reals | None = None

    def refined(self, finer: Spectra, measure: Measure) -> Band:
        terms, errors = measure.evaluate(finer, self.spectra)
        before = self.errors.sum(axis=0)
        return Band(self.multipoles, self.level + 1, finer, terms, errors, before)

    def relative_errors(self, scales: Reals) -> Reals:
        """(k,): its part of the error of each sum."""
        return self.errors.sum(axis=0) / scales

    def is_improving(self, scales: Reals) -> bool:
        if self.errors_before is None:
            return True
        error = self.relative_errors(scales).max()
        before = (self.errors_before / scales).max()
        return error < before / _LEAST_GAIN or error > _UNRESOLVED


class Tail(NamedTuple):
    """The multipoles that are left out."""

    #: (k,): their estimated sums; zero if lmax was given.
    sums: Reals
    #: The largest of those, relative to its scale.
    error: float = 0.0
    #: Of each multipole to the one before.
    ratio: float = 0.0


class ModeSum(NamedTuple):
    """The bands of a sum, and how good it is."""

    bands: list[Band]
    tail: Tail
    #: (k,): what the errors are relative to.
    scales: Reals

    @property
    def lmax(self) -> int:
        return self.bands[-1].multipoles[-1]

    def band_errors(self) -> Reals:
        """(k,): the relative error of each sum, from the multipoles that it has."""
        return np.sum(
            [band.relative_errors(self.scales) for band in self.bands], axis=0
        )

    def errors(self) -> Reals:
        """(k,): the whole relative error of each sum."""
        return self.band_errors() + self.tail.sums / self.scales

    def warn_if_missed(self, orbit: object, rtol: float, error: float) -> None:
        if not error > rtol:
            return
        if self.tail.error > self.band_errors().max():
            cause = "the sum over l converges too slowly; give lmax"
        elif error < _NEAR_ROUND_OFF:
            cause = "round-off limits it"
        else:
            cause = "the finest grid and step do not resolve this orbit"
        warn_resolution(
            f"rtol = {rtol:g} was not reached for {orbit}, "
            f"with an estimated error of {error:.1e}: {cause}"
        )


def converge(
    multipoles: Multipoles, measure: Measure, lmax: int | None, rtol: float
) -> Plan[ModeSum]:
    """A plan whose rounds go on until the tolerance is met, or nothing helps."""
    bands: list[Band] = []
    first_lmax = multipoles.first_lmax if lmax is None else lmax
    new = multipoles.bands(multipoles.lowest, first_lmax)
    coarse: list[int] = []
    while True:
        bands = yield from _solve_round(multipoles, measure, bands, new, coarse)
        total = _add_up(bands, measure, has_tail=lmax is None)
        new = _bands_to_add(total, multipoles, rtol)
        coarse = _bands_to_refine(total, multipoles, rtol)
        if not new and not coarse:
            return total


def _solve_round(
    multipoles: Multipoles,
    measure: Measure,
    bands: list[Band],
    new: list[range],
    coarse: list[int],
) -> Plan[list[Band]]:
    """The bands after the `new` ones are added, and the `coarse` ones refined."""
    first_level, second_level = multipoles.levels[:2]
    tasks = []
    for band_range in new:
        tasks.append(multipoles.task(band_range, first_level))
        tasks.append(multipoles.task(band_range, second_level))
    for index in coarse:
        band = bands[index]
        tasks.append(multipoles.task(band.multipoles, band.level + 1))

    results = iter((yield tasks))
    bands = list(bands)
    for band_range in new:
        rough = next(results)
        fine = next(results)
        terms, errors = measure.evaluate(fine, rough)
        bands.append(Band(band_range, second_level, fine, terms, errors))
    for index in coarse:
        bands[index] = bands[index].refined(next(results), measure)
    return bands


def _add_up(bands: list[Band], measure: Measure, has_tail: bool) -> ModeSum:
    sums = np.sum([band.terms.sum(axis=0) for band in bands], axis=0)
    scales = np.maximum(measure.scales(sums), TINY)
    tail = _estimate_tail(bands, scales) if has_tail else Tail(np.zeros(len(scales)))
    return ModeSum(bands, tail, scales)


def _estimate_tail(bands: list[Band], scales: Reals) -> Tail:
    """The rest of a geometric series through the last two multipoles."""
    l = np.array([l for band in bands for l, _ in band.spectra.modes])
    sizes = np.abs(np.concatenate([band.terms for band in bands]))
    last = sizes[l == l[-1]].sum(axis=0)
    before = sizes[l == l[-1] - 1].sum(axis=0)
    ratio = float((last / scales).max() / max((before / scales).max(), TINY))
    ratio = min(ratio, _LARGEST_RATIO)
    sums = _TAIL_MARGIN * last * ratio / (1 - ratio)
    return Tail(sums, float((sums / scales).max()), ratio)


def _bands_to_add(total: ModeSum, multipoles: Multipoles, rtol: float) -> list[range]:
    goal = max(rtol / _TAIL_SHARE, _ROUND_OFF)
    if not total.tail.error > goal or total.lmax >= multipoles.last_lmax:
        return []
    needed = math.ceil(math.log(goal / total.tail.error) / math.log(total.tail.ratio))
    more = min(needed, total.lmax + _EXTRA_MULTIPOLES)
    return multipoles.bands(
        total.lmax + 1, min(total.lmax + more, multipoles.last_lmax)
    )


def _bands_to_refine(total: ModeSum, multipoles: Multipoles, rtol: float) -> list[int]:
    """Those that can improve, and have more than their share of an error too large."""
    allowed = rtol - min(total.tail.error, rtol / _TAIL_SHARE)
    is_too_large = total.band_errors() > allowed
    share = allowed / len(total.bands)
    chosen = []
    for index, band in enumerate(total.bands):
        is_at_fault = (band.relative_errors(total.scales)[is_too_large] > share).any()
        has_next_level = band.level < multipoles.levels[-1]
        if is_at_fault and has_next_level and band.is_improving(total.scales):
            chosen.append(index)
    return chosen

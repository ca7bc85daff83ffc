"""Which multipoles to solve, and how finely, for a sum over them to meet a tolerance.

Multipoles are solved in bands that share the worldline. A band that is marched runs at
two levels of resolution, whose difference is its error; one that is solved harmonic by
harmonic knows its own. In each round, bands with too large an error go up a level,
and new bands are added while the multipoles that are left out still matter.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from .._core import Reals
from .._support.floats import TINY
from .._support.sweep import Plan, Task
from .._support.warning import warn_resolution
from .spectra import Mode

# The multipoles that are left out may have the tolerance over this, but are not chased
# below round-off.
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
# Two runs may agree in one weak mode by chance, though hardly in a whole sum.
_MARGIN_OF_PARTS = 12
# The level of a band that has no levels.
_NO_LEVEL = -1


class _HasModes(Protocol):
    @property
    def modes(self) -> list[Mode]: ...


#: All m ≥ 0 of some multipoles at one level: their harmonics, or their history.
Solved = TypeVar("Solved", bound=_HasModes)


class Multipoles(NamedTuple, Generic[Solved]):
    """How the multipoles of one path and field are solved."""

    #: From a range of l and a level. It must pickle. If there are no levels, it gets
    #: the scales of the sums so far in place of one, or at first None.
    solve: Callable[[range, Any], Solved]
    #: The levels to go through; the first is expected to be just good enough.
    levels: range
    #: The lowest l, and the l at which each later band starts. For `converge_by_m`,
    #: these and the range that `solve` takes are of m.
    lowest: int
    band_starts: range
    #: If lmax is not given, where it starts and how high it may go.
    first_lmax: int
    last_lmax: int
    #: Whether a result is so large that a band's first two should be one task, which
    #: keeps only the finer.
    are_large: bool = False

    def bands(self, first: int, last: int) -> list[range]:
        """The multipoles from `first` to `last`, cut into bands."""
        cuts = [l for l in self.band_starts if first < l <= last]
        return [range(*pair) for pair in itertools.pairwise([first, *cuts, last + 1])]

    def task(self, band: range, level: int) -> Task:
        return functools.partial(self.solve, band, level)

    @property
    def band_is_one_task(self) -> bool:
        return self.are_large or not self.levels


class Measure(NamedTuple, Generic[Solved]):
    """What is to converge: k quantities, each a sum over the modes."""

    #: From a run and a coarser one: each mode's terms (modes, k), and their errors.
    #: Without levels, the coarser is None.
    evaluate: Callable[[Solved, Any], tuple[Reals, Reals]]
    #: From the sums (k,): what the error of each is relative to.
    scales: Callable[[Reals], Reals]


class Band(NamedTuple, Generic[Solved]):
    """The finest run so far of some multipoles."""

    multipoles: range
    level: int
    solved: Solved
    #: (modes, k)
    terms: Reals
    errors: Reals
    #: (k,): the summed errors at the level before, if it has been refined.
    errors_before: Reals | None = None
    #: The run at the level before, unless runs are large.
    coarser: Solved | None = None

    def refined(self, finer: Solved, measure: Measure[Solved]) -> Band[Solved]:
        """With the run at its next level."""
        terms, errors = measure.evaluate(finer, self.solved)
        before = self.errors.sum(axis=0)
        coarser = None if self.coarser is None else self.solved
        level = self.level + 1
        return Band(self.multipoles, level, finer, terms, errors, before, coarser)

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


class ModeSum(NamedTuple, Generic[Solved]):
    """The bands of a sum, and how good it is."""

    bands: list[Band[Solved]]
    tail: Tail
    #: (k,): what the errors are relative to.
    scales: Reals

    @property
    def lmax(self) -> int:
        return self.bands[-1].multipoles[-1]

    @property
    def margin_of_parts(self) -> float:
        """The factor on the error of one mode or harmonic, where it is shown alone."""
        return 1 if self.bands[0].level == _NO_LEVEL else _MARGIN_OF_PARTS

    def band_errors(self) -> Reals:
        """(k,): the relative error of each sum, from the multipoles that it has."""
        parts = [band.relative_errors(self.scales) for band in self.bands]
        return np.sum(parts, axis=0)

    def errors(self) -> Reals:
        """(k,): the whole relative error of each sum."""
        return self.band_errors() + self.tail.sums / self.scales

    def warn_if_missed(
        self, path: object, rtol: float, error: float, cause: str | None = None
    ) -> None:
        """A `cause` that the caller knows of takes the place of those of a sum."""
        if error > rtol:
            warn_of_miss(path, rtol, error, cause or self.cause(error))

    def cause(self, error: float) -> str:
        """Why the error is no smaller."""
        if self.tail.error > self.band_errors().max():
            return "the sum over l converges too slowly; give lmax"
        if error < _NEAR_ROUND_OFF:
            return "round-off limits it"
        if self.bands[0].level == _NO_LEVEL:
            return "its harmonics are lost in round-off; raise rtol"
        return "the finest grid and step do not resolve this orbit; raise rtol"


def warn_of_miss(path: object, rtol: float, error: float, cause: str) -> None:
    warn_resolution(
        f"rtol = {rtol:g} was not reached for {path}, with an estimated error "
        f"of {error:.1e}: {cause}"
    )


def converge(
    multipoles: Multipoles[Solved],
    measure: Measure[Solved],
    lmax: int | None,
    rtol: float,
) -> Plan[ModeSum[Solved]]:
    """A plan whose rounds go on until the tolerance is met, or nothing helps."""
    bands: list[Band] = []
    first_lmax = multipoles.first_lmax if lmax is None else lmax
    new = multipoles.bands(multipoles.lowest, first_lmax)
    coarse: list[int] = []
    scales = None
    while True:
        bands = yield from _solve_round(multipoles, measure, bands, new, coarse, scales)
        total = _add_up(bands, measure, has_tail=lmax is None)
        scales = total.scales
        new = _bands_to_add(total, multipoles, rtol)
        coarse = _bands_to_refine(total, multipoles, rtol)
        if not new and not coarse:
            return total


def converge_by_m(
    bands_up_to: Callable[[int], Multipoles[Solved]],
    first_lmax: int,
    measure: Measure[Solved],
    lmax: int | None,
    rtol: float,
) -> Plan[ModeSum[Solved]]:
    """As `converge`, where a band is one m, and has every l up to some highest one.

    More multipoles then mean solving all of it again.
    """
    if lmax is not None:
        return (yield from converge(bands_up_to(lmax), measure, lmax, rtol))
    highest = first_lmax
    while True:
        multipoles = bands_up_to(highest)
        allowed = rtol - rtol / _TAIL_SHARE
        known = yield from converge(multipoles, measure, highest, allowed)
        total = _add_up(known.bands, measure, has_tail=True)
        new = _bands_to_add(total, multipoles, rtol)
        if not new:
            return total
        highest = new[-1][-1]


def _solve_round(
    multipoles: Multipoles,
    measure: Measure,
    bands: list[Band],
    new: list[range],
    coarse: list[int],
    scales: Reals | None,
) -> Plan[list[Band]]:
    """The bands after the `new` ones are added, and the `coarse` ones refined."""
    tasks: list[Task] = []
    for band_range in new:
        if multipoles.band_is_one_task:
            tasks.append(
                functools.partial(_solve_band, multipoles, measure, band_range, scales)
            )
        else:
            tasks += [
                multipoles.task(band_range, level) for level in multipoles.levels[:2]
            ]
    for index in coarse:
        band = bands[index]
        tasks.append(multipoles.task(band.multipoles, band.level + 1))

    results = iter((yield tasks))
    bands = list(bands)
    for band_range in new:
        if multipoles.band_is_one_task:
            bands.append(next(results))
        else:
            rough = next(results)
            fine = next(results)
            bands.append(_first_band(multipoles, measure, band_range, rough, fine))
    for index in coarse:
        bands[index] = bands[index].refined(next(results), measure)
    return bands


def _solve_band(
    multipoles: Multipoles, measure: Measure, band: range, scales: Reals | None
) -> Band:
    """A new band, as one task."""
    if not multipoles.levels:
        solved = multipoles.solve(band, scales)
        return Band(band, _NO_LEVEL, solved, *measure.evaluate(solved, None))
    rough, fine = (multipoles.solve(band, level) for level in multipoles.levels[:2])
    return _first_band(multipoles, measure, band, rough, fine)


def _first_band(
    multipoles: Multipoles, measure: Measure, band: range, rough: Solved, fine: Solved
) -> Band[Solved]:
    """From its runs at the first two levels."""
    terms, errors = measure.evaluate(fine, rough)
    coarser = None if multipoles.are_large else rough
    return Band(band, multipoles.levels[1], fine, terms, errors, coarser=coarser)


def _add_up(bands: list[Band], measure: Measure, has_tail: bool) -> ModeSum:
    sums = np.sum([band.terms.sum(axis=0) for band in bands], axis=0)
    scales = np.maximum(measure.scales(sums), TINY)
    tail = _estimate_tail(bands, scales) if has_tail else Tail(np.zeros(len(scales)))
    return ModeSum(bands, tail, scales)


def _estimate_tail(bands: list[Band], scales: Reals) -> Tail:
    """The rest of a geometric series through the last two multipoles."""
    l = np.array([l for band in bands for l, _ in band.solved.modes])
    sizes = np.abs(np.concatenate([band.terms for band in bands]))
    last = sizes[l == l[-1]].sum(axis=0)
    before = sizes[l == l[-1] - 1].sum(axis=0)
    ratio = float((last / scales).max() / max((before / scales).max(), TINY))
    ratio = min(ratio, _LARGEST_RATIO)
    sums = _TAIL_MARGIN * last * ratio / (1 - ratio)
    return Tail(sums, float((sums / scales).max()), ratio)


def _bands_to_add(total: ModeSum, multipoles: Multipoles, rtol: float) -> list[range]:
    """Those that should bring the tail down to its share of the tolerance."""
    goal = max(rtol / _TAIL_SHARE, _ROUND_OFF)
    if not total.tail.error > goal or total.lmax >= multipoles.last_lmax:
        return []
    needed = math.ceil(math.log(goal / total.tail.error) / math.log(total.tail.ratio))
    more = min(needed, total.lmax + _EXTRA_MULTIPOLES)
    last = min(total.lmax + more, multipoles.last_lmax)
    return multipoles.bands(total.lmax + 1, last)


def _bands_to_refine(total: ModeSum, multipoles: Multipoles, rtol: float) -> list[int]:
    """Those that can improve, and have more than their share of an error too large."""
    allowed = rtol - min(total.tail.error, rtol / _TAIL_SHARE)
    is_too_large = total.band_errors() > allowed
    share = allowed / len(total.bands)
    chosen = []
    for index, band in enumerate(total.bands):
        is_at_fault = (band.relative_errors(total.scales)[is_too_large] > share).any()
        has_next_level = band.level + 1 in multipoles.levels
        if is_at_fault and has_next_level and band.is_improving(total.scales):
            chosen.append(index)
    return chosen

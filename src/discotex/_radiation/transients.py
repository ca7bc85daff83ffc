"""The modes of a path that does not repeat, and how two runs of them differ."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from .._core import Reals
from .._support.floats import Span, magnitude
from .emission import Family
from .mode_sums import Measure, ModeSum
from .spectra import HORIZON, INFINITY, Mode

# Errors are sampled once in a step, and their peak may be this much higher.
_MARGIN = 1.5
# The relative error of a mode that no comparison of two runs can show.
_ROUND_OFF = 1e-13
# Round-off in very long steps looks like an error of interpolation up to this size. It
# is less than that, and the distance between two runs has it already.
_NOISE = 1.5e-10
_STEPS_AT_ONCE = 4096


class Passage(NamedTuple):
    """Some multipoles at one level of resolution."""

    infinity: list[Family]
    #: The energy and the angular momentum that each mode takes into the hole, if known.
    absorbed: dict[Mode, tuple[float, float]] | None = None

    @classmethod
    def of(
        cls, infinity: list[Family], horizon: list[tuple[Family, Span]], span: Span
    ) -> Passage:
        """`horizon` is in smooth pieces, each with the span in which it holds."""
        totals = {mode: np.zeros(2) for family in infinity for mode in family.modes}
        for family, (first, last) in horizon:
            start = max(first, span[0])
            end = min(last, span[1])
            if start < end:
                carried = family.carried((start, end))
                for mode, pair in zip(family.modes, carried.T, strict=True):
                    totals[mode] += pair
        absorbed = {mode: (float(E), float(L)) for mode, (E, L) in totals.items()}
        return cls(infinity, absorbed)

    @property
    def modes(self) -> list[Mode]:
        return [mode for family in self.infinity for mode in family.modes]

    @property
    def absorbed_energies(self) -> Reals:
        """(modes,). If they are not known, they have no part in any sum."""
        if self.absorbed is None:
            return np.zeros(len(self.modes))
        return np.array([self.absorbed[mode][0] for mode in self.modes])


def absorbed_by(passages: list[Passage]) -> dict[Mode, tuple[float, float]] | None:
    """What all of their modes take into the hole, if that is known."""
    absorbed = {}
    for passage in passages:
        if passage.absorbed is None:
            return None
        absorbed.update(passage.absorbed)
    return absorbed


def measure_within(span: Span) -> Measure[Passage]:
    """The size of each r h_lm, and the energy that it takes into the hole.

    Only the first has to converge.
    """
    return Measure(functools.partial(_evaluate, span), _scales)


def horizon_error(total: ModeSum[Passage]) -> float:
    """The relative error of the energy that goes into the hole."""
    energy = sum(band.terms[:, HORIZON].sum() for band in total.bands)
    error = sum(band.errors[:, HORIZON].sum() for band in total.bands)
    return float(error) / magnitude(energy)


def _scales(sums: Reals) -> Reals:
    """Beside an infinite scale, no error at the horizon counts."""
    return np.array([sums[INFINITY], np.inf])


def _evaluate(span: Span, fine: Passage, coarse: Passage) -> tuple[Reals, Reals]:
    """The two terms (modes, 2) of `measure_within`, and their errors."""
    pairs = zip(fine.infinity, coarse.infinity, strict=True)
    sizes, errors = np.hstack([_compare(*pair, span) for pair in pairs])
    energies = fine.absorbed_energies
    terms = np.column_stack([sizes, energies])
    changes = np.column_stack([errors, np.abs(energies - coarse.absorbed_energies)])
    return terms, _MARGIN * changes + _ROUND_OFF * terms


def _compare(fine: Family, coarse: Family, span: Span) -> Reals:
    """Each mode's size within a span, and the error of the finer run: (2, modes).

    A size leaves out any offset that the mode has from the start. The error is the
    distance from the coarser run at its steps, or that of interpolation if it is more.
    """
    rough = coarse.strain
    first, stop = np.searchsorted(rough.times, span)
    at_start, _ = fine.strain.at(np.array(span[:1]))
    largest = np.zeros((3, len(fine.modes)))
    for start in range(first, stop, _STEPS_AT_ONCE):
        some = slice(start, min(start + _STEPS_AT_ONCE, stop))
        own, _ = fine.strain.at(rough.times[some])
        parts = np.abs([own, own - at_start, own - rough.values[:, some]])
        largest = np.maximum(largest, parts.max(axis=-1))
    whole, change, distance = largest
    # What is left of the start is largest there, which may be long before a step.
    rough_at_start, _ = rough.at(np.array(span[:1]))
    [of_start] = np.abs(at_start - rough_at_start).T
    errors = [distance, of_start, fine.strain.errors_between_steps(span) - _NOISE]
    return np.array([np.minimum(whole, change), np.max(errors, axis=0)])

"""All that the engine knows of the waves of a path. A `Signal` shows it to users.

In the strain, the fluxes at infinity are Ė = Σ |ḣ|²/16π and L̇ = −Σ m Im(h* ḣ)/16π.
"""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._core import Complexes, Reals
from .._solution.traces import Traces
from .._support.floats import Span
from .._support.results import Frozen, fields_of
from .spectra import Mode


class Family(NamedTuple):
    """Some modes with m ≥ 0 that share their steps, and their r h_lm.

    In Schwarzschild they have one l, and in Kerr one m. The l is spherical.
    """

    modes: list[Mode]
    strain: Traces

    @property
    def m(self) -> Reals:
        """(modes,)"""
        return np.array([m for _, m in self.modes], float)

    def carried(self, span: Span) -> Reals:
        """The energy and angular momentum (2, modes) in a span, with −m included."""
        turning, power = self.strain.products_with_rates(span)
        return _weighed(self.m, power.real, turning.imag)


def _weighed(m: Reals, power: Reals, turning: Reals) -> Reals:
    """The energy and the angular momentum (2, modes), from ∫|ḣ|² and ∫ Im(h* ḣ)."""
    both_signs = np.where(m > 0, 2, 1)
    return both_signs / (16 * np.pi) * np.array([power, -m * turning])


class Limits(NamedTuple):
    """What a signal does beyond its span."""

    #: r h_lm long before and long after, where a mode that is missing is zero. None if
    #: the signal does not settle there, but is cut off.
    past: Mapping[Mode, complex] | None
    future: Mapping[Mode, complex] | None
    #: Whether the path fixes the memory. A bound past has no limit, and no offset.
    has_memory: bool

    @classmethod
    def of_a_merger(cls) -> Limits:
        """It is cut off in its bound past, and dies away."""
        return cls(past=None, future={}, has_memory=True)


def limits_of(known: Mapping[Mode, complex] | None, modes: list[Mode]) -> Complexes:
    """One side of some `Limits`, as an array (modes,)."""
    return np.array([(known or {}).get(mode, 0) for mode in modes], complex)


@dataclass(frozen=True, eq=False)
class Emission(Frozen):
    """The modes with m ≥ 0."""

    families: list[Family]
    #: The retarded times that are integrated over.
    span: Span
    limits: Limits
    #: The energy and the angular momentum that each mode takes into the hole. None if
    #: they are not known, as in Kerr.
    absorbed: Mapping[Mode, tuple[float, float]] | None

    def plain(self) -> dict[str, Any]:
        """Its fields as data that names no private class."""
        families = [(modes, fields_of(strain)) for modes, strain in self.families]
        return fields_of(self) | {"families": families, "limits": tuple(self.limits)}

    @classmethod
    def from_plain(cls, fields: dict[str, Any]) -> Emission:
        families = [Family(modes, Traces(**own)) for modes, own in fields["families"]]
        fields = fields | {"families": families, "limits": Limits(*fields["limits"])}
        return cls(**fields)

    def traces_of(self, mode: Mode) -> Traces:
        """Those of one mode alone."""
        [(modes, strain)] = [each for each in self.families if mode in each.modes]
        row = modes.index(mode)
        return strain.select(slice(row, row + 1))

    @functools.cached_property
    def escaped(self) -> dict[Mode, tuple[float, float]]:
        """The energy and the angular momentum that each mode takes to infinity."""
        totals = {}
        for family in self.families:
            carried = family.carried(self.span) + self._carried_beyond(family)
            for mode, (E, L) in zip(family.modes, carried.T.tolist(), strict=True):
                totals[mode] = (E, L)
        return dict(sorted(totals.items()))

    def _carried_beyond(self, family: Family) -> Reals:
        """Outside the span h creeps to its limits, with angular momentum alone."""
        first, last = family.strain.at(np.array(self.span))[0].T
        past = limits_of(self.limits.past, family.modes)
        future = limits_of(self.limits.future, family.modes)
        turning = (past.conj() * first + last.conj() * future).imag
        return _weighed(family.m, np.zeros(len(turning)), turning)

"""The solution of an ODE: its state after each step, and the tape that fills in."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core import Indices, Reals
from .._core.replay import horner
from .._support import limits
from .._support.results import Frozen, fields_of
from ._series import Series, compose, trusted
from ._tape import Tape

# One call of a kernel expands so many nodes × terms², in about a twentieth of a second.
# Ctrl-C is seen between calls.
_WORK_OF_A_CALL = 10**8
# The kernel expands about so many points at once.
_LANES = 4


@dataclass(frozen=True, eq=False)
class Flow(Frozen):
    """All the real states; a complex component has two."""

    tape: Tape
    #: Of each step's polynomial.
    terms: int
    #: (steps + 1,), ascending.
    times: Reals
    #: (steps + 1, states)
    states: Reals
    #: (steps,): the unit of time of each step. It is negative if that went backwards.
    units: Reals
    #: (states,)
    errors: Reals

    def plain(self) -> dict[str, Any]:
        """Its fields as data that names no private class."""
        return fields_of(self) | {"tape": fields_of(self.tape)}

    @classmethod
    def from_plain(cls, fields: dict[str, Any]) -> Flow:
        fields = fields | {"tape": Tape(**fields["tape"])}
        return cls(**fields)

    def origins(self, steps: Indices) -> Indices:
        """The index of the time from which each of these steps was taken."""
        return steps + (self.units[steps] < 0)

    def polynomials(self, steps: Indices, wanted: Indices) -> Reals:
        """(steps, wanted, terms), in powers of (t − origin)/unit."""
        origins = self.origins(steps)
        times = self.times[origins]
        states = self.states[origins]
        return self._expand(times, states, self.units[steps], wanted, self.terms)

    def on_points(self, t: Reals, wanted: Indices) -> Reals:
        """Some of the states (points, wanted)."""
        steps = np.searchsorted(self.times[1:-1], t, side="right")
        places = (t - self.times[self.origins(steps)]) / self.units[steps]
        result = np.empty((len(t), len(wanted)))
        # In order, so that each step is expanded about once.
        order = np.argsort(steps, kind="stable")
        for part in self._parts(len(t), self.terms):
            own = order[part]
            distinct, chosen = np.unique(steps[own], return_inverse=True)
            polynomials = self.polynomials(distinct, wanted)
            result[own] = horner(polynomials, chosen, places[own])
        return result

    def on_series(self, t: Series, wanted: Indices) -> list[Series]:
        """Some of the states, expanded afresh from the equation at each point."""
        terms, points = t.coefficients.shape
        limits.require_room(
            len(self.tape) * terms * _LANES * limits.REAL_BYTES, "take fewer terms"
        )
        units = _units_of(t)
        everything = np.arange(len(self.errors))
        outer = np.empty((points, len(wanted), terms))
        for part in self._parts(points, max(terms, self.terms)):
            times = t.value[part]
            states = self.on_points(times, everything)
            outer[part] = self._expand(times, states, units[part], wanted, terms)
        is_linear = not t.coefficients[2:].any()
        if is_linear and (t.coefficients[1:2] == units).all():
            # The argument is the variable of these very expansions.
            by_state = np.ascontiguousarray(outer.transpose(1, 2, 0))
            return [trusted(own) for own in by_state]
        # A constant argument has the unit zero, and no term that would need one.
        scaled = np.zeros_like(t.coefficients)
        scaled[1:] = t.coefficients[1:] / np.where(units > 0, units, 1)
        return [compose(own, trusted(scaled)) for own in outer.transpose(1, 2, 0)]

    def _expand(
        self, times: Reals, states: Reals, units: Reals, wanted: Indices, terms: int
    ) -> Reals:
        """The series (points, wanted, terms) through the states at these times."""
        replay = self.tape.replay(terms)
        result = np.empty((len(times), len(wanted), terms))
        for part in self._parts(len(times), terms):
            result[part] = replay.expand(times[part], states[part], units[part], wanted)
        return result

    def _parts(self, points: int, terms: int) -> Iterator[slice]:
        """Slices of the points, each the work of one call."""
        size = max(_LANES, _WORK_OF_A_CALL // (len(self.tape) * terms**2))
        return (slice(first, first + size) for first in range(0, points, size))


def _units_of(t: Series) -> Reals:
    """A unit of time in which a function's terms are about as large as those of f(t).

    So they are in range whenever the answer is. It is a power of two, or zero.
    """
    sizes = np.abs(t.coefficients[1:])
    # The slope alone will not do: it is tiny where t turns, and zero where t is flat.
    units = sizes[:2].max(axis=0, initial=0)
    units = np.where(units > 0, units, sizes.max(axis=0, initial=0))
    _, exponents = np.frexp(units)
    return np.where(units > 0, np.ldexp(1.0, exponents - 1), 0.0)

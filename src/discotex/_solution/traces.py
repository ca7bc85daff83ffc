"""Smooth functions of time that are known, with their rates, at uneven steps."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy.ndimage import maximum_filter1d
from scipy.special import spherical_jn

from .._core import Complexes, Indices, Reals
from .._core import traces as kernel
from .._support.floats import Span
from .._support.results import Frozen

# Through so many steps, values between them are as accurate as a step of order 12, even
# at three steps to a period. Off-centre, so wide a stencil would magnify errors:
# towards the ends it narrows to the second number.
_WIDEST_STENCIL = 14
_NARROWEST_STENCIL = 6
# One more step on each side removes most of a narrow stencil's error, but only about
# this share of the widest's.
_GAIN_BEYOND_THE_WIDEST = 0.25
# A step so many times the one before it has doubled.
_DOUBLED = 1.5
# The Gauss points of a step that integrate a product to round-off, and those that give
# a function's Legendre series.
_PRODUCT_POINTS = 7
_SERIES_POINTS = 12
# So many steps are worked on at once, which bounds the memory.
_STEPS_AT_ONCE = 512
_FREQUENCIES_AT_ONCE = 128

# A rate can also be found from so many neighbours on each side. That is taken if it
# differs by so many times its own likely error.
_NEIGHBOURS = 7
_SURELY = 10

_gauss = functools.cache(legendre.leggauss)


class Quadrature(NamedTuple):
    """Gauss's rule on some neighbouring steps."""

    #: (steps,)
    centres: Reals
    half_widths: Reals
    #: In each step.
    points: int

    @property
    def times(self) -> Reals:
        nodes, _ = _gauss(self.points)
        return (self.centres[:, None] + self.half_widths[:, None] * nodes).ravel()

    @property
    def weights(self) -> Reals:
        _, weights = _gauss(self.points)
        return np.outer(self.half_widths, weights).ravel()


@dataclass(frozen=True, eq=False)
class Traces(Frozen):
    """Complex functions with their rates, joined by Hermite polynomials."""

    #: (times,), ascending.
    times: Reals
    #: (functions, times)
    values: Complexes
    rates: Complexes

    @property
    def span(self) -> Span:
        return float(self.times[0]), float(self.times[-1])

    def select(self, functions: slice) -> Traces:
        return Traces(self.times, self.values[functions], self.rates[functions])

    def scaled(self, factors: Complexes) -> Traces:
        """Each function times its factor (functions,)."""
        column = factors[:, None]
        return Traces(self.times, column * self.values, column * self.rates)

    def with_quiet_rates(self, long_step: float) -> Traces:
        """The same, with rates from the values alone wherever those are the better.

        Π carries noise in modes so stiff that it never dies away, and never shows in Ψ.
        Between long steps it would count in proportion to their length.
        """
        lengths = np.diff(self.times)
        inner = np.arange(_NEIGHBOURS, len(self.times) - _NEIGHBOURS)
        steps = inner[lengths[inner] >= long_step]
        rates = self.rates.copy()
        for first in range(0, len(steps), _STEPS_AT_ONCE):
            some = steps[first : first + _STEPS_AT_ONCE]
            misfit, slopes = self._from_neighbours(some)
            # At any one step, the misfit may be passing through zero.
            as_rate = np.abs(misfit) / lengths[some]
            doubt = maximum_filter1d(as_rate, _NEIGHBOURS, axis=1)
            is_better = _SURELY * doubt < np.abs(rates[:, some] - slopes)
            rates[:, some] = np.where(is_better, slopes, rates[:, some])
        return Traces(self.times, self.values, rates)

    def _from_neighbours(self, steps: Indices) -> tuple[Complexes, Complexes]:
        """Each value's misfit, and its slope, both (functions, steps).

        The misfit is from the polynomial through its neighbours alone.
        """
        offsets = np.delete(np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1), _NEIGHBOURS)
        others = steps[:, None] + offsets
        gaps = self.times[others] - self.times[steps, None]
        # Lagrange's weights at x = 0 are ∏ x_j/(x_j − x_i), over all the others j.
        between = gaps[:, None, :] - gaps[:, :, None]
        factors = gaps[:, None, :] / np.where(between == 0, gaps[:, None, :], between)
        changes = self.values[:, others] - self.values[:, steps, None]
        terms = factors.prod(axis=2) * changes
        return terms.sum(axis=2), (terms / gaps).sum(axis=2)

    def at(self, times: Reals) -> Complexes:
        """The values and the rates (2, functions, points) at times within the span."""
        following = np.searchsorted(self.times, times).clip(1, len(self.times) - 1)
        return self._interpolate(times, following, self._stencil_sizes[following - 1])

    def errors_between_steps(self, span: Span) -> Reals:
        """(functions,): about the largest in a span, from what wider stencils give."""
        largest = np.zeros(len(self.values))
        for rule in self.quadratures(span):
            following = np.searchsorted(self.times, rule.centres)
            sizes = self._stencil_sizes[following - 1]
            wider = np.minimum(sizes + 2, len(self.times))
            own, _ = self._interpolate(rule.centres, following, sizes)
            better, _ = self._interpolate(rule.centres, following, wider)
            gains = np.where(sizes == _WIDEST_STENCIL, _GAIN_BEYOND_THE_WIDEST, 1)
            largest = np.maximum(largest, (np.abs(own - better) / gains).max(axis=1))
        return largest

    def _interpolate(
        self, times: Reals, following: Indices, sizes: Indices
    ) -> Complexes:
        """As `at`, given the step after each time and the size of its stencil."""
        firsts = np.clip(following - sizes // 2, 0, len(self.times) - sizes)
        return kernel.interpolate(
            np.ascontiguousarray(self.times),
            np.ascontiguousarray(self.values, complex),
            np.ascontiguousarray(self.rates, complex),
            np.ascontiguousarray(times),
            firsts,
            sizes.astype(np.intp, copy=False),
        )

    @functools.cached_property
    def _stencil_sizes(self) -> Indices:
        """(steps,): how many times each step is interpolated through.

        After the shortest steps, they double once the narrowest stencil would do. A
        wide one would reach back, and magnify the wave that has only just died away.
        """
        lengths = np.diff(self.times)
        steps = np.arange(len(lengths))
        has_doubled = np.append(False, lengths[1:] > _DOUBLED * lengths[:-1])
        last_shortest = np.flatnonzero(lengths < _DOUBLED * lengths.min())[-1]
        has_doubled[:last_shortest] = False
        since_doubling = steps - np.maximum.accumulate(np.where(has_doubled, steps, 0))
        centred = 2 * (1 + np.minimum(steps, steps[::-1]))
        sizes = np.minimum(centred, _NARROWEST_STENCIL + 2 * since_doubling)
        sizes = sizes.clip(_NARROWEST_STENCIL, _WIDEST_STENCIL)
        return np.minimum(sizes, len(self.times))

    def quadratures(
        self, span: Span, points: int = _PRODUCT_POINTS
    ) -> Iterator[Quadrature]:
        """The steps within a span, a few hundred at a time."""
        start, end = span
        is_inside = (self.times > start) & (self.times < end)
        edges = np.concatenate([[start], self.times[is_inside], [end]])
        for first in range(0, len(edges) - 1, _STEPS_AT_ONCE):
            own = edges[first : first + _STEPS_AT_ONCE + 1]
            yield Quadrature((own[1:] + own[:-1]) / 2, np.diff(own) / 2, points)

    def products_with_rates(self, span: Span) -> Complexes:
        """∫ f* ḟ and ∫ ḟ* ḟ (2, functions) over a span."""
        total = np.zeros((2, len(self.values)), complex)
        for rule in self.quadratures(span):
            both = self.at(rule.times)
            _, rates = both
            total += (both.conj() * rates) @ rule.weights
        return total

    def transform_of_rates(self, omega: Reals, span: Span) -> Complexes:
        """∫ ḟ exp(iωτ) dτ (functions, frequencies) over a span, however long its steps.

        In each step ḟ is a Legendre series, and ∫ P_k(x) exp(iax) dx = 2 i^k j_k(a).
        """
        total = np.zeros((len(self.values), len(omega)), complex)
        nodes, _ = _gauss(_SERIES_POINTS)
        to_legendre = np.linalg.inv(legendre.legvander(nodes, _SERIES_POINTS - 1)).T
        for rule in self.quadratures(span, _SERIES_POINTS):
            _, rates = self.at(rule.times)
            series = rates.reshape(len(rates), -1, _SERIES_POINTS) @ to_legendre
            terms = series.reshape(len(rates), -1)
            for first in range(0, len(omega), _FREQUENCIES_AT_ONCE):
                some = slice(first, first + _FREQUENCIES_AT_ONCE)
                total[:, some] += terms @ _moments(rule, omega[some])
        return total


def _moments(rule: Quadrature, omega: Reals) -> Complexes:
    """∫ P_k exp(iωτ) dτ over each step, as (steps × degrees, frequencies)."""
    # A ladder has few lengths of step.
    lengths, kinds = np.unique(rule.half_widths, return_inverse=True)
    angles = lengths[:, None, None] * omega
    k = np.arange(rule.points)[:, None]
    # Older SciPy takes no negative argument; j_k has the parity of k.
    bessel = spherical_jn(k, np.abs(angles)) * np.sign(omega) ** k
    about_centre = 2 * lengths[:, None, None] * 1j**k * bessel
    turns = np.exp(1j * np.outer(rule.centres, omega))
    return (about_centre[kinds] * turns[:, None]).reshape(-1, len(omega))

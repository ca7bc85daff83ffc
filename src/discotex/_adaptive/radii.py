"""How far a particle's jump can be continued, in σ and in τ, along its path.

The grid and the step both rely on the Taylor series of D = Σ a_m (σ − ξ)^m, the
difference of the field's two sides. Their errors go as a power of their size over

    R_σ = min (S/|a_m|)^(1/m),        R_τ = min (m! S/|∂τ^m D|)^(1/m),

where m is 11 or 12, and S is the largest size of D on the whole path. D itself may be
zero at the particle, so there its slope counts too.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._core import Reals, Scalars
from .._particles.system_tracks import SystemJumps
from .._particles.tracks import jump_polynomials
from .._particles.worldline import Worldline, worldline
from .._problem.chart import Chart, chart_of
from .._problem.ramp import Ramp
from .._problem.system import System
from .._space.potential import Potential
from .._space.quads import from_quads
from .._support.floats import EPSILON, TINY, magnitude, split_columns

#: The highest derivative that is looked at, which is about the order of the errors.
ORDER = 12
# One term may be passing through zero, but not two in a row.
_TERMS_JUDGED = (ORDER - 1, ORDER)
#: A wave of frequency ω has the radius R_τ = this/ω.
RADIANS_IN_A_RADIUS = math.factorial(ORDER) ** (1 / ORDER)
# A run uses terms up to about this order. Even those must be small for a weak source.
_HIGHEST_TERM = 20
# Over this share of ξ, the slope of a system's jump is comparable with the jump itself.
_SYSTEM_REACH = 0.25
# So many times are worked on at once, which bounds the memory.
_TIMES_AT_ONCE = 1024


class Radii(NamedTuple):
    """One particle at some ascending times."""

    #: (times,): τ and ξ.
    tau: Reals
    places: Reals
    #: R_σ and R_τ.
    in_space: Reals
    in_time: Reals
    #: |dξ/dτ|
    speeds: Reals
    #: (2, times): the highest frequency that it sends to larger and to smaller x.
    frequencies: Reals
    #: S
    size: float

    def in_space_beside(self, size: float) -> Radii:
        """The same particle, with the grid's errors relative to a larger S."""
        gain = size ** (1 / _HIGHEST_TERM) / self.size ** (1 / _HIGHEST_TERM)
        return self._replace(
            in_space=gain * self.in_space, frequencies=self.frequencies / gain
        )


def measure_radii(
    source: Any, potential: Any, chart: Chart, tau: Reals, ramp: Ramp | None
) -> Radii:
    """The radii of a source of either kind, at the times `tau`."""
    q = Potential(potential, chart)
    rows = _in_parts(functools.partial(_terms, source, q, chart, ramp), tau)
    _, _, strengths, *_ = rows
    return _radii(chart, tau, rows, magnitude(strengths))


def measure_system(system: System, tau: Reals, ramp: Ramp | None) -> Radii:
    """The radii of a system's particle, where S is no more than its `largest_size`.

    A larger jump may have errors to match, but only as far as its waves cannot escape.
    """
    chart = chart_of(system.chart)
    jumps = SystemJumps(system, ORDER + 1, ORDER + 1, ramp)
    rows = _in_parts(functools.partial(_system_terms, jumps, system.judged), tau)
    places, xi_rate, strengths, *_ = rows
    size = min(magnitude(strengths), system.largest_size)
    escaping, _ = _redshifts(chart, places, xi_rate)
    hidden = size / (escaping**2).clip(EPSILON)
    return _radii(chart, tau, rows, np.minimum(hidden, strengths).clip(size))


def _in_parts(terms_at: Callable[[Reals], Reals], tau: Reals) -> Reals:
    parts = np.array_split(tau, math.ceil(len(tau) / _TIMES_AT_ONCE))
    return np.hstack([terms_at(part) for part in parts])


def _radii(chart: Chart, tau: Reals, rows: Reals, sizes: Reals | float) -> Radii:
    """From the rows of `_terms`, and S at each time."""
    places, xi_rate, _, *terms = rows
    terms_in_space, terms_in_time = np.split(np.array(terms), 2)
    in_space = chart.units.sigma * _radius(terms_in_space, sizes)
    in_time = chart.units.time * _radius(terms_in_time, sizes)
    frequencies = RADIANS_IN_A_RADIUS / in_time * _redshifts(chart, places, xi_rate)
    size = float(np.min(sizes))
    return Radii(tau, places, in_space, in_time, np.abs(xi_rate), frequencies, size)


def strength_of(jumps: Scalars, path: Worldline, chart: Chart) -> Reals:
    """|a_0| and |a_1| together (..., times), from the two of them (2, ..., times)."""
    a0, a1 = np.abs(jumps)
    # a_1 is a slope. Times this it is comparable with a_0.
    reach = np.abs(chart.sigma_length(path.xi.value)) / path.units.sigma
    return a0 + reach * a1


def _terms(
    source: Any, q: Potential, chart: Chart, ramp: Ramp | None, tau: Reals
) -> Reals:
    """Rows of ξ, dξ/dτ, the strength, the judged terms in σ, and those in τ."""
    path = worldline(source.position, chart, tau, ORDER + 2)
    leading = path.leading_jumps(source, ramp)
    columns = split_columns(leading, np.iscomplexobj(leading))
    # The axes are the time, the derivative in τ, the column, and the power of σ − ξ.
    g = jump_polynomials(path, columns, q, ORDER + 1, ORDER + 1)
    in_space = [g[:, 0, :, m] for m in _TERMS_JUDGED]
    in_time = [
        strength_of(g[:, m, :, :2].T, path, chart).T / math.factorial(m)
        for m in _TERMS_JUDGED
    ]
    # The real and the imaginary part of a turning source take turns to be large.
    terms = np.hypot.reduce(np.abs([*in_space, *in_time]), axis=-1)
    strengths = strength_of(leading[:, 0], path, chart)
    xi, xi_rate = path.xi.coefficients[:2]
    return np.vstack([xi, xi_rate / path.units.time, strengths, terms])


def _system_terms(jumps: SystemJumps, judged: Reals, tau: Reals) -> Reals:
    """The same rows. Each term is the norm of its `judged` parts, over ξ².

    What is wanted is ∫∫Ψ, and a body's own time grows about as 1/ξ.
    """
    path, g = jumps.at(tau, ORDER + 1)
    xi, xi_rate = path.xi.coefficients[:2]

    def norm(k: int, m: int) -> Reals:
        parts = from_quads(g[:, k, m], judged.shape[1]) @ judged.T
        return np.hypot.reduce(np.abs(parts), axis=-1) / xi**2

    def strength(k: int) -> Reals:
        return (norm(k, 0) + _SYSTEM_REACH * xi * norm(k, 1)) / math.factorial(k)

    in_space = [norm(0, m) for m in _TERMS_JUDGED]
    in_time = [strength(k) for k in _TERMS_JUDGED]
    return np.vstack([xi, xi_rate, strength(0), *in_space, *in_time])


def _radius(terms: Reals, size: Reals | float) -> Reals:
    """From the judged terms (2, times). One that has overflowed counts as huge."""
    relative = np.nan_to_num(terms / size, nan=1 / TINY).clip(TINY, 1 / TINY)
    return (relative ** (-1 / np.array(_TERMS_JUDGED)[:, None])).min(axis=0)


def _redshifts(chart: Chart, places: Reals, xi_rate: Reals) -> Reals:
    """(2, times): the frequency of the wave to each side, over the higher of the two.

    Each goes inversely as the rate of t − x, or of t + x, along the path.
    """
    p, h, _ = chart.p_h_w(places)
    o = chart.orientation
    # Both rates are times p, which keeps them finite where the particle leaves.
    retarded = np.abs(p - (h + o) * xi_rate)
    advanced = np.abs(p - (h - o) * xi_rate)
    return np.array([advanced, retarded]) / np.maximum(retarded, advanced).clip(TINY)

"""The jump polynomials of a `System`, whose every coefficient is a vector."""

from __future__ import annotations

import numpy as np

from .._core import Complexes, Reals, system_jumps
from .._problem.chart import chart_of
from .._problem.ramp import Ramp
from .._problem.system import System
from .._space.mesh import Mesh
from .._space.quads import matrices_to_quads, to_quads
from .tracks import Track, require_no_overflow
from .worldline import ChartWorldline

# δ, δ′ and δ″.
_DELTAS = 3


class SystemJumps:
    """Computes g^(k) = Σ a_km y^m, for m ≤ `degree` and k + m ≤ `order`."""

    def __init__(
        self, system: System, degree: int, order: int, ramp: Ramp | None
    ) -> None:
        self._source = system.source
        self._chart = chart_of(system.chart)
        self._degree = degree
        self._order = order
        self._ramp = ramp
        self._equation = (
            _derivatives_of_factors(system),
            to_quads(system.inertia),
            matrices_to_quads(-system.stiffness),
            matrices_to_quads(system.gyration),
            to_quads(system.source.profiles),
        )

    def at(self, tau: Reals, derivatives: int) -> tuple[ChartWorldline, Reals]:
        """The path, and g (times, derivatives, degree + 1, the doubles of a vector)."""
        terms = self._order + _DELTAS
        path = ChartWorldline(self._source.position, self._chart, tau, terms)
        xi = np.ascontiguousarray(path.xi.coefficients.T)
        strengths = self._strengths(path)
        g = system_jumps.polynomials(
            *self._equation, xi, strengths, derivatives, self._degree
        )
        return path, g.reshape(*g.shape[:3], -1)

    def _strengths(self, path: ChartWorldline) -> Complexes:
        """(times, 3, terms, kinds). Only those of δ″ need all the terms."""
        factor = path.ramp_factor(self._ramp)
        kinds = self._source.deltas(path.state, 1.0 if factor is None else factor)
        terms = path.terms - 1
        strengths = np.zeros((len(path.tau), _DELTAS, terms, len(kinds)), complex)
        for kind, deltas in enumerate(kinds):
            for order, series in enumerate(deltas.strengths):
                known = series.coefficients[:terms]
                strengths[:, order, : len(known), kind] = known.T
        return strengths


class SystemTracker:
    """Computes the tracks of a system's particle."""

    def __init__(self, jumps: SystemJumps, mesh: Mesh) -> None:
        self.mesh = mesh
        self._jumps = jumps

    def compute(self, tau: Reals, derivatives: int) -> list[Track]:
        path, g = self._jumps.at(tau, derivatives)
        require_no_overflow(g, path)
        xi = path.xi.coefficients[:1].copy()
        split = np.empty(len(tau), np.intp)
        return [Track(xi, split, np.empty(0), g, path.units.time)]


def _derivatives_of_factors(system: System) -> Complexes:
    """(6, powers, powers): each derivative of each factor, by powers of σ."""
    factors = system.factors()
    powers = 1 + max(factor.degree() for factor in factors)
    table = np.zeros((len(factors), powers, powers), complex)
    for rows, factor in zip(table, factors, strict=True):
        own = factor.coef.astype(complex)
        for row in rows:
            row[: len(own)] = own
            own = own[1:] * np.arange(1, len(own))
    return table

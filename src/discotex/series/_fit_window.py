"""Least squares by Chebyshev polynomials in one window, for every degree at once.

With V = QR for the polynomials at the samples, the k-th entry of Qᵀy is what degree k
adds to the fit. Where only noise is left, each of these is about the size of that
noise: so the degree to take is the last whose entry stands out.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy.linalg import solve_triangular

from .._core import Reals, Scalars

MOST_DEGREE = 32
# One in so many samples is left over at the highest degree, to measure the noise.
_SAMPLES_PER_SPARE = 4
# Gaussian noise passes for a term, at so many deviations, once in 2,000 times.
_STANDS_OUT = 3.5
# A fit has converged if so many of the last terms do not stand out.
_QUIET_TERMS = 5
# The residual has levelled off if the last third of the degrees gains less than this.
_LEVEL = 1.5


class Design(NamedTuple):
    """Sample points in [−1, 1], with the factors Q and R of the polynomials there."""

    points: Reals
    Q: Reals
    R: Reals

    @classmethod
    def at(cls, points: Reals) -> Design:
        spare = len(points) // _SAMPLES_PER_SPARE
        degree = min(MOST_DEGREE, len(points) - 1 - spare)
        return cls(points, *np.linalg.qr(chebyshev.chebvander(points, degree)))

    @property
    def top(self) -> int:
        """The highest degree."""
        return len(self.R) - 1

    def noise_gains(self, points: Reals) -> Reals:
        """For each degree, the most that a fit magnifies noise at some points."""
        polynomials = chebyshev.chebvander(points, self.top)
        orthogonal = solve_triangular(self.R, polynomials.T, trans="T")
        return np.sqrt(np.cumsum(orthogonal**2, axis=0).max(axis=1))


class Window:
    """The fits of all degrees to the values at a design's points.

    Attributes
    ----------
    deviations : array (degrees,)
        The noise of a sample, if the residual of each degree were nothing else.
    """

    def __init__(self, design: Design, values: Scalars) -> None:
        self.design = design
        self._values = values
        # Taking off a constant first makes a constant exact; a unit keeps the squares
        # of very large and very small values in range.
        self._offset = values[len(values) // 2]
        self._unit = float(np.abs(values - self._offset).max()) or 1.0
        scaled = (values - self._offset) / self._unit
        terms = design.Q.T @ scaled
        # A second pass removes the round-off of the first.
        self._terms = terms + design.Q.T @ (scaled - design.Q @ terms)

        # The squared residual of a degree is that of the top one, plus the terms above.
        left_over = np.sum(np.abs(scaled - design.Q @ self._terms) ** 2)
        squares = np.abs(self._terms) ** 2
        above = np.append(np.cumsum(squares[:0:-1])[::-1], 0)
        freedom = np.maximum(len(values) - 1 - np.arange(len(squares)), 1)
        self.deviations = self._unit * np.sqrt((left_over + above) / freedom)

    @property
    def deviation(self) -> float:
        """That of the highest degree."""
        return float(self.deviations[-1])

    def last_term(self, least_noise: float) -> int:
        """The highest degree that stands out from the noise."""
        noise = max(self.deviation, least_noise) / self._unit
        stands_out = np.abs(self._terms) > _STANDS_OUT * noise
        return int(np.flatnonzero(stands_out).max(initial=0))

    def has_converged(self, degree: int) -> bool:
        """Whether enough quiet terms follow a degree to show that it is enough."""
        return degree <= self.design.top - min(_QUIET_TERMS, self.design.top // 2)

    def knee(self) -> int | None:
        """The degree from which the residual is level; None if it keeps falling."""
        degree = int(np.argmax(self.deviations <= _LEVEL * self.deviation))
        return degree if 3 * degree <= 2 * self.design.top else None

    def coefficients(self, degree: int) -> Scalars:
        """The Chebyshev coefficients (degree + 1,) of one fit."""
        kept = slice(degree + 1)
        result = self._unit * solve_triangular(
            self.design.R[kept, kept], self._terms[kept], check_finite=False
        )
        result[0] += self._offset
        return result

    def residuals(self, degree: int) -> Scalars:
        fitted = chebyshev.chebval(self.design.points, self.coefficients(degree))
        return self._values - fitted

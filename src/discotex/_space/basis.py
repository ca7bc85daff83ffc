"""Lagrange polynomials on the Lobatto points of [−1, 1]."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from .._core import Reals
from .._support.floats import diagonal_of

# From the Chebyshev points, this many steps reach round-off at every allowed degree.
_NEWTON_STEPS = 7


class Basis(NamedTuple):
    """The polynomials of one degree, with size = degree + 1."""

    #: (size,)
    points: Reals
    #: (size,): the weights of barycentric interpolation.
    barycentric: Reals
    #: (size, size): takes values to slopes.
    derivative: Reals
    #: (size,): quadrature weights. On Chebyshev points only those at the ends matter.
    weights: Reals
    #: (size, 2): takes values to their last two Chebyshev coefficients.
    tail: Reals


def zero_row_sums(matrices: Reals) -> Reals:
    """Reset the diagonals of (..., size, size), so that a constant is annihilated."""
    diagonal = diagonal_of(matrices)
    diagonal[...] = 0
    diagonal[...] = -matrices.sum(axis=-1)
    return matrices


def _angles(degree: int) -> Reals:
    """The Chebyshev points are the sines of these, which makes them symmetric."""
    return np.pi * np.arange(-degree, degree + 1, 2) / (2 * degree)


def _basis(points: Reals, gaps: Reals, barycentric: Reals, weights: Reals) -> Basis:
    """D_ij = (b_j/b_i)/(x_i − x_j), where gaps (size, size) holds x_i − x_j."""
    size = len(points)
    off_diagonal = barycentric / barycentric[:, None] / (gaps + np.eye(size))
    to_coefficients = np.linalg.inv(chebyshev.chebvander(points, size - 1))
    tail = to_coefficients[-2:].T.astype(float, order="C")
    return Basis(points, barycentric, zero_row_sums(off_diagonal), weights, tail)


@functools.lru_cache(maxsize=64)
def chebyshev_basis(degree: int) -> Basis:
    """The basis on the extrema of the Chebyshev polynomial T_N."""
    angles = _angles(degree)
    barycentric = np.resize([1.0, -1.0], degree + 1)
    barycentric[[0, -1]] /= 2
    # The difference of two sines, as a product that does not cancel.
    mean = (angles[:, None] + angles) / 2
    half_difference = (angles[:, None] - angles) / 2
    gaps = 2 * np.cos(mean) * np.sin(half_difference)
    weights = np.full(degree + 1, 2 / (degree * (degree + 1)))
    return _basis(np.sin(angles), gaps, barycentric, weights)


@functools.lru_cache(maxsize=4)
def chebyshev_derivatives(degree: int) -> Reals:
    """(size, 2, size): the rows that give ∂¹ and ∂² at each Chebyshev point."""
    D = chebyshev_basis(degree).derivative
    return np.stack([D, zero_row_sums(D @ D)], axis=1)


@functools.lru_cache(maxsize=64)
def legendre_basis(degree: int) -> Basis:
    """The basis on the roots of (1 − x²) P_N′, which is N (P_{N−1} − x P_N)."""
    points = np.sin(_angles(degree))
    for _ in range(_NEWTON_STEPS):
        P_below, P = legendre.legvander(points, degree)[:, -2:].T
        points = points - (points * P - P_below) / ((degree + 1) * P)
    points = (points - points[::-1]) / 2
    weights = 2 / (degree * (degree + 1) * P**2)
    return _basis(points, points[:, None] - points, 1 / P, weights)

"""The quasinormal mode next to a guess: its angular eigenvalue, and its frequency."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import zgbsv

from .._core import Complexes, Reals
from .._radiation.hole import Hole
from ._angular import angular
from ._leaver import residuals

# The spherical harmonics reach above l by the first number, and the second times |aω|.
_SPARE_HARMONICS = 16
_HARMONICS_PER_SPHEROIDICITY = 2
# The angular matrix has so many bands on each side, and this is LAPACK's diagonal row.
_BANDS = 2
_DIAGONAL = 2 * _BANDS
# An eigenvalue is right to round-off once it moves by less than this.
_SETTLED = 1e-7
# A shift is kept so far from an eigenvalue, so that the matrix is never singular.
_OFF_SINGULAR = 1e-11j
# A search from a good guess needs half so many iterations.
_MOST_ITERATIONS = 12
# The secant's second point is so far from its first: little beside a gap between roots.
_FIRST_STRIDE = 1e-6
# The secant converges so quickly that its last stride may be so many times the error.
_LAST_STRIDE = 100
# The fraction's depth is doubled, between these two, until half of it would do.
_SHALLOWEST = 32
_DEEPEST = 2**18
# The two solutions meet at an n below this plus l, which is beyond a mode's bulk.
_FURTHEST_MEETING = 12


class NoRoot(Exception):
    """The guess was not near enough."""


class Root(NamedTuple):
    """A quasinormal mode, or a guess at one."""

    omega: complex
    #: A, which is (l + 2)(l − 1) without spin.
    separation: complex
    #: The spheroidal harmonic's parts along the spherical ones, from the lowest l.
    shape: Complexes
    #: How many terms of the continued fraction it needs.
    depth: int = _SHALLOWEST


class Spheroidal:
    """The matrix Λ − c²C₂ − 4cC of one m, with c = aω, large enough for one l."""

    def __init__(self, l: int, m: int, largest_c: float) -> None:
        spare = _SPARE_HARMONICS + math.ceil(_HARMONICS_PER_SPHEROIDICITY * largest_c)
        matrices = angular(m, l + spare)
        self.l = l
        self.m = m
        #: The eigenvector at c = 0.
        self.spherical = (matrices.l == l).astype(complex)
        self._eigenvalues = matrices.eigenvalues
        self._cosine = _banded(matrices.cosine)
        self._cosine_squared = _banded(matrices.cosine_squared)

    def follow(self, near: Root, a: float, omega: complex) -> Root:
        """The eigenpair at aω that continues a near one, by Rayleigh's iteration."""
        c = a * omega
        bands = -c * c * self._cosine_squared - 4 * c * self._cosine
        value = near.separation
        vector = near.shape
        for _ in range(_MOST_ITERATIONS):
            shift = value + _OFF_SINGULAR
            shifted = bands.copy()
            shifted[_DIAGONAL] += self._eigenvalues - shift
            _, _, solved, _ = zgbsv(_BANDS, _BANDS, shifted, vector)
            # The matrix is symmetric but not Hermitian, so nothing is conjugated.
            square = complex(solved @ solved)
            change = complex(solved @ vector) / square
            value = shift + change
            vector = solved / cmath.sqrt(square)
            if abs(change) < _SETTLED:
                return Root(omega, value, vector, near.depth)
        raise NoRoot


def _banded(matrix: Reals) -> Complexes:
    """A symmetric matrix as LAPACK stores its bands, with room for its factors."""
    bands = np.zeros((3 * _BANDS + 1, len(matrix)), complex)
    for offset in range(_BANDS + 1):
        diagonal = np.diagonal(matrix, offset)
        bands[_DIAGONAL - offset, offset:] = diagonal
        bands[_DIAGONAL + offset, : len(diagonal)] = diagonal
    return bands


def find_root(guess: Root, a: float, spheroidal: Spheroidal, accuracy: float) -> Root:
    """The mode next to a guess, by the secant method, with this absolute error in ω."""
    hole = Hole(a)

    def mismatches(root: Root, depth: int) -> Complexes:
        rows = _FURTHEST_MEETING + spheroidal.l
        return residuals(hole, spheroidal.m, root.omega, root.separation, depth, rows)

    first = spheroidal.follow(guess, a, guess.omega)
    root = spheroidal.follow(first, a, first.omega + _FIRST_STRIDE)
    depth = guess.depth
    shallow = mismatches(first, depth // 2)
    while True:
        at_first = mismatches(first, depth)
        # The poles of the least residual are the furthest from the root.
        row = np.argmin(np.abs(at_first))
        mismatch = mismatches(root, depth)[row]
        slope = (mismatch - at_first[row]) / _FIRST_STRIDE
        if abs(at_first[row] - shallow[row]) < accuracy * abs(slope):
            break
        if depth >= _DEEPEST:
            raise NoRoot
        shallow = at_first
        depth *= 2

    for _ in range(_MOST_ITERATIONS):
        stride = complex(-mismatch / slope)
        root = spheroidal.follow(root, a, root.omega + stride)
        if abs(stride) < _LAST_STRIDE * accuracy:
            return root._replace(depth=depth)
        before = mismatch
        mismatch = mismatches(root, depth)[row]
        if mismatch == before:
            break
        slope = (mismatch - before) / stride
    raise NoRoot

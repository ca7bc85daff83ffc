"""Products and LU factors of dense matrices, in pieces short enough for Ctrl-C.

Python sees a signal only between calls to BLAS, and one call on the largest matrices
would take many seconds.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import linalg

from .._core import Indices, Scalars

# So many multiplications take about a fifth of a second, or four times that if complex.
_WORK_OF_A_PIECE = 2 * 10**9
# A thinner strip would leave BLAS waiting for memory.
_THINNEST_STRIP = 128


def _strips(count: int, work_each: int) -> Iterator[slice]:
    """Of so many rows or columns."""
    width = max(_WORK_OF_A_PIECE // work_each, _THINNEST_STRIP)
    for first in range(0, count, width):
        yield slice(first, min(first + width, count))


def product(left: Scalars, right: Scalars) -> Scalars:
    """left @ right, for two matrices."""
    result = np.empty((len(left), right.shape[1]), np.result_type(left, right))
    for rows in _strips(len(left), right.size):
        np.matmul(left[rows], right, out=result[rows])
    return result


class LU:
    """The factors of a square matrix, with partial pivoting.

    They overwrite the matrix, if that is in LAPACK's order.

    Attributes
    ----------
    is_singular : bool
        Whether a pivot is zero.
    """

    def __init__(self, matrix: Scalars) -> None:
        self._getrf, self._getrs, self._laswp = linalg.get_lapack_funcs(
            ("getrf", "getrs", "laswp"), dtype=matrix.dtype
        )
        self._factors = np.asfortranarray(matrix)
        self._pivots: Indices = np.empty(len(matrix), np.intc)
        self.is_singular = False
        for panel in _strips(len(matrix), matrix.size):
            self._factor_panel(panel)
            if self.is_singular or panel.stop == len(matrix):
                break
            self._eliminate(panel)

    def solve(self, right: Scalars) -> Scalars:
        """The inverse times `right` (size, columns), in LAPACK's order."""
        result = np.empty(right.shape, self._factors.dtype, order="F")
        for columns in _strips(right.shape[1], self._factors.size):
            result[:, columns], _ = self._getrs(
                self._factors, self._pivots, right[:, columns]
            )
        return result

    def _factor_panel(self, panel: slice) -> None:
        """Factor some columns, and swap the rows of all the others as in those."""
        a = self._factors
        first = panel.start
        a[first:, panel], pivots, status = self._getrf(
            a[first:, panel], overwrite_a=True
        )
        self.is_singular = status != 0
        self._pivots[panel] = first + pivots
        for others in (a[:, :first], a[:, panel.stop :]):
            if others.size:
                swaps = self._pivots[: panel.stop]
                self._laswp(others, swaps, k1=first, overwrite_a=True)

    def _eliminate(self, panel: slice) -> None:
        """Finish the panel's rows of U, and take their share from the rows below."""
        a = self._factors
        rest = slice(panel.stop, None)
        a[panel, rest] = linalg.solve_triangular(
            a[panel, panel],
            a[panel, rest],
            lower=True,
            unit_diagonal=True,
            check_finite=False,
        )
        # Transposed, so that the product is in the same order as the factors.
        a[rest, rest] -= (a[panel, rest].T @ a[rest, panel].T).T

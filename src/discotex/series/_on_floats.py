"""A user's function on an array of floats, whether or not it takes arrays."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .._core import Reals, Scalars
from .._core.values import find_largest
from .._support import checks
from ._on_span import Watch

# NumPy's loops for arrays and for single numbers may round differently, and a function
# with noise in it may differ by more. A call that mixes up its points differs by O(1).
_SAME = 1e-6


class OnFloats:
    """Calls a function of one number at many points.

    The function is trusted with a whole array only if that gives what single numbers
    do. Floating-point errors give NaN or infinity, and are left to the caller.
    """

    def __init__(self, name: str, function: Callable[[Any], Any]) -> None:
        self.name = name
        self.function = function
        #: None until it has been tried.
        self.takes_arrays: bool | None = None

    def __call__(self, points: Reals) -> Scalars:
        """The values (points,)."""
        with np.errstate(all="ignore"):
            return Watch().call(self.as_it_is, points)

    def as_it_is(self, points: Reals) -> Scalars:
        """The values, under the caller's own `Watch` and handling of errors."""
        if self.takes_arrays is not False:
            values = self._at_once(points)
            if values is not None:
                return values
        return np.array([self.at(point) for point in points.tolist()])

    def at(self, point: float) -> float | complex:
        """The value at one point."""
        try:
            # A NumPy float also serves a function that uses the methods of arrays.
            result = self.function(np.float64(point))
        except ArithmeticError:
            return np.nan
        value = np.asarray(result)
        if value.size != 1 or not checks.holds_numbers(value):
            raise TypeError(
                f"{self.name} must return one number for each argument, not {result!r}"
            )
        number = value.item()
        return number if isinstance(number, complex) else float(number)

    def _at_once(self, points: Reals) -> Scalars | None:
        try:
            values = np.asarray(self.function(points.copy()))
        except Exception:
            # If single numbers fail too, their error is the one to show.
            self.takes_arrays = False
            return None
        if values.shape != points.shape or not checks.holds_numbers(values):
            self.takes_arrays = False
            return None
        values = values.astype(
            complex if values.dtype.kind == "c" else float, copy=False
        )
        if self.takes_arrays is None:
            self.takes_arrays = self._agrees(points, values)
        return values if self.takes_arrays else None

    def _agrees(self, points: Reals, values: Scalars) -> bool:
        """Whether single numbers give the same, where the values are largest."""
        index, size = find_largest(values)
        try:
            single = self.at(points[index])
        except Exception:
            return True
        return not abs(single - values[index]) > _SAME * size

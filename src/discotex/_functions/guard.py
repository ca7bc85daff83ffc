"""A user's function, checked against plain floats whenever it is called on a series."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from .._core import Reals, Scalars
from .._core.values import agree, find_largest, is_finite
from .._problem.user_functions import as_series
from ..series import Series
from ..series._fit import Fit
from ..series._on_floats import OnFloats
from ..series._on_span import Watch
from . import overflow

# A call for no more terms than this only looks for the particle. It may be made at
# times that the run does not need.
_SEARCH_TERMS = 2
# The values on a series and on floats may differ by this much of the function's size,
# and by what so large a relative change of the argument does.
_SAME_VALUE = 1e-12
_SAME_ARGUMENT = 1e-14
# Of a function that takes no arrays, only so many points of a call are compared.
_SINGLE_POINTS = 32
# A function's size is taken from so many points.
_SIZE_SAMPLES = 1024

# The last term of a series is looked into if it is this much of the function's size,
# at this much of the chart's length from its point: about the width of an element.
_LARGE_TERM = 1e-6
_REACH = 0.5
# Its point is moved by this much of that length. A true term then changes by far less
# than this share of its neighbourhood, and one that is round-off by about all of it.
_SHIFT = 1e-9
_NOISY = 1e-2
# Far from zero, it takes so many units in the last place to move a point at all.
_SHIFT_ULPS = 4


class NeedsFit(Exception):
    """A function's series cannot be had, or cannot be trusted."""

    def __init__(self, guard: Guard, is_only_noisy: bool = False) -> None:
        super().__init__(guard.name)
        self.guard = guard
        #: Whether its values are right, and only its high derivatives are in doubt.
        self.is_only_noisy = is_only_noisy


class Guard:
    """Stands in for a user's function in a run, and raises NeedsFit if it is wrong.

    Parameters
    ----------
    variable : str
        What messages call its argument.
    length : float
        A typical change of that.
    find_range : callable
        Gives the arguments that the run needs. It is only called if there is doubt.

    Attributes
    ----------
    on_floats : OnFloats
    stand_in : Fit or None
        The fit that answers for it on a series, once it has one.
    uses_fits : bool
        Whether it has been seen to call a function that has an error of its own.
    """

    def __init__(
        self,
        name: str,
        function: Callable[[Any], Any],
        variable: str,
        length: float,
        find_range: Callable[[], tuple[float, float]],
    ) -> None:
        self.name = name
        self.function = function
        self.variable = variable
        self.on_floats = OnFloats(name, function)
        self.stand_in: Fit | None = None
        self.uses_fits = False
        self._checks_noise = True
        self._length = length
        self._find_range = find_range
        self._overflow = overflow.Monitor(self.on_floats, variable, length)
        self._has_been_compared = False

    @functools.cached_property
    def range(self) -> tuple[float, float]:
        return self._find_range()

    @functools.cached_property
    def size(self) -> float:
        """The largest finite value over the range."""
        return largest(self.on_floats(np.linspace(*self.range, _SIZE_SAMPLES)))

    def __call__(self, argument: Any) -> Any:
        if not isinstance(argument, Series):
            points = np.asarray(argument, dtype=float)
            return self.on_floats(points.ravel()).reshape(points.shape)
        watch = Watch()
        if self.stand_in is not None:
            return watch.call(self.stand_in, argument)
        try:
            result = as_series(self.name, watch.call(self.function, argument), argument)
        except Exception as error:
            raise NeedsFit(self) from error

        is_search = len(argument.coefficients) <= _SEARCH_TERMS
        self.uses_fits |= bool(watch.lookups)
        if not is_search:
            is_covered = all(lookup.is_inside for lookup in watch.lookups)
            if not (is_covered and is_finite(result.coefficients)):
                raise NeedsFit(self)
            self._require_no_noise(argument, result)
        if not (is_search and self._has_been_compared):
            self._has_been_compared = True
            self._require_same_values(argument, result, is_search)
        return result

    def tolerate_noise(self) -> None:
        """Accept noisy high terms from now on, since no fit would do better."""
        self._checks_noise = False

    def require_no_cut(self, points: Reals) -> None:
        """Refuse a function that overflow turns into another one, at some points."""
        try:
            _, overflows = overflow.call_noting(self.on_floats, points)
        except Exception:
            # That is for the fit to report.
            return
        if overflows:
            self._overflow.require_no_jump(points, lambda: self.size)

    def _require_same_values(self, t: Series, result: Series, is_search: bool) -> None:
        points = t.value
        stride = 1
        if self.on_floats.takes_arrays is False:
            stride = len(points) // _SINGLE_POINTS + 1
        try:
            expected, overflows = overflow.call_noting(self.on_floats, points[::stride])
        except Exception:
            # It takes only series, as one that calls `antiderivative` does.
            return
        if overflows and not is_search:
            self._overflow.require_no_jump(points, lambda: self.size)
        values = result.value[::stride]
        if values.dtype == expected.dtype and agree(values, expected, _SAME_VALUE):
            return
        differences = np.abs(values - expected)
        if differences.max() <= _SAME_VALUE * np.abs(expected).max():
            return
        allowed = _SAME_ARGUMENT * np.abs(points * _slope(result, t))[::stride]
        # NaN on floats alone, as from ∞/∞, is no reason to doubt the series.
        excess = largest(np.maximum(differences - allowed, 0))
        # Finding the range may itself be what this call is for.
        size = largest(expected) if is_search else self.size
        if excess > _SAME_VALUE * size:
            raise NeedsFit(self)

    def _require_no_noise(self, t: Series, result: Series) -> None:
        """Refuse a series whose high terms are magnified round-off, as near 0/0."""
        if not self._checks_noise:
            return
        top = len(result.coefficients) - 1
        point, _ = find_largest(result.coefficients[top])
        terms = result.coefficients[:, point]
        slope = abs(t.coefficients[1, point])
        if not slope or not terms[top]:
            return
        reach = _REACH * self._length / slope
        last = abs(terms[top]) * reach**top
        # The terms of round-off near a pole grow to the very last.
        is_growing = last > abs(terms[top // 2]) * reach ** (top // 2)
        if not (is_growing and last > _LARGE_TERM * abs(terms[0])):
            return
        powers = reach ** np.arange(top + 1.0)
        sizes = np.abs(terms) * powers
        moved = t.coefficients[:, [point]].copy()
        least_shift = _SHIFT_ULPS * np.spacing(abs(moved[0, 0]))
        moved[0] += max(_SHIFT * self._length, least_shift)
        again = Watch().call(self.function, Series(moved)).coefficients[:, 0]
        change = np.abs(again - terms) * powers
        noise = change[-2:].max()
        if noise > _NOISY * sizes[-2:].max() and noise > _LARGE_TERM * self.size:
            raise NeedsFit(self, is_only_noisy=True)


def largest(values: Scalars) -> float:
    """The largest size among the values that are finite."""
    _, size = find_largest(values)
    return size


def _slope(result: Series, t: Series) -> Reals:
    """df/dt (points,), or zero if the series has no slope."""
    if len(t.coefficients) < 2:
        return np.zeros(len(t.value))
    return np.nan_to_num(np.abs(result.coefficients[1] / t.coefficients[1]))

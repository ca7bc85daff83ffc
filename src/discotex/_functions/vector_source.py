"""The source s(t) of a linear system, with each component fitted if need be."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from .._core import Reals, Scalars
from .._problem.user_functions import as_series, require_finite
from .._support.floats import factorials, rough_vector
from .._support.warning import warn_resolution
from ..series import Series, shared
from ..series._fit import Fit, pieces_of
from ..series._fit_function import TooRough
from ..series._on_floats import OnFloats
from . import stand_ins
from .guard import Guard, NeedsFit
from .intake import LOOSE_RTOL

# The fits of all components ask for much the same times, so this many numbers are kept.
_CACHED_NUMBERS = 2**24


class VectorSource:
    """A function of t with `size` components, or so many constants.

    One guard watches them all, through a mix in which no error can cancel.
    """

    def __init__(
        self, source: Any, size: int, span: tuple[float, float], step: float
    ) -> None:
        self._function = source if callable(source) else lambda _: source
        self._size = size
        self._weights = 2 + rough_vector(size)
        self._on_series = shared(self._coefficients)
        self._fits: list[Fit] = []
        start, end = sorted(span)
        self._guard = Guard("source", self._mix, "t", abs(step), lambda: (start, end))

    def derivatives(self, times: Reals, count: int) -> Scalars:
        """s^(k) for k < count: (times, count, size)."""
        # A guard takes a call for two terms or fewer to be only a search.
        t = Series.variable(times, max(count, 3))
        with np.errstate(all="ignore"):
            if not self._fits:
                self._check(t)
            if self._fits:
                coefficients = np.array([fit(t).coefficients for fit in self._fits])
            else:
                coefficients = self._on_series(t)
        coefficients = coefficients[:, :count]
        require_finite("source", coefficients.swapaxes(0, 1), "t", times)
        return coefficients.T * factorials(count)[:, None]

    def warn(self) -> None:
        """Warn of a component with a kink, or with a fit that is far from round-off."""
        for index, fit in enumerate(self._fits):
            pieces = pieces_of(fit)
            for kink in stand_ins.describe_breaks(self._guard, pieces):
                warn_resolution(
                    f"component {index} of the {kink}, which the steps follow only to "
                    "a few digits; end one run there, and start another"
                )
            if fit.error > LOOSE_RTOL * np.abs(pieces.coefficients).max():
                warn_resolution(
                    f"component {index} of the source is only known to "
                    f"{fit.error:.1e}, from its fit; give it with more digits"
                )

    def _check(self, t: Series) -> None:
        try:
            self._guard(t)
        except NeedsFit as need:
            # A source of the wrong shape is told so, and is not fitted.
            if isinstance(need.__cause__, _WrongShape):
                raise need.__cause__ from None
            try:
                self._fit_components()
            except TooRough:
                if not need.is_only_noisy:
                    raise
                self._guard.tolerate_noise()

    def _fit_components(self) -> None:
        cached = functools.lru_cache(_CACHED_NUMBERS // self._size)(self._components)
        span = self._guard.range

        def component(index: int, evaluate: Callable[[Any], Any]) -> OnFloats:
            function = OnFloats("source", lambda t: evaluate(t)[index])
            function.takes_arrays = False
            return function

        def fit(index: int) -> Fit:
            function = component(index, cached)
            uncached = component(index, self._components)
            return Fit(stand_ins.make_fit(function, span, "t", uncached))

        self._fits = [fit(index) for index in range(self._size)]

    def _components(self, t: Any) -> np.ndarray:
        components = np.atleast_1d(np.asarray(self._function(t), dtype=object))
        if components.shape != (self._size,):
            raise _WrongShape(
                f"source must give {self._size} components, one for each of u0, "
                f"not shape {components.shape}"
            )
        return components

    def _coefficients(self, t: Series) -> Scalars:
        """(size, terms, times)"""
        parts = self._components(t)
        return np.array([as_series("source", part, t).coefficients for part in parts])

    def _mix(self, t: Any) -> Any:
        if isinstance(t, Series):
            return Series(np.tensordot(self._weights, self._on_series(t), axes=1))
        if np.ndim(t) == 0:
            return self._weights @ self._components(t).astype(complex)
        # For an array of times, each component may be a number or an array.
        result = self._function(t)
        is_single = isinstance(result, np.ndarray) and self._size == 1
        parts = np.broadcast_arrays(t, *([result] if is_single else result))[1:]
        return self._weights @ np.array(parts)


class _WrongShape(ValueError):
    """A source gives another number of components than the state has."""

"""Smooth functions from tables, and from functions that cannot take a series."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core import Reals, Scalars
from .._support import checks
from .._support.results import fields_of
from .._support.warning import warn_resolution
from . import _tables as tables
from ._fit_function import FunctionFitter, scan_points
from ._fit_pieces import Pieces
from ._fit_table import TableFitter
from ._on_floats import OnFloats
from ._on_span import OnSpan, Watch
from ._series import Series

# The rows of a table.
_MOST_SAMPLES = 10**7
# So many calls show whether a function interpolates a table.
_TRACED_POINTS = 9


class Fit(OnSpan):
    """The result of `discotex.fit`. Call it with numbers, arrays or a series.

    Outside its span it gives a ValueError.
    """

    _pieces: Pieces
    _inherited_error: float

    def __init__(self, pieces: Pieces, inherited_error: float = 0.0) -> None:
        vars(self).update(_pieces=pieces, _inherited_error=inherited_error)

    @property
    def span(self) -> tuple[float, float]:  # type: ignore[override]
        """The first and the last argument."""
        return float(self._pieces.edges[0]), float(self._pieces.edges[-1])

    @property
    def error(self) -> float:  # type: ignore[override]
        """The largest residual; or more, where samples are too few to be sure of it."""
        return float(self._pieces.errors.max()) + self._inherited_error

    def _on_points(self, t: Reals) -> Scalars:
        return self._pieces.on_points(t)

    def _on_series(self, t: Series) -> Series:
        return self._pieces.on_series(t)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("a fit is immutable; make another")

    def __getstate__(self) -> tuple[dict[str, Any], float]:
        return fields_of(self._pieces), self._inherited_error

    def __setstate__(self, state: tuple[dict[str, Any], float]) -> None:
        fields, inherited_error = state
        Fit.__init__(self, Pieces(**fields), inherited_error)

    def __repr__(self) -> str:
        start, end = self.span
        breaks = len(self._pieces.breaks)
        kinks = f", {breaks} steps or kinks" if breaks else ""
        return (
            f"<Fit from {start:g} to {end:g}: {len(self._pieces.errors)} panels"
            f"{kinks}, error {self.error:.1e}>"
        )


def pieces_of(function: Fit) -> Pieces:
    """The engine's side of a fit."""
    return function._pieces  # noqa: SLF001


def fit(
    source: ArrayLike | Callable[[Any], Any],
    values: ArrayLike,
    /,
    *,
    tolerance: float | None = None,
) -> Fit:
    """A smooth function that takes series, from a table or from any function.

    ``fit(t, x)`` fits the real or complex values `x` at the times `t`, which may be
    unevenly spaced and in any order. ``fit(function, (a, b))`` fits anything that can
    be called on floats, and keeps its steps and kinks.

    Parameters
    ----------
    tolerance : float, optional
        The absolute error to allow, in place of the noise that is found in the data.
        If it cannot be met, there is a `ResolutionWarning`.
    """
    if tolerance is not None:
        tolerance = checks.positive("tolerance", tolerance)
    if callable(source):
        start, end = sorted(checks.span(values, backwards=True))
        result = _fit_function(OnFloats("function", source), (start, end), tolerance)
    else:
        result = Fit(TableFitter(*_check_table(source, values)).fit(tolerance))
    if tolerance is not None and result.error > tolerance:
        warn_resolution(
            f"the fit misses its tolerance of {tolerance:g}, with an error of "
            f"{result.error:.1e} near {pieces_of(result).worst_place:.6g}: the data is "
            "noisier than that, or too sparse; raise tolerance, or leave it out"
        )
    return result


def _fit_function(
    function: OnFloats, span: tuple[float, float], tolerance: float | None
) -> Fit:
    """The fit of a function, whose tables must cover the span."""
    tables.require_covered(function.name, function.function, span)
    fitter = FunctionFitter(
        function, span, is_interpolant=is_interpolant(function, span)
    )
    return Fit(fitter.fit(tolerance), inherited_error(function, scan_points(span)))


def is_interpolant(function: OnFloats, span: tuple[float, float]) -> bool:
    """Whether a function looks up a table of NumPy's or SciPy's."""
    calls = tables.trace(function.function, np.linspace(*span, _TRACED_POINTS).tolist())
    return any(call.uses_foreign_table for call in calls)


def inherited_error(function: OnFloats, points: Reals) -> float:
    """How much a function changes if the fits that it calls are off by their errors."""
    few_points = points[:: len(points) // _TRACED_POINTS + 1]
    watch = Watch()
    with np.errstate(all="ignore"):
        watch.call(function.as_it_is, few_points)
        if not watch.lookups:
            return 0.0
        change = Watch(nudges=True).call(function.as_it_is, points) - function(points)
    return float(np.abs(change[np.isfinite(change)]).max(initial=0))


def _check_table(times: Any, values: Any) -> tuple[Reals, Scalars]:
    """The table, sorted by time."""
    if np.size(times) > _MOST_SAMPLES:
        raise ValueError(
            f"the table has {np.size(times):,} samples, above the limit of "
            f"{_MOST_SAMPLES:,}; take every few of them"
        )
    if np.ma.is_masked(times) or np.ma.is_masked(values):
        raise ValueError("the table has masked samples; leave them out")
    t = np.asarray(times)
    x = np.asarray(values)
    if not checks.holds_reals(t) or not checks.holds_numbers(x):
        raise TypeError(
            "fit takes a function and a span, or real times and their values, "
            f"not arrays of {t.dtype} and {x.dtype}"
        )
    if t.ndim != 1 or x.shape != t.shape or len(t) < 2:
        raise ValueError(
            "the times and the values must be two lists of the same length, 2 or more, "
            f"not of shapes {t.shape} and {x.shape}; fit each column on its own"
        )
    is_finite = np.isfinite(t) & np.isfinite(x)
    if not is_finite.all():
        row = int(np.argmin(is_finite))
        raise ValueError(
            f"the table has NaN or infinity in row {row}, ({t[row]}, {x[row]}); "
            "leave that sample out"
        )
    order = np.argsort(t)
    t = t[order].astype(float)
    is_repeat = t[1:] == t[:-1]
    if is_repeat.any():
        raise ValueError(
            f"the table has the time {t[np.argmax(is_repeat)]:.17g} more than once; "
            "keep one sample for each time"
        )
    return t, x[order].astype(complex if np.iscomplexobj(x) else float)

"""The fit that stands in for a function on series, and what it costs in accuracy."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._problem.chart import chart_of
from .._problem.problem import Problem
from .._problem.user_functions import require_finite
from .._support.floats import Span
from ..series import _tables as tables
from ..series._fit import Fit, inherited_error, is_interpolant, pieces_of
from ..series._fit_function import FunctionFitter, scan_points
from ..series._fit_pieces import Pieces
from ..series._on_floats import OnFloats
from .guard import Guard

# The derivatives of a fit are poorest at its ends, so it is made wider than needed by
# this much of its span, where the function allows.
_PADDING = 0.05
# Padding in which the function grows by more than this would cost the rest its digits.
_TAME_GROWTH = 20
# The range is itself only known to the error of a path, so a fit always reaches this
# much of its span, and these many of its errors, further.
_SLACK = 1e-9
_SLACK_ERRORS = 10
# The rates of a fit may be off by so many times its own error. A mismatch above the
# second is a mistake, however rough the fit.
_RATE_ERRORS = 300
_LARGEST_SLACK = 1e-2
# A message lists no more breaks than this.
_LISTED_BREAKS = 3
# A panel narrower than this much of the widest marks a sharp turn.
_SHARP = 1 / 30

#: A misfit of the potential or the data overstates the error of Ψ by about this.
MISFIT_TO_ERROR = 10
KINK_ADVICE = (
    "That sends out a kink in the field, which the method follows only to a few "
    "digits; round it off, as with np.tanh, for more"
)


class Doubt(NamedTuple):
    """An error that comes from the user's functions, and that no resolution mends."""

    #: Relative to the largest |Ψ|, roughly.
    error: float
    cause: str


def make_fit(
    function: OnFloats, span: Span, variable: str, uncached: OnFloats | None = None
) -> Pieces:
    """The fit of a function over at least a span, which its tables must cover.

    A cache would hide those, so a function that has one is also given without.
    """
    traced = uncached or function
    tables.require_covered(traced.name, traced.function, span)
    ends = np.array(span)
    # NaN at an end may be 0/0, which has a limit.
    at_ends = np.nan_to_num(function(ends), posinf=np.inf, neginf=np.inf)
    require_finite(function.name, at_ends, variable, ends)
    smooths = is_interpolant(traced, span)

    def fit_on(ends: Span) -> Pieces:
        return FunctionFitter(function, ends, variable, is_interpolant=smooths).fit()

    start, end = span
    padding = _PADDING * (end - start)
    low, high = tables.known_span(traced.function, span)
    padded_start = min(max(start - padding, low), start)
    padded_end = max(min(end + padding, high), end)
    pieces = None
    # Beyond the span the function may do anything, or fail.
    with contextlib.suppress(Exception):
        pieces = fit_on((padded_start, padded_end))
    slack = _SLACK * (end - start)
    if pieces is None or not _is_tame_outside(pieces, start + slack, end - slack):
        pieces = fit_on(span)
    return pieces.widened(slack + _SLACK_ERRORS * min(pieces.errors.max(), padding))


def _is_tame_outside(pieces: Pieces, start: float, end: float) -> bool:
    """Whether the padding has no break, and no values that dwarf those within."""
    has_outer_break = ((pieces.breaks < start) | (pieces.breaks > end)).any()
    inner = np.abs(pieces.on_points(scan_points((start, end)))).max()
    outer = np.abs(pieces.on_points(pieces.edges[[0, -1]])).max()
    return not has_outer_break and outer <= _TAME_GROWTH * inner


def give_fit(guard: Guard) -> None:
    """Fit a guard's function over its range, and let that answer for it on series."""
    guard.require_no_cut(scan_points(guard.range))
    guard.stand_in = Fit(make_fit(guard.on_floats, guard.range, guard.variable))


def absolute_error(guard: Guard) -> float:
    """A function's error over its range: that of its fit, and of any that it calls."""
    fit = guard.stand_in
    if fit is None and not guard.uses_fits:
        return 0.0
    own = 0.0 if fit is None else pieces_of(fit).error_within(*guard.range)
    return own + inherited_error(guard.on_floats, scan_points(guard.range))


def source_slack(problems: Sequence[Problem]) -> float:
    """How far fitted sources and their rates may be from what is meant, relatively."""
    errors = [0.0]
    for problem in problems:
        length = chart_of(problem.chart).length
        for source in problem.sources:
            if isinstance(source.position, Guard):
                errors.append(absolute_error(source.position) / length)
            for part in source.delta, source.delta_prime:
                if isinstance(part, Guard) and (error := absolute_error(part)):
                    errors.append(error / max(part.size, error))
    return min(_RATE_ERRORS * max(errors), _LARGEST_SLACK)


def try_fit(guard: Guard) -> Pieces | None:
    """Its fit, or else one that is only to be looked at; None if there can be none."""
    if guard.stand_in is not None:
        return pieces_of(guard.stand_in)
    with contextlib.suppress(Exception):
        return make_fit(guard.on_floats, guard.range, guard.variable)
    return None


def describe_breaks(guard: Guard, pieces: Pieces) -> list[str]:
    """A phrase for the steps and kinks within a function's range, if it has any."""
    start, end = guard.range
    breaks = pieces.breaks[(start < pieces.breaks) & (pieces.breaks < end)]
    if not len(breaks):
        return []
    # A break at zero is found as some tiny number.
    breaks = np.where(np.abs(breaks) < _SLACK * (end - start), 0, breaks)
    listed = ", ".join(f"{place:.6g}" for place in breaks[:_LISTED_BREAKS])
    others = len(breaks) - _LISTED_BREAKS
    more = f" and {others} more times" if others > 0 else ""
    return [f"{guard.name} has a step or a kink at {guard.variable} = {listed}{more}"]


def describe_sharp_turn(guard: Guard, pieces: Pieces) -> list[str]:
    """A phrase for a place that needs far narrower panels than most of the range."""
    widths = np.diff(pieces.edges)
    narrowest = int(np.argmin(widths))
    if widths[narrowest] > _SHARP * widths.max():
        return []
    is_narrow = widths < 2 * widths[narrowest]
    distances = np.abs(pieces.edges[:-1] - pieces.edges[narrowest])
    is_near = distances < _SHARP * widths.max()
    place = np.median(pieces.edges[1:][is_narrow & is_near])
    return [f"{guard.name} changes very sharply at {guard.variable} = {place:.4g}"]

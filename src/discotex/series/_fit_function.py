"""The fit of a function that can be called on floats, with its steps and kinks."""

from __future__ import annotations

import functools
import math

import numpy as np

from .._core import Reals, Scalars
from .._support.floats import GOLDEN
from ._fit_panels import FAINT, LOUD, Fitter, Panel
from ._fit_pieces import Piece, Pieces
from ._fit_window import Design, Window
from ._on_floats import OnFloats

# With so many samples in a window, the slow decay that a step leaves stands out from
# noise. So many over the whole span look for features between them.
_WINDOW_SAMPLES = 400
_SCAN_SAMPLES = 8192
# Each sample of a window is moved within so much of its spacing.
_JITTER = 0.8
# A scanned value may be off by so many times what the window's own samples are.
_SCAN_MARGIN = 3
# But one alone, below this much of the scale, is round-off near a point like 0/0.
_GLITCH = 1e-6
# A point at which the function is not finite is moved by this much of its spacing.
_SIDESTEP = 1e-2

# A panel this narrow, relative to the span, has a singularity in it.
_NARROWEST = 2.0**-32
# One takes up to so many such panels, and is a pole if they vary by so many scales.
_PANELS_PER_SINGULARITY = 8
_POLE = 10
# Beyond these, a function is too rough.
_MOST_PANELS = 20_000
_MOST_BREAKS = 200

# True noise is at least this much as large in a window so many times narrower.
_PERSISTS = 0.1
_MAGNIFICATION = 1e4

# Across a jump in one of the first five derivatives, doubling the degree gains less.
_SLOW_DECAY = 100
# It is where the differences of this order are largest, among so many even points.
_DIFFERENCE_ORDER = 6
_ZOOM_POINTS = 48
# Those differences magnify noise by up to this.
_DIFFERENCE_GAIN = 2**_DIFFERENCE_ORDER
# It is confirmed in windows that are these parts of the one where it was suspected.
_CONFIRMING_WIDTHS = (1 / 16, 1 / 256, 1 / 4096)
# A jump in a derivative counts if it makes so many times the noise over that width.
_JUMP_MARGIN = 100


class TooRough(ValueError):
    """A function needs more panels or has more breaks than the limit."""


@functools.cache
def _design() -> Design:
    """Points that crowd towards the ends, and are not in step with any table."""
    index = np.arange(_WINDOW_SAMPLES)
    jitter = _JITTER * ((0.5 + index * GOLDEN) % 1 - 0.5)
    return Design.at(-np.cos(np.pi * (index + 0.5 + jitter) / _WINDOW_SAMPLES))


def scan_points(span: tuple[float, float]) -> Reals:
    """Ascending points that cover a span evenly, but avoid its round numbers."""
    start, end = span
    return start + (end - start) * (np.arange(_SCAN_SAMPLES) + GOLDEN) / _SCAN_SAMPLES


class FunctionFitter(Fitter):
    """Fits a function, which it never calls at the ends of the span or beyond.

    Parameters
    ----------
    variable : str
        What messages call its argument.
    scan : array, optional
        Ascending points at which to look for narrow features.
    is_interpolant : bool
        Whether it interpolates a table. Then its error is smoothed, not followed.
    """

    def __init__(
        self,
        function: OnFloats,
        span: tuple[float, float],
        variable: str = "t",
        scan: Reals | None = None,
        is_interpolant: bool = False,
    ) -> None:
        super().__init__(span, scale=0.0)
        self._function = function
        self._variable = variable
        self._is_interpolant = is_interpolant
        rounding = float(np.spacing(np.abs(span).max()))
        self._narrowest = max(
            _NARROWEST * (span[1] - span[0]), _WINDOW_SAMPLES * rounding
        )
        self._scan = scan_points(span) if scan is None else scan
        self._scanned = self._sample(self._scan)
        self.scale = float(np.abs(self._scanned).max())
        self._latest_window = span
        self._singular_panels = 0

    def fit(self, tolerance: float | None = None) -> Pieces:
        try:
            return super().fit(tolerance)
        except TooRough:
            if self._is_interpolant or tolerance is not None:
                raise
        # Very many small kinks are the mark of an interpolant that we do not know.
        self._is_interpolant = True
        self._singular_panels = 0
        return super().fit()

    def _check_effort(self, panels: int) -> None:
        breaks = len(self.breaks) + self._singular_panels / _PANELS_PER_SINGULARITY
        if panels > _MOST_PANELS or breaks > _MOST_BREAKS:
            low, high = self._latest_window
            raise TooRough(
                f"{self._function.name} is too rough to be fitted, as near "
                f"{self._variable} = {(low + high) / 2:.6g}: the limits are "
                f"{_MOST_PANELS:,} panels and {_MOST_BREAKS} kinks. Shorten the span, "
                "or smooth it with discotex.fit(function, span, tolerance=...)"
            )

    def _sample(self, t: Reals) -> Scalars:
        """The function's values (points,), which must be finite."""
        values = self._function(t)
        is_bad = ~np.isfinite(values)
        if is_bad.any():
            # A single such point, like 0/0, does not matter.
            spacing = (t[-1] - t[0]) / len(t)
            inwards = np.where(t[is_bad] <= t.mean(), 1.0, -1.0)
            beside = self._function(t[is_bad] + _SIDESTEP * spacing * inwards)
            if not np.isfinite(beside).all():
                place = t[is_bad][np.argmin(np.isfinite(beside))]
                raise ValueError(
                    f"{self._function.name} is NaN or infinite at {self._variable} = "
                    f"{place:.6g}; it must be finite over the whole range"
                )
            values = values.astype(np.result_type(values, beside))
            values[is_bad] = beside
        return values

    def _window(self, low: float, high: float) -> Window:
        design = _design()
        t = (low + high) / 2 + (high - low) / 2 * design.points
        return Window(design, self._sample(t))

    def _fit_panel(self, panel: Panel) -> Piece | list[Panel]:
        ends = panel.window()
        self._latest_window = ends
        window = self._window(*ends)
        degree = self._good_degree(window, self._is_interpolant)
        if degree is not None:
            piece = self._piece(panel, window, degree)
            error = self._error_on_scan(piece)
            if error <= _SCAN_MARGIN * max(piece.error, self.tolerance):
                return piece._replace(error=max(error, piece.error))
            if error < FAINT * self.scale:
                return piece
        if panel.end - panel.start < self._narrowest:
            return self._singular_piece(panel, window)
        if _decays_slowly(window):
            place = self._find_break(*ends)
            if place is not None:
                return _with_wall(panel, place)
        return panel.halves()

    def _piece(self, panel: Panel, window: Window, degree: int) -> Piece:
        error = float(np.abs(window.residuals(degree)).max())
        return Piece(panel[:2], panel.window(), window.coefficients(degree), error)

    def _singular_piece(self, panel: Panel, window: Window) -> Piece:
        """A constant, for a panel that is too narrow to be halved."""
        place = (panel.start + panel.end) / 2
        piece = self._piece(panel, window, degree=0)
        if piece.error > _POLE * self.scale:
            raise ValueError(
                f"{self._function.name} is infinite at {self._variable} = {place:.6g}; "
                "it must be finite over the whole range"
            )
        self._singular_panels += 1
        self._add_break(place)
        return piece._replace(is_resolved=False)

    def _error_on_scan(self, piece: Piece) -> float:
        """The largest error of a piece at the scanned points of its panel."""
        own = slice(*np.searchsorted(self._scan, piece.panel))
        errors = np.sort(np.abs(self._scanned[own] - piece(self._scan[own])))
        if len(errors) and errors[-1] < _GLITCH * self.scale:
            errors = errors[:-1]
        return float(errors.max(initial=0))

    def _is_noise(self, window: Window, residuals: Scalars) -> bool:
        if window.deviation > LOUD * self.scale:
            return False
        if self._is_interpolant:
            return True
        low, high = self._latest_window
        worst = window.design.points[np.argmax(np.abs(residuals))]
        centre = (low + high) / 2 + (high - low) / 2 * worst
        reach = (high - low) / _MAGNIFICATION
        close_up = self._window(max(centre - reach, low), min(centre + reach, high))
        return close_up.deviation > _PERSISTS * window.deviation

    def _find_break(self, low: float, high: float) -> float | None:
        """A place in a window with a smooth function on each side, but not across."""
        place = self._zoom(low, high)
        for part in _CONFIRMING_WIDTHS:
            start = max(place - part * (high - low), low)
            end = min(place + part * (high - low), high)
            if min(place - start, end - place) < self._narrowest:
                return None
            # All three windows are as wide as each other.
            across = self._window((start + place) / 2, (place + end) / 2)
            if self._is_smooth(across) or not _decays_slowly(across):
                return None
            sides = [self._window(start, place), self._window(place, end)]
            noise = max(self.tolerance, *(side.deviation for side in sides))
            stands_out = across.deviation > _JUMP_MARGIN * noise
            if stands_out and all(map(self._is_smooth, sides)):
                self._add_break(place)
                return place
        return None

    def _is_smooth(self, window: Window) -> bool:
        """Whether a polynomial fits to round-off, or to some faint noise."""
        if window.deviation < self.tolerance:
            return True
        has_converged = window.has_converged(window.last_term(least_noise=0))
        return has_converged and window.deviation < FAINT * self.scale

    def _zoom(self, low: float, high: float) -> float:
        """Close in on the roughest place, until the roughness is lost in the noise."""
        inner = np.linspace(0, 1, _ZOOM_POINTS + 2)[1:-1]
        finest = _ZOOM_POINTS * np.spacing(max(abs(low), abs(high)))
        while high - low > finest:
            t = low + (high - low) * inner
            differences = np.abs(np.diff(self._sample(t), _DIFFERENCE_ORDER))
            if differences.max() <= _DIFFERENCE_GAIN * self.tolerance:
                break
            first = int(np.argmax(differences))
            last = first + _DIFFERENCE_ORDER
            # The outermost stretches also stand for what lies beyond their points.
            low = t[first] if first > 0 else low
            high = t[last] if last < len(t) - 1 else high
        return (low + high) / 2

    def _add_break(self, place: float) -> None:
        """A break that neighbouring windows find again is only counted once."""
        same = math.sqrt(_NARROWEST) * (self._span[1] - self._span[0])
        if all(abs(place - known) > same for known in self.breaks):
            self.breaks.append(place)


def _decays_slowly(window: Window) -> bool:
    half_degree = window.design.top // 2
    return window.deviations[half_degree] < _SLOW_DECAY * window.deviation


def _with_wall(panel: Panel, place: float) -> list[Panel]:
    """A panel whose window stops at a break; two, if that is inside it."""
    left_wall, right_wall = panel.walls
    before = Panel(panel.start, min(panel.end, place), (left_wall, place))
    after = Panel(max(panel.start, place), panel.end, (place, right_wall))
    return [part for part in (before, after) if part.start < part.end]

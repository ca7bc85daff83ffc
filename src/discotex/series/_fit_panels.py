"""Adaptive panels: each is halved until a polynomial fits the data down to its noise.

A panel is fitted on a window twice as wide, since least squares, and above all its
derivatives, are at their worst near the ends of a window.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from .._core import Scalars
from .._support.floats import EPSILON
from .._support.threads import single_threaded_blas
from ._fit_pieces import Piece, Pieces
from ._fit_window import Window

# The largest of many samples of noise is about so many deviations.
_PEAK_DEVIATIONS = 4
# Relative to the largest value: what rounding leaves in any function; what is too
# faint to be worth telling from noise; and what is too loud to be noise unless proved.
ROUND_OFF = 4 * EPSILON
FAINT = 3e-10
LOUD = 2e-2
# A residual with a peak of more deviations than this is a narrow feature, not noise.
_SPIKE = 7
# Other windows have other peaks than the one in which the noise was found.
_NOISE_MARGIN = 1.5


class Panel(NamedTuple):
    """A stretch to be fitted, and the walls that its window may not pass."""

    start: float
    end: float
    walls: tuple[float, float]

    def window(self) -> tuple[float, float]:
        """Twice as wide. Against a wall, it reaches further the other way."""
        width = self.end - self.start
        left_wall, right_wall = self.walls
        low = max(min(self.start - width / 2, right_wall - 2 * width), left_wall)
        high = min(max(self.end + width / 2, left_wall + 2 * width), right_wall)
        return low, high

    def halves(self) -> list[Panel]:
        middle = (self.start + self.end) / 2
        return [self._replace(end=middle), self._replace(start=middle)]


class Fitter(ABC):
    """Fits one source of data.

    Attributes
    ----------
    scale : float
        The largest size of its values.
    breaks : list of float
        Those that the latest pass has found.
    """

    def __init__(self, span: tuple[float, float], scale: float) -> None:
        self._span = span
        self.scale = scale
        self.breaks: list[float] = []
        self._tolerance = 0.0
        self._finds_noise = True

    @single_threaded_blas()
    def fit(self, tolerance: float | None = None) -> Pieces:
        """The pieces, to within a tolerance or else the noise that they show."""
        if tolerance is not None:
            return Pieces.join(self._pass(tolerance, finds_noise=False), self.breaks)
        pieces = self._pass(0.0, finds_noise=True)
        noise = max((piece.error for piece in pieces if piece.is_resolved), default=0)
        if len(pieces) > 1 and noise > _PEAK_DEVIATIONS * self.tolerance:
            # What is noise in one place need not be followed in another.
            pieces = self._pass(_NOISE_MARGIN * noise, finds_noise=True)
        return Pieces.join(pieces, self.breaks)

    @single_threaded_blas()
    def fit_to_local_noise(self) -> Pieces:
        """The pieces, each to its own noise, however much louder that is elsewhere."""
        return Pieces.join(self._pass(0.0, finds_noise=True), self.breaks)

    @property
    def tolerance(self) -> float:
        """A residual below this is good enough, whatever it is made of."""
        return max(self._tolerance, ROUND_OFF * self.scale)

    def _pass(self, tolerance: float, finds_noise: bool) -> list[Piece]:
        """Fit the whole span once, from a single panel."""
        self._tolerance = tolerance
        self._finds_noise = finds_noise
        self.breaks = []
        pieces: list[Piece] = []
        waiting = [Panel(*self._span, walls=self._span)]
        while waiting:
            outcome = self._fit_panel(waiting.pop())
            if isinstance(outcome, Piece):
                pieces.append(outcome)
            else:
                waiting += outcome
            self._check_effort(len(pieces) + len(waiting))
        return pieces

    def _good_degree(self, window: Window, is_interpolant: bool = False) -> int | None:
        """The degree at which only noise is left; None if there may be more.

        The error of an interpolant is noise for us, though it is not random.
        """
        degree = window.last_term(self.tolerance / _PEAK_DEVIATIONS)
        has_converged = window.has_converged(degree)
        if has_converged and _peak(window.residuals(degree)) <= self.tolerance:
            return degree
        if not self._finds_noise:
            return None
        if not has_converged:
            knee = window.knee()
            is_faint = window.deviation < FAINT * self.scale
            if knee is None or not (is_interpolant or is_faint):
                return None
            degree = knee
        residuals = window.residuals(degree)
        if _peak(residuals) < FAINT * self.scale:
            return degree
        is_spread = _peak(residuals) < _SPIKE * window.deviations[degree]
        return degree if is_spread and self._is_noise(window, residuals) else None

    @abstractmethod
    def _fit_panel(self, panel: Panel) -> Piece | list[Panel]:
        """The piece for a panel, or the smaller panels to try in its place."""

    @abstractmethod
    def _is_noise(self, window: Window, residuals: Scalars) -> bool:
        """Whether a narrower window would not resolve these residuals either."""

    def _check_effort(self, panels: int) -> None:  # noqa: B027
        """Raise an error if a pass has gone too far."""


def _peak(values: Scalars) -> float:
    return float(np.abs(values).max())

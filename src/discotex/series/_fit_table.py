"""The fit of a table."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._core import Reals, Scalars
from ._fit_panels import Fitter, Panel
from ._fit_pieces import Piece
from ._fit_window import Design, Window

# A window has enough samples for the highest degree, and few enough to be quick.
_FEWEST_SAMPLES = 48
_MOST_SAMPLES = 2**14
# A panel with no more samples than this is in the middle of its window already.
_SMALL_PANEL = 8
# Between its samples, a fit may magnify their noise by this much.
_MOST_GAIN = 3
# Differences of this order keep noise as it is, and all but remove a smooth residual.
_DIFFERENCE_ORDER = 6
# One below this many deviations shows no noise.
_SMOOTH = 0.05
# More kinks than this in a window are the steps of a rounded table.
_MOST_KINKS = 3


class TableFitter(Fitter):
    """Fits values (samples,) at strictly ascending times."""

    def __init__(self, t: Reals, values: Scalars) -> None:
        super().__init__((float(t[0]), float(t[-1])), float(np.abs(values).max()))
        self._t = t
        self._values = values

    def _fit_panel(self, panel: Panel) -> Piece | list[Panel]:
        rows = self._rows(panel)
        t = self._t[rows]
        if len(t) > _MOST_SAMPLES:
            return panel.halves()
        low, high = t[[0, -1]]
        centre = (low + high) / 2
        half_width = (high - low) / 2
        window = Window(Design.at((t - centre) / half_width), self._values[rows])

        # The fit is least sure half-way between samples, and at the panel's ends.
        between = np.clip((t[1:] + t[:-1]) / 2, panel.start, panel.end)
        gains = window.design.noise_gains((np.unique(between) - centre) / half_width)
        is_own = (t >= panel.start) & (t <= panel.end)
        good_degree = self._good_degree(window)
        is_resolved = good_degree is not None and gains[good_degree] < _MOST_GAIN
        if good_degree is not None and is_resolved:
            degree = good_degree
        elif np.count_nonzero(is_own) > _SMALL_PANEL:
            return panel.halves()
        else:
            degree = _safest_degree(window, gains, good_degree)

        # Short of convergence, the degree may owe its small residual to luck.
        judged = degree if good_degree is not None else max(degree - 1, 0)
        residual = np.abs(window.residuals(degree)[is_own]).max(initial=0)
        error = float(max(residual, window.deviations[judged] * gains[degree]))
        coefficients = window.coefficients(degree)
        return Piece(panel[:2], (low, high), coefficients, error, is_resolved)

    def _rows(self, panel: Panel) -> slice:
        """The samples that cover a panel's window, or more if those are too few."""
        count = len(self._t)
        # A gap in the table needs as much again on each side, to be bridged.
        around = np.searchsorted(self._t, panel[:2]) + np.array([-1, 1])
        near = self._t[slice(*np.clip(around, 0, count))]
        gap = np.diff(near).max(initial=0)
        low, high = panel.window()
        low = min(low, near[0] - gap)
        high = max(high, near[-1] + gap)
        first = max(int(np.searchsorted(self._t, low, side="right")) - 1, 0)
        stop = min(int(np.searchsorted(self._t, high)) + 1, count)
        size = min(max(stop - first, _FEWEST_SAMPLES), count)
        first = int(np.clip((first + stop - size) // 2, 0, count - size))
        return slice(first, first + size)

    def _is_noise(self, window: Window, residuals: Scalars) -> bool:
        size = _DIFFERENCE_ORDER + 1
        if len(residuals) < 2 * size:
            return False
        # A kink makes only those differences large that reach across it.
        enough = min(_MOST_KINKS * size, (len(residuals) - size) // 2)
        # The weights of each divided difference, scaled to keep the size of noise.
        points = sliding_window_view(window.design.points, size)
        points = (points - points[:, :1]) / (points[:, -1:] - points[:, :1])
        gaps = points[:, :, None] - points[:, None, :] + np.eye(size)
        weights = 1 / gaps.prod(axis=2)
        weights /= np.linalg.norm(weights, axis=1, keepdims=True)
        relative = sliding_window_view(residuals / window.deviation, size)
        differences = (weights * relative).sum(axis=1)
        return int(np.count_nonzero(np.abs(differences) > _SMOOTH)) > enough


def _safest_degree(window: Window, gains: Reals, enough: int | None) -> int:
    """The degree, up to one that is `enough`, with the least error between samples."""
    expected = window.deviations * np.hypot(1, gains)
    return int(np.argmin(expected[: None if enough is None else enough + 1]))

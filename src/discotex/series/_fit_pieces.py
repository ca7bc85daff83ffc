"""A function made of polynomial pieces, on floats and on series."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from .._core import Indices, Reals, Scalars
from .._support.results import Frozen
from ._fit_window import MOST_DEGREE
from ._series import Series, compose


class Piece(NamedTuple):
    """A polynomial that holds on a panel. It was fitted on a window around that."""

    panel: tuple[float, float]
    window: tuple[float, float]
    #: Of the Chebyshev polynomials on the window.
    coefficients: Scalars
    error: float
    #: Whether the fit has reached the noise, so that `error` is a measure of that.
    is_resolved: bool = True

    def __call__(self, t: Reals) -> Scalars:
        low, high = self.window
        return chebyshev.chebval(
            (t - (low + high) / 2) / ((high - low) / 2), self.coefficients
        )


@dataclass(frozen=True, eq=False)
class Pieces(Frozen):
    """Pieces on neighbouring panels. A point on an edge belongs to the later one."""

    #: (panels + 1,)
    edges: Reals
    #: (panels,): the windows.
    centres: Reals
    half_widths: Reals
    #: (panels, terms)
    coefficients: Scalars
    #: (panels,)
    errors: Reals
    #: Places at which the function or one of its derivatives jumps, or is singular.
    breaks: Reals

    @classmethod
    def join(cls, pieces: Sequence[Piece], breaks: Sequence[float] = ()) -> Pieces:
        pieces = sorted(pieces, key=lambda piece: piece.panel)
        terms = max(len(piece.coefficients) for piece in pieces)
        is_complex = any(np.iscomplexobj(piece.coefficients) for piece in pieces)
        table = np.zeros((len(pieces), terms), complex if is_complex else float)
        for row, piece in zip(table, pieces, strict=True):
            row[: len(piece.coefficients)] = piece.coefficients
        starts, ends = np.array([piece.panel for piece in pieces]).T
        lows, highs = np.array([piece.window for piece in pieces]).T
        return cls(
            edges=np.append(starts, ends[-1]),
            centres=(lows + highs) / 2,
            half_widths=(highs - lows) / 2,
            coefficients=table,
            errors=np.array([piece.error for piece in pieces]),
            breaks=np.unique(np.array(breaks, dtype=float)),
        )

    @property
    def worst_place(self) -> float:
        """The middle of the panel with the largest error."""
        worst = int(np.argmax(self.errors))
        return float(self.edges[worst] + self.edges[worst + 1]) / 2

    def error_within(self, start: float, end: float) -> float:
        """The largest error of the panels that a span touches."""
        (first, last), _ = self._locate(np.array([start, end]))
        return float(self.errors[first : last + 1].max())

    def errors_at(self, t: Reals) -> Reals:
        panels, _ = self._locate(t)
        return self.errors[panels]

    def widened(self, margin: float) -> Pieces:
        """The same, with its outermost polynomials reaching a little further."""
        edges = self.edges.copy()
        edges[0] -= margin
        edges[-1] += margin
        return dataclasses.replace(self, edges=edges)

    def on_points(self, t: Reals) -> Scalars:
        """The values (points,)."""
        panels, local = self._locate(t)
        # Clenshaw's recurrence, with each point's own coefficients.
        latest = np.zeros(len(t), self.coefficients.dtype)
        before = np.zeros_like(latest)
        for column in self.coefficients.T[:0:-1]:
            following = column[panels] + 2 * local * latest - before
            before = latest
            latest = following
        return self.coefficients[panels, 0] + local * latest - before

    def on_series(self, t: Series) -> Series:
        panels, local = self._locate(t.value)
        terms = self.coefficients.shape[1]
        rows = min(terms, len(t.coefficients))
        polynomials = chebyshev.chebvander(local, terms - 1).T
        to_taylor = _taylor_tables()[:rows, :terms, :terms]
        outer = np.empty((rows, len(local)), self.coefficients.dtype)
        for panel in np.unique(panels):
            own = panels == panel
            outer[:, own] = (to_taylor @ self.coefficients[panel]) @ polynomials[:, own]
        # In the window's own variable the coefficients are in range, in any units.
        return compose(outer, Series(t.coefficients / self.half_widths[panels]))

    def _locate(self, t: Reals) -> tuple[Indices, Reals]:
        """Each point's panel, and its place in that window, from −1 to 1."""
        panels = np.searchsorted(self.edges[1:-1], t, side="right")
        return panels, (t - self.centres[panels]) / self.half_widths[panels]


@functools.cache
def _taylor_tables() -> Reals:
    """Entry k takes Chebyshev coefficients to those of the k-th derivative over k!."""
    size = MOST_DEGREE + 1
    derivative = np.vstack([chebyshev.chebder(np.eye(size)), np.zeros(size)])
    tables = [np.eye(size)]
    for k in range(1, size):
        tables.append(derivative @ tables[-1] / k)
    return np.array(tables)

"""The elements that some particles' radii of convergence call for."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._core import Reals
from .._problem.chart import Chart
from .radii import Radii

# The demand for elements is added up over cells, so many to each of the coarsest ones.
_CELLS = 8
# Away from a particle, elements may widen by this share of the distance.
_GRADING = 0.5
# A path is filled in between its samples, so that it skips no cell.
_FILL = 4
# A demand this little above a whole number of elements does not get another.
_SLACK = 0.05


class Fineness(NamedTuple):
    """How large elements and steps may be."""

    #: An element that a particle visits, over R_σ; and a step, over R_τ.
    width: float
    step: float
    #: The radians of a wave in one element.
    phase: float
    #: Any element, over those of the chart's coarsest grid. Above 1 it has no effect.
    coarsest: float


def size_elements(
    chart: Chart,
    first_edges: Reals,
    particles: Sequence[Radii],
    fineness: Fineness,
    most_elements: float = math.inf,
    free_radius: Callable[[Reals], Reals] | None = None,
) -> Reals:
    """Edges that share out the demand evenly, from those of the coarsest grid.

    `free_radius` gives R_σ for waves that have no source, if they have a limit of their
    own. Any demand beyond `most_elements` is cut back in proportion.
    """
    cells = _cells(chart, first_edges)
    demand = np.zeros(len(cells) - 1)
    if free_radius is not None:
        demand = np.diff(cells) / (fineness.width * free_radius(cells[1:]))
    for radii in particles:
        waves = chart.wave_phases(cells, radii.places, radii.frequencies)
        on_path = np.diff(cells) / _widths_near(cells, radii, fineness.width)
        demand = np.maximum.reduce([demand, waves / fineness.phase, on_path])
    demand *= min(1, most_elements / max(demand.sum(), 1))
    demand = np.maximum(demand, 1 / (_CELLS * min(fineness.coarsest, 1)))

    before = np.append(0, np.cumsum(demand))
    elements = math.ceil(before[-1] - _SLACK)
    return np.interp(np.linspace(0, before[-1], elements + 1), before, cells)


def _cells(chart: Chart, edges: Reals) -> Reals:
    """The edges of the cells. In the two end elements they are even in σ."""
    pieces = np.full(len(edges) - 1, _CELLS)
    pieces[[0, -1]] = 1
    inner = chart.divide(edges, pieces)[1:-1]
    first = np.linspace(edges[0], inner[0], _CELLS, endpoint=False)
    last = np.linspace(inner[-1], edges[-1], _CELLS + 1)[1:]
    return np.concatenate([first, inner, last])


def _widths_near(cells: Reals, radii: Radii, share: float) -> Reals:
    """The widest element (cells,) that a particle allows in each cell."""
    samples = np.arange(len(radii.places))
    filled = np.linspace(0, samples[-1], _FILL * len(samples))
    places = np.interp(filled, samples, radii.places)
    widths = share / np.interp(filled, samples, 1 / radii.in_space)
    in_cell = np.full(len(cells) - 1, np.inf)
    np.minimum.at(in_cell, np.searchsorted(cells[1:-1], places), widths)

    # The least over all cells of their width, plus a share of the gap to them.
    starts = _GRADING * cells[:-1]
    ends = _GRADING * cells[1:]
    from_below = np.minimum.accumulate(in_cell - ends)[:-1] + starts[1:]
    from_above = np.minimum.accumulate((in_cell + starts)[::-1])[::-1][1:] - ends[:-1]
    graded = in_cell.copy()
    graded[1:] = np.minimum(graded[1:], from_below)
    graded[:-1] = np.minimum(graded[:-1], from_above)
    # The sums above are rounded, and must not take a width to nothing.
    return graded.clip(in_cell.min())

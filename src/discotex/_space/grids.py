"""The grids that a user can choose: one Chebyshev domain, or spectral elements."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks, limits
from .._support.results import set_fields


@dataclass(frozen=True)
class Chebyshev:
    """Collocation on the whole domain, as in the paper.

    It has the `degree` + 1 Chebyshev–Gauss–Lobatto nodes.
    """

    degree: int

    def __post_init__(self) -> None:
        degree = checks.integer("degree", self.degree, 2, limits.MAX_CHEBYSHEV_DEGREE)
        set_fields(self, degree=degree)


@dataclass(frozen=True, init=False)
class Elements:
    """Continuous spectral elements. The particle crosses their edges freely.

    Parameters
    ----------
    edges : array (elements + 1,)
        Ascending values of σ, from one end of the chart to the other.
    degree : int
        The polynomial degree in each element.
    """

    edges: tuple[float, ...]
    degree: int

    def __init__(self, edges: ArrayLike, degree: int = 16) -> None:
        degree = checks.integer("degree", degree, 2, limits.MAX_ELEMENT_DEGREE)
        values = np.asarray(edges)
        if values.ndim != 1 or len(values) < 2 or not checks.holds_reals(values):
            raise ValueError(
                f"edges must be a list of two or more real numbers, not {edges!r}"
            )
        nodes = count_nodes(len(values), degree)
        if nodes > limits.MAX_NODES:
            raise ValueError(
                f"edges and degree give {nodes:,} nodes, "
                f"above the limit of {limits.MAX_NODES:,}; take fewer"
            )
        values = values.astype(float)
        if not np.isfinite(values).all() or (np.diff(values) <= 0).any():
            raise ValueError(
                f"edges must be finite and strictly ascending, not {values}"
            )
        set_fields(self, edges=tuple(values.tolist()), degree=degree)

    def __repr__(self) -> str:
        edges = f"{len(self.edges)} edges from {self.edges[0]:g} to {self.edges[-1]:g}"
        return f"Elements(<{edges}>, degree={self.degree})"


Grid = Chebyshev | Elements


def count_nodes(edges: int, degree: int) -> int:
    """The nodes between so many edges. Neighbouring elements share one."""
    return (edges - 1) * degree + 1


def check_grid(grid: Any) -> None:
    checks.instance("grid", grid, Grid, "Chebyshev(degree) or Elements(edges, degree)")

"""How well a grid resolves the field, from the decay of its coefficients."""

from __future__ import annotations

import numpy as np

from .._core import Reals
from .._core.series import find_largest, raise_tails
from .._space.mesh import Mesh
from .._support.floats import TINY
from .record import PSI, Record


class GridMonitor:
    """Watches the smooth part's last two Chebyshev coefficients in each element."""

    def __init__(self, mesh: Mesh) -> None:
        self._mesh = mesh
        self._tails = np.zeros(mesh.elements)
        self._largest_psi = 0.0

    def watch(self, record: Record) -> None:
        smooth = record.smooth_part(self._mesh, PSI)
        raise_tails(smooth.view(float), self._mesh.basis.tail, self._tails)
        _, largest_psi = find_largest(record.psi)
        self._largest_psi = max(self._largest_psi, largest_psi)

    @property
    def errors(self) -> Reals:
        """(elements,): the largest such coefficient so far, over the largest |Ψ|."""
        return self._tails / max(self._largest_psi, TINY)

"""How well a grid resolves the field, from the decay of its coefficients."""

from __future__ import annotations

import numpy as np

from .._core import Reals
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
        # A field near overflow is reported by the march, with its cause.
        with np.errstate(all="ignore"):
            smooth = record.smooth_part(self._mesh, PSI)
            times, elements, size = smooth.shape
            tails = np.abs(smooth.reshape(-1, size) @ self._mesh.basis.tail)
            over_time = tails.reshape(times, elements, -1).max(axis=0)
            self._tails = np.maximum(self._tails, over_time.max(axis=1))
            largest_psi = float(np.abs(record.psi).max())
            self._largest_psi = max(self._largest_psi, largest_psi)

    @property
    def errors(self) -> Reals:
        """(elements,): the largest such coefficient so far, over the largest |Ψ|."""
        return self._tails / max(self._largest_psi, TINY)

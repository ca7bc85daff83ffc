"""How well a grid resolves the field, from the decay of its coefficients."""

from __future__ import annotations

import numpy as np

from .._core import Reals, Scalars, interpolate, march
from .._core.chebyshev import raise_tails
from .._core.values import find_largest
from .._space.mesh import Mesh
from .._stepping.schedule import StepNumbers
from .._support.floats import TINY
from .record import PSI, Marched, Record


class GridMonitor:
    """Watches the smooth part's last two Chebyshev coefficients in each element."""

    def __init__(self, mesh: Mesh) -> None:
        self._mesh = mesh
        self._tails = np.zeros(mesh.elements)
        self._largest_psi = 0.0

    def watch(self, record: Record, part: int = PSI) -> None:
        """Take in Ψ; or Π in its place, if that is the `part`."""
        self._watch(record.state[part], record.g[part], record.places)

    def watch_steps(self, block: Marched, steps: StepNumbers) -> None:
        """Take in some steps of a march of one problem."""
        _, columns, size = block.states.shape
        kind = complex if columns == 2 else float
        first = block.stretch.first
        psi = np.empty((1, len(steps), size // 2), kind)
        march.keep(block.states[:, None, :, : size // 2], steps, first, psi.view(float))

        count = block.tracks[0].g.shape[-1] if block.tracks else 1
        g = np.empty((len(block.tracks), len(steps), count), kind)
        places = np.empty((len(block.tracks), len(steps)))
        for index, track in enumerate(block.tracks):
            march.keep(track.g, steps, first, g[index : index + 1].view(float))
            places[index] = track.places[steps - first]
        self._watch(psi[0], g, places)

    def _watch(self, psi: Scalars, g: Scalars, places: Reals) -> None:
        """Ψ (times, nodes), g (sources, times, jumps + 1) and ξ (sources, times)."""
        mesh = self._mesh
        smooth = np.empty((len(psi), *mesh.index.shape), psi.dtype)
        xi = mesh.in_units(places)
        interpolate.smooth_part(psi, g, xi, mesh.nodes_in_units, smooth)
        raise_tails(smooth.view(float), mesh.basis.tail, self._tails)
        _, largest_psi = find_largest(psi)
        self._largest_psi = max(self._largest_psi, largest_psi)

    @property
    def errors(self) -> Reals:
        """(elements,): the largest such coefficient so far, over the largest |Ψ|."""
        return self._tails / max(self._largest_psi, TINY)

"""Dense steps whose forcing is found on a panel of the block, and interpolated.

If every node kept its side, what the sources add in a step would be as smooth in time
as the jumps are. So that is worked out for a few steps only, once for each way in which
the particle divides the nodes during the block. A node that it passes then gains the
jump.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from .._core import Reals, crossings, sources
from .._core import panels as kernel
from .._particles import panels
from .._particles.drive import Drive
from .._particles.tracks import Track
from .hermite_steps import DenseStepper
from .stepper import Block, add_source_vectors, empty_states

# The last Chebyshev coefficients of the forcing may be this much of it. The highest
# jumps bring that much round-off into it, however it is computed.
_ROUND_OFF = 1e-12
# If a particle passes more nodes than this in a block, there is nothing to gain.
_MOST_PASSED = 12


class _SmoothForcing(NamedTuple):
    """One particle on its panel."""

    #: The first node that it passes.
    lowest: int
    #: As `sources.node_parts` and `kernel.on_panel` give them.
    parts: Reals
    by_split: Reals


class PanelStepper(DenseStepper):
    """For a Chebyshev grid, and crossings that switch.

    A block that has no panel, or is too rough for it, is prepared step by step.
    """

    def prepare(
        self, drive: Drive, tau: Reals, later_ends: Sequence[float] = ()
    ) -> Block:
        tracks = drive.tracks(tau, self.derivatives, later_ends, is_brief=True)
        states = empty_states(drive, len(tau))
        for track in tracks:
            smooth = self._smooth_forcing(track)
            if smooth is None:
                drive.put_back(tau, tracks)
                return super().prepare(drive, tau, later_ends)
            self._add_forcing(smooth, track, states)
        return Block(tracks, states)

    def _smooth_forcing(self, track: Track) -> _SmoothForcing | None:
        """None if the particle has no panel that resolves it."""
        panel = track.panel
        lowest = int(track.split[track.split.argmin()])
        highest = int(track.split[track.split.argmax()])
        if panel is None or highest - lowest > _MOST_PASSED:
            return None
        mesh = self._operator.mesh
        nodes = len(mesh.nodes)
        blocks, pointwise = self._operator.on_jumps
        assert pointwise is not None
        times, _, columns, _ = track.g.shape

        panel.split[:] = lowest
        shape = (panels.POINTS, self._rule.half, columns, nodes)
        doubles = math.prod(shape)
        vectors = self.workspace.room_for(doubles, times)[:doubles].reshape(shape)
        vectors.fill(0)
        add_source_vectors(self._operator, panel, 0, vectors)
        xi = mesh.in_units(panel.places)
        parts = sources.node_parts(
            panel.g, xi, mesh.nodes_in_units, pointwise, lowest, highest
        )
        to_ends = panels.to_ends_of_steps(times)
        by_split = kernel.on_panel(
            vectors, parts, lowest, to_ends, self._rule.mixing, blocks, self._responses
        )

        # Ψ and Π are judged apart, since they differ by a unit of time.
        for added in by_split:
            for part in added[..., :nodes], added[..., nodes:]:
                if not panels.is_resolved(part, _ROUND_OFF):
                    return None
        return _SmoothForcing(lowest, parts, by_split)

    def _add_forcing(self, smooth: _SmoothForcing, track: Track, states: Reals) -> None:
        times = len(states)
        to_steps = panels.to_even_times(times - 1)
        kernel.add_from_panel(
            smooth.by_split, track.split, smooth.lowest, to_steps, states
        )
        kernel.add_panel_crossings(
            crossings.detect(track.split),
            smooth.parts,
            smooth.lowest,
            panels.to_even_times(times),
            self._rule.mixing,
            self._responses,
            track.time_unit,
            states,
        )

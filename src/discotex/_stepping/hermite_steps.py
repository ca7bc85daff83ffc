"""Steps of the Hermite rule, with their source vectors and crossing corrections."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._core import Indices, Reals, banded, crossings, forcing, march, propagator
from .._particles.crossing_times import crossing_times
from .._particles.drive import Drive
from .._particles.tracks import Track, Tracker
from .._space.operator import Operator
from .rule import Rule
from .stepper import (
    Block,
    Stepper,
    Workspace,
    add_source_vectors,
    empty_states,
    switched_jumps,
)


class HermiteStepper(Stepper):
    """The forcing of the rule's stages, however they are then applied.

    `crossing` is "switch" or "timed".
    """

    def __init__(self, operator: Operator, rule: Rule, crossing: str) -> None:
        self._operator = operator
        self._unit = operator.mesh.chart.units.time
        self._rule = rule.in_unit(self._unit)
        self._crossing = crossing
        self.workspace = Workspace()
        # A crossing needs Ψ^(l) and Π^(l), so g^(k) up to k = l + 1.
        self.derivatives = rule.half + 2

    def prepare(
        self, drive: Drive, tau: Reals, later_ends: Sequence[float] = ()
    ) -> Block:
        rule = self._rule
        tracks = drive.tracks(tau, self.derivatives, later_ends)
        states = empty_states(drive, len(tau))
        if not tracks:
            return Block(tracks, states)

        window, width = self._operator.mesh.window([track.split for track in tracks])
        vectors, slots = self._arrays(len(tau), drive.tracker.columns.count, width)
        for track in tracks:
            add_source_vectors(self._operator, track, window, vectors)
        forcing.mix(vectors, rule.mixing, slots)

        block = Block(tracks, states, slots, window)
        for particle, track in enumerate(tracks):
            crossed = crossings.detect(track.split)
            if not len(crossed):
                continue
            if self._crossing == "timed":
                corrections = self._timed(drive.tracker, particle, tau, crossed)
            else:
                corrections = self._switched(track, crossed)
            self._add_crossings(block, crossed, corrections)
        return block

    def next_order(self) -> Stepper:
        rule = Rule(self._rule.order + 2, self._rule.dt)
        return BandedStepper(self._operator, rule, self._crossing)

    def _arrays(self, times: int, columns: int, width: int) -> tuple[Reals, Reals]:
        """Zeros for the source vectors, and room for the forcing, in reused memory.

        They are (times, l, columns, width) and (l, times − 1, columns, width).
        """
        l = self._rule.half
        per_time = l * columns * width
        needed = 2 * times * per_time
        memory = self.workspace.room_for(needed, times)
        vectors = memory[: times * per_time]
        slots = memory[times * per_time : needed - per_time]
        vectors.fill(0)
        return (
            vectors.reshape(times, l, columns, width),
            slots.reshape(l, times - 1, columns, width),
        )

    def _switched(self, track: Track, crossed: Indices) -> Reals:
        """C (crossings, 2, columns), from g at the step's end."""
        mesh = self._operator.mesh
        return switched_jumps(mesh, track, crossed, self._rule.end_weights)

    def _timed(
        self, tracker: Tracker, particle: int, tau: Reals, crossed: Indices
    ) -> Reals:
        """C (crossings, 2, columns), from the jumps at the moment of crossing."""
        mesh = self._operator.mesh
        position = tracker.positions[particle]
        moments = crossing_times(position, mesh.chart, tau, crossed, mesh.nodes)
        ascending, ranks = np.unique(moments, return_inverse=True)
        jumps = tracker.time_jumps(particle, ascending, self._rule.order + 2)[ranks]
        step, _, _ = crossed.T
        remaining = (tau[step + 1] - moments) / self._unit
        C = crossings.timed(crossed, jumps, remaining, self._rule.end_weights)
        C[:, 1] /= self._unit
        return C

    def _add_crossings(self, block: Block, crossed: Indices, C: Reals) -> None:
        assert block.forcing is not None
        # The Ψ row of C enters as s^(0) at the step's end, and the Π row as f_0.
        psi_weights = self._rule.mixing[:, 1, 0].copy()
        pi_weights = self._rule.constant
        forcing.add_crossings(
            crossed,
            C,
            self._operator.blocks,
            psi_weights,
            pi_weights,
            block.window,
            block.forcing,
            block.states,
        )


class DenseStepper(HermiteStepper):
    """The stages multiplied out once, into dense matrices: implicit turned explicit."""

    def __init__(self, operator: Operator, rule: Rule, crossing: str) -> None:
        super().__init__(operator, rule, crossing)
        L1, L2 = operator.dense_blocks()
        resolvents = [propagator.wave_resolvent(L1, L2, kappa) for kappa in rule.kappas]
        self._increment, self._responses = propagator.products(
            np.array(resolvents), rule.residues, rule.half, len(L1)
        )

    def advance(self, block: Block) -> None:
        march.advance(
            self._increment, self._responses, block.forcing, block.window, block.states
        )


class BandedStepper(HermiteStepper):
    """The stages solved in every step, with banded factors that are made once."""

    def __init__(self, operator: Operator, rule: Rule, crossing: str) -> None:
        super().__init__(operator, rule, crossing)
        self._factors, self._blocks = banded.factor(
            operator.blocks, operator.geometry.shares, rule.stage_weights()
        )

    def advance(self, block: Block) -> None:
        banded.advance(
            self._factors,
            self._blocks,
            self._rule.kappas,
            self._rule.residues,
            block.forcing,
            block.window,
            block.states,
        )

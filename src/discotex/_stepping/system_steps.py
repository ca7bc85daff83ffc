"""Hermite steps of a `System`. The kernel `system_steps` has their equations."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._core import Reals, system_steps
from .._particles.drive import Drive
from .._space.grids import Elements
from .._space.quads import matrices_to_quads, to_quads
from .._space.system_operator import SystemOperator
from .method import Method
from .rule import ComplexRule
from .stepper import Block, Stepper


def system_method(grid: Elements, order: int, jumps: int) -> Method:
    """The method for a `System`. `jumps` may not be above the order."""

    def make_stepper(operator: SystemOperator, dt: float, _: int) -> Stepper:
        return SystemStepper(operator, ComplexRule(order, dt))

    return Method("DiscoTEX", grid, order, jumps, {}, make_stepper)


class SystemStepper(Stepper):
    """Each stage separates into scalar banded solves, whose factors are made once."""

    def __init__(self, operator: SystemOperator, rule: ComplexRule) -> None:
        self._state_size = operator.state_size
        # As in a `HermiteStepper`: g^(k) up to k = l + 1.
        self.derivatives = len(rule.zetas) + 2

        system = operator.system
        zeta = rule.zetas[:, None, None]
        inertia = np.diag(system.inertia)
        coupling = system.stiffness - zeta * system.gyration + zeta * zeta * inertia
        eigenvalues, X = np.linalg.eig(coupling)
        self._steps = system_steps.Steps(
            operator.compiled,
            rule.zetas,
            rule.constant,
            rule.mixing,
            rule.end_weights,
            # The lanes beyond the last component stay zero, if they can be solved for.
            to_quads(eigenvalues, filler=system.stiffness.max()),
            matrices_to_quads(np.linalg.inv(X)),
            matrices_to_quads(X),
            operator.count_slow_elements(1 / abs(rule.zetas[0])),
        )

    def prepare(
        self, drive: Drive, tau: Reals, later_ends: Sequence[float] = ()
    ) -> Block:
        states = np.empty((len(tau), self._state_size))
        return Block(drive.tracks(tau, self.derivatives), states)

    def advance(self, block: Block) -> None:
        if block.tracks:
            [track] = block.tracks
            self._steps.advance(block.states, track.places, track.split, track.g)
        else:
            self._steps.advance(block.states)

"""Explicit Runge–Kutta steps with jump corrections, and their stability limit."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .._core import Complexes, Reals, crossings, runge_kutta
from .._particles.drive import Drive
from .._particles.tracks import Track
from .._space.operator import Operator
from .._support.floats import rough_vector
from .hermite_steps import BandedStepper
from .rule import Rule
from .stepper import Block, Stepper, add_source_vectors, empty_states, switched_jumps

# For each order: the stages' weights, and their times in half steps.
_WEIGHTS = {2: [0.0, 1.0], 4: [1 / 6, 1 / 3, 1 / 3, 1 / 6]}
_HALVES = {2: [0, 1], 4: [0, 1, 1, 2]}
# Sources act at the start, the middle and the end of a step.
_SOURCE_TIMES = 3

# Above this many nodes, the whole spectrum of L takes too long to find.
_DENSE_NODES = 400
# Over these steps, noise may grow to so many times what a Hermite rule makes of it.
_PROBE_STEPS = 99
_NOISE_GROWTH = 3
# Neither rule is stable for |λ Δτ| above this.
_STABILITY_RADIUS = 3
# The search for a stable step shrinks it by this, and once more for a margin.
_SHRINK = 0.97
# exp of this is far above any stable gain, and does not overflow.
_LARGE_EXPONENT = 10
# The relative rounding error of a gain.
_ROUNDING = 1e-15


class RungeKuttaStepper(Stepper):
    """A node keeps its side for a whole step, and then gets the jump if passed."""

    # The step needs g and g^(1); judging it takes one derivative more.
    derivatives = 3

    def __init__(self, operator: Operator, order: int, dt: float) -> None:
        self._operator = operator
        self._weights = np.array(_WEIGHTS[order])
        self._halves = np.array(_HALVES[order], dtype=np.intp)
        self._dt = dt

    def prepare(
        self, drive: Drive, tau: Reals, later_ends: Sequence[float] = ()
    ) -> Block:
        steps = len(tau) - 1
        half_steps = np.interp(np.arange(2 * steps + 1) / 2, np.arange(steps + 1), tau)
        at_halves = drive.tracks(half_steps, self.derivatives, later_ends)
        tracks = [track.at(slice(None, None, 2)) for track in at_halves]
        states = empty_states(drive, len(tau))
        if not tracks:
            return Block(tracks, states)

        window, width = self._operator.mesh.window([track.split for track in tracks])
        columns = drive.tracker.columns.count
        # Only s^(0) is needed, hence the axis of length 1.
        vectors = np.zeros((_SOURCE_TIMES, steps, 1, columns, width))
        for fine, track in zip(at_halves, tracks, strict=True):
            sides_at_start = track.split[:-1]
            for half, out in enumerate(vectors):
                stage = fine.at(slice(half, half + 2 * steps, 2))
                stage = stage._replace(split=sides_at_start)
                add_source_vectors(self._operator, stage, window, out)
            self._add_jumps(track, states)
        return Block(tracks, states, vectors.squeeze(axis=2), window)

    def _add_jumps(self, track: Track, states: Reals) -> None:
        """Give each node that the particle passes the jumps of Ψ and of Π."""
        mesh = self._operator.mesh
        crossed = crossings.detect(track.split)
        jumps = switched_jumps(mesh, track, crossed, np.ones(1))
        psi_jump, pi_jump = jumps.swapaxes(0, 1)
        step, node, _ = crossed.T
        states[step + 1, :, node] += psi_jump
        states[step + 1, :, len(mesh.nodes) + node] += pi_jump

    def advance(self, block: Block) -> None:
        runge_kutta.advance(
            self._operator.blocks,
            self._weights,
            self._halves,
            self._dt,
            block.forcing,
            block.window,
            block.states,
        )


def require_stable(operator: Operator, order: int, dt: float, duration: float) -> None:
    """Refuse a step with which some mode would grow to twice what it should."""
    spectrum = _eigenvalues(operator)
    taylor = [1 / math.factorial(k) for k in range(order + 1)]
    allowed_rate = np.maximum(spectrum.real, 0) + math.log(2) / duration

    def is_stable(step: float) -> bool:
        gain = np.abs(np.polynomial.polynomial.polyval(step * spectrum, taylor))
        allowed = np.exp(np.minimum(step * allowed_rate, _LARGE_EXPONENT))
        is_bounded = bool((gain <= allowed * (1 + _ROUNDING)).all())
        return is_bounded and not _magnifies_noise(operator, order, step)

    if is_stable(dt):
        return
    limit = min(dt, _STABILITY_RADIUS / np.abs(spectrum).max())
    while not is_stable(limit):
        limit *= _SHRINK
    advised = float(f"{_SHRINK * limit:.3g}")
    raise ValueError(
        f"the step {dt:.3g} is unstable for DiscoREX of order {order} on this grid; "
        f"take dt={advised:g} or less (steps={math.ceil(duration / advised)} or more), "
        "or use DiscoTEX, which has no such limit"
    )


def _eigenvalues(operator: Operator) -> Complexes:
    """The spectrum of L; on many elements, those of each one, which reach further."""
    mesh = operator.mesh
    if len(mesh.nodes) <= _DENSE_NODES or mesh.elements == 1:
        return np.linalg.eigvals(operator.matrix()).astype(complex)
    L1, L2 = operator.blocks / operator.geometry.shares[:, None, :]
    identity = np.broadcast_to(np.eye(mesh.degree + 1), L1.shape)
    transposed = np.block([[0 * identity, L1], [identity, L2]])
    return np.linalg.eigvals(transposed).astype(complex).ravel()


def _magnifies_noise(operator: Operator, order: int, dt: float) -> bool:
    """Whether rough data grows far more than under a Hermite rule.

    L is not normal, so its spectrum can hide that.
    """
    nodes = len(operator.mesh.nodes)
    start = np.append(rough_vector(nodes), np.zeros(nodes))[None]

    def largest_psi(stepper: Stepper) -> float:
        return np.abs(stepper.march_freely(start, _PROBE_STEPS)[..., :nodes]).max()

    explicit = largest_psi(RungeKuttaStepper(operator, order, dt))
    implicit = largest_psi(BandedStepper(operator, Rule(2, dt), "switch"))
    # Written so that NaN counts as growth.
    return not explicit < _NOISE_GROWTH * implicit

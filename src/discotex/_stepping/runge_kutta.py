"""Explicit Runge–Kutta steps with jump corrections, and their stability limit."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from .._core import crossings, runge_kutta
from .._particles.drive import Drive, Worldlines
from .._space.operator import Operator
from .hermite_steps import Array, Block, HermiteStepper, add_source_vectors, empty_states, rough_vector
from .rule import Rule

# Each order's weights, and its stage times in half steps.
_TABLEAUX = {2: ([0.0, 1.0], [0, 1]), 4: ([1 / 6, 1 / 3, 1 / 3, 1 / 6], [0, 1, 1, 2])}
_DENSE_NODES = 400
_PROBE_STEPS = 100


def _eigenvalues(operator: Operator) -> NDArray[np.complex128]:
    """The spectrum of L; on many elements, the spectra of its single elements, which reach further."""
    if len(operator.mesh.nodes) <= _DENSE_NODES or operator.mesh.elements == 1:
        return np.linalg.eigvals(operator.matrix()).astype(complex)
    first, second = operator.blocks / operator.geometry.shares[:, None, :]
    identity = np.broadcast_to(np.eye(first.shape[-1]), first.shape)
    return np.linalg.eigvals(np.block([[0 * identity, first], [identity, second]])).astype(complex).ravel()


def _march(operator: Operator, order: int, dt: float, block: Block) -> None:
    weights, halves = _TABLEAUX[order]
    stages = np.array(weights), np.array(halves, dtype=np.intp)
    runge_kutta.advance(operator.blocks, *stages, dt, block.forcing, block.window, block.states)


def _magnifies_noise(operator: Operator, order: int, dt: float) -> bool:
    """Whether rough data grows far more than under a Hermite rule. L is not normal, so its spectrum can hide that."""
    nodes = len(operator.mesh.nodes)
    explicit, implicit = (Block([], np.zeros((_PROBE_STEPS, 1, 2 * nodes))) for _ in range(2))
    explicit.states[0, 0, :nodes] = implicit.states[0, 0, :nodes] = rough_vector(nodes)
    _march(operator, order, dt, explicit)
    HermiteStepper(operator, Rule(2, dt), timed=False, explicit=False).advance(implicit)
    return not np.abs(explicit.states[..., :nodes]).max() < 3 * np.abs(implicit.states[..., :nodes]).max()


def _require_stable(operator: Operator, order: int, dt: float, length: float) -> None:
    """Refuse a step with which some mode would grow, over the run, to twice what the equation makes it."""
    spectrum = _eigenvalues(operator)
    taylor = [1 / math.factorial(k) for k in range(order + 1)]
    allowed = np.maximum(spectrum.real, 0) + math.log(2) / length

    def is_stable(step: float) -> bool:
        gain = np.abs(np.polynomial.polynomial.polyval(step * spectrum, taylor))
        bounded = (gain <= np.exp(np.minimum(step * allowed, 10)) * (1 + 1e-15)).all()
        return bool(bounded) and not _magnifies_noise(operator, order, step)

    if is_stable(dt):
        return
    limit = min(dt, 3 / np.abs(spectrum).max())
    while not is_stable(limit):
        limit *= 0.97
    limit = float(f"{0.97 * limit:.3g}")
    raise ValueError(
        f"the step {dt:.3g} is unstable for DiscoREX of order {order} on this grid; take dt={limit:g} or less "
        f"(steps={math.ceil(length / limit)} or more), or use DiscoTEX, which has no such limit"
    )


class RungeKuttaStepper:
    """Each node keeps its side for a whole step, and gets the jump afterwards if the particle passed it."""

    def __init__(self, operator: Operator, order: int, dt: float, steps: int) -> None:
        _require_stable(operator, order, dt, dt * steps)
        self._operator, self._order, self._dt = operator, order, dt

    def prepare(self, drive: Drive, tau: Array, worldlines: Worldlines | None = None) -> Block:
        mesh, steps = self._operator.mesh, len(tau) - 1
        halved = np.interp(np.arange(2 * steps + 1) / 2, np.arange(steps + 1), tau)
        # The step needs g and g^(1); judging it takes one derivative more.
        fine = drive.tracks(halved, 3, worldlines)
        tracks = [track.at(slice(None, None, 2)) for track in fine]
        states = empty_states(drive, len(tau))
        if not tracks:
            return Block(tracks, states)
        window, width = mesh.window([track.split for track in tracks])
        vectors = np.zeros((3, steps, 1, states.shape[1], width))
        for halves, whole in zip(fine, tracks, strict=True):
            for half in range(3):
                stage = halves.at(slice(half, half + 2 * steps, 2))._replace(split=whole.split[:-1])
                add_source_vectors(self._operator, stage, window, vectors[half])
            crossed = crossings.detect(whole.split)
            jumps = crossings.switch(crossed, whole.g, whole.xi[0], mesh.nodes, np.ones(1))
            for row in range(2):
                states[crossed[:, 0] + 1, :, row * len(mesh.nodes) + crossed[:, 1]] += jumps[:, row]
        return Block(tracks, states, vectors[:, :, 0], window)

    def advance(self, block: Block) -> None:
        _march(self._operator, self._order, self._dt, block)

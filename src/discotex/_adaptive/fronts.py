"""Jumps of Ψ itself that a source sends out, which no comparison of runs can show.

A dipole sends [Ψ] (1 ± v)/2 each way. If its strength or its velocity has a step, so
has that wave, and [∂xΨ] has an impulse which falls between the steps of every run.
Runs then converge to a field that lacks it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._core import Reals, Scalars
from .._particles.worldline import PointWorldline
from ..series import Series

# A mismatch is a jump if it is so many times the last terms of the series around it.
_STANDS_OUT = 100
# It must also be so many times what their slopes make up over half a step.
_NEVER_MEET = 1.5
# A period that is given to a few digits leaves up to this relative mismatch.
_ROUNDED_PERIOD = 1e-6


class Front(NamedTuple):
    """The most that a source's jumps add up to, and the t of the largest."""

    size: float = 0.0
    t: float = np.nan


def find_front(path: PointWorldline, a0: Scalars, multiplier: complex | None) -> Front:
    """The front of a source, from the series (terms, times) of [Ψ] at a path's times.

    With a multiplier, they span a period, which may have a step at its seam.
    """
    if not a0.any():
        return Front()
    half_steps = np.diff(path.tau) / 2 / path.units.time
    powers = np.ones((len(a0), len(half_steps)))
    for order in range(1, len(a0)):
        powers[order] = powers[order - 1] * half_steps
    dipole = Series(a0 / 2)
    drift = dipole * path.v
    waves = [dipole + drift, dipole - drift]
    # (the two directions, gaps between times)
    jumps = np.array([_jumps(wave.coefficients, powers) for wave in waves])
    if multiplier is not None:
        at_seam = [_jump_at_seam(wave.value, multiplier) for wave in waves]
        jumps = np.column_stack([jumps, at_seam])
    largest = int(np.argmax(np.abs(jumps).max(axis=0)))
    t = path.t.value[largest : largest + 2].mean()
    offsets = jumps.cumsum(axis=1)
    return Front(float(np.abs(offsets).max()), float(t))


def _jump_at_seam(wave: Scalars, multiplier: complex) -> complex:
    mismatch = multiplier * wave[0] - wave[-1]
    return mismatch if abs(mismatch) > _ROUNDED_PERIOD * np.abs(wave).max() else 0


def _jumps(series: Scalars, powers: Reals) -> Scalars:
    """(times − 1,): by how much the series of two neighbours differ between them.

    `powers` (terms, times − 1) are those of half of each gap.
    """
    from_before = series[:, :-1] * powers
    from_after = series[:, 1:] * powers
    from_after[1::2] *= -1
    mismatch = (from_after - from_before).sum(axis=0)
    truncation = (np.abs(from_before[-2:]) + np.abs(from_after[-2:])).sum(axis=0)
    # After a mere kink, the two series meet somewhere between their times.
    in_slope = np.arange(len(series)) @ (from_after + from_before)
    least = np.maximum(_STANDS_OUT * truncation, _NEVER_MEET * np.abs(in_slope))
    return np.where(np.abs(mismatch) > least, mismatch, 0)

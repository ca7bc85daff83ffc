"""The jump polynomials as files and pickles hold them: in powers of σ − ξ itself.

A record has them in the chart's unit of σ, where they are always in range. On an
interval whose length is far from 1, the stored form may not be.
"""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from .._core import Scalars
from .._space.mesh import Mesh
from .._support.floats import magnitude
from .record import Record

# What is lost to underflow may change the field by this much of its size: round-off.
_NEGLIGIBLE = 1e-13


def to_stored(record: Record, mesh: Mesh) -> Record:
    """The record with g in powers of σ − ξ; refused if floats cannot hold that."""
    unit = mesh.chart.units.sigma
    if unit == 1 or not record.g.size:
        return record
    stored = _by_powers(record.g, 1 / unit)
    if not _loss(record, _by_powers(stored, unit), mesh) <= _NEGLIGIBLE:
        low, high = mesh.chart.ends
        raise ValueError(
            f"the {record.g.shape[-1] - 1} jumps of this run are beyond the range of "
            f"floats in a file or a pickle, on an interval of length {high - low:.3g}; "
            "take fewer jumps, or units in which the length and the field are nearer 1"
        )
    return dataclasses.replace(record, g=stored)


def from_stored(record: Record, mesh: Mesh) -> Record:
    """The reverse of `to_stored`."""
    unit = mesh.chart.units.sigma
    if unit == 1:
        return record
    return dataclasses.replace(record, g=_by_powers(record.g, unit))


def _by_powers(g: Scalars, factor: float) -> Scalars:
    """g[..., m] factor^m for a power of two, though factor^m be out of range."""
    exponents = round(math.log2(factor)) * np.arange(g.shape[-1], dtype=np.intc)
    result = np.empty_like(g)
    with np.errstate(over="ignore", under="ignore"):
        result.real = np.ldexp(g.real, exponents)
        if np.iscomplexobj(g):
            result.imag = np.ldexp(g.imag, exponents)
    return result


def _loss(record: Record, restored: Scalars, mesh: Mesh) -> float:
    """The most that restored jumps could change Ψ within an element, relatively."""
    width = 2 * mesh.in_units(mesh.half_widths).max()
    by_power = width ** np.arange(restored.shape[-1])
    with np.errstate(over="ignore", invalid="ignore"):
        in_psi, in_pi = np.abs(restored - record.g) @ by_power
        change = (in_psi + mesh.chart.length * in_pi).max()
    return float(change) / magnitude(record.psi)

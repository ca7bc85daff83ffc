"""A system's components, in the layout of its kernels: see `_core/quads.pxd`."""

from __future__ import annotations

import numpy as np

from .._core import Complexes, Reals, Scalars, system_jumps

LANES = system_jumps.lanes()


def padded(components: int) -> int:
    """The components in a whole number of quads."""
    return components + -components % LANES


def to_quads(vectors: Scalars, filler: float = 0.0) -> Reals:
    """From (..., components) to (..., groups, 2, LANES)."""
    *outer, components = vectors.shape
    filled = np.full((*outer, padded(components)), filler, complex)
    filled[..., :components] = vectors
    parts = filled.view(float).reshape(*outer, -1, LANES, 2)
    return np.ascontiguousarray(parts.swapaxes(-1, -2))


def matrices_to_quads(matrices: Scalars) -> Reals:
    """From (..., components, components) to a vector for each padded column."""
    *outer, components, _ = matrices.shape
    columns = np.zeros((*outer, padded(components), components), complex)
    columns[..., :components, :] = matrices.swapaxes(-1, -2)
    return to_quads(columns)


def from_quads(doubles: Reals, components: int) -> Complexes:
    """From vectors (..., doubles), each in one row, to (..., components)."""
    *outer, _ = doubles.shape
    parts = doubles.reshape(*outer, -1, 2, LANES)
    vectors = parts[..., 0, :] + 1j * parts[..., 1, :]
    return vectors.reshape(*outer, -1)[..., :components]

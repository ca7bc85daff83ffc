"""What a source does between the steps of a run, and so hides from it.

Two runs can be wrong alike about a step or a narrow pulse, for that depends on where
it falls between their steps. So the source itself is compared with its interpolant
through even steps, for several placings of those.
"""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import binom

from .._core import Reals, Scalars
from .guard import Guard

# It is sampled at about so many times, and at least so many in each step.
_SAMPLES = 2**17
_LEAST_STRIDE = 4
_PLACINGS = 4
# Through so many steps, a smooth source is interpolated about as well as it is solved.
_STENCIL = 8
# On a path the steps are uneven in t, motion magnifies a wave, and a rule that uses
# derivatives makes more of a kink than this interpolant does.
_MARGIN = 3


def hidden_wave(guard: Guard, steps: int) -> float:
    """A bound on the part of Ψ = −½∫G dt ± F/2 that so many steps do not see."""
    steps = min(max(steps, _STENCIL), _SAMPLES)
    stride = max(_SAMPLES // steps, _LEAST_STRIDE)
    t = np.linspace(*guard.range, stride * steps + 1)
    try:
        values = np.nan_to_num(guard.on_floats(t))
    except Exception:
        # It takes only series.
        return 0.0
    largest = 0.0
    for placing in range(_PLACINGS):
        rest = _beyond_interpolant(values[placing * stride // _PLACINGS :], stride)
        if guard.name == "delta":
            rest = np.cumsum(rest) * (t[1] - t[0])
        largest = max(largest, float(np.abs(rest).max()))
    return _MARGIN * largest / 2


def _beyond_interpolant(values: Scalars, stride: int) -> Scalars:
    """Even samples, less their interpolant through every `stride`-th of them."""
    stencils = sliding_window_view(values[::stride], _STENCIL)
    weights = _lagrange_weights(np.arange((_STENCIL - 1) * stride) / stride)
    # Each stencil serves its middle step, and the outermost serve the ends as well.
    middle = (_STENCIL // 2 - 1) * stride
    interpolant = np.concatenate(
        [
            weights[:middle] @ stencils[0],
            (stencils @ weights[middle : middle + stride].T).ravel(),
            weights[middle + stride :] @ stencils[-1],
        ]
    )
    return values[: len(interpolant)] - interpolant


def _lagrange_weights(x: Reals) -> Reals:
    """(points, stencil): the weights of the values at 0, 1, ... in the one at x."""
    nodes = np.arange(_STENCIL)
    gaps = x[:, None] - nodes
    barycentric = (-1.0) ** nodes * binom(_STENCIL - 1, nodes)
    is_on_node = gaps == 0
    terms = barycentric / np.where(is_on_node, 1, gaps)
    terms = np.where(is_on_node.any(axis=1, keepdims=True), is_on_node, terms)
    return terms / terms.sum(axis=1, keepdims=True)

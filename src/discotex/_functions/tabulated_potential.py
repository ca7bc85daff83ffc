"""A potential from a table: zero beyond its ends, if it has died out by then."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._core import Reals
from .._support.floats import Span
from ..series import _tables as tables
from ..series._fit import inherited_error
from ..series._fit_function import FunctionFitter, TooRough, scan_points
from ..series._fit_pieces import Pieces
from ..series._on_floats import OnFloats
from .potentials import Continued, Domain
from .stand_ins import Doubt

# The chart is scanned at so many points, and at every so many for the table's ends.
_SCAN_SAMPLES = 2**14
_STRIDE = 256
# Enough to reach round-off from two neighbours among those, or from the farthest end.
_BISECTIONS = 170
# A value within so many of its errors from zero is only noise.
_NOISE_ERRORS = 3
# The decay of a table is judged over this much of the way back to its peak.
_DECAY_STRETCH = 0.02


def within_table(
    function: OnFloats, domain: Domain, rtol: float
) -> tuple[Any, list[Doubt]]:
    """The function with zeros beyond its table, and the errors of both parts."""
    dense = np.sort(domain.argument(domain.chart.dense_points(_SCAN_SAMPLES)))
    covered = _covered_span(function, domain, dense[::_STRIDE])
    near = (max(covered[0], dense[0]), min(covered[1], dense[-1]))
    scan = np.union1d(dense[(near[0] < dense) & (dense < near[1])], scan_points(near))
    sizes = np.abs(function(scan))
    pieces = _fit_of_noise(function, near, domain.variable, scan)
    inherited = inherited_error(function, scan)
    noise = pieces.errors_at(scan) + inherited

    areas = noise * np.gradient(scan)
    where = f"{domain.variable} = {scan[np.argmax(noise)]:.3g}"
    cause = f"the potential's table is rough near {where}"
    doubts = [Doubt(areas.sum() * domain.weight, cause)]

    peak = scan[np.argmax(sizes)]
    for edge, end, edge_noise in zip(covered, domain.ends, noise[[0, -1]], strict=True):
        [value] = np.abs(function(np.array([edge])))
        if edge == end or value <= _NOISE_ERRORS * edge_noise:
            continue
        effect = _dropped_area(function, domain, edge, end, peak) * domain.chart.length
        if not (effect <= rtol or value <= rtol * sizes.max()):
            raise _too_short(domain, covered, edge, value)
        cause = f"the potential's table ends at {domain.variable} = {edge:.6g}"
        doubts.append(Doubt(effect, cause))

    low, high = covered
    is_signal = sizes > _NOISE_ERRORS * noise
    if domain.is_line and is_signal.any() and not is_signal[0]:
        # Towards x = −∞, p falls so fast that V/p would be all noise.
        low = scan[np.argmax(is_signal)]
    return Continued(function, (low, high), np.zeros_like), doubts


def _fit_of_noise(function: OnFloats, span: Span, variable: str, scan: Reals) -> Pieces:
    """A fit, whose errors show those of the table."""
    fitter = FunctionFitter(function, span, variable, scan, is_interpolant=True)
    try:
        return fitter.fit_to_local_noise()
    except TooRough:
        return fitter.fit()


def _covered_span(function: OnFloats, domain: Domain, points: Reals) -> Span:
    """The stretch of the domain in which no table is extrapolated."""
    start, end = domain.ends
    lowest, highest = points[[0, -1]]
    low, high = tables.known_span(function.function, (lowest, lowest + domain.length))
    middle = (max(low, lowest) + min(high, highest)) / 2
    ladder = np.unique(np.clip([start, *points, middle, end], start, end)).tolist()
    is_beyond = tables.overshoots(function.function, ladder)
    if all(is_beyond):
        tables.require_covered(function.name, function.function, (lowest, highest))

    def edge(inside: float, outside: float) -> float:
        for exact in low, high:
            if min(inside, outside) <= exact <= max(inside, outside):
                return exact
        for _ in range(_BISECTIONS):
            trial = (inside + outside) / 2
            if trial in (inside, outside):
                break
            if tables.overshoots(function.function, [inside, trial])[1]:
                outside = trial
            else:
                inside = trial
        return inside

    covered = np.flatnonzero(np.logical_not(is_beyond))
    first, last = covered[[0, -1]]
    return (
        edge(ladder[first], ladder[first - 1]) if is_beyond[0] else start,
        edge(ladder[last], ladder[last + 1]) if is_beyond[-1] else end,
    )


def _dropped_area(
    function: OnFloats, domain: Domain, edge: float, end: float, peak: float
) -> float:
    """∫|V| from the edge of a table to the end of the domain, if V goes on decaying."""
    step = _DECAY_STRETCH * (peak - edge)
    value, before = np.abs(function(np.array([edge, edge + step])))
    # No potential on the line may fall more slowly than 1/x².
    longest = abs(edge) + domain.length if domain.is_line else abs(end - edge)
    if not before > value:
        return value * longest
    # A power of x leaves up to twice what an exponential does.
    return value * min(2 * abs(step) / np.log(before / value), longest)


def _too_short(domain: Domain, covered: Span, edge: float, value: float) -> ValueError:
    start, end = domain.ends
    needed = "on the whole line" if domain.is_line else f"from {start:g} to {end:g}"
    return ValueError(
        f"potential uses a table that covers {domain.variable} from {covered[0]:.6g} "
        f"to {covered[1]:.6g}, but is needed {needed}, and at {edge:.6g} it is still "
        f"{value:.1e}; extend the table until it has fallen below the tolerance, or "
        "give its tail with np.where"
    )

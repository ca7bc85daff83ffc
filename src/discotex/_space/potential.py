"""The potential in a chart, q = V/p: at nodes, as a limit at the ends, and as a series at the particle."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._problem.hyperboloidal import Chart, Hyperboloidal
from .._problem.problem import ChartPotential
from .._problem.user_functions import on_points, on_series, require_finite, require_real
from ..series import Series
from .dense_samples import DenseSamples

# q is extrapolated to an end from the distances δ, 2δ, ..., 8δ, for each of these δ.
_DISTANCES = 10.0 ** -np.array([2, 2.5, 3, 3.5, 4, 5, 6, 7, 8, 10, 12, 16, 24, 32])[:, None] * np.arange(1, 9)
_BEYOND_REACH = -np.geomspace(13, 1e4, 4096)
_EXTRAPOLATION = np.array([[(-1) ** (k + 1) * math.comb(n, k) for n in (8, 7)] for k in range(1, 9)])


def _is_native(potential: Any, chart: Chart) -> bool:
    return isinstance(potential, ChartPotential) and potential.chart == chart


def _values(potential: Any, points: NDArray[np.float64]) -> NDArray[np.float64]:
    try:
        with np.errstate(all="ignore"):
            result = potential(points) if callable(potential) else potential
    except (TypeError, ValueError) as error:
        # A function that cannot take an array cannot take a series either, and that error has the advice.
        on_series("potential", potential, Series.variable(points[:1], 2))
        raise TypeError(f"potential cannot take an array: {error}") from error
    return require_real("potential", on_points("potential", result, points))


def _outwards(potential: Any, x: NDArray[np.float64]) -> NDArray[np.float64]:
    """V at points that run towards an end. Where V has died out, a NaN from ∞/∞ beyond is zero."""
    values = _values(potential, x)
    finite = np.isfinite(values)
    if finite.any() and not finite.all():
        last = int(np.flatnonzero(finite)[-1])
        if last + 1 < len(x):
            approach = np.append(values[last], _values(potential, np.linspace(x[last], x[last + 1], 256)))
            if abs(approach[np.isfinite(approach)][-1]) < 1e-100:
                values[last + 1 :] = 0
    require_finite("potential", values, "x", x)
    return values


def _limit(potential: Any, chart: Hyperboloidal, end: int, typical: float) -> float:
    """The limit of V/p at σ = end."""
    distances, order = np.unique(_DISTANCES, return_inverse=True)
    sigma, rest = (1 - distances, distances) if end else (distances, 1 - distances)
    x = chart.scale / 2 * (1 / sigma + np.log(rest / sigma))
    values = _outwards(potential, x[::-1])[::-1] * chart.scale / (2 * sigma**2 * rest)
    q = values[order].reshape(_DISTANCES.shape)
    size = np.abs(q).max(axis=1)
    estimates, rougher = (q @ _EXTRAPOLATION).T
    errors = np.abs(estimates - rougher)
    # The first distance that settles wins: nearer the end, V may be lost in its own round-off.
    settled = errors <= 1e-12 * typical
    grows = size[-1] > 2 * size[-2] > 4 * size[-3] and size[-1] > 1e-6 * typical
    if grows and not settled[:6].any():
        need = (
            f"like exp({2 / chart.scale:g} x) as x → −∞; raise Hyperboloidal(scale) if it decays exponentially"
            if end
            else "like 1/x² as x → +∞"
        )
        raise ValueError(
            f"potential does not fall off fast enough for the hyperboloidal chart: it must vanish at least {need}. "
            "For a mass term, use an Interval."
        )
    lost = (size == 0) & (np.abs(np.roll(estimates, 1)) > 1e-3 * typical)
    usable = int(np.argmax(lost)) if lost.any() and size[0] > 0 else len(size)
    best = np.argmax(settled[:usable]) if settled[:usable].any() else np.argmin(errors[:usable])
    return float(estimates[best])


def inside(potential: Any, chart: Chart, sigma: NDArray[np.float64]) -> NDArray[np.float64]:
    """q at ascending points (points,), none of them at an end where q is only a limit."""
    native = _is_native(potential, chart)
    if native or not isinstance(chart, Hyperboloidal):
        q = _values(potential.q if native else potential, sigma)
        require_finite("potential", q, "sigma" if native else "x", sigma)
        return q
    # σ = ½ joins the points, so that each half runs outwards from a place where V is surely finite.
    right, left = np.append(0.5, sigma[sigma < 0.5][::-1]), np.append(0.5, sigma[sigma >= 0.5])
    halves = _outwards(potential, chart.x(right))[:0:-1], _outwards(potential, chart.x(left))[1:]
    return np.concatenate(halves) / chart._p(sigma)


def at_nodes(potential: Any, chart: Chart, nodes: NDArray[np.float64]) -> NDArray[np.float64]:
    """q at all the nodes (nodes,), the ends included."""
    if potential is None:
        return np.zeros(len(nodes))
    if _is_native(potential, chart) or not isinstance(chart, Hyperboloidal):
        return inside(potential, chart, nodes)
    q = inside(potential, chart, nodes[1:-1])
    typical = float(np.abs(q).max())
    q = np.concatenate([[_limit(potential, chart, 0, typical)], q, [_limit(potential, chart, 1, typical)]])
    _require_within_reach(potential, chart, float(np.abs(q).max()))
    return q


def _require_within_reach(potential: Any, chart: Hyperboloidal, largest_q: float) -> None:
    """Refuse a feature so far to the left that σ rounds to 1 there, and no grid can see it."""
    x = chart.scale * _BEYOND_REACH
    size = np.abs(_outwards(potential, x))
    if size @ np.abs(np.gradient(x)) > 1e-10 * largest_q + 1e-13 / chart.scale:
        where = x[np.argmax(size)]
        raise ValueError(
            f"potential has a feature near x = {where:.3g}, beyond the reach of {chart}; "
            f"raise the scale to {-where / 4:.2g} or more, or shift x"
        )


def unseen(potential: Any, chart: Chart, count: int) -> Callable[[NDArray[np.float64], int], NDArray[np.float64]]:
    """A function of edges and a degree: each element's ∫|V − its interpolant| dx, times the chart's length.

    That is about the relative effect on Ψ of what the grid misses. V is sampled at `count` points.
    """
    samples = DenseSamples(lambda sigma: inside(potential, chart, sigma), chart, count)
    return lambda edges, degree: chart._length * samples.integrated_misfit(edges, degree)


def about(potential: Any, chart: Chart, xi: NDArray[np.float64], terms: int) -> NDArray[np.float64] | None:
    """The Taylor coefficients (terms, times) of q in σ about ξ."""
    if potential is None:
        return None
    sigma = Series.variable(xi, max(terms, 2))
    if _is_native(potential, chart):
        q = on_series("potential", potential.q, sigma)
    else:
        q = on_series("potential", potential, chart.x(sigma)) / chart._p(sigma)
    if not np.isfinite(q.coefficients).all():
        require_finite("potential", q.coefficients, "x", chart.x(xi))
    return require_real("potential", q.coefficients)

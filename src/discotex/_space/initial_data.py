"""The user's initial data, checked and put on the solver's side of each particle."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._core import Reals, Scalars
from .._core.values import is_finite
from .._problem.chart import chart_of
from .._problem.problem import Problem
from .._problem.user_functions import on_points, require_finite, require_pair
from .data_limits import limit_at_end
from .mesh import Mesh
from .operator import Geometry

# At a fixed end, data below this much of its largest value is meant to be zero.
_NEARLY_ZERO = 1e-6
# In units of the rounding of σ: within the first distance of a particle, the user's
# function may pick another side than we do; at the second it cannot.
_DOUBTFUL = 1e3
_SAFE = 1e4


def evaluate_initial(problem: Problem, tau: float, sigma: Reals) -> Scalars:
    """Ψ and Π (2, points) as the problem gives them, or at infinity their limits."""
    data = _call(problem, tau, sigma)
    if not is_finite(data):
        chart = chart_of(problem.chart)
        is_at_infinity = np.isin(sigma, chart.ends if chart.infinite_ends() else [])
        for part in data[:, ~is_at_infinity]:
            require_finite("initial", part, "sigma", sigma[~is_at_infinity])
        for part, point in np.argwhere(~np.isfinite(data)):
            known = data[part, ~is_at_infinity]
            data[part, point] = _limit(problem, tau, sigma, point, part, known)
    return data


def _limit(
    problem: Problem, tau: float, sigma: Reals, point: int, part: int, known: Scalars
) -> complex:
    """The limit of Ψ or Π at the end sigma[point], given its values elsewhere."""
    end = sigma[point]
    low, high = chart_of(problem.chart).ends
    inwards = 1 if end == low else -1

    def near_end(distances: Reals) -> Scalars:
        return _call(problem, tau, end + inwards * distances)[part]

    nearest = np.abs(sigma[sigma != end] - end).min(initial=high - low)
    limit = limit_at_end(near_end, nearest, np.abs(known).max(initial=0))
    if not np.isfinite(limit):
        raise ValueError(
            f"initial is NaN or infinite at sigma = {end:g}, where x is infinite, and "
            "does not settle to a limit on the way there; it must be finite and smooth "
            "in sigma up to both ends"
        )
    return limit


def _call(problem: Problem, tau: float, sigma: Reals) -> Scalars:
    """What the user's function gives (2, points). It may hold NaN."""
    assert problem.initial is not None
    try:
        with np.errstate(all="ignore"):
            result = problem.initial(tau, sigma.copy())
    except TypeError as error:
        raise TypeError(
            "initial must take (tau, sigma), where sigma is an array, "
            f"but it failed: {error}"
        ) from error
    require_pair("initial", result, sigma)
    return np.array([on_points("initial", part, sigma) for part in result])


def initial_state(problem: Problem, geometry: Geometry, tau: float) -> Scalars:
    """Ψ and Π (2, nodes) at the start."""
    nodes = geometry.mesh.nodes
    if problem.initial is None:
        return np.zeros((2, len(nodes)))
    data = evaluate_initial(problem, tau, nodes)
    if not geometry.fixed:
        return data
    # Π times a length is comparable with Ψ.
    sizes = np.abs(data) * [[1], [geometry.mesh.chart.length]]
    for end in geometry.fixed:
        if sizes[:, end].max() > _NEARLY_ZERO * sizes.max():
            raise ValueError(
                f"initial is not zero at the fixed end x = {nodes[end]:g}; "
                "make psi and pi vanish there, or choose another boundary"
            )
        data[:, end] = 0
    return data


def settle_sides(
    data: Scalars, problem: Problem, mesh: Mesh, tau: float, places: Sequence[float]
) -> None:
    """Mend the data (2, nodes) at a node that is on a particle.

    There round-off decides its side, so it is extrapolated from the side that we count.
    """
    if problem.initial is None:
        return
    nodes = mesh.nodes
    for xi in places:
        above = min(int(mesh.split(xi)), len(nodes) - 1)
        is_above_nearer = nodes[above] - xi < xi - nodes[above - 1]
        node = above if is_above_nearer else above - 1
        is_on_particle = abs(nodes[node] - xi) < _DOUBTFUL * mesh.coincidence
        is_end = node in (0, len(nodes) - 1)
        if is_on_particle and not is_end:
            side = 1 if nodes[node] > xi else -1
            offsets = _SAFE * mesh.coincidence * side * np.array([1.0, 2.0])
            near, far = evaluate_initial(problem, tau, nodes[node] + offsets).T
            data[:, node] = 2 * near - far

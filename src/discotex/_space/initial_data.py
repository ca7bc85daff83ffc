"""The user's initial data, checked and put on the solver's side of each particle."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._problem.problem import Problem
from .._problem.user_functions import on_points, require_finite
from .grids import Mesh
from .operator import Geometry


def evaluate_initial(problem: Problem, tau: float, sigma: NDArray[np.float64]) -> NDArray[Any]:
    """Ψ and Π (2, points) as the problem gives them."""
    assert problem.initial is not None
    try:
        with np.errstate(all="ignore"):
            result = problem.initial(tau, sigma.copy())
    except TypeError as error:
        raise TypeError(f"initial must take (tau, sigma), where sigma is an array, but it failed: {error}") from error
    if not hasattr(result, "__len__") or np.isscalar(result) or len(result) != 2:
        shape = f"shape {result.shape}" if isinstance(result, np.ndarray) else type(result).__name__
        raise ValueError(f"initial must return a pair (psi, pi), each of shape {sigma.shape}, but it gave {shape}")
    data = np.array([on_points("initial", part, sigma) for part in result])
    require_finite("initial", data[0], "sigma", sigma)
    require_finite("initial", data[1], "sigma", sigma)
    return data


def initial_state(problem: Problem, geometry: Geometry, tau: float) -> NDArray[Any]:
    """Ψ and Π (2, nodes) at the start."""
    nodes = geometry.mesh.nodes
    if problem.initial is None:
        return np.zeros((2, len(nodes)))
    data = evaluate_initial(problem, tau, nodes)
    for end in geometry.fixed:
        if np.abs(data[:, end]).max() > 1e-6 * np.abs(data).max():
            raise ValueError(
                f"initial is not zero at the fixed end x = {nodes[end]:g}; make psi and pi vanish there, "
                "or choose another boundary"
            )
        data[:, end] = 0
    return data


def settle_sides(data: NDArray[Any], problem: Problem, mesh: Mesh, tau: float, places: Sequence[float]) -> None:
    """At a node on a particle, round-off decides the data's side: extrapolate from the side that we count."""
    nodes = mesh.nodes
    for xi in places if problem.initial is not None else ():
        node = int(np.argmin(np.abs(nodes - xi)))
        if abs(nodes[node] - xi) < 1e3 * mesh.coincidence and 0 < node < len(nodes) - 1:
            offset = 1e4 * mesh.coincidence * (1 if nodes[node] > xi else -1)
            near, far = evaluate_initial(problem, tau, nodes[node] + offset * np.array([1.0, 2.0])).T
            data[:, node] = 2 * near - far

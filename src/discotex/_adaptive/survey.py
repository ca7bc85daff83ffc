"""A first grid and step for a problem, from its sources, its data and its potential."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from .._particles.drive import Ramp, leading_jumps
from .._particles.worldline import Worldline
from .._problem.hyperboloidal import Chart, Hyperboloidal
from .._problem.problem import Problem
from .._solution.solution import Solution
from .._space import potential as _potential
from .._space.dense_samples import DenseSamples, dense_points
from .._space.grids import Elements, Mesh
from .._space.initial_data import evaluate_initial

Array = NDArray[np.float64]
_SAMPLES = 1024, 16384
_DENSE_SAMPLES = 2**15
_MOST_HALVINGS = 16
_DERIVATIVE = 8
# In the variable ln(σ/(1 − σ)), the widest element near a particle; and how far out edges may go.
_LOGIT_WIDTH = 1.2
_LOGIT_REACH = 28.0


class Motion(NamedTuple):
    """One particle at the sample times."""

    xi: Array
    #: (2, times): the highest frequency of the waves that it sends to larger and to smaller x.
    frequency: Array


def _motion(problem: Problem, index: int, span: tuple[float, float], ramp: Ramp | None) -> Motion:
    for count in _SAMPLES:
        tau = np.linspace(*span, count)
        path = Worldline(problem.sources[index].position, problem.chart, tau, _DERIVATIVE + 2)
        a0, a1 = np.abs(leading_jumps(problem.sources[index], path, ramp))
        strength = a0 + problem.chart._length * path.coefficients[0, 0] * a1
        velocity = np.abs(path.v.coefficients)
        peak = max(strength[0].max(), 1e-300)
        relative = (strength[_DERIVATIVE] + strength[0] * velocity[_DERIVATIVE]) / peak
        rate = (math.factorial(_DERIVATIVE) * relative) ** (1 / _DERIVATIVE)
        # Only the flank of a narrow pulse may have been seen.
        if rate.max() * (tau[1] - tau[0]) < 1:
            break
    doppler = 1 - np.array([[1], [-1]]) * path.v.value
    return Motion(path.xi.value, rate / (path.t.coefficients[1] * doppler))


def divide(chart: Chart, edges: Array, pieces: NDArray[Any]) -> Array:
    """Cut each element into a number of pieces: evenly in σ, or on the hyperboloidal chart in ln(σ/(1 − σ))."""
    counts = np.append(0, np.cumsum(pieces))
    if not isinstance(chart, Hyperboloidal):
        return np.interp(np.arange(counts[-1] + 1), counts, edges)
    inner = logit(edges[1:-1])
    padded = np.concatenate([[inner[0] - pieces[0]], inner, [inner[-1] + pieces[-1]]])
    new = np.interp(np.arange(1, counts[-1]), counts, padded)
    return np.concatenate([[0], expit(new[np.abs(new) < _LOGIT_REACH]), [1]])


def _skeleton(chart: Chart, motions: list[Motion]) -> Array:
    if not isinstance(chart, Hyperboloidal):
        return np.linspace(chart.left, chart.right, 5)
    reached = logit(np.concatenate([[0.5], *(motion.xi for motion in motions)]))
    low, high = max(reached.min() - 1.5, 0.1 - _LOGIT_REACH), min(reached.max() + 1.5, _LOGIT_REACH - 0.1)
    return np.concatenate([[0], expit(np.linspace(low, high, math.ceil((high - low) / _LOGIT_WIDTH) + 1)), [1]])


def _follow_waves(chart: Chart, edges: Array, motions: list[Motion], phase: float, most: int) -> Array:
    """Cut the elements so that none spans more than `phase` radians of a particle's waves."""
    if isinstance(chart, Hyperboloidal):
        emitted = np.zeros((2, len(edges) - 1))
        for motion in motions:
            for row, frequency in zip(emitted, motion.frequency, strict=True):
                np.maximum.at(row, np.searchsorted(edges, motion.xi) - 1, frequency)
        # Each wave runs from its particle to one end, and is a function of t − x or of t + x.
        to_right, to_left = np.maximum.accumulate(emitted[0, ::-1])[::-1], np.maximum.accumulate(emitted[1])
        sigma = np.clip(edges, 1e-100, 1 - 1e-16)
        retarded, advanced = -np.diff(np.log1p(-sigma)), np.diff(np.log(sigma) - 1 / sigma)
        pieces = chart.scale * np.maximum(to_right * retarded, to_left * advanced) / phase
    else:
        pieces = max((motion.frequency.max() for motion in motions), default=0) * np.diff(edges) / phase
    return divide(chart, edges, np.maximum(np.ceil(pieces * min(1, most / max(pieces.sum(), 1))), 1).astype(int))


def _follow_function(
    chart: Chart, edges: Array, misfit: Callable[[Array, int], Array], tolerance: float, breaks: list[float], most: int
) -> Array:
    """Halve the elements in which a function is not resolved, but for those with a known break."""
    for _ in range(_MOST_HALVINGS):
        errors = misfit(edges, 15)
        for place in breaks:
            errors[(edges[:-1] <= place) & (place <= edges[1:])] = 0
        rough = errors > tolerance
        if not rough.any() or len(edges) + rough.sum() > most:
            break
        edges = divide(chart, edges, 1 + rough)
    return edges


def first_guess(
    problem: Problem, span: tuple[float, float], ramp: Ramp | None, rtol: float, most_elements: int
) -> tuple[Array, int]:
    """Edges for elements of degree 15, and a number of steps, that should come near `rtol`."""
    chart, potential = problem.chart, problem.potential
    motions = [_motion(problem, index, span, ramp) for index in range(len(problem.sources))]
    edges = _skeleton(chart, motions)
    # A potential that the chart cannot take is refused before anything is refined for it.
    _potential.at_nodes(potential, chart, Mesh(Elements(edges), chart).nodes)
    edges = _follow_waves(chart, edges, motions, 32 * rtol ** (1 / 12), most_elements)
    tolerance = max(10 * rtol, 1e-12)
    if potential is not None:
        misfit = _potential.unseen(potential, chart, _DENSE_SAMPLES)
        edges = _follow_function(chart, edges, misfit, tolerance, [], most_elements)
    if problem.initial is not None:
        data = DenseSamples(lambda sigma: evaluate_initial(problem, span[0], sigma), chart, _DENSE_SAMPLES)
        starts = [float(motion.xi[0]) for motion in motions]
        edges = _follow_function(chart, edges, data.relative_misfit, tolerance, starts, most_elements)
    frequency = max([1 / chart._length, *(float(motion.frequency.max()) for motion in motions)])
    # Interpolation between steps, with its error of 6e-7 (ω Δτ)^12, is what limits the step.
    steps = max(12, math.ceil((span[1] - span[0]) * frequency / (2.8 * rtol ** (1 / 12))))
    return edges, steps


def overlooked(problem: Problem, solution: Solution) -> float:
    """The relative size of what the grid of a run misses of the potential and of the initial data."""
    mesh, errors = solution._mesh, [0.0]
    if problem.potential is not None:
        errors.append(_potential.unseen(problem.potential, mesh.chart, _DENSE_SAMPLES)(mesh.edges, mesh.degree).sum())
    if problem.initial is not None:
        start = solution._record.times[0]
        sigma, interpolator = dense_points(mesh.chart, _DENSE_SAMPLES), solution._interpolator
        points = interpolator.locate(np.full(len(sigma), start), sigma)
        data = evaluate_initial(problem, start, sigma)
        apart = solution._record.is_clear_of_particles(sigma, mesh)
        misfit = np.abs(interpolator.evaluate(points, "psi") - data[0])[apart].max(initial=0)
        errors.append(misfit / max(np.abs(data[0]).max(), np.abs(solution._record.state[0, -1]).max(), 1e-300))
    return float(max(errors))

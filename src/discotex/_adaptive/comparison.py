"""The distance between runs, and the round-off below which it means nothing."""

from __future__ import annotations

import numpy as np

from .._core import Reals, Scalars
from .._solution.history import History
from .._support.floats import GOLDEN, magnitude

# Runs are compared once in each step, but at no fewer and no more times than these.
_FEWEST_TIMES = 100
_MOST_TIMES = 1000
# Interpolation is at its worst about so many steps from an end of the span.
_NEAR_AN_END = np.array([0.2, 0.35, 0.5])
# The first time is this far into its interval, so that it is not on a step.
_FIRST_FRACTION = 0.3
# Within this much of the narrowest element from a particle, runs may differ in side.
_NEAR_PARTICLE = 1e-4
# Runs whose root-mean-square difference is below this share have a digit in common.
_ONE_DIGIT = 0.2
# No run is more accurate than this.
_BEST_POSSIBLE = 4e-15
# The rounding of τ averages out, and leaves an error so many times smaller.
_TIME_AVERAGING = 10


def probe_times(span: tuple[float, float], count: int = _MOST_TIMES) -> Reals:
    """Times spread over the span that favour no place within a step, with both ends."""
    start, end = span
    index = np.arange(count)
    fractions = (_FIRST_FRACTION + index * GOLDEN) % 1
    inner = start + (end - start) * (index + fractions) / count
    return np.concatenate([[start], inner, [end]])


def round_off(history: History) -> float:
    """The rounding error of the particles' places and times, in the chart's length."""
    chart = history.mesh.chart
    xi = history.record.places
    in_place = np.spacing(np.abs(xi)) / chart.sigma_length(xi)
    largest_tau = np.abs(history.record.times[[0, -1]]).max()
    in_time = np.spacing(largest_tau) / chart.length / _TIME_AVERAGING
    return float(np.maximum(in_place, in_time).max(initial=_BEST_POSSIBLE))


class Comparison:
    """Measures other runs against one, at points between its steps and nodes.

    Attributes
    ----------
    reference : array
        The samples of that run.
    """

    def __init__(self, reference: History, span: tuple[float, float]) -> None:
        self._times = _compared_times(reference, span)
        self._sigma = _probe_places(reference, self._times)
        self.reference = self.sample(reference)
        self._magnitude = magnitude(self.reference)

    def sample(self, history: History) -> Scalars:
        """Ψ at the probe points, and on both sides of each particle."""
        interpolator = history.interpolator
        xi = interpolator.particles(self._times).T
        sigma = np.hstack([self._sigma, xi, xi])
        # The second copy of ξ is on the side of larger σ.
        first_above = self._sigma.shape[1] + xi.shape[1]
        sides = np.zeros(sigma.shape)
        sides[:, first_above:] = 1
        tau = self._times.repeat(sigma.shape[1])
        points = interpolator.locate(tau, sigma.ravel(), sides.ravel())
        return interpolator.evaluate(points)

    def distance(self, a: Scalars, b: Scalars) -> float:
        """The largest difference of two samples, relative to the largest |Ψ|."""
        return float(np.abs(a - b).max()) / self._magnitude

    def shares_digits(self, values: Scalars) -> bool:
        """Whether a sample is near the reference on the whole, if not everywhere."""
        with np.errstate(all="ignore"):
            difference = np.linalg.norm((values - self.reference) / self._magnitude)
            size = np.linalg.norm(self.reference / self._magnitude)
        return bool(difference <= _ONE_DIGIT * size)


def _compared_times(history: History, span: tuple[float, float]) -> Reals:
    if history.schedule.t_eval is not None:
        # It has kept only the steps around all the probe times.
        return probe_times(span)
    # They are spread over the steps, and so crowd where those are short.
    steps = history.schedule.steps
    count = min(max(steps, _FEWEST_TIMES), _MOST_TIMES)
    spread = probe_times((0, steps), count)
    in_steps = np.concatenate([spread, _NEAR_AN_END, steps - _NEAR_AN_END])
    return np.interp(in_steps, history.record.steps, history.record.times)


def _probe_places(history: History, times: Reals) -> Reals:
    """σ (times, elements + 2): one place in each element, and the chart's ends."""
    edges = history.mesh.edges
    widths = np.diff(edges)
    # They crowd towards the edges, as nodes do.
    angles = np.pi * GOLDEN * np.arange(len(times) * len(widths))
    fractions = np.sin(angles).reshape(len(times), len(widths)) ** 2
    ends = np.broadcast_to(edges[[0, -1]], (len(times), 2))
    sigma = np.column_stack([edges[:-1] + widths * fractions, ends])
    for xi in history.interpolator.particles(times):
        is_too_near = np.abs(sigma - xi[:, None]) < _NEAR_PARTICLE * widths.min()
        sigma[is_too_near] = edges[0]
    return sigma

"""A first grid and step for a problem, from its sources, data and potential."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._core import Reals, Scalars
from .._functions.stand_ins import MISFIT_TO_ERROR
from .._functions.tabulated_data import require_covered_data
from .._particles.worldline import Worldline
from .._problem.chart import Chart, chart_of
from .._problem.problem import PointSource, Problem
from .._problem.ramp import Ramp
from .._solution.history import History
from .._solvers.early_pulses import early_pulses
from .._space.dense_samples import DenseSamples
from .._space.grids import Elements
from .._space.initial_data import evaluate_initial
from .._space.mesh import Mesh
from .._space.potential import Potential, PotentialSamples
from .._support.floats import magnitude
from .fronts import Front, find_front
from .plan import COARSE, FEWEST_STEPS, Plan

# Sources are sampled at the first number of times, or the second if that is too few.
_SOURCE_SAMPLES = (1024, 16384)
_DENSE_SAMPLES = 2**15
# A source's frequency is judged by this derivative, which is about as high as those
# that limit the step.
_DERIVATIVE = 8

# Errors in space and in time both fall about as this power of the phase.
_ORDER = 12
# The phases at which they would be 1: of a wave across an element, and of one step.
# Interpolation between steps, with its error of 6e-7 (ω Δτ)^12, is what limits a step.
_ELEMENT_PHASE = 32
_STEP_PHASE = 2.8

# Below this, a misfit is round-off.
_LEAST_MISFIT = 1e-12
# After so many halvings, an element is as narrow as the dense samples are apart.
_MOST_HALVINGS = 16


class _Motion(NamedTuple):
    """One particle at the sample times."""

    #: (times,)
    places: Reals
    #: (2, times): the highest frequency that it sends to larger and to smaller x.
    frequencies: Reals
    #: (2, times)
    times_and_speeds: Reals
    front: Front


class Survey:
    """Samples a problem once, both to plan its runs and to see what they overlook.

    `multiplier` is that of a periodic problem.
    """

    def __init__(
        self,
        problem: Problem,
        span: tuple[float, float],
        ramp: Ramp | None,
        most_elements: int,
        multiplier: complex | None = None,
    ) -> None:
        self._span = span
        self._most_elements = most_elements
        self._chart = chart = chart_of(problem.chart)
        motions = [
            _motion(source, chart, span, ramp, multiplier) for source in problem.sources
        ]
        self._starts = [float(motion.places[0]) for motion in motions]
        starts_bare = ramp is None and multiplier is None and problem.initial is None
        #: Whether the sources have all come and gone before the first slice.
        self.is_too_late = starts_bare and _are_over(problem, chart, span, motions)
        self.front = max((motion.front for motion in motions), default=Front())
        self._places = np.hstack([np.empty(0), *(m.places for m in motions)])
        self._frequencies = np.hstack(
            [np.empty((2, 0)), *(m.frequencies for m in motions)]
        )
        self._times_and_speeds = np.hstack(
            [np.empty((2, 0)), *(m.times_and_speeds for m in motions)]
        )
        self._first_edges = chart.first_edges(self._places)

        self._potential = None
        if problem.potential is not None:
            # A potential that the chart cannot take is refused before it is sampled.
            nodes = Mesh(Elements(self._first_edges), problem.chart).nodes
            Potential(problem.potential, chart).at_nodes(nodes)
            self._potential = PotentialSamples(problem.potential, chart, _DENSE_SAMPLES)
        self._data = None
        if problem.initial is not None:
            require_covered_data(problem, span[0])
            self._data = DenseSamples(
                lambda sigma: evaluate_initial(problem, span[0], sigma),
                chart,
                _DENSE_SAMPLES,
            )

    @property
    def frequency(self) -> float:
        """The highest frequency of the waves, or that of the chart's length."""
        return float(self._frequencies.max(initial=1 / self._chart.length))

    def hardest_place(self) -> str:
        """Where the sources send out their highest frequency, in words."""
        if not len(self._places):
            return "the potential or the initial data is too fine for it"
        sample = int(np.argmax(self._frequencies.max(axis=0)))
        t, speed = self._times_and_speeds[:, sample]
        x = self._chart.x(self._places[sample])
        return (
            f"a source sends out waves of frequency {self.frequency:.2g} at "
            f"t = {t:.4g}, x = {x:.4g}, where its speed is {speed:.3g}"
        )

    @property
    def top_speed(self) -> float:
        _, speeds = self._times_and_speeds
        return float(speeds.max(initial=0))

    def first_plan(self, rtol: float) -> Plan:
        """Edges and steps with which the coarse run should come near `rtol`."""
        fraction = rtol ** (1 / _ORDER)
        edges = self._follow_waves(_ELEMENT_PHASE * fraction)
        tolerance = max(MISFIT_TO_ERROR * rtol, _LEAST_MISFIT)
        if self._potential is not None:
            misfit = self._potential.missed
            edges = self._follow(misfit, edges, tolerance)
        if self._data is not None:
            # The data jumps at the particles, which no halving would mend.
            misfit = self._data.relative_misfit
            edges = self._follow(misfit, edges, tolerance, self._starts)

        start, end = self._span
        steps = math.ceil((end - start) * self.frequency / (_STEP_PHASE * fraction))
        return Plan(edges, max(FEWEST_STEPS, steps))

    def overlooked(self, history: History) -> float:
        """The relative size of what a run's grid misses of the potential and data."""
        mesh = history.mesh
        errors = [0.0]
        if self._potential is not None:
            errors.append(self._potential.missed(mesh.edges, mesh.degree).sum())
        if self._data is not None:
            errors.append(_missed_data(self._data, history))
        return float(max(errors))

    def _follow_waves(self, phase: float) -> Reals:
        """Edges such that no element spans more than `phase` radians of the waves."""
        chart = self._chart
        edges = self._first_edges
        wanted = chart.wave_phases(edges, self._places, self._frequencies) / phase
        affordable = wanted * min(1, self._most_elements / max(wanted.sum(), 1))
        return chart.divide(edges, np.maximum(np.ceil(affordable), 1).astype(int))

    def _follow(
        self,
        misfit: Callable[[Reals, int], Reals],
        edges: Reals,
        tolerance: float,
        breaks: Sequence[float] = (),
    ) -> Reals:
        """Halve the elements that do not resolve a function, but not at its breaks."""
        for _ in range(_MOST_HALVINGS):
            is_rough = misfit(edges, COARSE.degree) > tolerance
            for place in breaks:
                is_rough[(edges[:-1] <= place) & (place <= edges[1:])] = False
            if not is_rough.any() or len(edges) + is_rough.sum() > self._most_elements:
                break
            edges = self._chart.divide(edges, np.where(is_rough, 2, 1))
        return edges


def _are_over(
    problem: Problem, chart: Chart, span: tuple[float, float], motions: list[_Motion]
) -> bool:
    if not motions:
        return False
    times = [tuple(motion.times_and_speeds[0, [0, -1]]) for motion in motions]
    pulses = early_pulses(problem, chart, span, times)
    return sum(pulse.is_over for pulse in pulses) == len(motions)


def _motion(
    source: PointSource,
    chart: Chart,
    span: tuple[float, float],
    ramp: Ramp | None,
    multiplier: complex | None,
) -> _Motion:
    for count in _SOURCE_SAMPLES:
        tau = np.linspace(*span, count)
        # The last term of a_1 is not known, so one more is needed.
        path = Worldline(source.position, chart, tau, _DERIVATIVE + 2)
        jumps = path.leading_jumps(source, ramp)
        rate = _rate_of_change(jumps, path, chart)
        # Otherwise only the flank of a narrow pulse may have been seen.
        is_sampled_well = rate.max() * (tau[1] - tau[0]) < 1
        if is_sampled_well:
            break
    dt_dtau = path.t.coefficients[1] / path.units.time
    doppler = np.array([1 - path.v.value, 1 + path.v.value])
    times_and_speeds = np.array([path.t.value, np.abs(path.v.value)])
    front = find_front(path, jumps[0], multiplier)
    frequencies = rate / (dt_dtau * doppler)
    return _Motion(path.xi.value, frequencies, times_and_speeds, front)


def _rate_of_change(jumps: Scalars, path: Worldline, chart: Chart) -> Reals:
    """(times,): the ω for which ω^k times the peak is the source's k-th derivative."""
    k = _DERIVATIVE
    a0, a1 = np.abs(jumps)
    reach = chart.sigma_length(path.xi.value) / path.units.sigma
    strength = a0 + reach * a1
    velocity = np.abs(path.v.coefficients)
    # A change of velocity changes the wave as a like change of strength does.
    relative = (strength[k] + strength[0] * velocity[k]) / magnitude(strength[0])
    return (math.factorial(k) * relative) ** (1 / k) / path.units.time


def _missed_data(data: DenseSamples, history: History) -> float:
    """The largest misfit of Ψ at the start, relative to Ψ at the start or the end."""
    record = history.record
    expected, _ = data.values
    tau = np.full(len(data.sigma), record.times[0])
    actual = history.interpolator.evaluate(history.interpolator.locate(tau, data.sigma))
    is_clear = record.is_clear_of_particles(data.sigma, history.mesh)
    misfit = np.abs(actual - expected)[is_clear].max(initial=0)
    return misfit / max(magnitude(expected), magnitude(record.psi[-1]))

"""A first grid and steps for a problem, from its sources, data and potential."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from .._core import Reals
from .._functions.stand_ins import MISFIT_TO_ERROR
from .._functions.tabulated_data import require_covered_data
from .._problem.chart import Chart, chart_of
from .._problem.chart_source import ChartPath, ChartSource
from .._problem.problem import ChartPotential, Problem
from .._problem.ramp import Ramp
from .._problem.system import System
from .._problem.user_functions import needs_checking
from .._solution.history import History
from .._solvers.early_pulses import early_pulses
from .._space.dense_samples import DenseSamples
from .._space.grids import Elements
from .._space.initial_data import evaluate_initial
from .._space.mesh import Mesh
from .._space.potential import Potential, PotentialSamples
from .._stepping.ladder import StepLimits
from .._support.floats import Span, magnitude
from .fronts import Front
from .plan import COARSE, FEWEST_STEPS, Plan
from .radii import ORDER, RADIANS_IN_A_RADIUS, Radii, measure_radii, measure_system
from .scan import Scan, scan_source
from .sizing import Fineness, size_elements

# The potential and the data are sampled at so many points.
_DENSE_SAMPLES = 2**15
# So many more landmarks follow a ramp, of which a `ChartPath` knows nothing.
_RAMP_LANDMARKS = 24
# So long after its exit, a particle is beyond the end despite any rounding.
_JUST_OUT = 1e-6

# The sizes at which errors would be 1. They fall as the power ORDER of these.
# Interpolation between steps is what limits a step. At the ends of the span its error
# is 6e-7 (ω Δτ)^12.
_UNIT_ERROR = Fineness(width=5.0, step=0.55, phase=30.0, coarsest=math.inf)
# Away from the ends it is 23 times smaller, and there is no start to be rough. Steps
# may then be so many times longer.
_CENTRED_GAIN = 1.42
# Values between steps are also carried across the particle, so in one step it may move
# only this share of the width that an element may have.
_TRAVEL = 0.09

# Below this, a misfit is round-off.
_LEAST_MISFIT = 1e-12
# After so many halvings, an element is as narrow as the dense samples are apart.
_MOST_HALVINGS = 16

#: Each element's misfit (elements,), by the bytes of the edges.
Misfits = dict[bytes, Reals]


def fineness_for(rtol: float, at_unit_error: Fineness = _UNIT_ERROR) -> Fineness:
    """The sizes with which a run should come near a tolerance."""
    fraction = rtol ** (1 / ORDER)
    return Fineness(*(fraction * size for size in at_unit_error))


class ParticleSurvey:
    """The elements and the steps that some particles' radii call for."""

    def __init__(
        self,
        chart: Chart,
        span: Span,
        particles: list[Radii],
        most_elements: float = math.inf,
    ) -> None:
        self._chart = chart
        self._span = span
        self._particles = particles
        self._most_elements = most_elements

    @functools.cached_property
    def places(self) -> Reals:
        """Values of σ that cover all the paths."""
        return _places_of(self._particles)

    @property
    def size(self) -> float:
        """The largest jump of any particle, which is about the least that Ψ reaches."""
        return max((each.size for each in self._particles), default=0.0)

    def edges(
        self,
        fineness: Fineness,
        reach: Sequence[float] = (),
        free_radius: Callable[[Reals], Reals] | None = None,
    ) -> Reals:
        """The elements that the sources need, on a grid that also covers `reach`."""
        first = self._chart.first_edges(np.append(self.places, reach))
        # Elements that only a negligible source needs would just add round-off.
        particles = [each.in_space_beside(self.size) for each in self._particles]
        return size_elements(
            self._chart, first, particles, fineness, self._most_elements, free_radius
        )

    def step_limits(self, share: float) -> StepLimits:
        """The longest steps over the whole span, if they may be this share of R_τ."""
        start, end = self._span
        limits = StepLimits(np.array(self._span), np.full(2, end - start))
        for radii in self._particles:
            limits = limits.within(StepLimits(radii.tau, share * radii.in_time))
        return limits


def survey_system(system: System, span: Span, ramp: Ramp | None) -> ParticleSurvey:
    """It stops as the particle leaves, for the jumps may have a pole just beyond."""
    path = system.source.position
    start, end = span
    tau = _landmarks(path, (start, min(end, path.exit_time + _JUST_OUT)), ramp)
    radii = measure_system(system, tau, ramp)
    return ParticleSurvey(chart_of(system.chart), span, [radii])


class Survey(ParticleSurvey):
    """Samples a problem once, both to plan its runs and to see what they overlook.

    `multiplier` is that of a periodic problem.
    """

    def __init__(
        self,
        problem: Problem,
        span: Span,
        ramp: Ramp | None,
        most_elements: float = math.inf,
        multiplier: complex | None = None,
    ) -> None:
        #: For the edges of each first plan, what degree COARSE misses of the potential
        #: and of the data in each element, if that is known.
        self._potential_misfits: Misfits = {}
        self._data_misfits: Misfits = {}
        self._is_periodic = multiplier is not None
        chart = chart_of(problem.chart)
        self._scans: list[Scan] = []
        landmarks = []
        for source in problem.sources:
            if isinstance(source, ChartSource):
                landmarks.append(_landmarks(source.position, span, ramp))
            else:
                self._scans.append(scan_source(source, chart, span, ramp, multiplier))
                landmarks.append(self._scans[-1].landmarks)
        starts_bare = ramp is None and multiplier is None and problem.initial is None
        #: Whether the sources have all come and gone before the first slice.
        self.is_too_late = starts_bare and _are_over(problem, chart, span, self._scans)
        self.front = max((scan.front for scan in self._scans), default=Front())

        self._potential = _sample_potential(problem, chart, self._scans)
        particles = [
            measure_radii(source, problem.potential, chart, tau, ramp)
            for source, tau in zip(problem.sources, landmarks, strict=True)
        ]
        super().__init__(chart, span, particles, most_elements)
        self._data = None
        if problem.initial is not None:
            require_covered_data(problem, span[0])
            self._data = DenseSamples(
                lambda sigma: evaluate_initial(problem, span[0], sigma),
                chart,
                _DENSE_SAMPLES,
            )

    @functools.cached_property
    def places(self) -> Reals:
        return _places_of([*self._scans, *self._particles])

    @property
    def frequency(self) -> float:
        """The highest frequency of the waves, or that of the chart's length."""
        radii = [each.in_time.min() for each in self._particles]
        shortest = min(radii, default=math.inf)
        return max(RADIANS_IN_A_RADIUS / shortest, 1 / self._chart.length)

    def hardest_place(self) -> str:
        """Where the sources send out their highest frequency, in words."""
        if not self._scans:
            return "the potential or the initial data is too fine for it"
        pairs = zip(self._particles, self._scans, strict=True)
        radii, scan = min(pairs, key=lambda pair: pair[0].in_time.min())
        sample = np.searchsorted(scan.tau, radii.tau[np.argmin(radii.in_time)])
        x = self._chart.x(scan.places[sample])
        return (
            f"a source sends out waves of frequency {self.frequency:.2g} at t = "
            f"{scan.t[sample]:.4g}, x = {x:.4g}, where its speed is "
            f"{scan.speeds[sample]:.3g}"
        )

    @property
    def top_speed(self) -> float:
        return max((float(scan.speeds.max()) for scan in self._scans), default=0.0)

    def first_plan(self, rtol: float) -> Plan:
        """Edges and equal steps with which the coarse run should come near `rtol`."""
        fineness = fineness_for(rtol)
        edges = self.edges(fineness)
        tolerance = max(MISFIT_TO_ERROR * rtol, _LEAST_MISFIT)
        if self._potential is not None:
            misfit = self._potential.missed
            edges = self._follow(misfit, self._potential_misfits, edges, tolerance)
        if self._data is not None:
            # The data jumps at the particles, which no halving would mend.
            misfit = self._data.relative_misfit
            starts = [float(each.places[0]) for each in self._particles]
            edges = self._follow(misfit, self._data_misfits, edges, tolerance, starts)

        start, end = self._span
        frequency = max(self.frequency / _CENTRED_GAIN, self._frequency_at_ends(edges))
        steps_per_time = frequency / (fineness.step * RADIANS_IN_A_RADIUS)
        for radii in self._particles:
            travel = _TRAVEL * fineness.width * radii.in_space
            steps_per_time = max(steps_per_time, (radii.speeds / travel).max())
        return Plan(edges, max(FEWEST_STEPS, math.ceil((end - start) * steps_per_time)))

    def overlooked(self, history: History, harmless: float) -> float:
        """The relative size of what a run's grid misses of the potential and data.

        Anything that is known to be below `harmless` is left out.
        """
        mesh = history.mesh
        grid = mesh.edges.tobytes()
        unknown = np.full(mesh.elements, np.inf)
        errors = [0.0]
        # A higher degree misses no more than the coarse one did.
        is_harmless = self._potential_misfits.get(grid, unknown).sum() <= harmless
        if self._potential is not None and not is_harmless:
            errors.append(self._potential.missed(mesh.edges, mesh.degree).sum())
        if self._data is not None:
            is_in_doubt = ~(self._data_misfits.get(grid, unknown) <= harmless)
            errors.append(_missed_data(self._data, history, is_in_doubt))
        return float(max(errors))

    def _frequency_at_ends(self, edges: Reals) -> float:
        """The highest frequency that is on the chart as the span starts or ends."""
        chart = self._chart
        if self._is_periodic or not chart.open_ends:
            return self.frequency
        start, end = self._span
        shortest = math.inf
        for radii in self._particles:
            # The phase of a wave of frequency 1 is the time that it takes to cross.
            ones = np.ones_like(radii.frequencies)
            crossing = chart.wave_phases(edges, radii.places, ones).sum()
            # With one open end it may cross twice.
            lingering = 2 * crossing / len(chart.open_ends) + chart.length
            first = np.searchsorted(radii.tau, start + chart.length)
            last = np.searchsorted(radii.tau, end - lingering)
            # Each stretch is taken as far as the next landmark.
            at_start = radii.in_time[: first + 1].min()
            at_end = radii.in_time[max(last - 1, 0) :].min()
            shortest = min(shortest, at_start, at_end)
        return max(RADIANS_IN_A_RADIUS / shortest, 1 / chart.length)

    def _follow(
        self,
        misfit: Callable[[Reals, int], Reals],
        known: Misfits,
        edges: Reals,
        tolerance: float,
        breaks: Sequence[float] = (),
    ) -> Reals:
        """Halve the elements that do not resolve a function, but not at its breaks."""
        for _ in range(_MOST_HALVINGS):
            misfits = misfit(edges, COARSE.degree)
            known[edges.tobytes()] = misfits
            is_rough = misfits > tolerance
            for place in breaks:
                is_rough[(edges[:-1] <= place) & (place <= edges[1:])] = False
            if not is_rough.any() or len(edges) + is_rough.sum() > self._most_elements:
                break
            edges = self._chart.divide(edges, np.where(is_rough, 2, 1))
        return edges


def _landmarks(path: ChartPath, span: Span, ramp: Ramp | None) -> Reals:
    """The path's own, from the start of a span until it ends or the particle leaves."""
    start, end = span
    tau = np.append(path.landmarks(), span)
    if ramp is not None:
        tau = np.append(tau, ramp.times(_RAMP_LANDMARKS))
    beyond_exit = tau[tau > path.exit_time].min(initial=end)
    return np.unique(tau.clip(start, min(end, beyond_exit)))


def _places_of(paths: Sequence[Scan | Radii]) -> Reals:
    return np.concatenate([np.empty(0), *(path.places for path in paths)])


def _sample_potential(
    problem: Problem, chart: Chart, scans: list[Scan]
) -> PotentialSamples | None:
    """None if it can hide no feature: if there is none, or it is one of our own."""
    given = problem.potential
    is_our_own = isinstance(given, ChartPotential) and not needs_checking(given.q)
    if given is None or is_our_own:
        return None
    # A potential that the chart cannot take is refused before it is sampled. On a grid
    # that follows its growth, that would no longer stand out.
    grid = Elements(chart.first_edges(_places_of(scans)))
    Potential(given, chart).at_nodes(Mesh(grid, problem.chart).nodes)
    return PotentialSamples(given, chart, _DENSE_SAMPLES)


def _are_over(problem: Problem, chart: Chart, span: Span, scans: list[Scan]) -> bool:
    if not scans:
        return False
    times = [(scan.t[0], scan.t[-1]) for scan in scans]
    pulses = early_pulses(problem, chart, span, times)
    return sum(pulse.is_over for pulse in pulses) == len(scans)


def _missed_data(
    data: DenseSamples, history: History, is_chosen: NDArray[np.bool_]
) -> float:
    """The largest misfit of Ψ at the start, in some elements (elements,).

    It is relative to Ψ at the start or the end.
    """
    record = history.record
    mesh = history.mesh
    psi, _ = data.values
    firsts = data.sigma.searchsorted(mesh.edges[1:-1])
    points = is_chosen.repeat(np.diff(firsts, prepend=0, append=len(psi)))
    sigma = data.sigma[points]
    tau = np.full(len(sigma), record.times[0])
    actual = history.interpolator.evaluate(history.interpolator.locate(tau, sigma))
    is_clear = record.is_clear_of_particles(sigma, mesh)
    misfit = np.abs(actual - psi[points])[is_clear].max(initial=0)
    return misfit / max(magnitude(psi), magnitude(record.psi[-1]))

"""The steady field of a particle at rest whose strength goes as exp(−iωt)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._core import Complexes, Reals, Scalars
from .._functions.intake import LOOSE_RTOL, Intake
from .._problem.chart import Chart, UserChart, check_chart
from .._problem.hyperboloidal import Hyperboloidal
from .._space.grids import Elements
from .._support import checks, limits
from .._support.floats import TINY
from .._support.results import Frozen
from .._support.threads import single_threaded_blas
from .._support.warning import warn_resolution
from .harmonic_system import HarmonicSystem, Response, Sources
from .reflection import harmonic_reflection
from .run import warn_if_grid_is_coarse, warn_if_potential_is_missed

# The solve holds about this many arrays of the size of its result.
_COPIES = 4

# A field is in doubt if it is so many times its usual size; or if |ω| times the chart's
# length is below the second, for then waves carry next to nothing away.
_LARGE_GAIN = 30
_NEARLY_STATIC = 1e-3
# Further from a mode than this many quarter waves, a resolved field keeps its digits.
_NEAR_A_MODE = 1e-3
# Round-off may move a mode by the same amount on two grids. So the second solve has ω
# moved by this share, which is more.
_DETUNING = 2e-13

_WANTED_LISTS = (
    "frequency, delta and delta_prime must be finite numbers, "
    "or lists of one or more, all of the same length"
)


@dataclass(frozen=True, eq=False, repr=False)
class HarmonicField(Frozen):
    """The result of `solve_harmonic`, with a row for each frequency.

    Attributes
    ----------
    frequencies : array (count,)
    nodes : array (n,)
    psi : array (count, n)
        Ψ is this times exp(−iωτ). At the particle's node it is the mean of the two
        sides.
    particle_psi, particle_dpsi_dx : array (count, 2)
        The limits from smaller and from larger x at t = 0; both go as exp(−iωt).
    """

    frequencies: Scalars
    nodes: Reals
    psi: Complexes
    particle_psi: Complexes
    particle_dpsi_dx: Complexes

    def __repr__(self) -> str:
        size = f"{len(self.frequencies)} frequencies on {len(self.nodes)} nodes"
        return f"<HarmonicField: {size}>"


@single_threaded_blas()
def solve_harmonic(
    grid: Elements,
    position: float,
    frequency: ArrayLike,
    delta: ArrayLike = 0.0,
    delta_prime: ArrayLike = 0.0,
    *,
    potential: Any = None,
    chart: UserChart | None = None,
    warn: bool = True,
) -> HarmonicField:
    """The steady field of a particle at rest, for many frequencies at once.

    The source is exp(−iωt) [G δ(x − position) + F δ′(x − position)].

    Parameters
    ----------
    grid : Elements
        An edge is put at the particle.
    frequency, delta, delta_prime : number or array (count,)
        ω, G and F.
    potential : as in `Problem`, or a list with one for each frequency
    chart : Hyperboloidal or Interval
    warn : bool
        Whether to give a `ResolutionWarning` if the grid does not resolve a field, or
        a resonance costs it its digits.
    """
    chart = Hyperboloidal() if chart is None else chart
    check_chart(chart)
    checks.instance("grid", grid, Elements, "Elements(edges, degree)")
    position = checks.real("position", position)
    omega, G, F = _as_lists(frequency, delta, delta_prime)
    potentials = _one_for_each(potential, len(omega))
    values = len(omega) * len(grid.edges) * grid.degree
    size = _COPIES * limits.COMPLEX_BYTES * values
    limits.require_room(size, "solve fewer frequencies at once")

    intake = Intake.of_potentials(chart)
    sources = Sources(omega, G, F, [intake.potential(given) for given in potentials])
    system = HarmonicSystem(grid, chart, position, sources)
    response = system.solve()
    if warn:
        noise = intake.warn()
        _warn_if_reflected(system, sources, response)
        _warn_if_inaccurate(system, position, sources, response, noise)
    frequencies = omega if omega.imag.any() else omega.real
    return HarmonicField(frequencies.copy(), system.mesh.nodes, *response)


def _as_lists(*arguments: ArrayLike) -> Sequence[Complexes]:
    """Numbers or lists, as arrays (count,)."""
    try:
        arrays = [np.atleast_1d(np.asarray(value, complex)) for value in arguments]
        lists = np.broadcast_arrays(*arrays)
    except TypeError as error:
        raise TypeError(_WANTED_LISTS) from error
    except ValueError as error:
        raise ValueError(_WANTED_LISTS) from error
    if lists[0].ndim != 1 or not lists[0].size or not np.isfinite(lists).all():
        raise ValueError(_WANTED_LISTS)
    return lists


def _one_for_each(potential: Any, count: int) -> Sequence[Any]:
    if isinstance(potential, np.ndarray):
        potential = potential.tolist()
    if not isinstance(potential, Sequence):
        return [potential] * count
    if len(potential) != count:
        raise ValueError(
            f"potential lists {len(potential)} functions for {count} frequencies"
        )
    return potential


def _warn_if_reflected(
    system: HarmonicSystem, sources: Sources, response: Response
) -> None:
    reflections = [
        harmonic_reflection(system.mesh, q, sources.omega[rows], response.psi[rows])
        for rows, q in system.potentials_at_nodes
    ]
    worst = max(filter(None, reflections), default=None)
    if worst is not None:
        worst.warn(LOOSE_RTOL)


def _warn_if_inaccurate(
    system: HarmonicSystem,
    position: float,
    sources: Sources,
    response: Response,
    noise: float,
) -> None:
    mesh = system.mesh
    for potential in {id(given): given for given in sources.potentials}.values():
        warn_if_potential_is_missed(potential, mesh)
    errors = system.grid_errors(response)
    if errors.max() > LOOSE_RTOL:
        warn_if_grid_is_coarse(mesh, errors, noise)
        return
    rows = np.flatnonzero(_may_magnify_errors(system, sources, response))
    if not len(rows):
        return
    doubtful = sources.select(rows)
    grid = mesh.other_grid(limits.MAX_NODES)
    assert isinstance(grid, Elements)
    detuned = doubtful._replace(omega=doubtful.omega * (1 + _DETUNING))
    other = HarmonicSystem(grid, mesh.chart.user_chart, position, detuned)
    given = Response(*(array[rows] for array in response))
    distances = _distances(given, other.solve(), doubtful, mesh.chart)
    worst = int(np.argmax(distances))
    if distances[worst] > LOOSE_RTOL + noise:
        omega = doubtful.omega[worst]
        warn_resolution(
            f"the field of frequency {omega if omega.imag else omega.real:.12g} may be "
            f"off by {distances[worst]:.0e}: a free solution near that frequency, or "
            "its imaginary part, magnifies the errors of the grid and of round-off. "
            "Change the frequency, or see whether another grid does better."
        )


def _may_magnify_errors(
    system: HarmonicSystem, sources: Sources, response: Response
) -> NDArray[np.bool_]:
    """(count,): where a field that looks smooth could still be wrong.

    A free solution that the source hardly drives does not show in the field's size, so
    every frequency that could have one counts.
    """
    chart = system.mesh.chart
    omega = sources.omega
    is_static = np.abs(omega) * chart.length < _NEARLY_STATIC
    usual = _usual_size(sources, chart) * np.abs(system.phase)
    is_large = np.abs(response.psi).max(axis=1) > _LARGE_GAIN * usual
    return _may_resonate(sources, chart) | (omega.imag != 0) | is_static | is_large


def _may_resonate(sources: Sources, chart: Chart) -> NDArray[np.bool_]:
    """(count,): where ω may be near a mode of a closed string."""
    if chart.open_ends:
        return np.zeros(len(sources.omega), bool)
    # Without a potential, every mode has a whole number of quarter waves.
    low, high = chart.ends
    quarters = 2 * sources.omega.real * (high - low) / np.pi
    is_near = np.abs(quarters - np.round(quarters)) < _NEAR_A_MODE
    return is_near | [potential is not None for potential in sources.potentials]


def _reach(omega: Complexes, chart: Chart) -> Reals:
    """A field's own length (count,): 1/|ω|, or at most the chart's length."""
    return 1 / np.maximum(np.abs(omega), 1 / chart.length)


def _usual_size(sources: Sources, chart: Chart) -> Reals:
    """|Ψ| (count,) at the particle, roughly, if nothing is in resonance."""
    return np.abs(sources.G) * _reach(sources.omega, chart) + np.abs(sources.F)


def _distances(a: Response, b: Response, sources: Sources, chart: Chart) -> Reals:
    """The relative differences (count,) at the particle and at the ends."""

    def relative(first: Complexes, second: Complexes, least: Reals) -> Reals:
        size = np.maximum(np.abs(first).max(axis=1), least)
        return np.abs(first - second).max(axis=1) / (size + TINY)

    # A field that dies in time grows outwards, so that a wave which comes in from far
    # away is nearly free. If it takes over, all that shows is the wave that is left at
    # the ends. So that is compared with itself.
    largest = np.abs(a.psi).max(axis=1)
    at_ends = []
    for end in 0, -1:
        is_open = end in chart.open_ends
        least = np.where(is_open & (sources.omega.imag < 0), 0, largest)
        at_ends.append(relative(a.psi[:, [end]], b.psi[:, [end]], least))
    usual = _usual_size(sources, chart)
    usual_slope = usual / _reach(sources.omega, chart)
    return np.maximum.reduce(
        [
            *at_ends,
            relative(a.particle_psi, b.particle_psi, usual),
            relative(a.particle_dpsi_dx, b.particle_dpsi_dx, usual_slope),
        ]
    )

"""The harmonics of an orbit's modes at infinity and at the horizon: the unit of work of a sweep."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import HarmonicField, solve_harmonic
from .._radiation.spherical_harmonics import at_equator
from . import _resolution as resolution
from ._modes import CHART, ModeFactory, State, equation, orders, potential, profile, tortoise
from ._orbit import Orbit

Mode = tuple[int, int]
# Modes are solved together as long as their fields have no more values than this.
_BATCH_VALUES = 4_000_000


class Task(NamedTuple):
    """All m ≥ 0 of some multipoles, at one level of resolution."""

    orbit: Orbit
    field: str
    multipoles: range
    level: int


class Spectra(NamedTuple):
    """At the two ends of the chart, Ψ_lm = Σ_n amplitude exp(−iωτ), with ω = m Ω_φ + n Ω_r."""

    modes: list[Mode]
    #: (modes, harmonics): n, ascending, and ω.
    harmonics: NDArray[np.int64]
    frequencies: NDArray[np.float64]
    #: (modes, harmonics, 2): at infinity and at the horizon.
    amplitudes: NDArray[np.complex128]

    def on_harmonics_of(self, other: Spectra) -> NDArray[np.complex128]:
        """The amplitudes at the other's harmonics; zero where there are none."""
        index = other.harmonics - self.harmonics[:, :1]
        known = (index >= 0) & (index < self.harmonics.shape[1])
        return self.amplitudes[np.arange(len(index))[:, None], index * known] * known[..., None]


def circular_fields(orbit: Orbit, field: str, modes: list[Mode], level: int) -> HarmonicField:
    """Each mode by one linear solve."""
    l, m = np.array(modes).T
    keys = [(equation(field, *mode), mode[0]) for mode in modes]
    names, state = np.array([name for name, _ in keys]), State.at(orbit, orbit.p, 0.0, 0.0)
    G, F = np.empty((2, len(modes)))
    for name in set(names):
        chosen = names == name
        A, _, C, D = profile(name, l[chosen], orbit, state)
        G[chosen], F[chosen] = A + m[chosen] ** 2 * C, D
    y = np.array([at_equator(*mode) for mode in modes])
    potentials = {key: potential(*key) for key in set(keys)}
    grid, omega = resolution.circular_grid(orbit, int(l.max()), level), m * orbit.omega_phi
    shared = [potentials[key] for key in keys]
    return solve_harmonic(grid, tortoise(orbit.p), omega, y * G, y * F, potential=shared, chart=CHART, warn=False)


def _circular(task: Task, modes: list[Mode]) -> Spectra:
    # A static mode carries nothing to either end.
    moving = [mode for mode in modes if mode[1]]
    amplitudes, m = np.zeros((len(modes), 1, 2), complex), np.array(modes)[:, 1:]
    if moving:
        amplitudes[m[:, 0] > 0, 0] = circular_fields(task.orbit, task.field, moving, task.level).psi[:, [0, -1]]
    return Spectra(modes, 0 * m, m * task.orbit.omega_phi, amplitudes)


def _eccentric(task: Task, modes: list[Mode]) -> Spectra:
    orbit, factory, m = task.orbit, ModeFactory(task.orbit, task.field), np.array(modes)[:, 1:]
    solver, steps = resolution.eccentric_solver(orbit, task.multipoles[-1], task.level)
    period, problems = orbit.radial_period, [factory.problem(*mode) for mode in modes]
    multipliers = np.exp(-1j * m[:, 0] * orbit.omega_phi * period)
    size = max(1, _BATCH_VALUES // (steps * solver.grid.degree * len(solver.grid.edges)))  # type: ignore[union-attr]
    batches = [(problems[i : i + size], period, multipliers[i : i + size]) for i in range(0, len(modes), size)]
    solutions = (item for batch in batches for item in solver.solve_periodic_many(*batch, steps=steps, warn=False))
    ends = np.array([solution.psi[:-1, [0, -1]] for solution in solutions])
    # The steps tell apart as many harmonics as there are steps: take those about the peak of the spectrum.
    peak = 0.7 * m * (resolution.periapsis_rate(orbit) - orbit.omega_phi) / orbit.omega_r
    harmonics = np.rint(peak).astype(np.int64) + np.arange(steps) - (steps - 1) // 2
    frequencies = m * orbit.omega_phi + harmonics * orbit.omega_r
    periodic = ends * np.exp(1j * frequencies[:, :1] * np.arange(steps) * (period / steps))[..., None]
    # In C order, as it would come back from another process: the layout sets the order of later sums.
    return Spectra(modes, harmonics, frequencies, np.ascontiguousarray(np.fft.ifft(periodic, axis=1)))


def compute(task: Task) -> Spectra:
    modes = [(l, m) for l in task.multipoles for m in orders(task.field, l)]
    return (_eccentric if task.orbit.e else _circular)(task, modes)

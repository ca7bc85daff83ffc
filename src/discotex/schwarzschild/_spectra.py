"""Solves an orbit's modes, for their harmonics at infinity and at the horizon."""

from __future__ import annotations

import functools

import numpy as np

from .._core import Complexes
from .._radiation.mode_sums import Multipoles
from .._radiation.spectra import Mode, Spectra
from .._radiation.spherical_harmonics import at_equator
from .._solvers.harmonic import HarmonicField, solve_harmonic
from .._solvers.solvers import DiscoTEX
from . import _resolution as resolution
from ._fields import MAX_MULTIPOLE, equation_of, lowest_multipole, modes_with_source
from ._modes import CHART, ModeFactory, potential, tortoise
from ._orbit import Orbit
from ._sources import State, profile

# Circular modes are cheap, so their bands are wide and they may go far. Eccentric ones
# start with l ≤ 5, which is often all that is wanted, and grow costly with l.
_CIRCULAR_BAND_STARTS = range(13, MAX_MULTIPOLE + 1, 13)
_ECCENTRIC_BAND_STARTS = range(6, MAX_MULTIPOLE + 1, 4)
_LAST_ECCENTRIC_LMAX = 41

_ORDER = 12
# Modes are solved together as long as their fields have no more values than this.
_BATCH_VALUES = 4_000_000
# A spectrum peaks about this far from m times the mean dφ/dt towards its largest.
_PEAK_SHARE = 0.7
#: The nodes at infinity and at the horizon.
_ENDS = [0, -1]


def multipoles_of(orbit: Orbit, field: str, rtol: float) -> Multipoles:
    """How a sum over modes is to solve them."""
    band_starts = _ECCENTRIC_BAND_STARTS if orbit.e else _CIRCULAR_BAND_STARTS
    return Multipoles(
        solve=functools.partial(solve_band, orbit, field),
        levels=resolution.levels(orbit, rtol),
        lowest=lowest_multipole(field),
        band_starts=band_starts,
        first_lmax=band_starts[0] - 1,
        last_lmax=_LAST_ECCENTRIC_LMAX if orbit.e else MAX_MULTIPOLE,
    )


def solve_band(orbit: Orbit, field: str, multipoles: range, level: int) -> Spectra:
    """All m ≥ 0 of some multipoles, at one level: the unit of work of a sweep."""
    modes = modes_with_source(field, multipoles)
    if orbit.e:
        return _eccentric(orbit, field, modes, level)
    return _circular(orbit, field, modes, level)


def circular_fields(
    orbit: Orbit, field: str, modes: list[Mode], level: int
) -> HarmonicField:
    """The field of each mode, by one linear solve."""
    l, m = np.array(modes).T
    equations = [equation_of(field, *mode) for mode in modes]
    state = State.at(orbit, r=orbit.p, phi=0.0, r_rate=0.0)
    G, F = np.empty((2, len(modes)))
    for equation in set(equations):
        chosen = np.array(equations) == equation
        # B goes with dr/dt, which is zero.
        A, _, C, D = profile(equation, l[chosen], orbit, state)
        G[chosen] = A + m[chosen] ** 2 * C
        F[chosen] = D
    y = np.array([at_equator(*mode) for mode in modes])
    # Modes that are given the same object share an operator.
    shared_potential = functools.cache(potential)
    potentials = list(map(shared_potential, equations, l.tolist()))
    return solve_harmonic(
        resolution.circular(orbit, int(l.max()), level),
        position=tortoise(orbit.p),
        frequency=m * orbit.omega_phi,
        delta=y * G,
        delta_prime=y * F,
        potential=potentials,
        chart=CHART,
        warn=False,
    )


def _circular(orbit: Orbit, field: str, modes: list[Mode], level: int) -> Spectra:
    """Each mode has the one harmonic n = 0."""
    _, m = np.array(modes).T
    amplitudes = np.zeros((len(modes), 1, len(_ENDS)), complex)
    # A static mode carries nothing to either end.
    turning = [(l, m) for l, m in modes if m > 0]
    if turning:
        fields = circular_fields(orbit, field, turning, level)
        amplitudes[m > 0, 0] = fields.psi[:, _ENDS]
    harmonics = np.zeros((len(modes), 1), np.int64)
    return Spectra(modes, harmonics, m[:, None] * orbit.omega_phi, amplitudes)


def _eccentric(orbit: Orbit, field: str, modes: list[Mode], level: int) -> Spectra:
    """The harmonics are the Fourier transform of a periodic state."""
    l, m = np.array(modes).T
    chosen = resolution.eccentric(orbit, int(l.max()), level)
    steps = chosen.steps
    at_ends = _periodic_states(orbit, field, modes, chosen)

    # The steps tell apart as many harmonics as there are steps: those about the peak.
    m = m[:, None]
    excess_rate = resolution.periapsis_rate(orbit) - orbit.omega_phi
    peak = np.rint(_PEAK_SHARE * m * excess_rate / orbit.omega_r).astype(np.int64)
    harmonics = peak + np.arange(steps) - (steps - 1) // 2
    frequencies = m * orbit.omega_phi + harmonics * orbit.omega_r

    # Without its lowest frequency, each mode repeats exactly.
    lowest = frequencies[:, :1]
    unwind = np.exp(1j * lowest * np.arange(steps) * (orbit.radial_period / steps))
    amplitudes = np.fft.ifft(at_ends * unwind[..., None], axis=1)
    # In C order, as it would come back from another process: the layout sets the order
    # of later sums.
    return Spectra(modes, harmonics, frequencies, np.ascontiguousarray(amplitudes))


def _periodic_states(
    orbit: Orbit, field: str, modes: list[Mode], chosen: resolution.Eccentric
) -> Complexes:
    """Ψ (modes, steps, 2) at the two ends over a period, less its last time."""
    grid, jumps, steps = chosen
    solver = DiscoTEX(_ORDER, grid, jumps)
    factory = ModeFactory(orbit, field)
    problems = [factory.problem(l, m) for l, m in modes]
    _, m = np.array(modes).T
    period = orbit.radial_period
    multipliers = np.exp(-1j * m * orbit.omega_phi * period).tolist()

    size = max(1, _BATCH_VALUES // (steps * grid.degree * len(grid.edges)))
    at_ends = []
    for start in range(0, len(modes), size):
        batch = slice(start, start + size)
        at_ends += [
            solution.psi[:-1, _ENDS]
            for solution in solver.solve_periodic_many(
                problems[batch], period, multipliers[batch], steps=steps, warn=False
            )
        ]
    return np.array(at_ends)

"""An orbit's harmonics at both ends, from the periodic state of a march."""

from __future__ import annotations

import numpy as np

from .._core import Complexes, Reals
from .._radiation.spectra import Mode, Spectra
from .._solvers.solvers import DiscoTEX
from . import _resolution as resolution
from ._fields import modes_with_source
from ._modes import ModeFactory
from ._orbit import Orbit, rates_of

_ORDER = 12
# Modes are solved together as long as their fields have no more values than this.
_BATCH_VALUES = 4_000_000
# A spectrum peaks about this far from m times the mean dφ/dt towards its largest.
_PEAK_SHARE = 0.7
#: The nodes at infinity and at the horizon.
_ENDS = [0, -1]
# The error of an amplitude that no comparison of two runs can show, relative to the
# largest value of the field.
_ROUND_OFF = 1e-14


def solve_band(orbit: Orbit, field: str, multipoles: range, level: int) -> Spectra:
    """All m ≥ 0 of some multipoles, at one level: the unit of work of a sweep."""
    modes = modes_with_source(field, multipoles)
    chosen = resolution.periodic(orbit, multipoles[-1], level)
    steps = chosen.steps
    at_ends, peaks = _periodic_states(orbit, field, modes, chosen)

    # The steps tell apart as many harmonics as there are steps: those about the peak. A
    # circular orbit has only one.
    _, m = np.array(modes).T
    count = steps if orbit.e else 1
    rates = rates_of(orbit)
    spacing = rates.radial or rates.mean
    peak = np.rint(_PEAK_SHARE * m * (rates.fastest - rates.mean) / spacing)
    first = peak.astype(np.intp) - (count - 1) // 2
    harmonics = first[:, None] + np.arange(count)
    frequencies = m[:, None] * rates.mean + harmonics * spacing

    # Without its lowest frequency, each mode repeats exactly.
    lowest = frequencies[:, :1]
    unwind = np.exp(1j * lowest * np.arange(steps) * (chosen.period / steps))
    amplitudes = np.fft.ifft(at_ends * unwind[..., None], axis=1)[:, :count]
    # In C order, as it would come back from another process: the layout sets the order
    # of later sums.
    amplitudes = np.ascontiguousarray(amplitudes.reshape(-1, len(_ENDS)))
    return Spectra(
        modes,
        np.full(len(modes), count),
        first,
        frequencies.ravel(),
        amplitudes,
        errors=np.outer(np.repeat(_ROUND_OFF * peaks, count), np.ones(len(_ENDS))),
        left_out=np.zeros((len(modes), len(_ENDS))),
    )


def _periodic_states(
    orbit: Orbit, field: str, modes: list[Mode], chosen: resolution.Periodic
) -> tuple[Complexes, Reals]:
    """Ψ (modes, steps, 2) at the two ends, and the largest |Ψ| (modes,) anywhere.

    The times are those of a period, less the last.
    """
    grid, jumps, period, steps = chosen
    solver = DiscoTEX(_ORDER, grid, jumps)
    factory = ModeFactory(orbit, field)
    problems = [factory.problem(l, m) for l, m in modes]
    _, m = np.array(modes).T
    multipliers = np.exp(-1j * m * orbit.omega_phi * period).tolist()

    size = max(1, _BATCH_VALUES // (steps * grid.degree * len(grid.edges)))
    at_ends = []
    peaks = []
    for start in range(0, len(modes), size):
        batch = slice(start, start + size)
        for solution in solver.solve_periodic_many(
            problems[batch], period, multipliers[batch], steps=steps, warn=False
        ):
            at_ends.append(solution.psi[:-1, _ENDS])
            peaks.append(np.abs(solution.psi).max())
    return np.array(at_ends), np.array(peaks)

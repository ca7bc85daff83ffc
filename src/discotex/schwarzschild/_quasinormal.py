"""Quasinormal frequencies, from the eigenvalues −iω of L."""

from __future__ import annotations

import numpy as np

from .._core import Complexes
from .._problem.problem import Problem
from .._solvers.matrix import evolution_matrix
from .._space.grids import Chebyshev
from .._support import checks
from .._support.threads import single_threaded_blas
from .._support.warning import warn_resolution
from ._fields import REGGE_WHEELER, SCALAR, check_multipole
from ._modes import CHART, potential

# Too low a degree misses a mode, and too high a degree loses it in round-off. The
# barrier narrows as 1/√l, so all degrees are raised by this much for each unit of √l.
_DEGREES = range(12, 66, 4)
_DEGREES_PER_ROOT_L = 4
_MOST_MODES = 100
# An eigenvalue is a mode if it has this relative error, and is not nearer than the
# second to the imaginary axis, where eigenvalues stand for the branch cut.
_AGREEMENT = 1e-4
_OFF_AXIS = 0.02
# Overtones are about 0.19 apart, so eigenvalues nearer than this are the same mode.
_SAME_MODE = 0.05


@single_threaded_blas()
def quasinormal_modes(
    l: int, field: str = "gravitational", count: int = 2
) -> Complexes:
    """The `count` least damped frequencies (count,) with Re ω > 0.

    Modes go as exp(−iωt). Only eigenvalues that agree between grids are kept, each from
    the grids that agree best. Overtones lose up to four digits each: if fewer than
    `count` have four digits, those are returned with a `ResolutionWarning`.

    Parameters
    ----------
    field : "gravitational" or "scalar"
    """
    l = check_multipole("l", l, field)
    count = checks.integer("count", count, 1, _MOST_MODES)
    # The Zerilli equation has the same frequencies.
    equation = SCALAR if field == "scalar" else REGGE_WHEELER
    problem = Problem(None, potential(equation, l), CHART)
    extra = _DEGREES_PER_ROOT_L * int(l**0.5)
    spectra = [_frequencies(problem, degree + extra) for degree in _DEGREES]

    found: list[complex] = []
    for omega in _converged_best_first(spectra):
        if all(abs(omega - known) > _SAME_MODE for known in found):
            found.append(omega)
    if len(found) < count:
        warn_resolution(
            f"only {len(found)} of the {count} quasinormal modes converge; "
            "higher overtones are lost in round-off"
        )
    least_damped_first = sorted(found, key=lambda omega: -omega.imag)
    return np.array(least_damped_first[:count], dtype=complex)


def _frequencies(problem: Problem, degree: int) -> Complexes:
    return 1j * np.linalg.eigvals(evolution_matrix(problem, Chebyshev(degree)))


def _converged_best_first(spectra: list[Complexes]) -> list[complex]:
    """The frequencies of each grid that the grids before and after it have too."""
    candidates = []
    for lower, middle, upper in zip(spectra, spectra[1:], spectra[2:], strict=False):
        omega = middle[middle.real > _OFF_AXIS]
        distance = np.maximum(_to_nearest(omega, lower), _to_nearest(omega, upper))
        candidates += list(zip(distance / np.abs(omega), omega, strict=True))
    candidates.sort(key=lambda candidate: candidate[0])
    return [omega for error, omega in candidates if error < _AGREEMENT]


def _to_nearest(values: Complexes, others: Complexes) -> np.ndarray:
    return np.abs(values[:, None] - others).min(axis=1)

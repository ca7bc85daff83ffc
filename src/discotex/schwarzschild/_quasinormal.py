"""Quasinormal frequencies, from the eigenvalues −iω of L."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .. import Chebyshev, Problem, evolution_matrix
from .._support import checks
from .._support.threads import single_threaded_blas
from ._modes import CHART, check_multipole, potential

# Too low a degree misses a mode, and too high a degree loses it in round-off.
_DEGREES = range(12, 66, 4)
_AGREEMENT = 1e-4


@single_threaded_blas()
def quasinormal_modes(l: int, field: str = "gravitational", count: int = 2) -> NDArray[np.complex128]:
    """The `count` least damped frequencies (count,) with Re ω > 0, for modes that go as exp(−iωt).

    Only eigenvalues that agree between grids are kept, each from the grids that agree best. Overtones lose
    about three digits each: if fewer than `count` have four digits, those are returned with a `ResolutionWarning`.

    Parameters
    ----------
    field : "gravitational" or "scalar"
    """
    l, count = check_multipole("l", l, field), checks.integer("count", count, 1, 100)
    problem = Problem(None, potential("scalar" if field == "scalar" else "regge-wheeler", l), CHART)
    spectra = [
        1j * np.linalg.eigvals(evolution_matrix(problem, Chebyshev(degree + 4 * int(l**0.5)))) for degree in _DEGREES
    ]
    candidates = []
    for lower, middle, upper in zip(spectra, spectra[1:], spectra[2:], strict=False):
        # The eigenvalues on the imaginary axis stand for the branch cut.
        omega = middle[middle.real > 0.02]
        errors = np.max([np.abs(omega[:, None] - other).min(axis=1) for other in (lower, upper)], axis=0) / abs(omega)
        candidates += [(error, value) for error, value in zip(errors, omega, strict=True) if error < _AGREEMENT]
    found: list[complex] = []
    for _, value in sorted(candidates, key=lambda candidate: candidate[0]):
        if all(abs(value - known) > 0.05 for known in found):
            found.append(value)
    if len(found) < count:
        checks.warn_resolution(
            f"only {len(found)} of the {count} quasinormal modes converge; higher overtones are lost in round-off"
        )
    return np.array(sorted(found, key=lambda value: -value.imag)[:count], dtype=complex)

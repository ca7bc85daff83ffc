"""Fluxes of energy and angular momentum, from the harmonics at the two ends.

A harmonic of amplitude A carries Ė = K ω² |A|² and L̇ = K m ω |A|², where K is
(l + 2)!/((l − 2)! 64π) for gravity, and 1/4π for the scalar field.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from .._core import Reals
from .._radiation.fluxes import Fluxes, assemble, error_scales
from .._radiation.mode_sums import Measure, ModeSum, converge
from .._radiation.spectra import Spectra
from .._support import checks, sweep
from ._fields import check_multipole, lowest_multipole
from ._orbit import Orbit, as_orbit
from ._spectra import multipoles_of

# The relative error of a flux that no comparison of two runs can show.
_ROUND_OFF = 1e-12
# The finer run's amplitudes are better by well over this, in |A|², than the coarser's.
_GAIN_OF_A_LEVEL = 4


def fluxes(
    orbit: Orbit,
    lmax: int | None = None,
    field: str = "gravitational",
    rtol: float = 1e-8,
    executor: Any = None,
) -> Fluxes:
    """The energy and angular momentum that a unit mass, or scalar charge, radiates.

    Parameters
    ----------
    lmax : int, optional
        The highest multipole. By default multipoles are added until the tolerance is
        met.
    field : "gravitational" or "scalar"
    rtol : float
        The relative error of the totals at infinity. A total at the horizon gets 100
        times this, as long as it is above a millionth of that at infinity. If it cannot
        be met, there is a `ResolutionWarning`.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where to solve the modes. The result does not depend on it.
    """
    [result] = flux_sweep([orbit], lmax, field, rtol, executor)
    return result


def flux_sweep(
    orbits: Iterable[Orbit],
    lmax: int | None = None,
    field: str = "gravitational",
    rtol: float = 1e-8,
    executor: Any = None,
    *,
    on_result: Callable[[Fluxes], Any] | None = None,
    on_error: Callable[[Orbit, Exception], Any] | None = None,
) -> list[Fluxes]:
    """`fluxes` for many orbits, in their order, with all their modes on one executor.

    Parameters
    ----------
    on_result : callable, optional
        Called with each result as soon as it is finished.
    on_error : callable, optional
        Called with an orbit that fails and its error; that orbit is then left out. By
        default the error is raised.
    """
    lowest_multipole(field)
    if lmax is not None:
        lmax = check_multipole("lmax", lmax, field)
    rtol = checks.tolerance(rtol)
    orbits = [as_orbit(orbit) for orbit in orbits]
    plans = [_plan(orbit, field, lmax, rtol) for orbit in orbits]

    finished = {}
    for index, outcome in sweep.run(plans, executor):
        orbit = orbits[index]
        if isinstance(outcome, Exception):
            if on_error is None:
                raise outcome
            on_error(orbit, outcome)
            continue
        result = assemble(outcome, orbit, field, rtol, lmax_is_automatic=lmax is None)
        finished[index] = result
        if on_result is not None:
            on_result(result)
        outcome.warn_if_missed(orbit, rtol, result.error_estimate)
    return [finished[index] for index in sorted(finished)]


def _plan(
    orbit: Orbit, field: str, lmax: int | None, rtol: float
) -> sweep.Plan[ModeSum]:
    measure = Measure(functools.partial(_mode_fluxes, field), error_scales)
    return converge(multipoles_of(orbit, field, rtol), measure, lmax, rtol)


def _mode_fluxes(field: str, fine: Spectra, coarse: Spectra) -> tuple[Reals, Reals]:
    """The four fluxes (modes, 4), and their errors."""
    weights = _weights(field, fine)
    rough = coarse.on_harmonics_of(fine)
    size = np.abs(fine.amplitudes)
    change = np.abs(_carried(weights, size**2 - np.abs(rough) ** 2))
    # The runs may have the same flux by chance, but hardly the same complex amplitudes.
    distance = np.abs(fine.amplitudes - rough)
    uncertain_power = size * (distance / _GAIN_OF_A_LEVEL + _ROUND_OFF * size)
    bound = _carried(np.abs(weights), uncertain_power)
    return _carried(weights, size**2), np.maximum(change, bound)


def _weights(field: str, spectra: Spectra) -> Reals:
    """Ė and L̇ (2, modes, harmonics) for |A| = 1, with −m included."""
    l, m = spectra.l_and_m()
    if field == "gravitational":
        K = (l + 2) * (l + 1) * l * (l - 1) / (64 * np.pi)
    else:
        K = 1 / (4 * np.pi)
    both_signs = np.where(m > 0, 2, 1)
    omega = spectra.frequencies
    quanta = (K * both_signs)[:, None] * omega
    return np.array([quanta * omega, quanta * m[:, None]])


def _carried(weights: Reals, power: Reals) -> Reals:
    """The four fluxes (modes, 4), from |A|² (modes, harmonics, 2)."""
    # q is Ė or L̇, k the mode, n the harmonic and e the end.
    return np.einsum("qkn,kne->kqe", weights, power).reshape(-1, 4)

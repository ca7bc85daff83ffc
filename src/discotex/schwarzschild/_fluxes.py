"""Fluxes of energy and angular momentum, from the harmonics at the two ends.

A harmonic of amplitude A carries Ė = K ω² |A|² and L̇ = K m ω |A|², where K is
(l + 2)!/((l − 2)! 64π) for gravity, and 1/4π for the scalar field.
"""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from .._core import Reals
from .._radiation.fluxes import Fluxes, Summary, assemble, error_scales, summarise
from .._radiation.mode_sums import Measure, converge, warn_of_miss
from .._radiation.reciprocity import Goal
from .._radiation.spectra import Mode, Spectra
from .._support import checks, sweep
from ._fields import check_multipole, lowest_multipole
from ._orbit import Orbit, as_orbit, rates_of
from ._spectra import check_method, multipoles_of

# The relative error of a marched flux that no comparison of two runs can show.
_ROUND_OFF = 1e-12
# The finer run's amplitudes are better by well over this, in |A|², than the coarser's.
_GAIN_OF_A_LEVEL = 4
# Each side of a mode's window may leave out this share of the mode. That is below its
# round-off, which is known far better than a tail is. Once the totals are roughly
# known, it may leave out the second share of their tolerance.
_OWN_SHARE = 2e-14
_SHARE_OF_RTOL = 1e-3
# So many orbits keep the workers busy, with one task for each.
_MANY_ORBITS = 16


def fluxes(
    orbit: Orbit,
    lmax: int | None = None,
    field: str = "gravitational",
    rtol: float = 1e-8,
    executor: Any = None,
    *,
    method: str = "auto",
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
    method : "auto", "harmonics" or "evolution"
        Solve each harmonic on its own, by reciprocity; or march to the periodic state.
        By default the quicker is taken, which is the first unless e is very near 1.
    """
    [result] = flux_sweep([orbit], lmax, field, rtol, executor, method=method)
    return result


def flux_sweep(
    orbits: Iterable[Orbit],
    lmax: int | None = None,
    field: str = "gravitational",
    rtol: float = 1e-8,
    executor: Any = None,
    *,
    method: str = "auto",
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
    method = check_method(method)
    orbits = [as_orbit(orbit) for orbit in orbits]
    makers = [
        functools.partial(_plan, orbit, field, lmax, rtol, method) for orbit in orbits
    ]
    if executor is not None and len(orbits) >= _MANY_ORBITS:
        plans = [sweep.as_one_task(make_plan) for make_plan in makers]
    else:
        plans = [make_plan() for make_plan in makers]

    finished = {}
    for index, outcome in sweep.run(plans, executor):
        orbit = orbits[index]
        if isinstance(outcome, Exception):
            if on_error is None:
                raise outcome
            on_error(orbit, outcome)
            continue
        result = assemble(outcome, orbit, field, rtol, lmax)
        finished[index] = result
        if on_result is not None:
            on_result(result)
        if result.error_estimate > rtol:
            warn_of_miss(orbit, rtol, result.error_estimate, outcome.cause)
    return [finished[index] for index in sorted(finished)]


def _plan(
    orbit: Orbit, field: str, lmax: int | None, rtol: float, method: str
) -> sweep.Plan[Summary]:
    # The orbit's tables are made on a copy, so that a long sweep does not keep them.
    orbit = dataclasses.replace(orbit)
    fastest = rates_of(orbit).fastest
    goal_of = functools.partial(_goal, field, fastest, rtol)
    multipoles = multipoles_of(orbit, field, lmax, rtol, method, goal_of)
    measure = Measure(functools.partial(_mode_fluxes, field, fastest), error_scales)
    total = yield from converge(multipoles, measure, lmax, rtol)
    return summarise(total)


def _goal(
    field: str, fastest: float, rtol: float, mode: Mode, scales: Reals | None
) -> Goal:
    """The power is Ė + |L̇| times the `fastest` dφ/dt, which bounds both."""
    l, m = mode
    K = _coefficient(field, l) * (2 if m else 1)
    negligible = (0.0, 0.0)
    if scales is not None:
        E_infinity, E_horizon, L_infinity, L_horizon = scales.tolist()
        share = _SHARE_OF_RTOL * rtol
        negligible = (
            share * min(E_infinity, fastest * L_infinity),
            share * min(E_horizon, fastest * L_horizon),
        )
    return Goal((0.0, K * m * fastest, K), _OWN_SHARE, negligible)


def _coefficient(field: str, l: Any) -> Any:
    """K"""
    if field == "gravitational":
        return (l + 2) * (l + 1) * l * (l - 1) / (64 * np.pi)
    return 1 / (4 * np.pi)


def _mode_fluxes(
    field: str, fastest: float, fine: Spectra, coarse: Spectra | None
) -> tuple[Reals, Reals]:
    """The four fluxes (modes, 4), and their errors."""
    weights = _weights(field, fine)

    def carried(weights: Reals, power: Reals) -> Reals:
        """From |A|² (harmonics, 2)."""
        return fine.sum_by_mode(weights[:, :, None] * power[:, None]).reshape(-1, 4)

    size = np.abs(fine.amplitudes)
    # The round-off of one harmonic is independent of that of the next.
    scattered = np.abs(weights[:, :, None]) * (2 * size * fine.errors)[:, None]
    errors = np.hypot.reduceat(scattered, fine.starts()).reshape(-1, 4)
    errors += carried(np.abs(weights), fine.errors**2)

    _, m = fine.l_and_m()
    energy_left_out = fine.left_out
    angular_momentum_left_out = fine.left_out * (m[:, None] > 0) / fastest
    errors += np.hstack([energy_left_out, angular_momentum_left_out])

    if coarse is not None:
        rough = coarse.on_harmonics_of(fine)
        change = np.abs(carried(weights, size**2 - np.abs(rough) ** 2))
        # Runs may have the same flux by chance, but hardly the same complex amplitudes.
        distance = np.abs(fine.amplitudes - rough)
        uncertain_power = size * (distance / _GAIN_OF_A_LEVEL + _ROUND_OFF * size)
        errors += np.maximum(change, carried(np.abs(weights), uncertain_power))
    return carried(weights, size**2), errors


def _weights(field: str, spectra: Spectra) -> Reals:
    """Ė and L̇ (harmonics, 2) for |A| = 1, with −m included."""
    l, m = spectra.l_and_m()
    both_signs = np.where(m > 0, 2, 1)
    omega = spectra.frequencies
    quanta = spectra.spread(_coefficient(field, l) * both_signs) * omega
    return np.column_stack([quanta * omega, quanta * spectra.spread(m)])

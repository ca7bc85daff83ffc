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
from .._radiation import flux_sums
from .._radiation.fluxes import Fluxes, Summary, error_scales, summarise
from .._radiation.mode_sums import Measure, converge
from .._radiation.reciprocity import Goal
from .._radiation.spectra import Mode, Spectra
from .._support import checks, sweep
from ._fields import check_field, check_multipole
from ._orbit import Orbit, as_orbit, rates_of
from ._spectra import check_method, multipoles_of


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

    Raises
    ------
    concurrent.futures.BrokenExecutor
        If the executor is shut down, closed or broken. Its attribute `finished` is the
        list of the results so far.
    """
    field = check_field(field)
    if lmax is not None:
        lmax = check_multipole("lmax", lmax, field)
    rtol = checks.tolerance(rtol)
    method = check_method(method)
    orbits = [as_orbit(orbit) for orbit in orbits]
    plan_of = functools.partial(_plan, field, lmax, rtol, method)
    return flux_sums.sweep_orbits(
        orbits, plan_of, field, lmax, rtol, executor, on_result, on_error
    )


def _plan(
    field: str, lmax: int | None, rtol: float, method: str, orbit: Orbit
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
    l, m = mode
    return flux_sums.goal(_coefficient(field, l), m, fastest, rtol, scales)


def _coefficient(field: str, l: Any) -> Any:
    """K, as above. `l` may be an array."""
    if field == "gravitational":
        return (l + 2) * (l + 1) * l * (l - 1) / (64 * np.pi)
    return 1 / (4 * np.pi)


def _mode_fluxes(
    field: str, fastest: float, fine: Spectra, coarse: Spectra | None
) -> tuple[Reals, Reals]:
    l, _ = fine.l_and_m()
    weights = flux_sums.unit_fluxes(_coefficient(field, l), fine)
    return flux_sums.mode_fluxes(weights, fastest, fine, coarse)

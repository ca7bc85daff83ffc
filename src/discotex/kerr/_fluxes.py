"""Fluxes of energy and angular momentum, from the spheroidal harmonics at the two ends.

At the horizon a harmonic's flux has the sign of ω (ω − mΩ_H).
"""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Callable, Iterable
from typing import Any

from .._core import Reals
from .._radiation import flux_sums
from .._radiation.fluxes import Fluxes, ModeFlux, Summary, error_scales, summarise
from .._radiation.mode_sums import Measure, converge, warn_of_miss
from .._radiation.reciprocity import Goal
from .._radiation.spectra import HORIZON, Mode, Spectra
from .._support import checks, sweep
from ._harmonics import check_lmax, horizon_frequencies, multipoles_of, tolerance_at
from ._orbit import Orbit, as_orbit, rates_of

_FIELD = "gravitational"
# Ė over ω² |r h|².
_K = 1 / (16 * math.pi)
# The estimate of a circle's round-off is largest near a = 1, and there is below this.
_MOST_ROUND_OFF = 3e-11


def fluxes(
    orbit: Orbit,
    lmax: int | None = None,
    field: str = "gravitational",
    rtol: float = 1e-8,
    executor: Any = None,
    *,
    method: str = "auto",
) -> Fluxes:
    """The energy and angular momentum that a unit mass radiates.

    Angular momentum is along the hole's spin, so a retrograde orbit's flux of it is
    negative. The energy flux at the horizon is negative if the hole gives up more by
    superradiance than it absorbs.

    Parameters
    ----------
    lmax : int, optional
        The highest spheroidal multipole. By default multipoles are added until the
        tolerance is met.
    field : "gravitational"
        Only `discotex.schwarzschild` has the scalar field.
    rtol, executor
        As in `discotex.schwarzschild.fluxes`.
    method : "auto" or "harmonics"
        Both solve each harmonic on its own, by reciprocity.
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
    """`fluxes` for many orbits, which may have different spins, on one executor.

    Parameters
    ----------
    on_result, on_error : callable, optional
        As in `discotex.schwarzschild.flux_sweep`, and so is the error of an executor
        that stops.
    """
    _check_choice("field", field, (_FIELD,), only_without_spin="scalar")
    _check_choice(
        "method", method, ("auto", "harmonics"), only_without_spin="evolution"
    )
    lmax = check_lmax(lmax)
    rtol = checks.tolerance(rtol)
    plan_of = functools.partial(_plan, lmax, rtol)
    checked = list(map(as_orbit, orbits))
    return flux_sums.sweep_orbits(
        checked, plan_of, field, lmax, rtol, executor, on_result, on_error
    )


def circular_flux(a: float, r: float, x: int, rtol: float = 1e-11) -> float:
    """The energy that a circular geodesic, stable or not, loses to both ends.

    `rtol` is for the multipoles that are left out.
    """
    orbit = Orbit(a, r, 0, x)
    summary = sweep.run_one(_plan(None, rtol, orbit), None)
    total = ModeFlux(*summary.totals.tolist())
    if total.error_estimate > rtol + _MOST_ROUND_OFF:
        warn_of_miss(orbit, rtol, total.error_estimate, summary.cause)
    return total.energy_infinity + total.energy_horizon


def _check_choice(
    name: str, value: Any, options: tuple[str, ...], only_without_spin: str
) -> None:
    if isinstance(value, str) and value == only_without_spin:
        raise ValueError(
            f'{name}="{value}" is not available in Kerr; '
            "leave it out, or for a = 0 use discotex.schwarzschild"
        )
    checks.choice(name, value, options)


def _plan(lmax: int | None, rtol: float, orbit: Orbit) -> sweep.Plan[Summary]:
    # A copy holds the orbit's tables, so that they go when its plan ends.
    orbit = dataclasses.replace(orbit)
    fastest = rates_of(orbit).fastest
    goal_of = functools.partial(_goal, fastest, rtol)
    multipoles = multipoles_of(orbit, lmax or 0, goal_of)
    measure = Measure(functools.partial(_mode_fluxes, orbit, fastest), error_scales)
    total = yield from converge(multipoles, measure, lmax, rtol)
    return summarise(total)


def _goal(fastest: float, rtol: float, mode: Mode, scales: Reals | None) -> Goal:
    l, m = mode
    return flux_sums.goal(_K, m, fastest, tolerance_at(l, rtol), scales)


def _mode_fluxes(
    orbit: Orbit, fastest: float, spectra: Spectra, _: None
) -> tuple[Reals, Reals]:
    # (harmonics, Ė or L̇, end). The mirror image of a retrograde orbit has L̇ reversed.
    weights = flux_sums.unit_fluxes(_K, spectra) * [[1, 1], [orbit.x, orbit.x]]
    is_superradiant = spectra.frequencies * horizon_frequencies(orbit, spectra) < 0
    weights[is_superradiant, :, HORIZON] *= -1
    return flux_sums.mode_fluxes(weights, fastest, spectra, None)

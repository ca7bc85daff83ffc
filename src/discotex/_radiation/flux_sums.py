"""The fluxes of bound orbits around any black hole, from the harmonics at the two ends.

A harmonic of amplitude A carries Ė = K ω² |A|² and L̇ = K m ω |A|², where K depends on
what the amplitude is of.
"""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor
from typing import Any, TypeVar

import numpy as np

from .._core import Reals
from .._support import sweep
from .fluxes import Fluxes, Summary, assemble
from .mode_sums import warn_of_miss
from .reciprocity import Goal
from .spectra import BoundOrbit, Spectra

_Orbit = TypeVar("_Orbit", bound=BoundOrbit)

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


def sweep_orbits(
    orbits: Sequence[_Orbit],
    plan_of: Callable[[_Orbit], sweep.Plan[Summary]],
    field: str,
    lmax: int | None,
    rtol: float,
    executor: Any,
    on_result: Callable[[Fluxes], Any] | None,
    on_error: Callable[[_Orbit, Exception], Any] | None,
) -> list[Fluxes]:
    """The results of a `flux_sweep`, whose arguments have been checked."""
    makers = [functools.partial(plan_of, orbit) for orbit in orbits]
    if executor is not None and len(orbits) >= _MANY_ORBITS:
        plans = [sweep.as_one_task(make_plan) for make_plan in makers]
    else:
        plans = [make_plan() for make_plan in makers]

    finished: dict[int, Fluxes] = {}

    def take(index: int, outcome: Summary | Exception) -> None:
        orbit = orbits[index]
        if isinstance(outcome, Exception):
            if on_error is None:
                raise outcome
            on_error(orbit, outcome)
            return
        result = assemble(outcome, orbit, field, rtol, lmax)
        finished[index] = result
        if on_result is not None:
            on_result(result)
        if result.error_estimate > rtol:
            warn_of_miss(orbit, rtol, result.error_estimate, outcome.cause)

    def in_order() -> list[Fluxes]:
        return [finished[index] for index in sorted(finished)]

    try:
        # Closed at once, so that an error here leaves no task on the executor.
        with contextlib.closing(sweep.run(plans, executor)) as outcomes:
            for index, outcome in outcomes:
                take(index, outcome)
    except BrokenExecutor as error:
        vars(error)["finished"] = in_order()
        if finished:
            error.add_note(
                f"The fluxes of {len(finished)} of the {len(orbits)} orbits are in "
                "this error's attribute `finished`."
            )
        raise
    return in_order()


def goal(K: float, m: int, fastest: float, rtol: float, scales: Reals | None) -> Goal:
    """The power is |Ė| + |L̇| times the `fastest` dφ/dt, which bounds both."""
    if m:
        # The mode −m carries as much again.
        K *= 2
    negligible = (0.0, 0.0)
    if scales is not None:
        E_infinity, E_horizon, L_infinity, L_horizon = scales.tolist()
        share = _SHARE_OF_RTOL * rtol
        negligible = (
            share * min(E_infinity, fastest * L_infinity),
            share * min(E_horizon, fastest * L_horizon),
        )
    return Goal((0.0, K * m * fastest, K), _OWN_SHARE, negligible)


def mode_fluxes(
    weights: Reals, fastest: float, fine: Spectra, coarse: Spectra | None
) -> tuple[Reals, Reals]:
    """The four fluxes (modes, 4) and their errors, from those of `unit_fluxes`."""

    def carried(weights: Reals, power: Reals) -> Reals:
        """From |A|² (harmonics, 2)."""
        return fine.sum_by_mode(weights * power[:, None]).reshape(-1, 4)

    size = np.abs(fine.amplitudes)
    # The round-off of one harmonic is independent of that of the next.
    scattered = np.abs(weights) * (2 * size * fine.errors)[:, None]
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


def unit_fluxes(K: Any, spectra: Spectra) -> Reals:
    """Ė and L̇ (harmonics, 2, 1) for |A| = 1 at either end, with −m included.

    K is one number, or one for each mode.
    """
    _, m = spectra.l_and_m()
    both_signs = np.where(m > 0, 2, 1)
    omega = spectra.frequencies
    quanta = spectra.spread(K * both_signs) * omega
    return np.column_stack([quanta * omega, quanta * spectra.spread(m)])[:, :, None]

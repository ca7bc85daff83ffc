"""Fluxes of energy and angular momentum, from the harmonics at the two ends.

A harmonic of amplitude A carries Ė = K ω² |A|² and L̇ = K m ω |A|², where K = (l+2)!/((l−2)! 64π) for gravity
and 1/4π for the scalar field.
"""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._radiation.mode_sums import Converged, Measure, converge
from .._support import checks, sweep
from .._support.results import Frozen
from ._modes import check_multipole, lowest_multipole
from ._orbit import Orbit, as_orbit
from ._spectra import Spectra

Array = NDArray[np.float64]
_ROUND_OFF = 1e-12


@dataclass(frozen=True)
class ModeFlux:
    """The fluxes of one multipole l, with +m and −m together.

    Attributes
    ----------
    energy_infinity, energy_horizon, angular_momentum_infinity, angular_momentum_horizon : float
        Averages per unit of coordinate time; positive means lost by the body.
    error_estimate, horizon_error_estimate : float
        The relative errors of this mode's own fluxes, at infinity and at the horizon.
    """

    energy_infinity: float
    energy_horizon: float
    angular_momentum_infinity: float
    angular_momentum_horizon: float
    error_estimate: float
    horizon_error_estimate: float

    @property
    def lost_in_round_off(self) -> bool:
        """Whether the flux at infinity is too weak, beside the noise, to have even one digit."""
        return self.error_estimate > 0.1


@dataclass(frozen=True, repr=False)
class Fluxes(Frozen):
    """The fluxes of an orbit, summed over its modes.

    Attributes
    ----------
    orbit, field, rtol
        What was asked for.
    lmax : int
        The highest multipole in the sums.
    lmax_is_automatic : bool
        Whether it was chosen to meet the tolerance.
    energy_infinity, energy_horizon, angular_momentum_infinity, angular_momentum_horizon : float
        Averages per unit of coordinate time; positive means lost by the body.
    error_estimate, horizon_error_estimate : float
        The relative errors of the sums at infinity and at the horizon. They include the multipoles that are
        left out only if `lmax` was chosen automatically.
    modes : mapping
        A `ModeFlux` for each (l, m) with 0 ≤ m ≤ l.
    """

    orbit: Orbit
    field: str
    rtol: float
    lmax: int
    lmax_is_automatic: bool
    energy_infinity: float
    energy_horizon: float
    angular_momentum_infinity: float
    angular_momentum_horizon: float
    error_estimate: float
    horizon_error_estimate: float
    modes: Mapping[tuple[int, int], ModeFlux]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write an HDF5 file that `discotex.load` reads. An existing file is replaced whole or not at all."""
        from .._load import save

        save(self, path)

    def __repr__(self) -> str:
        return (
            f"<Fluxes: {self.field}, {self.orbit}, l <= {self.lmax}; energy {self.energy_infinity:.10e} at infinity "
            f"and {self.energy_horizon:.6e} at the horizon; error estimate {self.error_estimate:.1e}>"
        )


def _evaluate(field: str, fine: Spectra, coarse: Spectra) -> tuple[Array, Array]:
    """The four fluxes (modes, 4) and their errors."""
    l, m = np.array(fine.modes, dtype=float).T
    norm = (l + 2) * (l + 1) * l * (l - 1) / (64 * np.pi) if field == "gravitational" else 1 / (4 * np.pi)
    weights = (
        (norm * (1 + (m > 0)))[:, None]
        * fine.frequencies
        * np.array([fine.frequencies, 0 * fine.frequencies + m[:, None]])
    )

    def total(weights: Array, power: Array) -> Array:
        return np.einsum("qkn,kne->kqe", weights, power).reshape(-1, 4)

    size, rough = np.abs(fine.amplitudes), coarse.on_harmonics_of(fine)
    change = np.abs(total(weights, size**2 - np.abs(rough) ** 2))
    # The two runs may have the same flux by chance, but hardly the same amplitudes and phases.
    bound = total(np.abs(weights), size * (np.abs(fine.amplitudes - rough) / 4 + _ROUND_OFF * size))
    return total(weights, size**2), np.maximum(change, bound)


def _scales(sums: Array) -> Array:
    """The horizon gets two digits fewer than infinity, and none once it is a millionth of the total."""
    infinity, horizon = np.abs(sums.reshape(2, 2).T)
    return np.column_stack([infinity, np.clip(100 * horizon, 1e-4 * infinity, infinity)]).ravel()


def _relative(values: Array, errors: Array) -> Array:
    """The relative errors (..., 2) at the two ends, from fluxes (..., 4)."""
    ratios = np.divide(errors, np.abs(values), out=np.where(errors > 0, 1.0, 0.0), where=values != 0)
    return np.maximum(ratios[..., :2], ratios[..., 2:])


def _assemble(orbit: Orbit, field: str, lmax: int | None, rtol: float, converged: Converged) -> Fluxes:
    keys = [mode for band in converged.bands for mode in band.spectra.modes]
    values = np.concatenate([band.values for band in converged.bands])
    errors = np.concatenate([band.errors for band in converged.bands])
    rows = dict(zip(keys, np.hstack([values, _relative(values, errors)]).tolist(), strict=True))
    multipoles = range(lowest_multipole(field), keys[-1][0] + 1)
    modes = {(l, m): ModeFlux(*rows.get((l, m), [0.0] * 6)) for l in multipoles for m in range(l + 1)}
    totals = values.sum(axis=0)
    figures: list[Any] = [*totals.tolist(), *_relative(totals, errors.sum(axis=0) + converged.tail).tolist(), modes]
    return Fluxes(orbit, field, rtol, multipoles[-1], lmax is None, *figures)


def warn_if_missed(orbit: Orbit, rtol: float, error: float, is_truncated: bool) -> None:
    if error > rtol:
        cause = (
            "the sum over l converges too slowly; give lmax"
            if is_truncated
            else "round-off limits it" if error < 1e-9 else "the finest grid and step do not resolve this orbit"
        )  # fmt: skip
        checks.warn_resolution(
            f"rtol = {rtol:g} was not reached for {orbit}, with an estimated error of {error:.1e}: {cause}"
        )


def _plan(orbit: Any, field: str, lmax: int | None, rtol: float) -> sweep.Plan[tuple[Fluxes, bool]]:
    orbit, measure = as_orbit(orbit), Measure(functools.partial(_evaluate, field), _scales)
    converged = yield from converge(orbit, field, lmax, rtol, measure)
    return _assemble(orbit, field, lmax, rtol, converged), converged.is_truncated


def fluxes(
    orbit: Orbit, lmax: int | None = None, field: str = "gravitational", rtol: float = 1e-8, executor: Any = None
) -> Fluxes:
    """The energy and angular momentum that a body of unit mass, or unit scalar charge, radiates.

    Parameters
    ----------
    lmax : int, optional
        The highest multipole. By default multipoles are added until the tolerance is met.
    field : "gravitational" or "scalar"
    rtol : float
        The relative error of the totals at infinity. A total at the horizon gets 100 times this, as long as it
        is above a millionth of that at infinity. If it cannot be met, there is a `ResolutionWarning`.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where to solve the modes. The result does not depend on it.
    """
    return flux_sweep([orbit], lmax, field, rtol, executor)[0]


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
        Called with an orbit that fails and its error; that orbit is then left out. By default the error is raised.
    """
    lowest_multipole(field)
    lmax, rtol = None if lmax is None else check_multipole("lmax", lmax, field), checks.tolerance(rtol)
    orbits, finished = [as_orbit(orbit) for orbit in orbits], {}
    for index, outcome in sweep.run([_plan(orbit, field, lmax, rtol) for orbit in orbits], executor):
        if isinstance(outcome, Exception):
            if on_error is None:
                raise outcome
            on_error(orbits[index], outcome)
            continue
        finished[index], is_truncated = outcome
        if on_result is not None:
            on_result(finished[index])
        warn_if_missed(orbits[index], rtol, finished[index].error_estimate, is_truncated)
    return [finished[index] for index in sorted(finished)]


def save_fluxes(results: Iterable[Fluxes], path: str | os.PathLike[str]) -> None:
    """Write a sweep: the totals if `path` ends in .csv, and the modes too if it ends in .json or .h5.

    `discotex.load` reads the HDF5 form, as a list. An existing file is replaced whole or not at all.
    """
    from .._radiation import flux_tables

    flux_tables.write([flux_tables.to_row(result) for result in results], path)

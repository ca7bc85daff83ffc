"""Fluxes of energy and angular momentum: the results, and their sums over modes.

In an array, the four fluxes are in the order of `ModeFlux`: energy and then angular
momentum, each at infinity and then at the horizon.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._core import Indices, Reals
from .._storage import container
from .._storage.atomic import FilePath
from .._support.results import Frozen, fields_of
from . import flux_files, flux_rows, flux_tables
from .flux_rows import Row
from .mode_sums import ModeSum
from .spectra import BoundOrbit, Mode

# A relative error above this leaves not even one digit.
_NO_DIGITS = 0.1
# The horizon gets so many times the tolerance, but none of its own once its flux is
# below a millionth of that at infinity: then its scale is this much of the latter.
_HORIZON_SLACK = 100
_LEAST_HORIZON_SCALE = 1e-4


@dataclass(frozen=True)
class ModeFlux:
    """The fluxes of one multipole l, with +m and −m together.

    Around a spinning hole l is spheroidal, and a flux at the horizon is negative where
    it is superradiant.

    Attributes
    ----------
    energy_infinity, energy_horizon : float
    angular_momentum_infinity, angular_momentum_horizon : float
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
        """Whether the flux at infinity has not even one digit that is right.

        It is too weak for that; or, if `lmax` is automatic, it was not solved because
        it cannot matter to the totals.
        """
        return self.error_estimate > _NO_DIGITS


class _ModeTable(Mapping[Mode, ModeFlux]):
    """Every mode of some multipoles, held in an array, so that a sweep stays small.

    It pickles as a plain dict.
    """

    def __init__(self, multipoles: range, solved: Indices, figures: Reals) -> None:
        """A mode that has no source was not solved, and its figures are zero."""
        self._multipoles = multipoles
        self._figures = np.zeros((len(self), figures.shape[1]))
        self._figures[self._row(*solved.T)] = figures

    def _row(self, l: Any, m: Any) -> Any:
        lowest = self._multipoles.start
        return (l * (l + 1) - lowest * (lowest + 1)) // 2 + m

    def __getitem__(self, mode: Mode) -> ModeFlux:
        is_pair = isinstance(mode, tuple) and len(mode) == 2
        if is_pair and mode[0] in self._multipoles:
            l = int(mode[0])
            if mode[1] in range(l + 1):
                return ModeFlux(*self._figures[self._row(l, int(mode[1]))].tolist())
        raise KeyError(mode)

    def __iter__(self) -> Iterator[Mode]:
        return ((l, m) for l in self._multipoles for m in range(l + 1))

    def __len__(self) -> int:
        return self._row(self._multipoles.stop, 0)

    def __repr__(self) -> str:
        return repr(dict(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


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
    energy_infinity, energy_horizon : float
    angular_momentum_infinity, angular_momentum_horizon : float
        Averages per unit of coordinate time; positive means lost by the body.
    error_estimate, horizon_error_estimate : float
        The relative errors of the sums at infinity and at the horizon. They include the
        multipoles that are left out only if `lmax` was chosen automatically.
    modes : mapping
        A `ModeFlux` for each (l, m) with 0 ≤ m ≤ l. Around a spinning hole l is
        spheroidal, here and in `lmax`.
    """

    orbit: BoundOrbit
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
    modes: Mapping[Mode, ModeFlux]

    def save(self, path: FilePath) -> None:
        """Write an HDF5 file that `discotex.load` reads.

        An existing file is replaced whole or not at all.
        """
        with container.create(path, flux_files.ONE_ORBIT) as file:
            flux_files.write(file, [to_row(self)])

    def __repr__(self) -> str:
        return (
            f"<Fluxes: {self.field}, {self.orbit}, l <= {self.lmax}; "
            f"energy {self.energy_infinity:.10e} at infinity "
            f"and {self.energy_horizon:.6e} at the horizon; "
            f"error estimate {self.error_estimate:.1e}>"
        )


def save_fluxes(results: Iterable[Fluxes], path: FilePath) -> None:
    """Write a sweep: its totals to a .csv file, or its modes too to .json or .h5.

    `discotex.load` reads the HDF5 form, as a list. An existing file is replaced whole
    or not at all. The orbits must all be of `schwarzschild`, or all of `kerr`.
    """
    flux_tables.write([to_row(result) for result in results], path)


def to_row(result: Fluxes) -> Row:
    """A result as plain values."""
    row = fields_of(result)
    orbit = fields_of(row.pop("orbit"))
    if flux_rows.is_kerr(orbit):
        orbit |= flux_rows.SPHEROIDAL
    row["modes"] = [
        {"l": l, "m": m, **fields_of(flux)} for (l, m), flux in result.modes.items()
    ]
    return orbit | row


def from_row(row: Row, orbit: BoundOrbit) -> Fluxes:
    """The result that a row holds, given the orbit that it names."""
    modes = {}
    for mode in row["modes"]:
        figures = {name: mode[name] for name in flux_rows.FIGURES}
        modes[mode["l"], mode["m"]] = ModeFlux(**figures)
    values = {name: row[name] for name in [*flux_rows.SETTINGS, *flux_rows.FIGURES]}
    return Fluxes(orbit, **values, modes=modes)


def error_scales(totals: Reals) -> Reals:
    """What the errors of the four totals (4,) are measured against."""
    infinity, horizon = np.abs(totals.reshape(2, 2).T)
    least = _LEAST_HORIZON_SCALE * infinity
    for_horizon = np.clip(_HORIZON_SLACK * horizon, least, infinity)
    return np.column_stack([infinity, for_horizon]).ravel()


class Summary(NamedTuple):
    """All that a result needs of a sum over modes. It is quick to send to a process."""

    multipoles: range
    #: (modes, 2): l and m of those that have a source.
    solved: Indices
    #: (modes, 6) and (6,): the four fluxes, and then the errors at the two ends.
    modes: Reals
    totals: Reals
    #: Why it misses its tolerance, if it does.
    cause: str


def summarise(total: ModeSum) -> Summary:
    """Of a sum whose terms are the four fluxes."""
    solved = np.array([mode for band in total.bands for mode in band.solved.modes])
    terms = np.concatenate([band.terms for band in total.bands])
    errors = np.concatenate([band.errors for band in total.bands])
    totals = _figures(terms.sum(axis=0), errors.sum(axis=0) + total.tail.sums)
    multipoles = range(total.bands[0].multipoles[0], total.lmax + 1)
    cause = total.cause(ModeFlux(*totals).error_estimate)
    own_errors = total.margin_of_parts * errors
    # Where a flux has no digits, a finer run need not be any nearer than a coarser one.
    has_no_digits = own_errors > _NO_DIGITS * np.abs(terms)
    own_errors += np.where(has_no_digits, np.abs(terms), 0)
    modes = _figures(terms, own_errors)
    return Summary(multipoles, solved, modes, totals, cause)


def assemble(
    summary: Summary, orbit: BoundOrbit, field: str, rtol: float, lmax: int | None
) -> Fluxes:
    """The result for the `lmax` that was asked for."""
    modes = _ModeTable(summary.multipoles, summary.solved, summary.modes)
    figures = dict(zip(flux_rows.FIGURES, summary.totals.tolist(), strict=True))
    highest = summary.multipoles[-1]
    return Fluxes(orbit, field, rtol, highest, lmax is None, **figures, modes=modes)


def _figures(fluxes: Reals, errors: Reals) -> Reals:
    """The fluxes (..., 4), and then their relative errors at the two ends: (..., 6)."""
    # A flux of zero is exact, unless it has an error.
    relative = np.where(errors > 0, 1.0, 0.0)
    np.divide(errors, np.abs(fluxes), out=relative, where=fluxes != 0)
    of_energy = relative[..., :2]
    of_angular_momentum = relative[..., 2:]
    at_ends = np.maximum(of_energy, of_angular_momentum)
    return np.concatenate([fluxes, at_ends], axis=-1)

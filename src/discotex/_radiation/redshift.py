"""Detweiler's redshift invariant, as a result."""

from __future__ import annotations

from dataclasses import dataclass

from .._core import Reals
from .._storage.atomic import FilePath
from .._support.results import Frozen
from . import self_force_files
from .spectra import BoundOrbit


@dataclass(frozen=True, eq=False, repr=False)
class Redshift(Frozen):
    """The mean of dt/dτ over proper time, U₀ + (μ/M) U₁, at fixed Ω_r and Ω_φ.

    Attributes
    ----------
    geodesic, correction : float
        U₀ and U₁. The correction to z = 1/U is −U₁/U₀².
    error_estimate : float
        The relative error of U₁.
    modes : array (lmax + 1,)
        The regularised terms of the sum over l for U₁. They fall as 1/l².
    """

    orbit: BoundOrbit
    geodesic: float
    correction: float
    error_estimate: float
    modes: Reals

    @property
    def lmax(self) -> int:
        """The highest multipole that was solved."""
        return len(self.modes) - 1

    def save(self, path: FilePath) -> None:
        """Write an HDF5 file that `discotex.load` reads.

        An existing file is replaced whole or not at all.
        """
        contents = self_force_files.Shift(
            self.orbit.p,
            self.orbit.e,
            self.geodesic,
            self.correction,
            self.error_estimate,
            self.modes,
        )
        self_force_files.write_shift(path, contents)

    def __repr__(self) -> str:
        return (
            f"<Redshift: {self.orbit}; geodesic = {self.geodesic:.12g}, "
            f"correction = {self.correction:.12g}; "
            f"error estimate {self.error_estimate:.1e}>"
        )

"""What can be done with the modes of any gravitational wave, periodic or not."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._core import Complexes, Reals
from .._storage.atomic import FilePath
from .._support import checks, limits
from . import exports
from .spectra import Mode
from .spherical_harmonics import spin_weighted

# The Sun's G M is the IAU's nominal value, and the parsec is 648000/π au.
_LIGHT_SPEED = 299_792_458.0
_SOLAR_MASS_IN_SECONDS = 1.3271244e20 / _LIGHT_SPEED**3
_MEGAPARSEC_IN_SECONDS = 1e6 * 648_000 / math.pi * 149_597_870_700 / _LIGHT_SPEED
# So many samples of all the modes are held at once.
_SAMPLES_AT_ONCE = 2**15


def check_times(times: Any, modes: int) -> Reals:
    """Times as an array, if so many modes at them fit in memory."""
    size = limits.COMPLEX_BYTES * modes * np.size(times)
    limits.require_room(size, "take fewer times, or a lower lmax")
    array = np.atleast_1d(times)
    if array.ndim != 1 or not checks.holds_reals(array) or not np.isfinite(array).all():
        raise ValueError("times must be a list of finite real numbers")
    return array.astype(float)


def opposite_m(l: int, h: Any) -> Any:
    """h_{l,−m} from h_lm, for a body that stays in the equatorial plane."""
    return (-1) ** l * np.conj(h)


class Strain(ABC):
    """Modes r h_lm of spherical l at some retarded times, for a body of unit mass."""

    times: Reals

    @property
    @abstractmethod
    def modes(self) -> Mapping[Mode, Complexes]: ...

    @abstractmethod
    def at(self, times: ArrayLike) -> Self: ...

    @abstractmethod
    def _source(self) -> dict[str, Any]:
        """Numbers and text that tell what made it."""

    def strain(self, theta: ArrayLike, phi: ArrayLike) -> Complexes:
        """r (h₊ − i h×) in the directions (θ, φ), which broadcast.

        The last axis of the result is time.
        """
        theta = np.asarray(theta, dtype=float)
        phi = np.asarray(phi, dtype=float)
        theta, phi = np.broadcast_arrays(theta, phi)
        if not np.isfinite([theta, phi]).all():
            raise ValueError("theta and phi must be finite")
        harmonics = np.array([spin_weighted(l, m, theta, phi) for l, m in self.modes])
        h = np.array(list(self.modes.values()))
        # The first axis of both runs over the modes.
        return np.tensordot(harmonics, h, axes=(0, 0))

    def observed(
        self,
        mass: float,
        small_mass: float,
        distance: float,
        theta: float,
        phi: float,
        dt: float,
    ) -> tuple[Reals, Complexes]:
        """Even times in seconds over the range of `times`, and h₊ − i h× at them.

        Parameters
        ----------
        mass, small_mass : float
            Of the hole and of the body, in solar masses; redshifted, for a far source.
            They only scale the waves, and change no force on the body.
        distance : float
            The luminosity distance in Mpc.
        theta, phi : float
            The direction of the observer.
        dt : float
            The time between samples, in seconds.
        """
        unit = _SOLAR_MASS_IN_SECONDS * checks.positive("mass", mass)
        size = _SOLAR_MASS_IN_SECONDS * checks.positive("small_mass", small_mass)
        size /= _MEGAPARSEC_IN_SECONDS * checks.positive("distance", distance)
        if small_mass > mass:
            raise ValueError(
                f"small_mass = {small_mass:g} is above mass = {mass:g}; swap them"
            )
        direction = checks.real("theta", theta), checks.real("phi", phi)
        dt = checks.positive("dt", dt)
        step = dt / unit
        if not len(self.times):
            raise ValueError(
                "there are no times to sample; choose some with .at(times)"
            )
        start = self.times.min()
        end = self.times.max()
        count = (end - start) // step + 1
        sample_bytes = 2 * limits.REAL_BYTES + limits.COMPLEX_BYTES
        limits.require_room(sample_bytes * count, "raise dt, or take a shorter stretch")

        u = np.minimum(start + step * np.arange(count), end)
        parts = np.array_split(u, math.ceil(count / _SAMPLES_AT_ONCE))
        h = np.concatenate([self.at(part).strain(*direction) for part in parts])
        return unit * start + dt * np.arange(count), size * h

    def save_nrar(self, path: FilePath) -> None:
        """Write the modes in the NRAR layout.

        The sxs package wants the file to be named rhOverM_*.h5. The root's attributes
        describe the source, with the spin `a` if it is from `discotex.kerr`.
        """
        exports.save_nrar(path, self.times, self.modes, self._source())

    def to_sxs(self) -> Any:
        """The modes as an `sxs.WaveformModes`. It needs sxs, and ascending times."""
        return exports.to_sxs(self.times, self.modes)

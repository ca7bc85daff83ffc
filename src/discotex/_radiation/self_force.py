"""The self-force along a bound orbit, kept as Fourier series in t."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core import Complexes, Reals
from .._storage.atomic import FilePath
from .._support.results import Frozen
from .._support.threads import single_threaded_blas
from . import self_force_files
from .self_force_files import COMPONENTS, ForceSeries
from .spectra import BoundOrbit
from .strain import check_times

# Whether the conservative part of each component is even in t. The other part, which is
# dissipative, has the other parity.
_IS_EVEN = np.array([[False], [True], [False], [True]])
# The default times are at least so many intervals, for a smooth picture.
_FEWEST_INTERVALS = 400
# So many powers of a phase stay in the cache.
_POWERS_AT_ONCE = 2**16


@dataclass(frozen=True, eq=False)
class ForceComponents(Frozen):
    """A part of a `SelfForce`, or the terms of its sums over l.

    Attributes
    ----------
    t, r, phi, field : float or array
    """

    t: Any
    r: Any
    phi: Any
    field: Any


@dataclass(frozen=True, eq=False, repr=False)
class SelfForce(Frozen):
    """The covariant self-force F_a = ∂_aΦ on a unit scalar charge, along its orbit.

    Attributes
    ----------
    times : array (nt,) or None
        Times t, with periapsis at 0. It is None for a circular orbit that was given
        none; then there is no axis of times, and the components are floats.
    t, r, phi : array (nt,) or float
        F_t, F_r and F_φ. With μ the mass, d(μE)/dτ = −F_t and d(μL)/dτ = F_φ in proper
        time.
    field : array (nt,) or float
        The regular field Φ, with μ = μ₀ − Φ. It is NaN in a pickle from 0.1.0.
    error_estimate : float
        The largest error of those four anywhere on the orbit, each relative to its own
        peak. It is usually that of F_r.
    t_error_estimate : float
        The same for F_t and F_φ alone.
    t_modes, r_modes : array (lmax + 1,)
        The terms of the sums over l at t = 0, less only their limits, so that those of
        F_r fall as 1/l². See `modes` for the whole orbit.
    """

    orbit: BoundOrbit
    t: Any
    r: Any
    phi: Any
    error_estimate: float
    t_error_estimate: float
    t_modes: Reals
    r_modes: Reals
    field: Any
    times: Reals | None
    _total: Complexes
    _modes: Complexes

    def _adopt(self, fields: dict[str, Any]) -> None:
        if "_total" not in fields:
            fields = fields | _missing_in_release_1(fields)
        super()._adopt(fields)

    @property
    def lmax(self) -> int:
        """The highest multipole that was solved."""
        return len(self.t_modes) - 1

    @functools.cached_property
    def conservative(self) -> ForceComponents:
        """The part from half the sum of the retarded and the advanced field.

        Its F_r and Φ are even in t, and its F_t and F_φ odd.
        """
        return self._components(conservative_part(self._total))

    @functools.cached_property
    def dissipative(self) -> ForceComponents:
        """The rest, from half their difference. It carries off the fluxes."""
        return self._components(self._total - conservative_part(self._total))

    @functools.cached_property
    def modes(self) -> ForceComponents:
        """The regularised terms (lmax + 1, nt) of the sums over l. They fall as l⁻⁸."""
        if self.times is not None:
            check_times(self.times, len(COMPONENTS) * len(self._modes))
        return self._components(self._modes.swapaxes(0, 1))

    def at(self, times: ArrayLike) -> SelfForce:
        """The same force at other times. Nothing is solved again."""
        return from_series(self.orbit, self._series(), check_force_times(times))

    def save(self, path: FilePath) -> None:
        """Write an HDF5 file that `discotex.load` reads.

        An existing file is replaced whole or not at all.
        """
        orbit = self.orbit
        values = {name: getattr(self, name) for name in COMPONENTS}
        contents = self_force_files.Force(
            orbit.p, orbit.e, self._series(), self.times, values
        )
        self_force_files.write_force(path, contents)

    def _series(self) -> ForceSeries:
        return ForceSeries(
            self._total,
            self._modes,
            self.t_modes,
            self.r_modes,
            self.error_estimate,
            self.t_error_estimate,
        )

    def _components(self, series: Complexes) -> ForceComponents:
        return _components(series, self.orbit, self.times)

    def __repr__(self) -> str:
        if self.times is None:
            what = f"t = {self.t:.10e}, r = {self.r:.10e}, phi = {self.phi:.10e}"
        else:
            what = f"l <= {self.lmax}, {len(self.times)} times"
        return (
            f"<SelfForce: {self.orbit}; {what}; "
            f"error estimate {self.error_estimate:.1e}>"
        )


def check_force_times(times: ArrayLike) -> Reals:
    # A mask would reach the powers of the phase, and spoil them.
    return check_times(np.asarray(times), len(COMPONENTS))


def conservative_part(series: Complexes) -> Complexes:
    """Of series (..., 4, harmonics), whose real coefficients are even in t."""
    return np.where(_IS_EVEN, series.real, 1j * series.imag)


def from_series(
    orbit: BoundOrbit, series: ForceSeries, times: Reals | None
) -> SelfForce:
    """Without `times`, an eccentric orbit gets even ones over one period."""
    if times is None and orbit.e:
        # With so many, the trapezoidal rule gives any mean to round-off.
        intervals = max(_FEWEST_INTERVALS, 2 * series.total.shape[-1])
        times = np.linspace(0, 2 * np.pi / orbit.omega_r, intervals + 1)
    values = _components(series.total, orbit, times)
    return SelfForce(
        orbit,
        values.t,
        values.r,
        values.phi,
        series.error_estimate,
        series.t_error_estimate,
        series.t_modes,
        series.r_modes,
        values.field,
        times,
        series.total,
        series.modes,
    )


@single_threaded_blas()
def _components(
    series: Complexes, orbit: BoundOrbit, times: Reals | None
) -> ForceComponents:
    """Re Σ_n series[..., n] exp(inΩ_r t), for series (4, ..., harmonics)."""
    if times is None:
        values = series[..., 0].real.copy()
        return ForceComponents(*(values.tolist() if values.ndim == 1 else values))
    harmonics = series.shape[-1]
    turn = np.exp(1j * (orbit.omega_r if orbit.e else 0) * times)
    values = np.empty((*series.shape[:-1], len(times)))
    size = _POWERS_AT_ONCE // harmonics + 1
    for start in range(0, len(times), size):
        some = slice(start, start + size)
        powers = np.vander(turn[some], harmonics, increasing=True)
        values[..., some] = (series @ powers.T).real
    return ForceComponents(*values)


def _missing_in_release_1(fields: dict[str, Any]) -> dict[str, Any]:
    """Its orbits were circular, and it had no regular field."""
    t_modes = fields["t_modes"]
    phi_modes = t_modes * (fields["phi"] / fields["t"])
    total = [fields["t"], fields["r"], fields["phi"], math.nan]
    modes = np.column_stack([t_modes, fields["r_modes"], phi_modes, t_modes * math.nan])
    return {
        "field": math.nan,
        "times": None,
        "_total": np.array(total, complex)[..., None],
        "_modes": modes.astype(complex)[..., None],
    }

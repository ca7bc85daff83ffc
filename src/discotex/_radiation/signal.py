"""The gravitational waves of a path that does not repeat."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from .._core import Complexes, Reals
from .._storage.atomic import FilePath
from .._support import checks, limits
from .._support.floats import Span
from .._support.results import Frozen, FrozenMapping, fields_of, freeze
from . import signal_files
from .emission import Emission
from .features import find_peak, transform
from .hole import Hole
from .recoil import Recoil, recoil_of
from .signal_files import Description
from .signal_times import times_within
from .spectra import Mode
from .strain import Strain, opposite_m


class AnyPath(Protocol):
    """What a signal needs to know of a path, around any black hole."""

    def _description(self) -> Description: ...

    def _track(self, span: Span) -> tuple[Reals, Reals]: ...


@dataclass(frozen=True)
class Radiated:
    """What one spherical l carries away in a whole signal, with +m and −m together.

    Attributes
    ----------
    energy_infinity, angular_momentum_infinity : float
    energy_horizon, angular_momentum_horizon : float or None
        None for a path from `discotex.kerr`, where they are not available.
    """

    energy_infinity: float
    energy_horizon: float | None
    angular_momentum_infinity: float
    angular_momentum_horizon: float | None


@dataclass(frozen=True)
class Peak:
    """The largest |r h_lm| of a mode.

    Attributes
    ----------
    time, amplitude : float
    frequency : float
        The ω there, as in exp(−iωu).
    """

    time: float
    amplitude: float
    frequency: float


@dataclass(frozen=True, eq=False, repr=False)
class Signal(Strain, Frozen):
    """The strain at infinity times r, for unit mass: r (h₊ − i h×) = Σ r h_lm ₋₂Y_lm.

    Every l is spherical, as in numerical relativity, also around a spinning hole.
    Totals are over the whole signal, whatever its `times`. They are per unit of the
    body's mass squared. For a path from `discotex.kerr`, those at the horizon are not
    available, and reading one is a ValueError.

    Attributes
    ----------
    path, lmax, rtol
        What was asked for; an automatic `lmax` is the one that was reached.
    times : array (nt,)
        Retarded times u = t − r*. By default they are even, and cover the burst.
    span : (float, float)
        The retarded times at which it can be read.
    error_estimate : float
        The summed error of all modes, relative to their summed size; both at their
        largest in the span.
    horizon_error_estimate : float or None
        The relative error of the totals at the horizon, if there are any.
    """

    path: AnyPath
    lmax: int
    rtol: float
    times: Reals
    span: Span
    error_estimate: float
    horizon_error_estimate: float | None
    _emission: Emission

    @functools.cached_property
    def modes(self) -> Mapping[Mode, Complexes]:
        """r h_lm (nt,) at `times`, for every m. Each is computed when first read."""

        def compute(l: int, m: int) -> Complexes:
            if m < 0:
                return opposite_m(l, self.modes[l, -m])
            [values], _ = self._emission.traces_of((l, m)).at(self.times)
            return values.copy()

        return _LazyModes(self._all_modes, compute, len(self.times))

    def at(self, times: ArrayLike) -> Signal:
        """The same signal at other retarded times. Nothing is solved again."""
        return dataclasses.replace(self, times=times_within(self.span, times))

    @functools.cached_property
    def radiated(self) -> Mapping[Mode, Radiated]:
        """A `Radiated` for each (l, m) with 0 ≤ m ≤ l."""
        absorbed = self._emission.absorbed
        totals = {}
        for mode, (energy, angular_momentum) in self._emission.escaped.items():
            at_horizon = (None, None) if absorbed is None else absorbed[mode]
            absorbed_energy, absorbed_momentum = at_horizon
            totals[mode] = Radiated(
                energy, absorbed_energy, angular_momentum, absorbed_momentum
            )
        return FrozenMapping(totals)

    @property
    def energy_infinity(self) -> float:
        """The energy that escapes."""
        return sum(mode.energy_infinity for mode in self.radiated.values())

    @property
    def energy_horizon(self) -> float:
        """What waves take into the hole. For a plunge it grows with `lmax`."""
        return sum(energy for energy, _ in self._absorbed("energy_horizon"))

    @property
    def angular_momentum_infinity(self) -> float:
        """The time integral of its flux, which has a part from the memory."""
        return sum(mode.angular_momentum_infinity for mode in self.radiated.values())

    @property
    def angular_momentum_horizon(self) -> float:
        """The angular momentum that waves take into the hole."""
        pairs = self._absorbed("angular_momentum_horizon")
        return sum(angular_momentum for _, angular_momentum in pairs)

    def _absorbed(self, wanted: str) -> list[tuple[float, float]]:
        """The energy and the angular momentum that each mode takes into the hole."""
        absorbed = self._emission.absorbed
        if absorbed is None:
            raise ValueError(
                f"{wanted} is not available for a path in Kerr: there the flux into "
                "the horizon needs harmonics, so only an Orbit has it; use kerr.fluxes "
                "for a bound orbit, or discotex.schwarzschild if the hole has no spin"
            )
        return [absorbed[mode] for mode in sorted(absorbed)]

    @property
    def recoil(self) -> complex:
        """The velocity v_x + i v_y that the waves give the source, over (μ/M)²."""
        self._recoil.warn_if_doubtful()
        return self._recoil.velocity

    @functools.cached_property
    def _recoil(self) -> Recoil:
        return recoil_of(self._emission)

    @property
    def memory(self) -> Mapping[Mode, complex]:
        """The lasting change of each r h_lm. Only a body with E > 1 leaves one.

        A `Trajectory` does not determine it, and gives a ValueError.
        """
        past, future, has_memory = self._emission.limits
        if not has_memory:
            raise ValueError(
                "a table does not determine the memory, for that depends on where the "
                "body comes from and goes to; take the change of .modes over the table"
            )
        changes = {}
        for l, m in self._all_modes:
            mode = (l, abs(m))
            change = (future or {}).get(mode, 0) - (past or {}).get(mode, 0)
            changes[l, m] = complex(change if m >= 0 else opposite_m(l, change))
        return FrozenMapping(changes)

    def spectrum(self, omega: ArrayLike) -> Mapping[Mode, Complexes]:
        """∫ r h_lm exp(iωu) du for every m, with the shape of `omega`.

        It is over all times for a geodesic from infinity. A signal that starts or stops
        suddenly is integrated as it is, with no window.
        """
        frequencies = np.asarray(omega)
        if not checks.holds_reals(frequencies) or not np.isfinite(frequencies).all():
            raise ValueError(f"omega must be finite real numbers, not {omega!r}")
        if not frequencies.all():
            raise ValueError(
                "omega must not be 0, where a spectrum may be infinite; see .memory"
            )
        size = limits.COMPLEX_BYTES * len(self._all_modes) * frequencies.size
        limits.require_room(size, "take fewer frequencies, or a lower lmax")
        flat = frequencies.astype(float).ravel()
        spectra = transform(self._emission, flat, self.rtol)
        return FrozenMapping(
            {
                mode: spectra[mode].reshape(frequencies.shape)[()]
                for mode in self._all_modes
            }
        )

    def peak(self, l: int, m: int) -> Peak:
        """The time at which |r h_lm| is largest, with its size and frequency there."""
        l = checks.integer("l", l, 2, self.lmax)
        m = checks.integer("m", m, -l, l)
        traces = self._emission.traces_of((l, abs(m)))
        time, amplitude, frequency = find_peak(traces, self.span, (l, m))
        return Peak(time, amplitude, frequency if m >= 0 else -frequency)

    def save(self, path: FilePath) -> None:
        """Write an HDF5 file that `discotex.load` reads.

        An existing file is replaced whole or not at all. It cannot hold a force of your
        own, so such an `Inspiral` comes back as the `Trajectory` that it made.
        """
        fields = fields_of(self)
        fields["path"] = self.path._description()  # noqa: SLF001
        signal_files.write(path, signal_files.Contents(*fields.values()), self.modes)

    @property
    def _all_modes(self) -> list[Mode]:
        return [(l, m) for l in range(2, self.lmax + 1) for m in range(-l, l + 1)]

    def _source(self) -> dict[str, Any]:
        description = self.path._description()  # noqa: SLF001
        return {"path": description.kind, **description.numbers}

    def __getstate__(self) -> dict[str, Any]:
        return fields_of(self) | {"_emission": self._emission.plain()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        emission = Emission.from_plain(state["_emission"])
        super().__setstate__(state | {"_emission": emission})

    def __repr__(self) -> str:
        return (
            f"<Signal: {self.path}, l <= {self.lmax}, {len(self.times)} times; "
            f"error estimate {self.error_estimate:.1e}>"
        )


def track_of(signal: Signal) -> tuple[Reals, Reals]:
    """r and φ of the body, close enough to draw, while it emits the signal's times."""
    return signal.path._track((signal.times.min(), signal.times.max()))  # noqa: SLF001


def hole_of(signal: Signal) -> Hole:
    """The black hole that the body moves around."""
    return Hole(getattr(signal.path, "a", 0.0))


def rate_of(signal: Signal, mode: Mode) -> Complexes:
    """The rate of one r h_lm with m ≥ 0, at the signal's times."""
    _, [rate] = signal._emission.traces_of(mode).at(signal.times)  # noqa: SLF001
    return rate


class _LazyModes(Mapping[Mode, Complexes]):
    """Read-only arrays of one length. A long signal has no room for them all."""

    def __init__(
        self, modes: list[Mode], compute: Callable[[int, int], Complexes], length: int
    ) -> None:
        self._modes = modes
        self._compute = compute
        self._bytes_each = limits.COMPLEX_BYTES * length
        self._known: dict[Mode, Complexes] = {}

    def __getitem__(self, mode: Mode) -> Complexes:
        if mode not in self._modes:
            raise KeyError(mode)
        if mode not in self._known:
            self._require_room(len(self._known) + 1)
            self._known[mode] = freeze(self._compute(*map(int, mode)))
        return self._known[mode]

    def __iter__(self) -> Iterator[Mode]:
        return iter(self._modes)

    def __len__(self) -> int:
        return len(self._modes)

    def __contains__(self, mode: object) -> bool:
        return mode in self._modes

    def items(self) -> Any:
        self._require_room(len(self))
        return super().items()

    def values(self) -> Any:
        self._require_room(len(self))
        return super().values()

    def __repr__(self) -> str:
        return f"<modes {self._modes[0]} to {self._modes[-1]}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)

    def _require_room(self, count: int) -> None:
        limits.require_room(
            count * self._bytes_each, "take fewer times with .at(times)"
        )

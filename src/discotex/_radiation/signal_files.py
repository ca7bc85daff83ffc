"""The HDF5 layout of a signal, which docs/file-format.md describes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._core import Complexes, Reals
from .._solution.traces import Traces
from .._storage import container
from .._storage.atomic import FilePath
from .._storage.container import put, put_attributes
from .._storage.stored import Group
from .._support.floats import Span, ascends
from .emission import Emission, Family, Limits, limits_of
from .flux_rows import is_kerr
from .harmonic_bands import HIGHEST_MULTIPOLE
from .spectra import Mode
from .waveform_files import SPHERICAL, mode_group

KIND = "signal"
# The numbers that make each kind of path: in Schwarzschild, and in Kerr.
_PATH_NUMBERS = {
    "geodesic": (["energy", "angular_momentum"], ["a", "energy", "angular_momentum"]),
    "last stable orbit": ([], ["a", "x"]),
    "inspiral": (["mass_ratio", "p", "e"], ["a", "mass_ratio", "p", "x"]),
    "trajectory": ([], ["a"]),
}
_TRAJECTORY_COLUMNS = ("t", "r", "phi")


class Description(NamedTuple):
    """A path as plain data: its kind, and the numbers or columns that make it again."""

    kind: str
    arguments: dict[str, Any]

    @property
    def numbers(self) -> dict[str, float]:
        return {
            name: each for name, each in self.arguments.items() if not np.ndim(each)
        }

    @property
    def columns(self) -> dict[str, Reals]:
        return {name: each for name, each in self.arguments.items() if np.ndim(each)}


class Contents(NamedTuple):
    """What a `Signal` is made of, with a description in place of its path."""

    path: Description
    lmax: int
    rtol: float
    times: Reals
    span: Span
    error_estimate: float
    horizon_error_estimate: float | None
    emission: Emission


def write(path: FilePath, signal: Contents, modes: Mapping[Mode, Complexes]) -> None:
    """`modes` follow from the rest, and are written only for other programs."""
    with container.create(path, KIND) as file:
        put_attributes(
            file,
            error_estimate=signal.error_estimate,
            horizon_error_estimate=signal.horizon_error_estimate,
            **SPHERICAL,
        )
        put_attributes(
            file.create_group("settings"), lmax=signal.lmax, rtol=signal.rtol
        )
        source = file.create_group("path")
        put_attributes(source, kind=signal.path.kind, **signal.path.numbers)
        put(source, **signal.path.columns)
        put(file, times=signal.times, span=np.array(signal.span))
        for mode, h in modes.items():
            put(file.create_group(mode_group(*mode)), h=h)
        _write_emission(file.create_group("record"), signal.emission)


def read(file: Group) -> Contents:
    """The contents of an open file of this kind."""
    settings = file.group("settings")
    lmax = settings.integer("lmax", 2, HIGHEST_MULTIPOLE)
    emission = _read_emission(file.group("record"), lmax)
    times = file.array("times", float, None)
    span = _read_span(file)
    horizon_error = None
    if emission.absorbed is not None:
        horizon_error = file.estimate("horizon_error_estimate")
    elif file.has_attribute("horizon_error_estimate"):
        raise ValueError("its totals at the horizon are missing")
    shown = (times.min(initial=span[0]), times.max(initial=span[0]))
    if not _nest(shown, span, emission.span):
        raise ValueError("its times are outside its record")
    return Contents(
        _read_path(file.group("path")),
        lmax,
        settings.positive("rtol"),
        times,
        span,
        file.estimate("error_estimate"),
        horizon_error,
        emission,
    )


def _read_path(group: Group) -> Description:
    kind = group.choice("kind", _PATH_NUMBERS)
    without_spin, with_spin = _PATH_NUMBERS[kind]
    names = with_spin if is_kerr(group.attribute_names()) else without_spin
    arguments: dict[str, Any] = {name: group.real(name) for name in names}
    if kind == "trajectory":
        for name in _TRAJECTORY_COLUMNS:
            arguments[name] = group.array(name, float, None)
    return Description(kind, arguments)


def _write_emission(group: Any, emission: Emission) -> None:
    limits = emission.limits
    put_attributes(group, has_memory=limits.has_memory, families=len(emission.families))
    put(group, span=np.array(emission.span))
    for index, (modes, strain) in enumerate(emission.families):
        own = group.create_group(str(index))
        put(own, modes=np.array(modes), times=strain.times)
        put(own, h=strain.values, rate=strain.rates)
        if emission.absorbed is not None:
            put(own, absorbed=np.array([emission.absorbed[mode] for mode in modes]))
        for name, known in ("past", limits.past), ("future", limits.future):
            if known is not None:
                put(own, **{name: limits_of(known, modes)})


def _read_emission(group: Group, lmax: int) -> Emission:
    span = _read_span(group)
    wanted = [(l, m) for l in range(2, lmax + 1) for m in range(l + 1)]
    count = group.integer("families", 1, len(wanted))
    groups = [group.group(str(index)) for index in range(count)]
    families = [_read_family(own, span) for own in groups]
    if sorted(mode for family in families for mode in family.modes) != wanted:
        raise ValueError("it does not have each mode once")

    def by_mode(name: str, kind: type, *shape: int) -> dict[Mode, Any] | None:
        """What either all the families have for each of their modes, or none has."""
        if not any(name in own for own in groups):
            return None
        values: dict[Mode, Any] = {}
        for own, (modes, _) in zip(groups, families, strict=True):
            rows = own.array(name, kind, len(modes), *shape).tolist()
            values.update(zip(modes, map(tuple, rows) if shape else rows, strict=True))
        return values

    has_memory = group.truth("has_memory")
    limits = Limits(by_mode("past", complex), by_mode("future", complex), has_memory)
    return Emission(families, span, limits, by_mode("absorbed", float, 2))


def _read_family(group: Group, span: Span) -> Family:
    modes = group.array("modes", np.int64, None, 2)
    times = group.array("times", float, None)
    if not len(modes) or len(times) < 2:
        raise ValueError("a part of its record is empty")
    shape = (len(modes), len(times))
    h = group.array("h", complex, *shape)
    strain = Traces(times, h, group.array("rate", complex, *shape))
    if not (ascends(times) and _nest(span, strain.span)):
        raise ValueError("its steps do not ascend, or do not cover its span")
    return Family([(l, m) for l, m in modes.tolist()], strain)


def _read_span(group: Group) -> Span:
    start, end = group.array("span", float, 2).tolist()
    return start, end


def _nest(*spans: Span) -> bool:
    """Whether each span lies within the next."""
    starts, ends = zip(*spans, strict=True)
    in_order = [*reversed(starts), *ends]
    return in_order == sorted(in_order)

"""The HDF5 layout of a signal, which docs/file-format.md describes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._core import Complexes, Reals
from .._solution.traces import Traces
from .._support import container
from .._support.atomic import FilePath
from .._support.container import get, get_attributes, put, put_attributes
from .._support.floats import Span
from .emission import Emission, Family, Limits, limits_of
from .spectra import Mode
from .waveform_files import SPHERICAL, mode_group

KIND = "signal"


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


def read(file: Any) -> Contents:
    """The contents of an open file of this kind."""
    header = get_attributes(file)
    settings = get_attributes(file["settings"])
    arguments = get_attributes(file["path"])
    kind = arguments.pop("kind")
    arguments |= {name: get(file["path"], name, float, None) for name in file["path"]}
    emission = _read_emission(file["record"], settings["lmax"])
    times = get(file, "times", float, None)
    span = _read_span(file)
    horizon_error = None
    if emission.absorbed is not None:
        horizon_error = header["horizon_error_estimate"]
    elif "horizon_error_estimate" in header:
        raise ValueError("its totals at the horizon are missing")
    if not _nest(
        [times.min(initial=span[0]), times.max(initial=span[0])], span, emission.span
    ):
        raise ValueError("its times are outside its record")
    return Contents(
        Description(kind, arguments),
        settings["lmax"],
        settings["rtol"],
        times,
        span,
        header["error_estimate"],
        horizon_error,
        emission,
    )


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


def _read_emission(group: Any, lmax: int) -> Emission:
    attributes = get_attributes(group)
    span = _read_span(group)
    families = []
    absorbed: dict[Mode, Any] | None = {} if "absorbed" in group["0"] else None
    limits: dict[str, dict[Mode, complex]] = {}
    for index in range(attributes["families"]):
        own = group[str(index)]
        family = _read_family(own, span)
        families.append(family)
        count = len(family.modes)
        if absorbed is not None:
            pairs = map(tuple, get(own, "absorbed", float, count, 2).tolist())
            absorbed.update(zip(family.modes, pairs, strict=True))
        for name in {"past", "future"} & set(own):
            values = get(own, name, complex, count).tolist()
            limits.setdefault(name, {}).update(zip(family.modes, values, strict=True))
    found = sorted(mode for family in families for mode in family.modes)
    top = found[-1][0]
    if top != lmax or found != [
        (l, m) for l in range(2, top + 1) for m in range(l + 1)
    ]:
        raise ValueError("it does not have each mode once")
    ends = Limits(
        limits.get("past"), limits.get("future"), bool(attributes["has_memory"])
    )
    return Emission(families, span, ends, absorbed)


def _read_family(group: Any, span: Span) -> Family:
    modes = [(l, m) for l, m in get(group, "modes", np.int64, None, 2).tolist()]
    times = get(group, "times", float, None)
    shape = (len(modes), len(times))
    strain = Traces(
        times, get(group, "h", complex, *shape), get(group, "rate", complex, *shape)
    )
    if not ((np.diff(times) > 0).all() and _nest(span, strain.span)):
        raise ValueError("its steps do not ascend, or do not cover its span")
    return Family(modes, strain)


def _read_span(group: Any) -> Span:
    start, end = get(group, "span", float, 2).tolist()
    return start, end


def _nest(*spans: Any) -> bool:
    """Whether each span lies within the next."""
    starts, ends = np.array(spans).T
    return bool((np.diff([*starts[::-1], *ends]) >= 0).all())

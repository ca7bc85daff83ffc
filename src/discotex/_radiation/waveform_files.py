"""The HDF5 layout of a waveform, which docs/file-format.md describes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from .._core import Complexes, Reals
from .._storage import container
from .._storage.atomic import FilePath
from .._storage.container import put, put_attributes
from .._storage.stored import Group
from .._support import limits
from .flux_rows import orbit_columns
from .harmonic_bands import HIGHEST_MULTIPOLE
from .spectra import Mode

KIND = "waveform"
#: What a file of modes r h_lm says of their multipoles.
SPHERICAL = {"l_kind": "spherical"}


class Contents(NamedTuple):
    """What a `Waveform` is made of, with its orbit as the arguments that make it."""

    orbit: dict[str, Any]
    lmax: int
    rtol: float
    times: Reals
    amplitudes: Mapping[Mode, Complexes]
    frequencies: Mapping[Mode, Reals]
    error_estimate: float
    #: Empty for a file of version 1.
    errors: Mapping[Mode, Reals]


def mode_group(l: int, m: int) -> str:
    return f"modes/{_mode_name(l, m)}"


def _mode_name(l: int, m: int) -> str:
    return f"l{l}_m{m}"


def write(path: FilePath, wave: Contents, modes: Mapping[Mode, Complexes]) -> None:
    """`modes` follow from the rest, and are written only for other programs."""
    with container.create(path, KIND) as file:
        put_attributes(file, error_estimate=wave.error_estimate, **SPHERICAL)
        settings = file.create_group("settings")
        put_attributes(settings, **wave.orbit, lmax=wave.lmax, rtol=wave.rtol)
        put(file, times=wave.times)
        for mode, h in modes.items():
            put(
                file.create_group(mode_group(*mode)),
                h=h,
                amplitudes=wave.amplitudes[mode],
                frequencies=wave.frequencies[mode],
                errors=wave.errors[mode],
            )


def read(file: Group) -> Contents:
    """The contents of an open file of this kind."""
    settings = file.group("settings")
    lmax = settings.integer("lmax", 2, HIGHEST_MULTIPOLE)
    modes = file.group("modes")
    if _mode_name(lmax + 1, 0) in modes:
        raise ValueError(f"it has modes beyond its lmax = {lmax}")
    has_errors = container.format_version(file) > 1
    amplitudes = {}
    frequencies = {}
    errors = {}
    for l in range(2, lmax + 1):
        for m in range(-l, l + 1):
            group = modes.group(_mode_name(l, m))
            amplitudes[l, m] = group.array("amplitudes", complex, None)
            count = len(amplitudes[l, m])
            if not count:
                raise ValueError(f"its mode ({l}, {m}) has no harmonics")
            frequencies[l, m] = group.array("frequencies", float, count)
            if has_errors:
                errors[l, m] = group.estimates("errors", count)

    times = file.array("times", float, None)
    # The modes at those times are computed when they are first read.
    size = limits.COMPLEX_BYTES * len(amplitudes) * len(times)
    limits.require_room(size, "no waveform has so many times")
    return Contents(
        _read_orbit(settings),
        lmax,
        settings.positive("rtol"),
        times,
        amplitudes,
        frequencies,
        file.estimate("error_estimate"),
        errors,
    )


def _read_orbit(settings: Group) -> dict[str, Any]:
    names = orbit_columns(settings.attribute_names())
    return {name: settings.real(name) for name in names}

"""The HDF5 layout of a waveform, which docs/file-format.md describes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from .._core import Complexes, Reals
from .._support import container
from .._support.atomic import FilePath
from .._support.container import get, get_attributes, put, put_attributes
from .flux_rows import orbit_of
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
    return f"modes/l{l}_m{m}"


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


def read(file: Any) -> Contents:
    """The contents of an open file of this kind."""
    settings = get_attributes(file["settings"])
    has_errors = get_attributes(file)["format_version"] > 1
    amplitudes = {}
    frequencies = {}
    errors = {}
    for l in range(2, settings["lmax"] + 1):
        for m in range(-l, l + 1):
            group = file[mode_group(l, m)]
            amplitudes[l, m] = get(group, "amplitudes", complex, None)
            count = len(amplitudes[l, m])
            frequencies[l, m] = get(group, "frequencies", float, count)
            if has_errors:
                errors[l, m] = get(group, "errors", float, count)
    return Contents(
        orbit_of(settings),
        settings["lmax"],
        settings["rtol"],
        get(file, "times", float, None),
        amplitudes,
        frequencies,
        get_attributes(file)["error_estimate"],
        errors,
    )

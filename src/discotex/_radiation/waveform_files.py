"""The layouts of fluxes and waveforms."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any

from .._support.container import create, get, get_attributes, put, put_attributes
from ..schwarzschild import Fluxes, Orbit, Waveform
from . import flux_tables


def save(result: Fluxes | Waveform, path: str | os.PathLike[str]) -> None:
    with create(path, "fluxes" if isinstance(result, Fluxes) else "waveform") as file:
        if isinstance(result, Fluxes):
            flux_tables.write_hdf5(file, [flux_tables.to_row(result)])
            return
        put_attributes(file, error_estimate=result.error_estimate)
        put_attributes(
            file.create_group("settings"), p=result.orbit.p, e=result.orbit.e, lmax=result.lmax, rtol=result.rtol
        )
        put(file, times=result.times)
        for (l, m), h in result.modes.items():
            group = file.create_group(f"modes/l{l}_m{m}")
            put(group, h=h, amplitudes=result.amplitudes[l, m], frequencies=result.frequencies[l, m])


def _read_waveform(file: Any) -> Waveform:
    settings, amplitudes, frequencies = get_attributes(file["settings"]), {}, {}
    for l in range(2, settings["lmax"] + 1):
        for m in range(-l, l + 1):
            group = file[f"modes/l{l}_m{m}"]
            amplitudes[l, m] = get(group, "amplitudes", complex, None)
            frequencies[l, m] = get(group, "frequencies", float, len(amplitudes[l, m]))
    orbit, times = Orbit(settings["p"], settings["e"]), get(file, "times", float, None)
    error = get_attributes(file)["error_estimate"]
    return Waveform(orbit, settings["lmax"], settings["rtol"], times, amplitudes, frequencies, error)


def _read_sweep(file: Any) -> list[Fluxes]:
    return [flux_tables.from_row(row) for row in flux_tables.read_hdf5(file)]


READERS: dict[str, Callable[[Any], Any]] = {
    "fluxes": lambda file: _read_sweep(file)[0],
    "flux sweep": _read_sweep,
    "waveform": _read_waveform,
}

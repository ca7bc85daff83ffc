"""Fluxes as rows of plain values in CSV, JSON or HDF5, as the manual describes."""

from __future__ import annotations

import csv
import io
import json
from pathlib import Path

from .._storage import atomic, container
from .._storage.atomic import FilePath
from . import flux_files
from .flux_rows import Row, columns_for, is_kerr


def write(rows: list[Row], path: FilePath) -> None:
    """Write in the format that the suffix names; HDF5 if it is not .csv or .json."""
    if len(set(map(is_kerr, rows))) > 1:
        raise ValueError(
            "these fluxes are from both discotex.schwarzschild and discotex.kerr, "
            "whose tables have different columns; save them in two files"
        )
    suffix = Path(path).suffix.lower()
    if suffix == ".json":
        atomic.write(path, to_json(rows).encode())
    elif suffix == ".csv":
        atomic.write(path, to_csv(rows).encode())
    else:
        with container.create(path, flux_files.SWEEP) as file:
            flux_files.write(file, rows)


def read_hdf5(path: FilePath) -> list[Row]:
    with container.read(path) as (file, kind):
        if kind in (flux_files.ONE_ORBIT, flux_files.SWEEP):
            return flux_files.read(file)
    raise ValueError(f"{path} holds a {kind}, not a flux sweep; choose another file")


def to_json(rows: list[Row]) -> str:
    """A list, with each orbit on a line."""
    return "[\n" + ",\n".join(map(json.dumps, rows)) + "\n]\n"


def to_csv(rows: list[Row]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(columns_for(rows)), extrasaction="ignore")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()

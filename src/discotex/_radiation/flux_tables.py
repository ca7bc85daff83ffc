"""Fluxes as rows of plain values in CSV, JSON or HDF5, as docs/files.md describes."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Container
from pathlib import Path
from typing import Any

import numpy as np

from .._core import Scalars
from .._support import atomic, container
from .._support.atomic import FilePath

#: One orbit. But for CSV, its entry "modes" is a list of rows too.
Row = dict[str, Any]
#: The name and the type of each column.
Columns = dict[str, type]

#: The two kinds of HDF5 file.
ONE_ORBIT = "fluxes"
SWEEP = "flux sweep"

FLUXES = [
    "energy_infinity",
    "energy_horizon",
    "angular_momentum_infinity",
    "angular_momentum_horizon",
]
FIGURES: Columns = dict.fromkeys(
    [*FLUXES, "error_estimate", "horizon_error_estimate"], float
)
SETTINGS: Columns = {
    "field": str,
    "rtol": float,
    "lmax": int,
    "lmax_is_automatic": bool,
}
_SCHWARZSCHILD_ORBIT: Columns = {"p": float, "e": float}
_KERR_ORBIT: Columns = {"a": float, "p": float, "e": float, "x": int}
#: What a row of a Kerr orbit says of its multipoles.
SPHEROIDAL = {"l_kind": "spheroidal"}
_SCHWARZSCHILD_COLUMNS = _SCHWARZSCHILD_ORBIT | SETTINGS | FIGURES
_KERR_COLUMNS = _KERR_ORBIT | dict.fromkeys(SPHEROIDAL, str) | SETTINGS | FIGURES
_MODE_COLUMNS: Columns = {"orbit": int, "l": int, "m": int, **FIGURES}
_TRUTH_VALUES = {"true": True, "false": False}


def is_kerr(names: Container[str]) -> bool:
    """Whether a row, or a header, is that of a Kerr orbit. Its spin may be zero."""
    return "a" in names or "x" in names


def orbit_of(row: Row) -> dict[str, Any]:
    """The arguments of the `Orbit` that a row, or a file's settings, name; in order."""
    names = _KERR_ORBIT if is_kerr(row) else _SCHWARZSCHILD_ORBIT
    return {name: row[name] for name in names}


def _columns(names: Container[str]) -> Columns:
    """Those of a table that has these names."""
    return _KERR_COLUMNS if is_kerr(names) else _SCHWARZSCHILD_COLUMNS


def _columns_for(rows: list[Row]) -> Columns:
    return _columns(rows[0] if rows else ())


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
        atomic.write(path, _to_csv(rows).encode())
    else:
        with container.create(path, SWEEP) as file:
            write_hdf5(file, rows)


def read(path: FilePath) -> list[Row]:
    """The rows that `write` wrote."""
    suffix = Path(path).suffix.lower()
    if suffix in (".csv", ".json"):
        return _read_text(path, suffix)
    with container.read(path) as (file, kind):
        if kind in (ONE_ORBIT, SWEEP):
            return read_hdf5(file)
    raise ValueError(f"{path} holds a {kind}, not a flux sweep; choose another file")


def write_hdf5(file: Any, rows: list[Row]) -> None:
    modes = [
        {"orbit": index, **mode}
        for index, row in enumerate(rows)
        for mode in row["modes"]
    ]
    _write_table(file.create_group("orbits"), rows, _columns_for(rows))
    _write_table(file.create_group("modes"), modes, _MODE_COLUMNS)


def read_hdf5(file: Any) -> list[Row]:
    rows = _read_table(file["orbits"], _columns(file["orbits"]))
    for row in rows:
        row["modes"] = []
    for mode in _read_table(file["modes"], _MODE_COLUMNS):
        rows[mode.pop("orbit")]["modes"].append(mode)
    return rows


def _write_table(group: Any, rows: list[Row], columns: Columns) -> None:
    for name, kind in columns.items():
        # HDF5 holds text as bytes.
        stored_kind = bytes if kind is str else kind
        column: Scalars = np.array([row[name] for row in rows], stored_kind)
        container.put(group, **{name: column})


def _read_table(group: Any, columns: Columns) -> list[Row]:
    arrays = [container.get(group, name, kind, None) for name, kind in columns.items()]
    rows = zip(*(array.tolist() for array in arrays), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def to_json(rows: list[Row]) -> str:
    """A list, with each orbit on a line."""
    return "[\n" + ",\n".join(map(json.dumps, rows)) + "\n]\n"


def _to_csv(rows: list[Row]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(_columns_for(rows)), extrasaction="ignore")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _read_text(path: FilePath, suffix: str) -> list[Row]:
    try:
        text = Path(path).read_text(encoding="utf-8-sig")
        rows = _parse_csv(text) if suffix == ".csv" else json.loads(text)
        if not isinstance(rows, list) or not all(map(_has_right_types, rows)):
            raise ValueError("its entries are not fluxes")
    except (ValueError, KeyError, TypeError, csv.Error) as error:
        raise ValueError(
            f"{path} is not a flux sweep as discotex writes it ({error}); "
            "choose another file"
        ) from error
    return rows


def _has_right_types(row: Row) -> bool:
    return all(isinstance(row[name], kind) for name, kind in _columns(row).items())


def _parse_csv(text: str) -> list[Row]:
    header, *lines = (line for line in csv.reader(io.StringIO(text)) if line)
    columns = _columns(header)
    if header != list(columns) or not text.endswith("\n"):
        raise ValueError("its header differs, or its last line is cut short")
    return [_parse_line(line, columns) for line in lines]


def _parse_line(cells: list[str], columns: Columns) -> Row:
    row = {}
    for (name, kind), cell in zip(columns.items(), cells, strict=True):
        text = cell.lower()
        row[name] = _TRUTH_VALUES[text] if kind is bool else kind(text)
    return row

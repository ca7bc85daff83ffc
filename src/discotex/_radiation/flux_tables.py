"""Flux sweeps as rows of plain values, and those rows as CSV, JSON or HDF5."""

from __future__ import annotations

import csv
import dataclasses
import io
import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from .._support import atomic, container
from ..schwarzschild import Fluxes, ModeFlux, Orbit

Row = dict[str, Any]
FIGURES = [field.name for field in dataclasses.fields(ModeFlux)]
_COLUMNS: dict[str, Any] = {"p": float, "e": float, "field": str, "rtol": float, "lmax": int, "lmax_is_automatic": bool}
_COLUMNS |= dict.fromkeys(FIGURES, float)
_MODE_COLUMNS: dict[str, Any] = {"l": int, "m": int} | dict.fromkeys(FIGURES, float)


def to_row(result: Fluxes) -> Row:
    row = {name: getattr(result.orbit if name in "pe" else result, name) for name in _COLUMNS}
    return row | {"modes": [{"l": l, "m": m, **vars(mode)} for (l, m), mode in result.modes.items()]}


def from_row(row: Row) -> Fluxes:
    modes = {(mode["l"], mode["m"]): ModeFlux(*(mode[name] for name in FIGURES)) for mode in row["modes"]}
    return Fluxes(Orbit(row["p"], row["e"]), **{name: row[name] for name in list(_COLUMNS)[2:]}, modes=modes)


def to_json(rows: list[Row]) -> str:
    return "[\n" + ",\n".join(map(json.dumps, rows)) + "\n]\n"


def write_hdf5(file: Any, rows: list[Row]) -> None:
    modes = [{"orbit": index, **mode} for index, row in enumerate(rows) for mode in row["modes"]]
    for name, table, columns in ("orbits", rows, _COLUMNS), ("modes", modes, {"orbit": int} | _MODE_COLUMNS):
        arrays = {
            key: np.array([row[key] for row in table], "S" if kind is str else kind) for key, kind in columns.items()
        }
        container.put(file.create_group(name), **arrays)


def read_hdf5(file: Any) -> list[Row]:
    def table(name: str, columns: dict[str, Any]) -> list[Row]:
        values = [container.get(file[name], key, kind, None).tolist() for key, kind in columns.items()]
        return [dict(zip(columns, row, strict=True)) for row in zip(*values, strict=True)]

    rows: list[Row] = [row | {"modes": []} for row in table("orbits", _COLUMNS)]
    for mode in table("modes", {"orbit": int} | _MODE_COLUMNS):
        rows[mode.pop("orbit")]["modes"].append(mode)
    return rows


def write(rows: list[Row], path: str | os.PathLike[str]) -> None:
    """Write in the format that the file's suffix names; HDF5 if it is neither .csv nor .json."""
    suffix = Path(path).suffix.lower()
    if suffix == ".json":
        atomic.write(path, to_json(rows).encode())
    elif suffix == ".csv":
        text = io.StringIO()
        csv.writer(text).writerows([_COLUMNS, *([row[name] for name in _COLUMNS] for row in rows)])
        atomic.write(path, text.getvalue().encode())
    else:
        with container.create(path, "flux sweep") as file:
            write_hdf5(file, rows)


def _parse_csv(text: str) -> list[Row]:
    header, *lines = (line for line in csv.reader(io.StringIO(text)) if line)
    if header != list(_COLUMNS) or not text.endswith("\n"):
        raise ValueError("its header differs, or its last line is cut short")
    parsers = [{"true": True, "false": False}.__getitem__ if kind is bool else kind for kind in _COLUMNS.values()]
    return [
        {name: parse(cell.lower()) for name, parse, cell in zip(header, parsers, line, strict=True)} for line in lines
    ]


def read(path: str | os.PathLike[str]) -> list[Row]:
    """The rows that `write` wrote."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".csv", ".json"):
        with container.read(path) as (file, kind):
            if kind in ("fluxes", "flux sweep"):
                return read_hdf5(file)
        raise ValueError(f"{path} holds a {kind}, not a flux sweep; choose another file")
    try:
        text = Path(path).read_text(encoding="utf-8-sig")
        rows = _parse_csv(text) if suffix == ".csv" else json.loads(text)
        if not isinstance(rows, list) or not all(
            isinstance(row[k], kind) for row in rows for k, kind in _COLUMNS.items()
        ):
            raise ValueError("its entries are not fluxes")
    except (ValueError, KeyError, TypeError, csv.Error) as error:
        raise ValueError(f"{path} is not a flux sweep as discotex writes it ({error}); choose another file") from error
    return rows

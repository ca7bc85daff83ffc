"""Fluxes as rows of plain values in CSV, JSON or HDF5, as the manual describes."""

from __future__ import annotations

import csv
import io
import json
from pathlib import Path

from .._support import atomic, container
from .._support.atomic import FilePath
from . import flux_files
from .flux_rows import Columns, Row, columns_for, columns_of, is_kerr

_TRUTH_VALUES = {"true": True, "false": False}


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
        with container.create(path, flux_files.SWEEP) as file:
            flux_files.write(file, rows)


def read(path: FilePath) -> list[Row]:
    """The rows that `write` wrote."""
    suffix = Path(path).suffix.lower()
    if suffix in (".csv", ".json"):
        return _read_text(path, suffix)
    with container.read(path) as (file, kind):
        if kind in (flux_files.ONE_ORBIT, flux_files.SWEEP):
            return flux_files.read(file)
    raise ValueError(f"{path} holds a {kind}, not a flux sweep; choose another file")


def to_json(rows: list[Row]) -> str:
    """A list, with each orbit on a line."""
    return "[\n" + ",\n".join(map(json.dumps, rows)) + "\n]\n"


def _to_csv(rows: list[Row]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(columns_for(rows)), extrasaction="ignore")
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
    return all(isinstance(row[name], kind) for name, kind in columns_of(row).items())


def _parse_csv(text: str) -> list[Row]:
    header, *lines = (line for line in csv.reader(io.StringIO(text)) if line)
    columns = columns_of(header)
    if header != list(columns) or not text.endswith("\n"):
        raise ValueError("its header differs, or its last line is cut short")
    return [_parse_line(line, columns) for line in lines]


def _parse_line(cells: list[str], columns: Columns) -> Row:
    row = {}
    for (name, kind), cell in zip(columns.items(), cells, strict=True):
        text = cell.lower()
        row[name] = _TRUTH_VALUES[text] if kind is bool else kind(text)
    return row

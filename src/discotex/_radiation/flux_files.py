"""The HDF5 layout of fluxes, which docs/file-format.md describes."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._core import Scalars
from .._support import container
from .flux_rows import FIGURES, Columns, Row, columns_for, columns_of

#: The two kinds of HDF5 file.
ONE_ORBIT = "fluxes"
SWEEP = "flux sweep"

_MODE_COLUMNS: Columns = {"orbit": int, "l": int, "m": int, **FIGURES}


def write(file: Any, rows: list[Row]) -> None:
    modes = [
        {"orbit": index, **mode}
        for index, row in enumerate(rows)
        for mode in row["modes"]
    ]
    _write_table(file.create_group("orbits"), rows, columns_for(rows))
    _write_table(file.create_group("modes"), modes, _MODE_COLUMNS)


def read(file: Any) -> list[Row]:
    rows = _read_table(file["orbits"], columns_of(file["orbits"]))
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

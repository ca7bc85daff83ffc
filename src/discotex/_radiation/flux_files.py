"""The HDF5 layout of fluxes, which docs/file-format.md describes."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._core import Scalars
from .._storage import container
from .._storage.stored import Group
from .flux_rows import MODE_COLUMNS, SPHEROIDAL, Columns, Row, columns_for, columns_of
from .harmonic_bands import HIGHEST_MULTIPOLE

#: The two kinds of HDF5 file.
ONE_ORBIT = "fluxes"
SWEEP = "flux sweep"

_STORED_MODE: Columns = {"orbit": int, **MODE_COLUMNS}
_CHOICES = {"field": ["gravitational", "scalar"], "l_kind": [SPHEROIDAL["l_kind"]]}

#: The columns of a table, by their names.
_Table = dict[str, Any]


def write(file: Any, rows: list[Row]) -> None:
    modes = [
        {"orbit": index, **mode}
        for index, row in enumerate(rows)
        for mode in row["modes"]
    ]
    _write_table(file.create_group("orbits"), rows, columns_for(rows))
    _write_table(file.create_group("modes"), modes, _STORED_MODE)


def read(file: Group) -> list[Row]:
    group = file.group("orbits")
    orbits = _read_table(group, columns_of(group))
    _check_settings(orbits)
    modes = _read_table(file.group("modes"), _STORED_MODE)
    _check_modes(modes, orbits["lmax"])

    rows = _rows_of(orbits)
    for row in rows:
        row["modes"] = []
    for mode in _rows_of(modes):
        rows[mode.pop("orbit")]["modes"].append(mode)
    return rows


def _write_table(group: Any, rows: list[Row], columns: Columns) -> None:
    for name, kind in columns.items():
        # HDF5 holds text as bytes.
        stored_kind = bytes if kind is str else kind
        column: Scalars = np.array([row[name] for row in rows], stored_kind)
        container.put(group, **{name: column})


def _read_table(group: Group, columns: Columns) -> _Table:
    table = {}
    # The first column may have any length, and the others must have the same.
    length = None
    for name, kind in columns.items():
        if name.endswith("error_estimate"):
            table[name] = group.estimates(name, length)
        else:
            table[name] = group.array(name, kind, length)
        length = len(table[name])
    return table


def _check_settings(orbits: _Table) -> None:
    for name, options in _CHOICES.items():
        if name in orbits and not np.isin(orbits[name], options).all():
            raise ValueError(f"an orbit's {name} is not one of {options}")
    if not _is_within(orbits["lmax"], 0, HIGHEST_MULTIPOLE):
        raise ValueError(f"an orbit's lmax is not from 0 to {HIGHEST_MULTIPOLE}")
    if not ((orbits["rtol"] > 0) & (orbits["rtol"] < 1)).all():
        raise ValueError("an orbit's rtol is not between 0 and 1")


def _check_modes(modes: _Table, lmax: Scalars) -> None:
    """`lmax` is that of each orbit."""
    orbit = modes["orbit"]
    l = modes["l"]
    m = modes["m"]
    if not _is_within(orbit, 0, len(lmax) - 1):
        raise ValueError("a mode has the index of an orbit that it does not hold")
    if not (_is_within(l, 0, lmax[orbit]) and _is_within(m, 0, l)):
        raise ValueError("a mode does not have 0 <= m <= l <= lmax")
    base = HIGHEST_MULTIPOLE + 1
    if len(np.unique((orbit * base + l) * base + m)) < len(orbit):
        raise ValueError("it has a mode twice")


def _is_within(values: Scalars, low: int, high: Any) -> bool:
    return bool(((values >= low) & (values <= high)).all())


def _rows_of(table: _Table) -> list[Row]:
    rows = zip(*(column.tolist() for column in table.values()), strict=True)
    return [dict(zip(table, row, strict=True)) for row in rows]

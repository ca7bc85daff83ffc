"""The columns of a table of fluxes, whatever its format."""

from __future__ import annotations

from collections.abc import Container
from typing import Any

#: One orbit. But for CSV, its entry "modes" is a list of rows too.
Row = dict[str, Any]
#: The name and the type of each column.
Columns = dict[str, type]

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
MODE_COLUMNS: Columns = {"l": int, "m": int, **FIGURES}
_SCHWARZSCHILD_ORBIT: Columns = {"p": float, "e": float}
_KERR_ORBIT: Columns = {"a": float, "p": float, "e": float, "x": int}
#: What a row of a Kerr orbit says of its multipoles.
SPHEROIDAL = {"l_kind": "spheroidal"}
_SCHWARZSCHILD_COLUMNS = _SCHWARZSCHILD_ORBIT | SETTINGS | FIGURES
_KERR_COLUMNS = _KERR_ORBIT | dict.fromkeys(SPHEROIDAL, str) | SETTINGS | FIGURES


def is_kerr(names: Container[str]) -> bool:
    """Whether a row, or a header, is that of a Kerr orbit. Its spin may be zero."""
    return "a" in names or "x" in names


def orbit_columns(names: Container[str]) -> Columns:
    """The arguments of the `Orbit` in a table, or in settings, with these names."""
    return _KERR_ORBIT if is_kerr(names) else _SCHWARZSCHILD_ORBIT


def orbit_of(row: Row) -> dict[str, Any]:
    """The arguments of the `Orbit` that a row names, in order."""
    return {name: row[name] for name in orbit_columns(row)}


def columns_of(names: Container[str]) -> Columns:
    """Those of a table that has these names."""
    return _KERR_COLUMNS if is_kerr(names) else _SCHWARZSCHILD_COLUMNS


def columns_for(rows: list[Row]) -> Columns:
    return columns_of(rows[0] if rows else ())

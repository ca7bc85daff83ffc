"""The numbers in a table's columns, where one cell shows how to read another."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from . import text_cells
from .text_cells import number
from .text_files import fault, shown
from .text_tables import TextTable

# Enough rows to show how many digits their writer gives.
_COMPARED_ROWS = 20
_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{,2}[,.]\d{3}")
# 1,234.5 and 1.234,5 and 1 234 can be read in only one way.
_GROUPED = {
    ".": re.compile(r"[1-9]\d{,2}(?:[,'’\s]\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[1-9]\d{,2}(?:[.'’\s]\d{3})+(?:,\d*)?"),
}


def decimal_mark(table: TextTable, indices: Sequence[int]) -> str:
    """A point or a comma, whichever these columns have more of."""
    text = "".join(cell for index in indices for cell in table.columns[index])
    return max(".,", key=text.count)


def number_in(table: TextTable, row: int, index: int, mark: str) -> float | None:
    """The value of one cell, or None, in a table that has this decimal mark."""
    cell = unicodedata.normalize("NFKC", table.columns[index][row])
    if mark not in cell and _THOUSANDS.fullmatch(cell):
        raise fault(
            table.path,
            table.lines[row],
            f"{cell!r} may have a mark for decimals or for thousands; write it as the "
            f"other numbers are, with {mark!r} for decimals and none for thousands",
        )
    for decimal, grouped in _GROUPED.items():
        if grouped.fullmatch(cell) and not _THOUSANDS.fullmatch(cell):
            return number(re.sub(rf"[^\d{decimal}]", "", cell))
    return number(cell)


def numbers(table: TextTable, indices: Sequence[int]) -> list[np.ndarray]:
    """These columns as floats, with any NaN and infinity that they spell out.

    Ask for all at once, since together they show what a comma means.
    """
    arrays = [text_cells.leading_numbers(table.columns[index]) for index in indices]
    row, index = min(zip(map(len, arrays), indices, strict=True))
    if row < len(table.lines):
        cell = table.columns[index][row]
        found = f"holds {shown(cell)}, which is not a number" if cell else "is empty"
        raise fault(
            table.path,
            table.lines[row],
            f"column {index + 1} {found}; write a number without units or marks for "
            "thousands, or start the line with # to leave it out",
        )
    _check_commas(table, [table.columns[index] for index in indices])
    if table.is_open_ended and len(table.columns) - 1 in indices:
        _check_last_cell(table)
    return arrays


def _check_commas(table: TextTable, columns: list[list[str]]) -> None:
    """Refuse commas that may group thousands, and not mark decimals."""
    comma = _first_with(",", columns)
    if comma is None:
        return
    row, cell = comma
    if point := _first_with(".", columns):
        cause = f"has a comma, but {point[1]!r} on line {table.lines[point[0]]} a point"
    elif all(_THOUSANDS.fullmatch(c) for cells in columns for c in cells if "," in c):
        cause = "may have a decimal comma or a comma for thousands"
    else:
        return
    raise fault(
        table.path,
        table.lines[row],
        f"{cell!r} {cause}; write decimal points, and no marks for thousands",
    )


def _first_with(mark: str, columns: list[list[str]]) -> tuple[int, str] | None:
    """The row and the text of the first cell that has this character."""
    found = [
        next((row, cell) for row, cell in enumerate(cells) if mark in cell)
        for cells in columns
        if mark in "".join(cells)
    ]
    return min(found, default=None)


def _check_last_cell(table: TextTable) -> None:
    """Refuse a last number that is shorter than all those before it."""
    *before, last = table.columns[-1][-_COMPARED_ROWS:]
    # Zero is written short in most formats, and one number shows no habit.
    lengths = [_tail_length(cell) for cell in before if number(cell)]
    if len(lengths) > 1 and _tail_length(last) < min(lengths):
        raise fault(
            table.path,
            table.lines[-1],
            f"the file ends in {last!r}, which looks cut short; "
            "delete that row, or end it with a newline if it is whole",
        )


def _tail_length(cell: str) -> int:
    """The number of characters in the decimals and the exponent."""
    return len(cell.lstrip("+-−0123456789").lstrip(".,"))

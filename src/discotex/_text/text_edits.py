"""Changing some rows of a table in a text file, and no other character of it."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from .text_cells import SPACES, is_unclosed, split_verbatim
from .text_tables import TextTable, before_comment

#: The text of some cells of a row, by column.
Cells = Mapping[int, str]

_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")


def edited(
    table: TextTable, changed: Mapping[int, Cells], added: Mapping[int, Sequence[Cells]]
) -> bytes:
    """The file of a table that was read to be mended, with these changes.

    Both are by the number of a row. What is `added` at n follows row n − 1.
    """
    newline = table.file.newline()
    # Lines count from 1.
    lines = ["", *_LINE.findall(table.file.text)]
    for row, cells in changed.items():
        first = table.lines[row]
        last = table.last_lines.get(first, first)
        old = "".join(lines[first : last + 1])
        text = old.rstrip("\r\n")
        lines[first : last + 1] = [""] * (last + 1 - first)
        lines[last] = _changed_row(table, text, cells) + (old[len(text) :] or newline)
    for row, rows in added.items():
        line = _line_before(table, row)
        if lines[line] and not lines[line].endswith(("\r", "\n")):
            lines[line] += newline
        lines[line] += "".join(_changed_row(table, "", new) + newline for new in rows)
    return table.file.encode("".join(lines))


def _line_before(table: TextTable, row: int) -> int:
    if row > 0:
        line = table.lines[row - 1]
    elif len(table.lines):
        return table.lines[0] - 1
    else:
        assert table.header is not None
        line = table.header.line
    return table.last_lines.get(line, line)


def _changed_row(table: TextTable, text: str, changes: Cells) -> str:
    separator = table.layout.separator
    # An open quote would swallow the next row in a spreadsheet.
    if is_unclosed(text):
        text += '"'
    start = before_comment(text, table.layout)
    cells = split_verbatim(start, separator)
    # Between spaces, an empty cell would not be seen.
    empty = '""' if separator == SPACES else ""
    cells += [empty] * (table.layout.width - len(cells))
    for index, cell in changes.items():
        cells[index] = f'"{cell}"' if separator in cell else cell
    comment = text[len(start) :].lstrip()
    return separator.join(cells) + (comment and f" {comment}")

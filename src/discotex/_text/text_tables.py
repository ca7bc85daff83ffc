"""Tables in text files, as codes, spreadsheets and people write them.

Every line below the header is a row, unless it is empty, a rule or a comment; so a line
that cannot be read is never dropped.
"""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from .._storage.atomic import FilePath
from . import text_cells, text_files, text_layouts, text_names
from .text_cells import COMMENT, Lines, split
from .text_files import TextFile, fault, shown
from .text_layouts import EXCEL_SEPARATOR, Layout, Meaning
from .text_names import Heading

# Stars with gaps between them are no rule, but Fortran's numbers that did not fit.
_EMPTY_OR_RULE = re.compile(r'[-=_~+:|,;"\s─-╿]*+|\s*\*+\s*|```[a-z]*')


class TextTable(NamedTuple):
    """The cells of a file, as text."""

    file: TextFile
    layout: Layout
    header: Heading | None
    units: Heading | None
    columns: list[list[str]]
    #: The line of each row; and the last line of those that have several, by the first.
    lines: np.ndarray
    last_lines: dict[int, int]
    #: All the cells of the rows that have too few or too many, by line.
    ragged: dict[int, list[str]]
    #: Titles and comments, but for the header and the units.
    notes: Lines
    #: Whether the last cell touches the end of the file, and so may be cut short.
    is_open_ended: bool

    @property
    def path(self) -> FilePath:
        return self.file.path


def read_table(path: FilePath, meaning: Meaning, to_mend: bool = False) -> TextTable:
    """Read a table with two or more columns of numbers, and any others of text.

    `meaning` knows the names that the caller expects, which tell a header from a title.
    A table that is read `to_mend` must have a header. Its rows may be ragged, damaged
    or absent, and its empty columns are kept.
    """
    file = text_files.read_text(path, text_files.MAX_TABLE_BYTES)
    lines = file.lines()
    last_lines = text_cells.join_quoted(lines)
    content, comments = _sort_lines(lines)
    find_frame = text_layouts.from_header if to_mend else text_layouts.from_numbers
    layout, header, units, titles = find_frame(
        path, content, comments, lines[0], meaning
    )
    rows = {line: text for line, text in content.items() if line not in titles}
    notes = dict(sorted((titles | comments).items()))
    for heading in filter(None, [header, units]):
        notes[heading.line] = text_names.remarks(notes[heading.line])

    columns, ragged = _split_rows(rows, layout)
    if not to_mend:
        if ragged:
            line = min(ragged)
            raise fault(path, line, misshapen(rows[line], len(ragged[line]), layout))
        kept = _used_columns(columns, header)
        columns = [columns[index] for index in kept]
        header = _selected(header, kept)
        units = _selected(units, kept)
    return TextTable(
        file,
        layout,
        header,
        units,
        columns,
        np.fromiter(rows, int, len(rows)),
        last_lines,
        ragged,
        {line: text for line, text in notes.items() if text},
        len(lines) in rows and lines[-1].endswith(columns[-1][-1]),
    )


def _sort_lines(lines: list[str]) -> tuple[Lines, Lines]:
    """The lines that hold cells, and the comments without their marks."""
    content = {}
    comments = {}
    for line, text in enumerate(lines, 1):
        # Most lines start with a digit, and are spared the slower tests.
        if text.lstrip(" -")[:1].isdigit():
            content[line] = text
        elif mark := COMMENT.match(text):
            if not _EMPTY_OR_RULE.fullmatch(text, mark.end()):
                comments[line] = text[mark.end() :]
        elif not _EMPTY_OR_RULE.fullmatch(text):
            content[line] = text
    if EXCEL_SEPARATOR.fullmatch(lines[0]):
        del content[1]
    return content, comments


def before_comment(row: str, layout: Layout) -> str:
    """A # that has cells after it, which the row needs, is part of a cell."""
    start = text_cells.without_comment(row)
    if len(start) == len(row):
        return row
    is_complete = len(split(start, layout.separator)) > layout.filled[-1]
    is_table_wide = len(split(row, layout.separator)) == layout.width
    return row if is_table_wide and not is_complete else start


def _split_rows(
    rows: Lines, layout: Layout
) -> tuple[list[list[str]], dict[int, list[str]]]:
    """The columns; and the rows that differ in more than their last separators."""
    width = layout.width
    needed = layout.filled[-1] + 1
    ragged = {}
    # One list of all cells is far quicker than a list for each row.
    flat: list[str] = []
    for line, text in rows.items():
        cells = split(before_comment(text, layout), layout.separator)
        if len(cells) != width:
            if len(cells) < needed or "".join(cells[width:]).strip():
                ragged[line] = cells
            cells = (cells + [""] * width)[:width]
        flat += cells
    return [list(map(str.strip, flat[index::width])) for index in range(width)], ragged


def misshapen(row: str, count: int, layout: Layout) -> str:
    """The complaint about a row that has `count` cells."""
    needed = layout.filled[-1] + 1
    cause = "is cut short or is no row" if count < needed else "is too long"
    return (
        f"{shown(row)} {cause}: the table has {needed} columns, and it has {count}; "
        "mend it, or start it with # to leave it out"
    )


def _used_columns(columns: list[list[str]], header: Heading | None) -> list[int]:
    """All but the empty columns that a margin or a last separator makes."""
    names = header.cells if header else [""] * len(columns)
    return [index for index, cells in enumerate(columns) if names[index] or any(cells)]


def _selected(heading: Heading | None, kept: list[int]) -> Heading | None:
    if heading is None:
        return None
    return Heading(heading.line, [heading.cells[index] for index in kept])

"""Tables in text files, as codes, spreadsheets and people write them.

The first rows of numbers show the separator and the columns. The header is the line
above them that names those columns. Every later line is a row, unless it is empty, a
rule or a comment; so a line that cannot be read is an error, and is never dropped.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from . import text_cells
from .atomic import FilePath
from .text_cells import (
    COMMENT,
    SEPARATORS,
    SPACES,
    Heading,
    Lines,
    fault,
    number,
    split,
)

#: From a name in a header to the caller's own name for that column, or None.
Meaning = Callable[[str], str | None]

# Enough lines for the rows to outvote the titles.
_SAMPLED_LINES = 200
# Enough rows to show how many digits their writer gives.
_COMPARED_ROWS = 20
# Names such as x and pr are symbols; longer ones may be the words of a comment.
_SYMBOL_LENGTH = 2
_SHOWN_CHARACTERS = 40

_EXCEL_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\s]*', re.I)
# Stars with gaps between them are no rule, but Fortran's numbers that did not fit.
_EMPTY_OR_RULE = re.compile(r'[-=_~+:|,;"\s─-╿]*+|\s*\*+\s*|```[a-z]*')
_DIGIT = re.compile(r"\d")
_PROSE = re.compile(r"and|are|as|at|by|for|from|in|is|of|the|to|vs\.?|with|.*=.*")
_COMMENTED_UNIT = re.compile(r"[\[(].*[\])]|\S{,3}")
_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{,2},\d{3}")


class TextTable(NamedTuple):
    """The cells of a file, as text."""

    path: FilePath
    header: Heading | None
    units: Heading | None
    columns: list[list[str]]
    #: The line of each row.
    lines: np.ndarray
    #: Titles and comments, but for the header and the units.
    notes: Lines
    #: Whether the last cell touches the end of the file, and so may be cut short.
    is_open_ended: bool


class _Layout(NamedTuple):
    separator: str
    #: The columns that hold numbers, and those that hold anything.
    numeric: frozenset[int]
    filled: list[int]
    width: int


def read_table(path: FilePath, meaning: Meaning) -> TextTable:
    """Read a table with two or more columns of numbers, and any others of text.

    `meaning` knows the names that the caller expects, which tell a header from a title.
    """
    lines = text_cells.read_lines(path)
    content, comments = _sort_lines(lines)
    layout = _find_layout(path, content, lines[0])
    first = next(line for line, text in content.items() if _is_row(text, layout))
    titles = {line: content[line] for line in range(first) if line in content}
    notes = dict(sorted((titles | comments).items()))
    above = {line: text for line, text in notes.items() if line < first}
    header = _find_header(path, above, titles, layout, meaning)
    units = _find_units(header, above, titles, layout) if header else None

    for line, text in titles.items():
        if header is None or line < header.line:
            _check_title(path, line, text, layout, header is not None)
        elif line > (units or header).line:
            # Below the header, even a line that looks like a title is a row.
            continue
        del content[line]
    _refuse_later_header(path, content, comments, first, layout, meaning)
    for heading in filter(None, [header, units]):
        notes[heading.line] = text_cells.remarks(notes[heading.line])

    columns = _split_rows(path, content, layout)
    kept = _used_columns(columns, header)
    last_cell = columns[kept[-1]][-1]
    return TextTable(
        path,
        _selected(header, kept),
        _selected(units, kept),
        [columns[index] for index in kept],
        np.fromiter(content, int, len(content)),
        {line: text for line, text in notes.items() if text},
        len(lines) in content and lines[-1].endswith(last_cell),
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
    if _EXCEL_SEPARATOR.fullmatch(lines[0]):
        del content[1]
    return content, comments


def _cells(row: str, separator: str) -> list[str]:
    return split(text_cells.without_comment(row), separator)


def _numeric(cells: list[str]) -> frozenset[int]:
    return frozenset(i for i, cell in enumerate(cells) if number(cell) is not None)


def _is_row(text: str, layout: _Layout) -> bool:
    return _numeric(_cells(text, layout.separator)) >= layout.numeric


def _breaks_words(row: str, separator: str) -> bool:
    """Whether spaces would cut up a cell such as "step 5", between tabs."""
    if separator != SPACES or len(_numeric(_cells(row, "\t"))) < 2:
        return False
    return any(number(cell) is None for cell in _cells(row, SPACES))


def _find_layout(path: FilePath, content: Lines, first_line: str) -> _Layout:
    """The separator and the columns under which most cells are numbers."""
    sample = list(islice(filter(_DIGIT.search, content.values()), _SAMPLED_LINES))
    declared = _EXCEL_SEPARATOR.fullmatch(first_line)
    votes: Counter[tuple[str, frozenset[int]]] = Counter()
    for separator in [declared[1]] if declared else SEPARATORS:
        for text in sample:
            numeric = _numeric(_cells(text, separator))
            if len(numeric) > 1 and not _breaks_words(text, separator):
                votes[separator, numeric] += len(numeric)
    if not votes:
        raise ValueError(
            f"{path} has no rows of numbers; write one row a line, with commas, "
            "semicolons, tabs or spaces between its numbers"
        )
    # Tabs that only align the columns come in runs of any length, and lose here.
    separator, numeric = max(votes, key=votes.__getitem__)
    rows = [_cells(text, separator) for text in sample]
    rows = [cells for cells in rows if _numeric(cells) >= numeric]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    rows = [cells for cells in rows if len(cells) == width]
    filled = [i for i in range(width) if any(cells[i].strip() for cells in rows)]
    return _Layout(separator, numeric, filled, width)


def _fitted(names: list[str], layout: _Layout) -> list[str] | None:
    """One name for each column, or None if there are too few or too many."""
    if len(names) > layout.filled[-1] and not any(names[layout.width :]):
        return (names + [""] * layout.width)[: layout.width]
    given = [name for name in names if name]
    if len(given) != len(layout.filled):
        return None
    placed = dict(zip(layout.filled, given, strict=True))
    return [placed.get(index, "") for index in range(layout.width)]


def _count_known(names: list[str], meaning: Meaning) -> int:
    return sum(meaning(name) is not None for name in names)


def _is_header(names: list[str], is_comment: bool, meaning: Meaning) -> bool:
    """Whether a line with a word for each column is meant to name them."""
    given = [name for name in names if name]
    known = _count_known(given, meaning)
    if known > 1 and not is_comment:
        return not any(_PROSE.fullmatch(name) for name in given if name.isalpha())
    if len(given) < 2 or _numeric(given) or any(map(_PROSE.fullmatch, given)):
        return False
    if known:
        return True
    if not is_comment:
        return not any(_DIGIT.match(name) for name in given)
    symbols = [name for name in given if len(name) <= _SYMBOL_LENGTH or "_" in name]
    return len(symbols) > len(given) / 2


def _find_header(
    path: FilePath, above: Lines, titles: Lines, layout: _Layout, meaning: Meaning
) -> Heading | None:
    """Of the lines that could name the columns, the one with most known names."""
    headers = []
    misfits = []
    for line, names in text_cells.headings(above, layout.separator):
        if not _is_header(names, line not in titles, meaning):
            continue
        if fitted := _fitted(names, layout):
            headers.append(Heading(line, fitted))
        elif _count_known(names, meaning) > 1:
            misfits.append(Heading(line, [name for name in names if name]))

    def score(heading: Heading) -> int:
        return _count_known(heading.cells, meaning)

    best = max(map(score, headers), default=0)
    for misfit in misfits:
        if score(misfit) > best:
            raise fault(
                path,
                misfit.line,
                f"the header has {len(misfit.cells)} names, but the rows have "
                f"{len(layout.filled)} cells; give each column one name",
            )
    headers = [heading for heading in headers if score(heading) == best]
    header = max(headers, key=lambda heading: heading.line, default=None)
    for other in headers:
        if header and [*map(meaning, other.cells)] != [*map(meaning, header.cells)]:
            raise fault(
                path,
                header.line,
                f"this header disagrees with line {other.line}; delete the wrong one",
            )
    return header


def _find_units(
    header: Heading, above: Lines, titles: Lines, layout: _Layout
) -> Heading | None:
    """The next line after the header, if it has a word for each column."""
    line = next((line for line in above if line > header.line), None)
    if line is None:
        return None
    for names in text_cells.readings(above[line], layout.separator):
        units = _fitted(names, layout)
        if units is None or _numeric(units) or any(map(_DIGIT.match, units)):
            continue
        if line in titles or all(map(_COMMENTED_UNIT.fullmatch, units)):
            return Heading(line, units)
    return None


def _check_title(
    path: FilePath, line: int, text: str, layout: _Layout, is_above_header: bool
) -> None:
    """Refuse a line above the rows that may itself be a row, with damage."""
    cells = _cells(text, layout.separator)
    numbers = _numeric(cells)
    is_as_wide = len(cells) == layout.width
    if is_above_header:
        is_doubtful = is_as_wide and len(numbers) > len(layout.filled) / 2
    else:
        words = re.findall(r"[^\s,;|\"]+", text)
        plain = [word for word in words if word[0].isalpha() and number(word) is None]
        plain = [word for word in plain if not re.search(r"[.,]\d", word)]
        is_setting = "=" in text and bool(plain)
        is_wordy = len(plain) >= len(words) / 2 and not (is_as_wide and numbers)
        is_doubtful = not (is_setting or is_wordy)
    if is_doubtful:
        raise fault(
            path,
            line,
            f"{_shown(text)} may be a title or a damaged row; "
            "mend it, or start it with # if it is a title",
        )


def _refuse_later_header(
    path: FilePath,
    rows: Lines,
    comments: Lines,
    first: int,
    layout: _Layout,
    meaning: Meaning,
) -> None:
    suspects = {line: text for line, text in rows.items() if not _DIGIT.search(text)}
    # Each text is tried once, since a comment may be repeated after every row.
    later = {text: line for line, text in reversed(comments.items()) if line > first}
    for text, line in later.items():
        if _count_known(re.findall(r"[^\W\d]+", text), meaning):
            suspects[line] = text
    for line, names in text_cells.headings(
        dict(sorted(suspects.items())), layout.separator
    ):
        if _count_known(names, meaning) > 1 and _is_header(names, True, meaning):
            raise fault(
                path,
                line,
                "a second header stands among the rows; "
                "keep one table in the file, with its header at the top",
            )


def _split_rows(path: FilePath, rows: Lines, layout: _Layout) -> list[list[str]]:
    """The columns. Rows may differ only in the separators that end them."""
    width = layout.width
    needed = layout.filled[-1] + 1
    # One list of all cells is far quicker than a list for each row.
    flat: list[str] = []
    for line, text in rows.items():
        cells = _cells(text, layout.separator)
        if len(cells) != width:
            if len(cells) < needed or "".join(cells[width:]).strip():
                raise fault(path, line, _misshapen(text, len(cells), needed))
            cells = (cells + [""] * width)[:width]
        flat += cells
    return [list(map(str.strip, flat[index::width])) for index in range(width)]


def _misshapen(row: str, count: int, needed: int) -> str:
    cause = "is cut short or is no row" if count < needed else "is too long"
    return (
        f"{_shown(row)} {cause}: other rows have {needed} cells, and it has {count}; "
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


def _shown(text: str) -> str:
    text = " ".join(text.split())
    if len(text) > _SHOWN_CHARACTERS:
        text = text[:_SHOWN_CHARACTERS] + "..."
    return repr(text)


def numbers(table: TextTable, indices: Sequence[int]) -> list[np.ndarray]:
    """These columns as floats, with any NaN and infinity that they spell out.

    Ask for all at once, since together they show what a comma means.
    """
    arrays = [text_cells.leading_numbers(table.columns[index]) for index in indices]
    row, index = min(zip(map(len, arrays), indices, strict=True))
    if row < len(table.lines):
        cell = table.columns[index][row]
        found = f"holds {_shown(cell)}, which is not a number" if cell else "is empty"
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

"""Which separator and columns a table has, and which of its lines is the header."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

from .._storage.atomic import FilePath
from . import text_cells, text_names
from .text_cells import SEPARATORS, SPACES, Lines, number, split
from .text_files import fault, shown
from .text_names import Heading

#: From a name in a header to the caller's own name for that column, or None.
Meaning = Callable[[str], str | None]

EXCEL_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\s]*', re.I)

# Enough lines for the rows to outvote the titles.
_SAMPLED_LINES = 200
# Names such as x and pr are symbols; longer ones may be the words of a comment.
_SYMBOL_LENGTH = 2

_DIGIT = re.compile(r"\d")
_PROSE = re.compile(r"and|are|as|at|by|for|from|in|is|of|the|to|vs\.?|with|.*=.*")
_COMMENTED_UNIT = re.compile(r"[\[(].*[\])]|\S{,3}")


class Layout(NamedTuple):
    separator: str
    #: The columns that hold numbers, and those that hold anything.
    numeric: frozenset[int]
    filled: list[int]
    width: int


class Frame(NamedTuple):
    """All that surrounds the rows."""

    layout: Layout
    header: Heading | None
    units: Heading | None
    #: The lines that are no rows, though they are not marked as comments.
    titles: Lines


def from_numbers(
    path: FilePath, content: Lines, comments: Lines, first_line: str, meaning: Meaning
) -> Frame:
    """The first rows of numbers show the columns, which a line above them may name."""
    layout = _find_layout(path, content, first_line)
    first = next(line for line, text in content.items() if _is_row(text, layout))
    titles = {line: content[line] for line in range(first) if line in content}
    notes = sorted((titles | comments).items())
    above = {line: text for line, text in notes if line < first}
    header = _find_header(path, above, titles, layout, meaning)
    units = _find_units(header, above, titles, layout) if header else None

    for line, text in titles.items():
        if header is None or line < header.line:
            _check_title(path, line, text, layout, header is not None)
    if header:
        # Below the header, even a line that looks like a title is a row.
        last = (units or header).line
        titles = {line: text for line, text in titles.items() if line <= last}
    rows = {line: text for line, text in content.items() if line not in titles}
    _refuse_later_header(path, rows, comments, first, layout, meaning)
    return Frame(layout, header, units, titles)


def from_header(
    path: FilePath, content: Lines, comments: Lines, first_line: str, meaning: Meaning
) -> Frame:
    """The line with most known names shows the columns, whatever state rows are in."""
    # Of equals the first wins, so a comment is the header only if it has to be.
    lines = [*islice(content.items(), _SAMPLED_LINES), *comments.items()]
    candidates = [
        (Heading(line, _names(text, separator)), separator)
        for line, text in lines[: 2 * _SAMPLED_LINES]
        for separator in _separators(first_line)
    ]
    scores = [len(set(map(meaning, names)) - {None}) for (_, names), _ in candidates]
    if max(scores, default=0) < 2:
        raise ValueError(
            f"{path} has no header with the names of the columns that are needed; "
            "put it back, or choose another file"
        )
    header, separator = candidates[scores.index(max(scores))]
    width = len(header.cells)
    layout = Layout(separator, frozenset(), list(range(width)), width)

    titles = {}
    for line, text in content.items():
        if line < header.line:
            _check_title(path, line, text, layout, is_above_header=True)
        # Files that were joined repeat their header.
        if line <= header.line or _names(text, separator) == header.cells:
            titles[line] = text
    rows = {n: text for n, text in content.items() if n not in titles}
    _refuse_later_header(path, rows, {}, header.line, layout, meaning)
    return Frame(layout, header, None, titles)


def _names(header: str, separator: str) -> list[str]:
    return [name.strip() for name in split(header, separator)]


def _separators(first_line: str) -> tuple[str, ...]:
    declared = EXCEL_SEPARATOR.fullmatch(first_line)
    return (declared[1],) if declared else SEPARATORS


def _cells(row: str, separator: str) -> list[str]:
    return split(text_cells.without_comment(row), separator)


def _numeric(cells: list[str]) -> frozenset[int]:
    return frozenset(i for i, cell in enumerate(cells) if number(cell) is not None)


def _is_row(text: str, layout: Layout) -> bool:
    return _numeric(_cells(text, layout.separator)) >= layout.numeric


def _breaks_words(row: str, separator: str) -> bool:
    """Whether spaces would cut up a cell such as "step 5", between tabs."""
    if separator != SPACES or len(_numeric(_cells(row, "\t"))) < 2:
        return False
    return any(number(cell) is None for cell in _cells(row, SPACES))


def _find_layout(path: FilePath, content: Lines, first_line: str) -> Layout:
    """The separator and the columns under which most cells are numbers."""
    sample = list(islice(filter(_DIGIT.search, content.values()), _SAMPLED_LINES))
    votes: Counter[tuple[str, frozenset[int]]] = Counter()
    for separator in _separators(first_line):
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
    return Layout(separator, numeric, filled, width)


def _fitted(names: list[str], layout: Layout) -> list[str] | None:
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
    path: FilePath, above: Lines, titles: Lines, layout: Layout, meaning: Meaning
) -> Heading | None:
    """Of the lines that could name the columns, the one with most known names."""
    headers = []
    misfits = []
    for line, names in text_names.headings(above, layout.separator):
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
    header: Heading, above: Lines, titles: Lines, layout: Layout
) -> Heading | None:
    """The next line after the header, if it has a word for each column."""
    line = next((line for line in above if line > header.line), None)
    if line is None:
        return None
    for names in text_names.readings(above[line], layout.separator):
        units = _fitted(names, layout)
        if units is None or _numeric(units) or any(map(_DIGIT.match, units)):
            continue
        if line in titles or all(map(_COMMENTED_UNIT.fullmatch, units)):
            return Heading(line, units)
    return None


def _check_title(
    path: FilePath, line: int, text: str, layout: Layout, is_above_header: bool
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
            f"{shown(text)} may be a title or a damaged row; "
            "mend it, or start it with # if it is a title",
        )


def _refuse_later_header(
    path: FilePath,
    rows: Lines,
    comments: Lines,
    first: int,
    layout: Layout,
    meaning: Meaning,
) -> None:
    suspects = {line: text for line, text in rows.items() if not _DIGIT.search(text)}
    # Each text is tried once, since a comment may be repeated after every row.
    later = {text: line for line, text in reversed(comments.items()) if line > first}
    for text, line in later.items():
        if _count_known(re.findall(r"[^\W\d]+", text), meaning):
            suspects[line] = text
    for line, names in text_names.headings(
        dict(sorted(suspects.items())), layout.separator
    ):
        if _count_known(names, meaning) > 1 and _is_header(names, True, meaning):
            raise fault(
                path,
                line,
                "a second header stands among the rows; "
                "keep one table in the file, with its header at the top",
            )

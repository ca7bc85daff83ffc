"""How a line of a table is cut into cells, and how numbers are spelled in them."""

from __future__ import annotations

import contextlib
import re

import numpy as np

#: The texts of some lines of the file, by their numbers from 1.
Lines = dict[int, str]

#: The separator that stands for any run of spaces and tabs.
SPACES = " "
#: The first wins a tie, so those that are never part of a cell come first.
SEPARATORS = ("\t", ";", "|", ",", SPACES)

# A spreadsheet's failed cell, such as #N/A or #DIV/0!, does not start a comment.
_HASH = r"#(?!N/A|NV\b|[A-Z/0]{3,}[!?]|#+[,;\t] *[-+.\d])"
COMMENT = re.compile(rf'\s*"?(?:{_HASH}|[%!]|//)[#%!/]*')
# Neither "5%" nor "1.#INF" may pass for a number with a comment.
_TRAILING_COMMENT = re.compile(
    rf"(?<=[\d.,;|])\s+(?:{_HASH}|!|//|%\s*\w)|(?<=[\d,;])(?:{_HASH}|!|//)(?=[ a-z])"
)
_INSIDE_QUOTES = r'(?:[^"]|"")*+'
_QUOTED = re.compile(rf'\s*"({_INSIDE_QUOTES})"\s*')
_QUOTED_OR_BARE = re.compile(rf'"{_INSIDE_QUOTES}"(?!\S)|\S+')
# The two ends of a quoted cell that has line breaks in it.
_OPENS_QUOTE = re.compile(rf'(?:^|[,;|\t]) *"{_INSIDE_QUOTES}$')
_CLOSES_QUOTE = re.compile(rf'({_INSIDE_QUOTES})"(?: *[,;|\t]| *$)')
_NUMBERS_IN_A_ROW = re.compile(r"\d[,;|\t] ?[-+]?\d[-+.,\deE]*[,;|\t]")
# Fortran drops the letter of an exponent that has three digits.
_BARE_EXPONENT = re.compile(r"\s*([-+]?\d*\.\d+)([-+][1-3]\d\d)\s*")
_MATHEMATICA_PRECISION = re.compile(r"`+[\d.]*")
_SPELLINGS = {"−": "-", "–": "-", "*^": "e", "d": "e", "D": "e", "Q": "e", ",": "."}


def join_quoted(lines: list[str]) -> dict[int, int]:
    """Join the lines of each cell that has line breaks, and leave the later ones empty.

    Returns the last line of each such row, by its first.
    """
    last_lines = {}
    for first in [index for index, text in enumerate(lines) if '"' in text]:
        last = first
        while is_unclosed(lines[first]) and (end := _closing_line(lines, last + 1)):
            lines[first] = " ".join([lines[first], *lines[last + 1 : end + 1]])
            lines[last + 1 : end + 1] = [""] * (end - last)
            last = end
            last_lines[first + 1] = last + 1
    return last_lines


def is_unclosed(text: str) -> bool:
    """Whether a line ends inside a quoted cell."""
    if text.count('"') % 2 == 0 or COMMENT.match(text):
        return False
    return bool(_OPENS_QUOTE.search(text))


def _closing_line(lines: list[str], start: int) -> int | None:
    """None if the quote is a stray one, which must not swallow the rows below it."""
    for index in range(start, len(lines)):
        closing = _CLOSES_QUOTE.match(lines[index])
        if _NUMBERS_IN_A_ROW.search(closing[1] if closing else lines[index]):
            return None
        if closing:
            return index
        if '"' in lines[index].replace('""', ""):
            return None
    return None


def without_comment(row: str) -> str:
    """A row of numbers, up to the comment that follows it."""
    if "#" in row or "!" in row or "%" in row or "//" in row:
        for comment in _TRAILING_COMMENT.finditer(row):
            before = row[: comment.start()]
            if before.count('"') % 2 == 0:
                return before
    return row


def split(line: str, separator: str) -> list[str]:
    """The cells of a line. They lose their quotes, but may keep spaces."""
    if '"' not in line:
        return line.split() if separator == SPACES else line.split(separator)
    return list(map(_unquoted, split_verbatim(line, separator)))


def split_verbatim(line: str, separator: str) -> list[str]:
    """The cells of a line, with their quotes and spaces."""
    if separator == SPACES:
        return _QUOTED_OR_BARE.findall(line)
    mark = re.escape(separator)
    cell = rf'( *"{_INSIDE_QUOTES}" *|[^{mark}]*){mark}'
    return re.findall(cell, line + separator)


def _unquoted(cell: str) -> str:
    """A stray quote stays in its cell, which is then no number."""
    quoted = _QUOTED.fullmatch(cell)
    return quoted[1].replace('""', '"') if quoted else cell


def _respelled(text: str) -> str:
    """Numbers as Python spells them."""
    for theirs, ours in _SPELLINGS.items():
        text = text.replace(theirs, ours)
    if "`" in text:
        text = _MATHEMATICA_PRECISION.sub("", text)
    # Python would read 1_0 as 10.
    return text.replace("_", "?")


def number(cell: str) -> float | None:
    """The value of a cell, or None. A comma is taken for a decimal mark."""
    return _value(_respelled(cell))


def _value(respelled: str) -> float | None:
    try:
        return float(respelled)
    except ValueError:
        parts = _BARE_EXPONENT.fullmatch(respelled)
        return float(f"{parts[1]}e{parts[2]}") if parts else None


def leading_numbers(cells: list[str]) -> np.ndarray:
    """The values of the cells, up to the first that is not a number."""
    respelled = _respelled("\n".join(cells)).split("\n")
    with contextlib.suppress(ValueError):
        return np.fromiter(map(float, respelled), float, len(cells))
    values = []
    for cell in respelled:
        value = _value(cell)
        if value is None:
            break
        values.append(value)
    return np.array(values, float)

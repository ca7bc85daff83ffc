"""How text is spelled in a table's file: encoding, cells, numbers and names."""

from __future__ import annotations

import codecs
import contextlib
import csv
import os
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .atomic import FilePath

#: The texts of some lines of the file, by their numbers from 1.
Lines = dict[int, str]

#: Room for a million rows of ten columns. As text, cells take several times this.
MAX_TABLE_BYTES = 256 * 2**20
#: The separator that stands for any run of spaces and tabs.
SPACES = " "
#: The first wins a tie, so those that are never part of a cell come first.
SEPARATORS = ("\t", ";", "|", ",", SPACES)

# The mark of UTF-32 starts with that of UTF-16, so it is tried first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_SNIFFED_BYTES = 4096
_CONTROLS = [chr(code) for code in range(32) if chr(code) not in "\t\n\v\f\r"]
_DOS_END_OF_FILE = "\x1a"

# A spreadsheet's failed cell, such as #N/A or #DIV/0!, does not start a comment.
_HASH = r"#(?!N/A|NV\b|[A-Z/0]{3,}[!?]|#+[,;\t] *[-+.\d])"
COMMENT = re.compile(rf'\s*"?(?:{_HASH}|[%!]|//)[#%!/]*')
# Neither "5%" nor "1.#INF" may pass for a number with a comment.
_TRAILING_COMMENT = re.compile(
    rf"(?<=[\d.,;|])\s+(?:{_HASH}|!|//|%\s*\w)|(?<=[\d,;])(?:{_HASH}|!|//)(?=[ a-z])"
)
_QUOTED_OR_BARE = re.compile(r'"[^"]*"(?!\S)|\S+')
# Fortran drops the letter of an exponent that has three digits.
_BARE_EXPONENT = re.compile(r"\s*([-+]?\d*\.\d+)([-+][1-3]\d\d)\s*")
_MATHEMATICA_PRECISION = re.compile(r"`+[\d.]*")
_SPELLINGS = {"−": "-", "–": "-", "*^": "e", "d": "e", "D": "e", "Q": "e", ",": "."}

# A name keeps the unit that follows it, as in "t [M]" and "t / M".
_BRACKETS = r"[\[(][^\[\]()]*[\])]"
_SPACED_NAME = re.compile(rf'"[^"]*"|{_BRACKETS}|\S(?:\s*{_BRACKETS}|\s/\s|\S)*')
_LABEL = re.compile(
    r"\s*(?:[a-z][a-z ]+:(?!\d)|(?:columns?|units|variables)\b\s*=?)", re.I
)
# A comment after the names, or a remark such as "(G = c = 1)"
_HEADER_REMARK = re.compile(r"\s(?:#|!|//)\s.*|\s\([^()=]*=[^()]*\)\s*$")
# "1:t", "[1] = t", "(1) t" and "column 1: t"
_COLUMN_NUMBER = re.compile(
    r"(?<![^\s,;|])(?:col(?:umn)?\.? ?)?[\[($]?(\d{1,3})(?:[\])]? *[:=]|[\])])", re.I
)


class Heading(NamedTuple):
    """A line of names or of units, with a cell for each column."""

    line: int
    cells: list[str]


def fault(path: FilePath, line: int, cause: str) -> ValueError:
    """The error for one line of a file. `cause` ends with the remedy."""
    return ValueError(f"{path}, line {line}: {cause}")


def read_lines(path: FilePath) -> list[str]:
    """The lines of a text file. The last is empty if the file ends with a newline."""
    text = _decode(_read_bytes(path))
    # Files that were joined have byte-order marks in the middle.
    text = text.replace("\ufeff", "").removesuffix(_DOS_END_OF_FILE)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if controls := [text.index(control) for control in _CONTROLS if control in text]:
        raise fault(
            path,
            text.count("\n", 0, min(controls)) + 1,
            "the file is binary or damaged here; save the table as CSV or plain text",
        )
    return text.split("\n")


def _read_bytes(path: FilePath) -> bytes:
    with open(path, "rb") as file:
        # A pipe does not tell its size, so what was read is measured too.
        if os.fstat(file.fileno()).st_size <= MAX_TABLE_BYTES:
            content = file.read(MAX_TABLE_BYTES + 1)
            if len(content) <= MAX_TABLE_BYTES:
                return content
    raise ValueError(
        f"{path} is larger than the limit of {MAX_TABLE_BYTES / 2**20:g} MiB "
        "for a table; keep fewer rows or columns"
    )


def _decode(content: bytes) -> str:
    """A byte that cannot be decoded becomes U+FFFD, which no number holds."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return content.decode(encoding, "replace")
    # In UTF-16, every other byte of Latin text is zero.
    start = content[:_SNIFFED_BYTES]
    for offset, encoding in enumerate(["utf-16-be", "utf-16-le"]):
        high_bytes = start[offset::2]
        if high_bytes.count(0) > len(high_bytes) / 2:
            return content.decode(encoding, "replace")
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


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
    if separator == SPACES:
        return list(map(_unquoted, _QUOTED_OR_BARE.findall(line)))
    rows = csv.reader([line], delimiter=separator, skipinitialspace=True, strict=True)
    try:
        return next(rows)
    except csv.Error:
        # A stray quote stays in its cell, which is then no number.
        return list(map(_unquoted, line.split(separator)))


def _unquoted(cell: str) -> str:
    quoted = re.fullmatch(r'\s*"([^"]*)"\s*', cell)
    return quoted[1] if quoted else cell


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


def headings(lines: Lines, separator: str) -> Iterator[Heading]:
    """Every way to read these lines as names."""
    listed: dict[int, str] = {}
    for line, text in lines.items():
        entries = _numbered_names(text)
        if not entries:
            for version in dict.fromkeys([_HEADER_REMARK.sub("", text), text]):
                for names in readings(version, separator):
                    yield Heading(line, names)
            continue
        # A list by number may go on over several lines.
        if entries[0][0] in listed:
            listed = {}
        listed.update(entries)
        if not _continues_list(lines.get(line + 1, ""), listed):
            columns = range(min(1, *listed), max(listed) + 1)
            yield Heading(line, [listed.get(column, "") for column in columns])


def _continues_list(text: str, listed: dict[int, str]) -> bool:
    entries = _numbered_names(text)
    return bool(entries) and entries[0][0] not in listed


def remarks(header: str) -> str:
    """What a header says before and after its names."""
    found = [_LABEL.match(header), _HEADER_REMARK.search(header)]
    return "".join(match[0] for match in found if match)


def readings(line: str, separator: str) -> list[list[str]]:
    """The ways to cut a line into names, which need not be set apart as rows are."""
    if label := _LABEL.match(line):
        line = line[label.end() :]
    found = []
    for mark in dict.fromkeys([separator, *SEPARATORS]):
        if mark == SPACES:
            found.append(_SPACED_NAME.findall(line))
            found.append(re.split(r"\s{2,}(?![\s\[(])", line.strip()))
        else:
            found.append(split(line, mark))
    trimmed = [[name.strip().strip("\"',;") for name in names] for names in found]
    return list(map(_without_counters, trimmed))


def _without_counters(names: list[str]) -> list[str]:
    """Names such as "t:0 r:1" or "t(1) r(2)", without their numbers."""
    matches = [re.fullmatch(r"(.+)[:(\[](\d{1,3})[)\]]?", name) for name in names]
    counters = [int(match[2]) if match else None for match in matches]
    if any(counters == list(range(first, first + len(names))) for first in (0, 1)):
        return [match[1].strip() for match in matches if match]
    return names


def _numbered_names(line: str) -> list[tuple[int, str]]:
    """The columns that a line lists by number, as "1:t 2:r" or "[1] = t" does."""
    before, *parts = _COLUMN_NUMBER.split(line)
    if before.strip() and not _LABEL.fullmatch(before.rstrip()):
        return []
    pairs = zip(parts[::2], parts[1::2], strict=True)
    return [(int(column), name.strip(" \t,;|")) for column, name in pairs]

"""The ways in which a line of a table may name its columns."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from .text_cells import SEPARATORS, SPACES, Lines, split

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

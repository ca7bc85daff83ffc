"""The columns t, r and φ of a text file, for `discotex waveform --trajectory`."""

from __future__ import annotations

import functools
import re
import unicodedata
from typing import NamedTuple

import numpy as np

from .._storage.atomic import FilePath
from .._text.text_files import fault
from .._text.text_names import Heading
from .._text.text_numbers import numbers
from .._text.text_tables import TextTable, read_table

# In lower case, without spaces or underscores. A bare "phase" may be that of the wave,
# and "tau" and "r*" are other coordinates, so they are not here.
_ALIASES = {
    "t": "t time times coordinatetime tcoord",
    "r": "r radius radii radial radialcoordinate orbitalradius rorb separation",
    "phi": "phi φ varphi ph azimuth azimuthal azimuthalangle orbitalphase phiorb",
}
_COLUMN_OF = {alias: name for name, all_ in _ALIASES.items() for alias in all_.split()}
_COLUMNS = list(_ALIASES)

# "t" is no unit, but stands where one would in "r(t)".
_NO_UNIT = {"", "-", "t"}
_OWN_UNITS = {
    "t": {"m", "gm/c3", "geometric"},
    "r": {"m", "gm/c2", "geometric", "rg"},
    "phi": {"rad", "radian", "radians"},
}
_DEGREES = {"deg", "degs", "degree", "degrees", "°"}
# Words by which a title or a comment speaks of other units than M and radians.
_OTHER_UNITS = {
    "t": r"seconds?|secs?|ms|(?<=[\[(])s(?=[\])])|(?<=in )s|years|days|si|cgs",
    "r": r"km|cm|(?:kilo)?met(?:er|re)s|si|cgs",
    "phi": r"degs?|degrees|°|cycles|turns",
}
_UNIT_WORDS = "|".join(["m|s|rad|radians?|degree", *_OTHER_UNITS.values()])
# "t [M]", "t (M)", "t/M", "t in M" and "t_M"
_NAME_AND_UNIT = [
    re.compile(r"([^\[(/]+)[\[(](.*)[\])]"),
    re.compile(r"([^/]+)/(.*)"),
    re.compile(r"(.+?)[ _](?:in|over)[ _](.*)", re.I),
    re.compile(rf"(.+?)(?:[ _,]+|(?=°))({_UNIT_WORDS})", re.I),
]
_ADD_HEADER = "add a header line that names every column, such as 't r phi'"


class TrajectoryTable(NamedTuple):
    """The rows of a file, in its order. φ is in radians, and still wrapped."""

    t: np.ndarray
    r: np.ndarray
    phi: np.ndarray
    #: The line of each row in the file, from 1.
    lines: np.ndarray


def read_trajectory(path: FilePath) -> TrajectoryTable:
    """Read t, r and φ; whatever is ambiguous is a ValueError that names its line."""
    table = read_table(path, _column_named)
    if table.header:
        indices = {name: _find(table, table.header, name) for name in _COLUMNS}
    else:
        _check_bare_columns(table)
        indices = {name: index for index, name in enumerate(_COLUMNS)}
    units = {name: _stated_units(table, index) for name, index in indices.items()}
    for name in _COLUMNS:
        _check_units(table, name, units[name])
    _refuse_metres(table, units["t"], units["r"])

    t, r, phi = numbers(table, list(indices.values()))
    _require_finite(table, np.column_stack([t, r, phi]))
    if any(_folded(unit) in _DEGREES for unit in units["phi"].values()):
        phi = np.deg2rad(phi)
    return TrajectoryTable(t, r, phi, table.lines)


def _folded(text: str) -> str:
    """A name or a unit, without case, spaces, brackets and the marks of TeX."""
    text = unicodedata.normalize("NFKC", text).casefold()
    return re.sub(r"^(?:in )?units of |^in |[\s_$\\{}^\[\]()]", "", text)


def _name_and_unit(cell: str) -> tuple[str, str]:
    cell = cell.replace("$", "").strip()
    for pattern in _NAME_AND_UNIT:
        if match := pattern.fullmatch(cell):
            return match[1], match[2].strip()
    return cell, ""


@functools.lru_cache(maxsize=1024)
def _column_named(cell: str) -> str | None:
    name, _ = _name_and_unit(cell)
    # "Time t" and "radius r" say the same thing twice.
    by_word = {_COLUMN_OF.get(_folded(word)) for word in name.split()}
    repeated = by_word.pop() if len(by_word) == 1 else None
    return repeated or _COLUMN_OF.get(_folded(name))


def _find(table: TextTable, header: Heading, name: str) -> int:
    """The index of the one column that has this name."""
    found = [i for i, cell in enumerate(header.cells) if _column_named(cell) == name]
    if not found:
        raise fault(
            table.path,
            header.line,
            f"no column is named {name} among {', '.join(map(repr, header.cells))}; "
            "put a header with t, r and phi above the rows",
        )
    if len(found) > 1:
        first, second = (header.cells[index] for index in found[:2])
        raise fault(
            table.path,
            header.line,
            f"both {first!r} and {second!r} could be {name}; rename one of them",
        )
    return found[0]


def _check_bare_columns(table: TextTable) -> None:
    """Refuse columns without a header, unless they can only be t, r and φ."""
    count = len(table.columns)
    if count != len(_COLUMNS):
        remedy = _ADD_HEADER if count > len(_COLUMNS) else "give all three"
        raise fault(
            table.path,
            table.lines[0],
            f"{count} columns without a header do not tell t, r and phi; {remedy}",
        )
    for line, note in table.notes.items():
        # A word before "=" is a setting, as in "r = 10".
        words = re.findall(r"\b[^\W\d]+\b(?!\s*=)", note)
        named = [name for name in dict.fromkeys(map(_column_named, words)) if name]
        if named != sorted(named, key=_COLUMNS.index):
            raise fault(
                table.path,
                line,
                f"this line speaks of {', '.join(named)}, in that order, "
                f"but is not a header; {_ADD_HEADER}",
            )


def _stated_units(table: TextTable, index: int) -> dict[int, str]:
    """What the header and the line of units give for a column, by line."""
    stated = {}
    if table.header:
        _, stated[table.header.line] = _name_and_unit(table.header.cells[index])
    if table.units:
        stated[table.units.line] = table.units.cells[index].strip("[]()")
    return {line: u for line, u in stated.items() if _folded(u) not in _NO_UNIT}


def _check_units(table: TextTable, name: str, stated: dict[int, str]) -> None:
    allowed = _OWN_UNITS[name] | (_DEGREES if name == "phi" else set())
    wanted = "radians or degrees" if name == "phi" else "units of M"
    for line, unit in stated.items():
        if _folded(unit) not in allowed:
            raise fault(
                table.path,
                line,
                f"the unit of {name} is given as {unit!r}; convert it to {wanted}",
            )
    if len({_folded(unit) in _DEGREES for unit in stated.values()}) > 1:
        raise fault(
            table.path,
            max(stated),
            "phi is given both in degrees and in radians; delete the wrong unit",
        )
    if not stated:
        _refuse_noted_unit(table, name)


def _refuse_noted_unit(table: TextTable, name: str) -> None:
    """A column without a unit is in doubt if a title or a comment names one."""
    # After a number, as in "took 3 seconds", a unit belongs to that number.
    pattern = re.compile(rf"(?<!\w)(?<!\d )(?:{_OTHER_UNITS[name]})(?!\w)", re.I)
    examples = "'phi [deg]' or 'phi [rad]'" if name == "phi" else f"'{name} [M]'"
    for line, note in table.notes.items():
        if unit := pattern.search(note):
            raise fault(
                table.path,
                line,
                f"{unit[0]!r} may be the unit of {name}; convert {name} if need be, "
                f"and state its unit in a header, as {examples}",
            )


def _refuse_metres(
    table: TextTable, of_t: dict[int, str], of_r: dict[int, str]
) -> None:
    """A small m is M only where t has it too, in a header that is all lower case."""
    for line, unit in of_r.items():
        if unit == "m" and of_t.get(line) != "m":
            raise fault(
                table.path,
                line,
                "the unit 'm' of r may be metres; give r in units of M, as 'r [M]'",
            )


def _require_finite(table: TextTable, rows: np.ndarray) -> None:
    bad = np.argwhere(~np.isfinite(rows))
    if len(bad):
        row, column = bad[0]
        raise fault(
            table.path,
            table.lines[row],
            f"{_COLUMNS[column]} is {rows[row, column]}; write a finite number there, "
            "or start the line with # to leave it out",
        )

"""The file of a sweep as its user left it: its rows, and how to put others in.

Whatever is not replaced stays as it is written, so a damaged row neither disappears nor
comes to look whole.
"""

from __future__ import annotations

import re
from collections.abc import Container, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from ..._radiation import flux_tables
from ..._radiation.flux_rows import FLUXES, MODE_COLUMNS, Row, is_kerr, orbit_of
from ..._storage import atomic
from ..._text import text_edits, text_files, text_json, text_numbers
from ..._text.text_cells import is_unclosed, number
from ..._text.text_files import fault
from ..._text.text_tables import misshapen, read_table
from . import spellings
from .spellings import MARKS_OF_SPIN, key_of, name_of, value_of, values_of

#: New rows by the entry that they replace, and by the entry that they go before.
Changed = Mapping[int, Row]
Added = Mapping[int, Sequence[Row]]

# No total is so small as to need a third digit in its exponent.
_WHOLE_EXPONENT = re.compile(r".*[eE][-+]?\d\d")
_WHOLE_WORDS = (True, False, "gravitational", "scalar", "spheroidal")
# A file that is only spaces is tiny, so larger ones are not looked at.
_BLANK_BYTES = 64


class Entry(NamedTuple):
    """A row of a file."""

    #: Such as "line 3".
    place: str
    #: None stands for each value that cannot be read.
    row: Row
    is_cut: bool = False
    #: Whether it is only words, such as a row of units.
    is_remark: bool = False


class Sheet(Protocol):
    entries: list[Entry]
    #: Whether the file shows no sign that another program has saved it.
    is_as_written: bool

    def save(self, changed: Changed, added: Added) -> None:
        """Write the file as it was read, but for these rows."""


def open_sheet(path: Path, has_spin: bool) -> Sheet:
    """In the format that the suffix names; HDF5 if it is not .csv or .json."""
    if not path.exists() or _is_blank(path):
        return _Plain(path, [])
    suffix = path.suffix.lower()
    if suffix == ".csv":
        return _Csv(path, has_spin)
    if suffix == ".json":
        return _Json(path, has_spin)
    rows = flux_tables.read_hdf5(path)
    for row in rows:
        _require_hole(path, row, has_spin)
    return _Plain(path, rows)


def _require_hole(path: Path, names: Container[str], has_spin: bool) -> None:
    if is_kerr(names) != has_spin:
        how = "without" if has_spin else "with"
        remedy = "leave that out" if has_spin else "give that"
        raise ValueError(
            f"{path} was made {how} --a, and has other columns; "
            f"{remedy}, or choose another file"
        )


def _is_blank(path: Path) -> bool:
    if not path.is_file():
        raise OSError(f"{path} is not a regular file; give a file name")
    return path.stat().st_size <= _BLANK_BYTES and not path.read_bytes().strip()


def _write_text(path: Path, content: bytes, most_bytes: int) -> None:
    if len(content) > most_bytes:
        raise ValueError(
            f"{path} would outgrow the limit of {most_bytes / 2**20:g} MiB; "
            "go on in another file, or use HDF5"
        )
    atomic.write(path, content)


class _Plain:
    """A file that holds nothing but our rows: a new one, or HDF5."""

    is_as_written = True

    def __init__(self, path: Path, rows: list[Row]) -> None:
        self._path = path
        self._rows = rows
        self.entries = [
            Entry(f"row {index}", _read_object(row)) for index, row in enumerate(rows)
        ]

    def save(self, changed: Changed, added: Added) -> None:
        rows = list(added.get(0, []))
        for index, row in enumerate(self._rows):
            rows += [changed.get(index, row), *added.get(index + 1, [])]
        flux_tables.write(rows, self._path)


class _Csv:
    def __init__(self, path: Path, has_spin: bool) -> None:
        self._path = path
        self._table = table = read_table(path, name_of, to_mend=True)
        marks = {
            name: table.columns[index]
            for name in MARKS_OF_SPIN
            for index in self._places(name)
        }
        self._columns = spellings.columns_in(marks)
        _require_hole(path, self._columns, has_spin)
        self._index = {name: self._find(name) for name in self._columns}
        reals = [i for name, i in self._index.items() if self._columns[name] is float]
        self._mark = text_numbers.decimal_mark(table, reals)
        self.entries = [self._entry(row) for row in range(len(table.lines))]
        rows = [entry.row for entry in self.entries]
        self.is_as_written = table.file.text == flux_tables.to_csv(rows)
        truths = table.columns[self._index["lmax_is_automatic"]]
        self._truths = {value_of(cell, bool): cell for cell in truths}

    def _places(self, name: str) -> list[int]:
        assert self._table.header is not None
        return spellings.places_of(name, self._table.header.cells)

    def _find(self, name: str) -> int:
        places = self._places(name)
        if len(places) == 1:
            return places[0]
        cause = f"no column is named {name}; put it back, or choose another file"
        if places:
            cause = f"{len(places)} columns are named {name}; rename all but one"
        assert self._table.header is not None
        raise fault(self._path, self._table.header.line, cause)

    def _entry(self, row: int) -> Entry:
        table = self._table
        line = table.lines[row]
        values = {name: self._value(row, name) for name in self._columns}
        cells = table.ragged.get(line) or [column[row] for column in table.columns]
        if len(cells) > table.layout.width:
            self._check_surplus(line, cells, values)

        last = len(cells) - 1
        is_cut = last < max(self._index.values())
        if line == table.lines[-1] and not table.file.text.endswith(("\r", "\n")):
            is_cut |= self._may_be_cut(cells, values)
        for name in values.keys() - orbit_of(values).keys():
            if is_cut and self._index[name] == last:
                values[name] = None
        is_remark = not re.search(r"\d", "".join(cells))
        return Entry(f"line {line}", values, is_cut, is_remark)

    def _value(self, row: int, name: str) -> Any:
        index = self._index[name]
        kind = self._columns[name]
        if kind is float:
            value = text_numbers.number_in(self._table, row, index, self._mark)
            return value_of(value, float)
        return value_of(self._table.columns[index][row], kind)

    def _check_surplus(self, line: int, cells: list[str], values: Row) -> None:
        """Words after a whole row are a note; anything else may have shifted cells."""
        layout = self._table.layout
        has_numbers = any(number(cell) is not None for cell in cells[layout.width :])
        if has_numbers or None in values.values():
            text = layout.separator.join(cells)
            raise fault(self._path, line, misshapen(text, len(cells), layout))

    def _may_be_cut(self, cells: list[str], values: Row) -> bool:
        """Of the last row, if no newline follows it."""
        if is_unclosed(self._table.file.lines()[-1]):
            return True
        names = {index: name for name, index in self._index.items()}
        name = names.get(len(cells) - 1)
        if name is None or not self._table.file.text.endswith(cells[-1]):
            return False
        if self._columns[name] in (str, bool):
            return values[name] not in _WHOLE_WORDS
        return not _WHOLE_EXPONENT.fullmatch(cells[-1])

    def save(self, changed: Changed, added: Added) -> None:
        content = text_edits.edited(
            self._table,
            {index: self._cells(row) for index, row in changed.items()},
            {index: list(map(self._cells, rows)) for index, rows in added.items()},
        )
        _write_text(self._path, content, text_files.MAX_TABLE_BYTES)

    def _cells(self, row: Row) -> dict[int, str]:
        return {index: self._spelled(row[name]) for name, index in self._index.items()}

    def _spelled(self, value: Any) -> str:
        """As the file has its other values, so that its user's program reads them."""
        if isinstance(value, bool):
            return self._truths.get(value, str(value))
        return str(value).replace(".", self._mark)


class _Json:
    def __init__(self, path: Path, has_spin: bool) -> None:
        self._path = path
        # No whole row has an empty list of modes, so one that was cut stays marked.
        self._found = text_json.read_records(path, _is_row, cut_mark={"modes": []})
        records = self._found.records
        is_one_a_line = len({record.line for record in records}) == len(records)
        self.entries = []
        for count, record in enumerate(records, 1):
            place = f"line {record.line}" + ("" if is_one_a_line else f", item {count}")
            row = _read_object(record.value)
            is_cut = row.get("modes") == []
            is_remark = all(value is None for value in row.values())
            # What is left of a damaged row may not show which hole it was of.
            if row["energy_infinity"] is not None:
                _require_hole(path, row, has_spin)
            elif is_kerr(row) != has_spin:
                row = dict.fromkeys(row)
            self.entries.append(Entry(place, row, is_cut, is_remark))
        rows = [entry.row for entry in self.entries]
        self.is_as_written = self._found.file.text == flux_tables.to_json(rows)

    def save(self, changed: Changed, added: Added) -> None:
        records = self._found.records
        merged = {i: _merged(records[i].value, row) for i, row in changed.items()}
        content = text_json.edited(self._found, merged, added)
        _write_text(self._path, content, text_json.MAX_JSON_BYTES)


def _is_row(value: Any) -> bool:
    """Whether a JSON value is one of our rows, however damaged."""
    if not isinstance(value, dict) or isinstance(value.get("p"), dict | list):
        return False
    names = set(map(name_of, value))
    return "p" in names and not names.isdisjoint([*FLUXES, "modes"])


def _modes_in(entry: dict[str, Any]) -> list[Any] | None:
    modes = entry.get(key_of("modes", entry))
    return modes if isinstance(modes, list) else None


def _read_object(entry: Any) -> Row:
    if not isinstance(entry, dict):
        entry = {}
    keys = {name: key_of(name, entry) for name in MARKS_OF_SPIN}
    marks = {name: [entry[key]] for name, key in keys.items() if key in entry}
    row = values_of(entry, spellings.columns_in(marks))
    if (modes := _modes_in(entry)) is not None:
        row["modes"] = [values_of(mode, MODE_COLUMNS) for mode in modes]
    return row


def _merged(entry: dict[str, Any], row: Row) -> dict[str, Any]:
    """A new row, with the keys that the user gave to the old one and to its modes."""
    old_modes = {}
    for mode in _modes_in(entry) or []:
        values = values_of(mode, MODE_COLUMNS)
        old_modes[values["l"], values["m"]] = mode
    modes = [
        _updated(old_modes.get((mode["l"], mode["m"]), {}), mode)
        for mode in row["modes"]
    ]
    return _updated(entry, row | {"modes": modes})


def _updated(entry: dict[str, Any], values: Row) -> dict[str, Any]:
    return entry | {key_of(name, entry): value for name, value in values.items()}

"""Which orbit each row in the file of a sweep stands for, and where new rows go."""

from __future__ import annotations

import bisect
import math
from collections import defaultdict
from pathlib import Path
from typing import Any

from ... import kerr
from ..._radiation import flux_rows
from ..._radiation.flux_rows import Row
from ..._text import digits
from . import trust
from .sheets import Entry, open_sheet
from .trust import Doubt, OtherOrbit

#: The arguments of an `Orbit`: (p, e), or (a, p, e, x).
Key = tuple[float, ...]

# Two numbers are the same to a spreadsheet if they are this close.
_SAME = 1e-14
# An estimate that grows by less than this factor is not worth a message.
_NOTABLE_GROWTH = 2


def orbit_key(row: Row) -> Key:
    return tuple(flux_rows.orbit_of(row).values())


def _rough(key: Key) -> Key:
    return tuple(map(digits.rounded, key))


def _as_option(value: Any) -> str:
    return "not given" if value is None else str(value)


class Ledger:
    """Entries are known by their number in the file."""

    def __init__(self, path: Path, hole: Any, settings: dict[str, Any]) -> None:
        self._path = path
        self._hole = hole
        self._settings = settings
        self._sheet = open_sheet(path, hole is kerr)
        self._entries = self._sheet.entries
        self._trusted: dict[int, Row] = {}
        self._doubts: dict[int, Doubt] = {}
        #: The entries that name each orbit, and each orbit as a spreadsheet has it.
        self._named: dict[Key, list[int]] = {}
        self._roughly_named: dict[Key, list[int]] = defaultdict(list)
        self._with_p: dict[float, list[int]] = defaultdict(list)
        #: Those that would look sound, but for another entry whose orbit was rounded.
        self._suspects: dict[int, int] = {}
        self._changed: dict[int, Row] = {}
        self._added: dict[Key, Row] = {}
        for index, entry in enumerate(self._entries):
            if not entry.is_remark:
                self._judge(index, entry)
        for index, doubt in list(self._doubts.items()):
            if isinstance(doubt, OtherOrbit):
                self._doubt_neighbours(index)

    def _where(self, index: int) -> str:
        return f"{self._path}, {self._entries[index].place}"

    def _judge(self, index: int, entry: Entry) -> None:
        try:
            orbit = self._orbit_in(entry)
            key = orbit_key(entry.row)
            self._named.setdefault(key, []).append(index)
            self._roughly_named[_rough(key)].append(index)
            self._with_p[entry.row["p"]].append(index)
            self._require_settings(index, entry.row)
            if entry.is_cut:
                raise Doubt("may be cut short")
            row = trust.trusted(entry.row, orbit, self._sheet.is_as_written)
            if not math.isclose(row["rtol"], self._settings["rtol"], rel_tol=_SAME):
                if row["rtol"] == 0:
                    raise Doubt("has rtol rounded to 0")
                raise self._other_settings(index, "rtol", row["rtol"])
            self._trusted[index] = row
        except Doubt as doubt:
            self._doubts[index] = doubt

    def _orbit_in(self, entry: Entry) -> Any:
        arguments = flux_rows.orbit_of(entry.row)
        for name, value in arguments.items():
            if value is None:
                cut = "is cut short, and " if entry.is_cut else ""
                raise Doubt(f"{cut}has no readable {name}")
        try:
            return self._hole.Orbit(**arguments)
        except ValueError as error:
            cause, _, _ = str(error).partition(";")
            raise Doubt(f"names no orbit ({cause})") from None

    def _require_settings(self, index: int, row: Row) -> None:
        """A setting that cannot be read is only a doubt, and so is a rounded rtol."""
        if row.get("l_kind") not in (None, flux_rows.SPHEROIDAL["l_kind"]):
            raise ValueError(
                f"{self._where(index)}: l_kind is {row['l_kind']!r}, but the fluxes of "
                "discotex are spheroidal; delete the row, or choose another file"
            )
        if row["field"] not in (None, self._settings["field"]):
            raise self._other_settings(index, "field", row["field"])
        if row["lmax"] is not None and row["lmax_is_automatic"] is not None:
            lmax = None if row["lmax_is_automatic"] else row["lmax"]
            if lmax != self._settings["lmax"]:
                raise self._other_settings(index, "lmax", lmax)
        rtol = row["rtol"]
        if rtol and not digits.may_be_rounded(rtol, self._settings["rtol"]):
            raise self._other_settings(index, "rtol", rtol)

    def _other_settings(self, index: int, name: str, value: Any) -> ValueError:
        was = _as_option(value)
        now = _as_option(self._settings[name])
        return ValueError(
            f"{self._where(index)}: this row was made with other settings: "
            f"--{name} was {was}, and is now {now}; "
            "repeat its settings, or choose another file"
        )

    def _doubt_neighbours(self, witness: int) -> None:
        """If one row's p or a was rounded, so were those of its like."""
        entry = self._entries[witness]
        for index in self._with_p[entry.row["p"]]:
            row = self._trusted.get(index)
            # A circle has shown for itself that it is sound.
            if row and row["e"] and row.get("a") == entry.row.get("a"):
                del self._trusted[index]
                self._suspects[index] = witness
                self._doubts[index] = Doubt(f"may be rounded as {entry.place} is")

    def _entries_of(self, key: Key) -> list[int]:
        return self._named.get(key) or self._roughly_named.get(_rough(key), [])

    def _trusted_of(self, key: Key) -> list[int]:
        """The best first."""
        indices = [index for index in self._entries_of(key) if index in self._trusted]
        return sorted(indices, key=lambda index: self._trusted[index]["error_estimate"])

    def row(self, key: Key) -> Row | None:
        """The saved fluxes of an orbit, if they can be trusted."""
        for index in self._trusted_of(key):
            row = self._trusted[index]
            if orbit_key(row) == key:
                return row
            try:
                asked = self._hole.Orbit(*key)
            except ValueError:
                return None
            return trust.moved(row, self._hole.Orbit(*orbit_key(row)), asked)
        return None

    def is_widened(self, key: Key) -> bool:
        """Whether an orbit's error is well above the one in the file."""
        row = self.row(key)
        if row is None:
            return False
        saved = self._entries[self._trusted_of(key)[0]].row
        return row["error_estimate"] > _NOTABLE_GROWTH * saved["error_estimate"]

    def require_agreement(self, keys: list[Key]) -> None:
        """Of two whole rows, one may be another orbit's; so neither is overwritten."""
        for key in keys:
            indices = self._trusted_of(key)
            for other in indices[1:]:
                if not trust.agree(self._trusted[indices[0]], self._trusted[other]):
                    first, second = sorted([indices[0], other])
                    raise ValueError(
                        f"{self._where(second)}: this row has the same orbit as "
                        f"{self._entries[first].place}, but other fluxes; delete the "
                        "wrong one, or give back the digits that tell them apart"
                    )

    def suspects(self) -> list[Key]:
        """The orbits whose rows are in doubt, though the sign of that is now gone."""
        return [
            orbit_key(self._entries[index].row)
            for index, witness in self._suspects.items()
            if witness in self._changed and index not in self._changed
        ]

    def doubts(self, keys: list[Key]) -> tuple[list[str], list[str]]:
        """What is wrong with the rows of these orbits, and with the others."""
        replaced = {index for key in keys for index in self._entries_of(key)}
        theirs: list[str] = []
        others: list[str] = []
        for index in sorted(self._doubts.keys() - self._changed.keys()):
            doubt = self._doubts[index]
            messages = theirs if index in replaced else others
            messages.append(f"{self._where(index)}: this row {doubt}")
        return theirs, others

    def enter(self, row: Row) -> list[str]:
        """Find the place of a new row. Returns what the user should be told."""
        key = orbit_key(row)
        copies = self._rounded_copies(row)
        # A row that is already given to another orbit is not taken back.
        free = [index for index in self._entries_of(key) if index not in self._changed]
        own = [i for i in free if i not in self._trusted or key in self._named]
        for index in own + copies:
            self._changed[index] = row
            self._trusted.pop(index, None)
        for index in copies:
            saved = self._entries[index].row
            if (saved.get("a"), saved["p"]) != (row.get("a"), row["p"]):
                self._doubt_neighbours(index)
        if not own + copies:
            self._added[key] = row
        orbit = ", ".join(f"{n} = {v}" for n, v in flux_rows.orbit_of(row).items())
        return [
            f"{self._where(index)}: this row was {orbit} before it was rounded; "
            "giving back its digits"
            for index in copies
        ]

    def _rounded_copies(self, row: Row) -> list[int]:
        counts = range(1, digits.SPREADSHEET_DIGITS + 1)
        sizes = {row["p"], *(digits.rounded(row["p"], count) for count in counts)}
        return [
            index
            for p in sorted(sizes)
            for index in self._with_p.get(p, [])
            if index not in self._changed
            and trust.is_rounded_copy(self._entries[index].row, row)
        ]

    def save(self) -> None:
        """New rows go in order if the file is in order, and otherwise last."""
        indices = sorted(index for named in self._named.values() for index in named)
        keys = [orbit_key(self._changed.get(i, self._entries[i].row)) for i in indices]
        is_sorted = keys == sorted(keys)
        added = defaultdict(list)
        for key, row in sorted(self._added.items()):
            before = bisect.bisect(keys, key) if is_sorted else len(keys)
            added[self._place_after(indices, before)].append(row)
        self._sheet.save(self._changed, added)

    def _place_after(self, indices: list[int], count: int) -> int:
        """The entry that follows the first `count` of those that name an orbit."""
        if not indices:
            place = len(self._entries)
        else:
            place = indices[count - 1] + 1 if count else indices[0]
        # A row that breaks off stays last, since a newline would make it look whole.
        last = len(self._entries) - 1
        if place > last >= 0 and self._entries[last].is_cut:
            return place if last in self._changed else last
        return place

"""The finished orbits of `discotex flux`, and the file of --out that keeps them."""

from __future__ import annotations

import time
from pathlib import Path
from typing import Any

from ..._radiation.flux_rows import Row
from ..._radiation.fluxes import Fluxes, to_row
from ..._storage import atomic
from .. import outputs
from ..messages import tell
from .ledger import Key, Ledger, orbit_key

# Once saving takes longer than this, it may take only this share of the time.
_QUICK_SAVE_SECONDS = 0.1
_SAVING_SHARE = 0.1
# A spreadsheet rounds every row, and the first few messages say it all.
_MOST_MESSAGES = 5


def _tell_first(messages: list[str], of_the_rest: str) -> None:
    for message in messages[:_MOST_MESSAGES]:
        tell(message)
    if len(messages) > _MOST_MESSAGES:
        tell(f"and so for {len(messages) - _MOST_MESSAGES} more {of_the_rest}")


def _tell_of_computing(doubts: list[str]) -> None:
    messages = [f"{doubt}; computing it again" for doubt in doubts]
    _tell_first(messages, "rows, which are computed again")


class Store:
    def __init__(self, path: Path | None, hole: Any, settings: dict[str, Any]) -> None:
        self._path = path
        self._hole = hole
        self._settings = settings
        self._fresh: dict[Key, Row] = {}
        self._is_saved = True
        self._next_save = 0.0
        self._ledger: Ledger | None = None
        if path is not None:
            if path.suffix.lower() not in (".csv", ".json"):
                outputs.check_hdf5(path)
            self._read(path)

    def _read(self, path: Path) -> None:
        self._stamp = _stamp(path)
        self._ledger = Ledger(path, self._hole, self._settings)

    def row(self, key: Key) -> Row | None:
        """The fluxes of an orbit, if they are known and can be trusted."""
        if key in self._fresh or self._ledger is None:
            return self._fresh.get(key)
        return self._ledger.row(key)

    def plan(self, keys: list[Key]) -> list[Key]:
        """The orbits to compute. Says what becomes of the rows in the file."""
        if self._path is None or self._ledger is None:
            return keys
        ledger = self._ledger
        ledger.require_agreement(keys)
        missing = [key for key in keys if self.row(key) is None]
        if missing:
            atomic.require_writable(self._path)
        if len(missing) < len(keys):
            skipped = len(keys) - len(missing)
            tell(f"skipping {skipped} of {len(keys)} orbits, already in {self._path}")
        if widened := sum(map(ledger.is_widened, keys)):
            tell(f"raising the error of {widened} of them to what their digits support")
        again, left = ledger.doubts(missing)
        _tell_of_computing(again)
        _tell_first(
            [f"warning: {doubt}; it is not used" for doubt in left],
            "rows, which are not used",
        )
        return missing

    def replan(self, skipped: list[Key]) -> list[Key]:
        """The orbits whose rows the new ones have shown to be rounded, or may be."""
        if self._ledger is None:
            return []
        lost = [key for key in skipped if self.row(key) is None]
        keys = list(dict.fromkeys(lost + self._ledger.suspects()))
        _tell_of_computing(self._ledger.doubts(keys)[0])
        return keys

    def add(self, result: Fluxes) -> None:
        row = to_row(result)
        self._fresh[orbit_key(row)] = row
        if self._ledger is not None:
            for message in self._ledger.enter(row):
                tell(message)
        self._is_saved = False
        start = time.monotonic()
        if start >= self._next_save:
            self.save()
            seconds = time.monotonic() - start
            if seconds > _QUICK_SAVE_SECONDS:
                self._next_save = start + seconds / _SAVING_SHARE

    def save(self) -> None:
        if self._path is None or self._ledger is None or self._is_saved:
            return
        # The user may have written a note in the file while the sweep ran.
        if self._path.exists() and _stamp(self._path) != self._stamp:
            self._read(self._path)
            for row in self._fresh.values():
                self._ledger.enter(row)
        self._ledger.save()
        self._stamp = _stamp(self._path)
        self._is_saved = True


def _stamp(path: Path) -> tuple[int, int] | None:
    """What changes when a file does."""
    if not path.exists():
        return None
    status = path.stat()
    return status.st_mtime_ns, status.st_size

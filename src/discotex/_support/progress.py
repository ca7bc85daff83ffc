"""A progress bar that appears only on a terminal, once the work has taken a while."""

from __future__ import annotations

import multiprocessing
import sys
import threading
import time
from typing import Any

# A bar for shorter work would only flicker.
_PATIENCE_SECONDS = 1.0


class Progress:
    """Counts `total` units of work. Of nested bars, only the outermost shows."""

    _thread = threading.local()

    def __init__(self, total: int | None, label: str, unit: str) -> None:
        self._options = {"total": total, "desc": label, "unit": unit}
        self._done = 0
        self._bar: Any = None
        self._started = time.monotonic()
        self._is_nested = False

    def __enter__(self) -> Progress:
        self._is_nested = getattr(self._thread, "is_counting", False)
        self._thread.is_counting = True
        return self

    def __exit__(self, *_: object) -> None:
        self._thread.is_counting = self._is_nested
        if self._bar is not None:
            self._bar.close()

    def advance(self, count: int = 1) -> None:
        self._done += count
        if self._bar is not None:
            self._bar.update(count)
        elif self._is_worth_showing():
            from tqdm import tqdm

            self._bar = tqdm(
                initial=self._done, leave=False, file=sys.stderr, **self._options
            )

    def _is_worth_showing(self) -> bool:
        is_slow = time.monotonic() - self._started > _PATIENCE_SECONDS
        return is_slow and not self._is_nested and _is_watched()


def _is_watched() -> bool:
    in_child_process = multiprocessing.parent_process() is not None
    in_side_thread = threading.current_thread() is not threading.main_thread()
    if in_child_process or in_side_thread:
        return False
    return sys.stderr is not None and sys.stderr.isatty()

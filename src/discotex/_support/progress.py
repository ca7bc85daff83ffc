"""A progress bar that appears only on a terminal, and only once the work has taken a while."""

from __future__ import annotations

import multiprocessing
import sys
import threading
import time
from typing import Any

_PATIENCE_SECONDS = 1.0


class Progress:
    """Counts `total` units of work. Of nested bars, only the outermost shows."""

    _active = threading.local()

    def __init__(self, total: int | None, label: str, unit: str) -> None:
        self._options = {"total": total, "desc": label, "unit": unit}
        self._done = 0
        self._bar: Any = None

    def __enter__(self) -> Progress:
        self._started = time.monotonic()
        self._outermost = not getattr(self._active, "flag", False)
        self._active.flag = True
        return self

    def advance(self, count: int = 1) -> None:
        self._done += count
        if self._bar is not None:
            self._bar.update(count)
        elif self._outermost and time.monotonic() - self._started > _PATIENCE_SECONDS and _is_watched():
            from tqdm import tqdm

            self._bar = tqdm(initial=self._done, leave=False, file=sys.stderr, **self._options)

    def __exit__(self, *_: object) -> None:
        self._active.flag = not self._outermost
        if self._bar is not None:
            self._bar.close()


def _is_watched() -> bool:
    in_worker = multiprocessing.parent_process() or threading.current_thread() is not threading.main_thread()
    return not in_worker and sys.stderr is not None and sys.stderr.isatty()

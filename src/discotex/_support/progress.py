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
    """Counts `total` units of work. Of nested bars, only the outermost shows.

    The others keep its clock running.
    """

    _thread = threading.local()

    def __init__(self, total: int | None, label: str, unit: str) -> None:
        self._options: dict[str, Any] = {"total": total, "desc": label, "unit": unit}
        self._done = 0
        self._bar: Any = None
        self._started = time.monotonic()
        self._outermost = self

    def __enter__(self) -> Progress:
        self._outermost = getattr(self._thread, "outermost", None) or self
        self._thread.outermost = self._outermost
        return self

    def __exit__(self, *_: object) -> None:
        if self._outermost is self:
            self._thread.outermost = None
        if self._bar is not None:
            self._bar.close()

    def expect(self, count: int) -> None:
        """Add to the total."""
        self._options["total"] = total = (self._options["total"] or 0) + count
        if self._bar is not None:
            self._bar.total = total

    def advance(self, count: int = 1) -> None:
        self._done += count
        if self._outermost is not self:
            self._outermost.advance(0)
        elif self._bar is not None:
            self._bar.update(count)
        elif self._is_worth_showing():
            from tqdm import tqdm

            self._bar = tqdm(
                initial=self._done,
                leave=False,
                miniters=0,
                file=sys.stderr,
                **self._options,
            )

    def _is_worth_showing(self) -> bool:
        is_slow = time.monotonic() - self._started > _PATIENCE_SECONDS
        return is_slow and _is_watched()


def _is_watched() -> bool:
    in_child_process = multiprocessing.parent_process() is not None
    in_side_thread = threading.current_thread() is not threading.main_thread()
    if in_child_process or in_side_thread:
        return False
    return sys.stderr is not None and sys.stderr.isatty()

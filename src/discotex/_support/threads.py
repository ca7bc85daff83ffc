"""One BLAS thread while a solver runs.

The matrices are so small that waking more threads costs more than it gains, and a fixed count makes results
the same in every worker of a sweep.
"""

from __future__ import annotations

import contextlib
import functools
import os
import threading
from collections.abc import Iterator
from typing import Any


@functools.cache
def _libraries() -> list[Any]:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas").lib_controllers


def _set_threads(library: Any, count: int) -> None:
    library.set_num_threads(count)
    # From version 3.8, threadpoolctl ignores all other threads until the one that set a limit gives up control.
    if hasattr(library, "clear_controlling_thread"):
        library.clear_controlling_thread()


class _Limit:
    """The limit belongs to the process, so the first solver in sets it and the last one out lifts it."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.users = 0
        self.original: list[tuple[Any, int]] = []


_limit = _Limit()
if hasattr(os, "register_at_fork"):
    # A lock that another thread held at the fork would never be released in the child.
    os.register_at_fork(after_in_child=lambda: setattr(_limit, "lock", threading.Lock()))


@contextlib.contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Run BLAS on one thread within the block."""
    with _limit.lock:
        if _limit.users == 0:
            counts = [(library, library.get_num_threads()) for library in _libraries()]
            _limit.original = [(library, count) for library, count in counts if count and count > 1]
            for library, _ in _limit.original:
                _set_threads(library, 1)
        _limit.users += 1
    try:
        yield
    finally:
        with _limit.lock:
            _limit.users -= 1
            if _limit.users == 0:
                for library, count in _limit.original:
                    _set_threads(library, count)

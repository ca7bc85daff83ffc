"""One BLAS thread while a solver runs.

The matrices are so small that waking more threads costs more than it gains, and a
fixed count makes results the same in every worker of a sweep.
"""

from __future__ import annotations

import contextlib
import functools
import os
import threading
from typing import Any


@functools.cache
def _libraries() -> list[Any]:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas").lib_controllers


def _set_threads(library: Any, count: int) -> None:
    library.set_num_threads(count)
    # From version 3.8, threadpoolctl ignores all other threads until the one that set
    # a limit gives up control.
    if hasattr(library, "clear_controlling_thread"):
        library.clear_controlling_thread()


class _Limit:
    """The process's limit: the first solver in sets it, and the last out lifts it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._original_counts: list[tuple[Any, int]] = []

    def enter(self) -> None:
        with self._lock:
            if self._users == 0:
                self._impose()
            self._users += 1

    def leave(self) -> None:
        with self._lock:
            self._users -= 1
            if self._users == 0:
                for library, count in self._original_counts:
                    _set_threads(library, count)

    def renew_lock(self) -> None:
        self._lock = threading.Lock()

    def _impose(self) -> None:
        counts = [(library, library.get_num_threads()) for library in _libraries()]
        self._original_counts = []
        for library, count in counts:
            if count and count > 1:
                self._original_counts.append((library, count))
                _set_threads(library, 1)


_limit = _Limit()
if hasattr(os, "register_at_fork"):
    # A lock that another thread held at the fork would never be released in the child.
    os.register_at_fork(after_in_child=_limit.renew_lock)


class _SingleThreaded(contextlib.ContextDecorator):
    def __enter__(self) -> None:
        _limit.enter()

    def __exit__(self, *_: object) -> None:
        _limit.leave()


def single_threaded_blas() -> _SingleThreaded:
    """Run BLAS on one thread within a block, or a decorated function."""
    return _SingleThreaded()

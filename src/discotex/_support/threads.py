"""One BLAS thread while a solver runs.

The matrices are so small that waking more threads costs more than it gains, and a
fixed count makes results the same in every worker of a sweep.

Some libraries have one count for the process. MKL, and an OpenBLAS that is built on
OpenMP, have one for each thread that calls them.
"""

from __future__ import annotations

import contextlib
import functools
import os
import threading
from collections.abc import Callable
from typing import Any

#: Sets a library to one thread, and returns what undoes that.
_Restrict = Callable[[], Callable[[], object]]


def _restrict_count(
    get: Callable[[], int | None], put: Callable[[int], object]
) -> Callable[[], object]:
    original = get() or 1
    if original > 1:
        put(1)

    def undo() -> None:
        # Any other count is one that the user has set since.
        if original > 1 and get() == 1:
            put(original)

    return undo


def _restrict_process(library: Any) -> Callable[[], object]:
    def put(count: int) -> None:
        library.set_num_threads(count)
        # From version 3.8, threadpoolctl ignores all other threads until the one that
        # set a limit gives up control.
        if hasattr(library, "clear_controlling_thread"):
            library.clear_controlling_thread()

    return _restrict_count(library.get_num_threads, put)


def _restrict_openmp(symbols: Any) -> Callable[[], object]:
    return _restrict_count(symbols.omp_get_max_threads, symbols.omp_set_num_threads)


def _restrict_mkl(symbols: Any) -> Callable[[], object]:
    # This is zero for a thread that follows the count of the process.
    original = symbols.MKL_Set_Num_Threads_Local(1)
    return functools.partial(symbols.MKL_Set_Num_Threads_Local, original)


@functools.cache
def _libraries() -> dict[str, list[_Restrict]]:
    """How to restrict each, by whether that holds for the "process" or a "thread"."""
    from threadpoolctl import ThreadpoolController

    found: dict[str, list[_Restrict]] = {"process": [], "thread": []}
    for library in ThreadpoolController().select(user_api="blas").lib_controllers:
        symbols = library.dynlib
        is_on_openmp = (
            library.internal_api == "openblas"
            and library.threading_layer == "openmp"
            and hasattr(symbols, "omp_set_num_threads")
        )
        if library.internal_api == "mkl":
            found["thread"].append(functools.partial(_restrict_mkl, symbols))
        elif is_on_openmp:
            found["thread"].append(functools.partial(_restrict_openmp, symbols))
        else:
            found["process"].append(functools.partial(_restrict_process, library))
    return found


class _Limit:
    """The first solver in sets it, and the last one out lifts it."""

    def __init__(self, scope: str) -> None:
        self._scope = scope
        self._solvers = 0
        self._undos: list[Callable[[], object]] = []

    def enter(self) -> None:
        if self._solvers == 0:
            for restrict in _libraries()[self._scope]:
                self._undos.append(restrict())
        self._solvers += 1

    def leave(self) -> None:
        if self._solvers > 1:
            self._solvers -= 1
        else:
            self.lift()

    def lift(self) -> None:
        self._solvers = 0
        while self._undos:
            self._undos.pop()()


class _ThreadLimit(_Limit, threading.local):
    """One for each thread."""


_of_process = _Limit("process")
_of_thread = _ThreadLimit("thread")
_lock = threading.RLock()


def _start_child() -> None:
    """A forked child runs none of its parent's solvers."""
    global _lock
    _lock = threading.RLock()
    _of_process.lift()
    _of_thread.lift()


if hasattr(os, "register_at_fork"):
    # With the lock held, no limit is half set at a fork.
    os.register_at_fork(
        before=lambda: _lock.acquire(),
        after_in_parent=lambda: _lock.release(),
        after_in_child=_start_child,
    )


class _SingleThreaded(contextlib.ContextDecorator):
    def __enter__(self) -> None:
        with _lock:
            _of_process.enter()
            _of_thread.enter()

    def __exit__(self, *_: object) -> None:
        with _lock:
            _of_thread.leave()
            _of_process.leave()


def single_threaded_blas() -> _SingleThreaded:
    """Run BLAS on one thread within a block, or a decorated function."""
    return _SingleThreaded()

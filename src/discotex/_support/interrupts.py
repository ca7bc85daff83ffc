"""Ctrl-C during a single long call to LAPACK."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

_Result = TypeVar("_Result")
# Factoring a dense matrix of this size takes about as long as a user would notice.
_LARGE = 600
_POLL_SECONDS = 0.1


def interruptible(size: int, work: Callable[..., _Result], *arguments: Any) -> _Result:
    """Call `work`, which factors matrices of the given size.

    A large one goes to another thread, since only Python code can see a signal. If
    the wait is interrupted, that thread finishes unheeded.
    """
    if size < _LARGE:
        return work(*arguments)
    outcome: Future[_Result] = Future()

    def run() -> None:
        try:
            outcome.set_result(work(*arguments))
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    while not outcome.done():
        wait([outcome], timeout=_POLL_SECONDS)
    return outcome.result()

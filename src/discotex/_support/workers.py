"""A user's executor, whose own failure is never taken for that of a task."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Future
from typing import Any

# No task opens a file or a socket, or imports what the caller has not. So these come
# from a cluster that has gone, or whose workers lack discotex.
_NOT_OF_A_TASK = (CancelledError, OSError, ImportError)


class Workers:
    """A `concurrent.futures.Executor` or a Dask client.

    When it can do no more work, the error is a `BrokenExecutor`.
    """

    def __init__(self, executor: Any) -> None:
        if isinstance(executor, type):
            raise TypeError(
                f"executor is the class {executor.__name__}; give an instance of it"
            )
        is_dask_client = hasattr(executor, "get_executor")
        if is_dask_client:
            executor = executor.get_executor(pure=False)
        if not hasattr(executor, "submit"):
            raise TypeError(
                "executor must be a concurrent.futures.Executor, a Dask client or "
                f"None, not {executor!r}"
            )
        self._executor = executor

    def submit(self, tasks: Sequence[Callable[[], Any]]) -> list[Future[Any]]:
        """Start all the tasks, or none."""
        self.require_alive()
        futures = []
        try:
            for task in tasks:
                futures.append(self._executor.submit(task))
        except Exception as error:
            for future in futures:
                future.cancel()
            raise _lost("it takes no more tasks", error) from error
        return futures

    def result(self, future: Future[Any]) -> Any:
        """That of a task which has ended; or the task's own error."""
        try:
            return future.result()
        except _NOT_OF_A_TASK as error:
            raise _lost("it dropped a task", error) from error

    def require_alive(self) -> None:
        """The tasks of a Dask client that has closed may never end."""
        client = getattr(self._executor, "_client", None)
        if getattr(client, "status", None) in ("connecting", "closing", "closed"):
            raise _lost("its Dask client or cluster has closed")


def _lost(how: str, error: Exception | None = None) -> BrokenExecutor:
    if isinstance(error, BrokenExecutor):
        return error
    detail = "" if error is None else f" ({error!r})"
    return BrokenExecutor(
        f"the executor has stopped: {how}{detail}; run the rest on one that works"
    )

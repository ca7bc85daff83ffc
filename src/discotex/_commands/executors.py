"""The options --workers and --scheduler."""

from __future__ import annotations

import argparse
import contextlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from typing import Any

from .._support import checks
from .._support.extras import require

_MOST_WORKERS = 1024
_CONNECT_SECONDS = 10


def add_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_mutually_exclusive_group()
    group.add_argument(
        "--workers",
        type=int,
        default=1,
        metavar="N",
        help="solve on N processes of this machine",
    )
    group.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="solve on the Dask cluster at this address",
    )


def open_executor(
    options: argparse.Namespace,
) -> contextlib.AbstractContextManager[Any]:
    """The executor that the options ask for; None for this process alone."""
    if options.scheduler is not None:
        return _dask_client(options.scheduler)
    if checks.integer("--workers", options.workers, 1, _MOST_WORKERS) == 1:
        return contextlib.nullcontext()
    return _pool(options.workers)


@contextlib.contextmanager
def _dask_client(address: str) -> Iterator[Any]:
    connect = require("distributed", "dask").Client
    try:
        client = connect(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise OSError(
            f"no Dask scheduler answers at {address}; check the address"
        ) from error
    with client:
        try:
            yield client
        except BrokenExecutor as error:
            raise OSError(str(error)) from error


@contextlib.contextmanager
def _pool(workers: int) -> Iterator[ProcessPoolExecutor]:
    with ProcessPoolExecutor(workers, initializer=_follow_parent) as pool:
        try:
            yield pool
        except BrokenExecutor as error:
            raise OSError(
                "a worker died, perhaps for lack of memory; try fewer --workers"
            ) from error
        except BaseException:
            # Otherwise leaving the pool would wait for their tasks.
            for process in multiprocessing.active_children():
                process.kill()
            raise


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent: Any = multiprocessing.parent_process()

    def watch() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()

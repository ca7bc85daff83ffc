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


def add_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_mutually_exclusive_group()
    group.add_argument("--workers", type=int, default=1, metavar="N", help="solve on N processes of this machine")
    group.add_argument("--scheduler", metavar="ADDRESS", help="solve on the Dask cluster at this address")


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch(parent: Any) -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=watch, args=[multiprocessing.parent_process()], daemon=True).start()


@contextlib.contextmanager
def open_executor(options: argparse.Namespace) -> Iterator[Any]:
    if options.scheduler is not None:
        distributed = require("distributed", "dask")
        try:
            client = distributed.Client(options.scheduler, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise OSError(f"no Dask scheduler answers at {options.scheduler}; check the address") from error
        with client:
            yield client
    elif checks.integer("--workers", options.workers, 1, 1024) == 1:
        yield None
    else:
        with ProcessPoolExecutor(options.workers, initializer=_follow_parent) as pool:
            try:
                yield pool
            except BrokenExecutor as error:
                raise OSError("a worker died, perhaps for lack of memory; try fewer --workers") from error
            except BaseException:
                for process in multiprocessing.active_children():
                    process.kill()
                raise

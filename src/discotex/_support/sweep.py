"""Runs the tasks of many orbits, in this process or on any executor."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from typing import Any, TypeVar

from ..schwarzschild._spectra import Spectra, Task, compute
from .progress import Progress

_Result = TypeVar("_Result")
Plan = Generator[list[Task], list[Spectra], _Result]
# Few enough that orbits finish, and can be saved, roughly in order; enough to keep a large cluster busy.
_MOST_PENDING = 1024


def _as_executor(executor: Any) -> Executor:
    if hasattr(executor, "get_executor"):
        return executor.get_executor(pure=False)
    if not hasattr(executor, "submit"):
        raise TypeError(f"executor must be a concurrent.futures.Executor, a Dask client or None, not {executor!r}")
    return executor


def _run_here(plan: Plan[_Result], progress: Progress) -> _Result | ValueError:
    try:
        tasks = next(plan)
        while True:
            results = []
            for task in tasks:
                results.append(compute(task))
                progress.advance(0)
            tasks = plan.send(results)
    except StopIteration as stop:
        return stop.value
    except ValueError as error:
        return error


def _run_on(executor: Executor, plans: Sequence[Plan[_Result]]) -> Iterator[tuple[int, _Result | Exception]]:
    rounds: dict[int, list[Future[Spectra]]] = {}
    waiting = list(reversed(range(len(plans))))
    try:
        while waiting or rounds:
            ready = [index for index, futures in rounds.items() if all(future.done() for future in futures)]
            if not ready and waiting and sum(map(len, rounds.values())) < _MOST_PENDING:
                ready = [waiting.pop()]
            for index in ready:
                try:
                    results: Any = [future.result() for future in rounds.pop(index)] if index in rounds else None
                    rounds[index] = [executor.submit(compute, task) for task in plans[index].send(results)]
                except StopIteration as stop:
                    yield index, stop.value
                except BrokenExecutor:
                    raise
                except Exception as error:
                    yield index, error
            if not ready:
                running = [future for futures in rounds.values() for future in futures if not future.done()]
                wait(running, timeout=1, return_when=FIRST_COMPLETED)
    finally:
        for futures in rounds.values():
            for future in futures:
                future.cancel()


def run(plans: Sequence[Plan[_Result]], executor: Any) -> Iterator[tuple[int, _Result | Exception]]:
    """Each plan's number with its result, or the error that ended it, as they finish.

    The tasks do not depend on where they run, so neither do the results.
    """
    with Progress(len(plans) if len(plans) > 1 else None, "solving modes", "orbit") as progress:
        if executor is None:
            outcomes: Any = ((index, _run_here(plan, progress)) for index, plan in enumerate(plans))
        else:
            outcomes = _run_on(_as_executor(executor), plans)
        for outcome in outcomes:
            progress.advance()
            yield outcome


def run_one(plan: Plan[_Result], executor: Any) -> _Result:
    ((_, outcome),) = run([plan], executor)
    if isinstance(outcome, Exception):
        raise outcome
    return outcome

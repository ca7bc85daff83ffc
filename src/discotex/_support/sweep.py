"""Runs the tasks of many plans, in this process or on any executor.

A plan is a generator. It yields a round of tasks, is sent their results, and so on
until it returns its own. A task is a call without arguments that can be pickled.
"""

from __future__ import annotations

import functools
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from typing import Any, TypeVar

from .progress import Progress

_Result = TypeVar("_Result")
Task = Callable[[], Any]
Plan = Generator[list[Task], list[Any], _Result]
#: Each plan's number with its result, or with the error that ended it.
Outcomes = Iterator[tuple[int, _Result | Exception]]

# Few enough that plans finish, and can be saved, roughly in order; enough to keep a
# large cluster busy.
_MOST_PENDING = 1024
# Waits are short, so that Ctrl-C is seen.
_POLL_SECONDS = 1


def _as_executor(executor: Any) -> Executor:
    is_dask_client = hasattr(executor, "get_executor")
    if is_dask_client:
        return executor.get_executor(pure=False)
    if not hasattr(executor, "submit"):
        raise TypeError(
            "executor must be a concurrent.futures.Executor, a Dask client or None, "
            f"not {executor!r}"
        )
    return executor


def _finish_here(plan: Plan[_Result], progress: Progress) -> _Result | ValueError:
    try:
        tasks = next(plan)
        while True:
            progress.expect(len(tasks))
            results = []
            for task in tasks:
                results.append(task())
                progress.advance()
            tasks = plan.send(results)
    except StopIteration as stop:
        return stop.value
    except ValueError as error:
        return error


def _run_here(plans: Sequence[Plan[_Result]], progress: Progress) -> Outcomes[_Result]:
    for index, plan in enumerate(plans):
        yield index, _finish_here(plan, progress)


class _Rounds:
    """The round of tasks that each unfinished plan has on an executor."""

    def __init__(self, executor: Executor, progress: Progress) -> None:
        self._executor = executor
        self._progress = progress
        self._futures: dict[int, list[Future[Any]]] = {}

    def pending(self) -> list[Future[Any]]:
        return [future for futures in self._futures.values() for future in futures]

    def is_empty(self) -> bool:
        return not self._futures

    def finished(self) -> list[int]:
        """The plans whose round is over."""
        return [
            index
            for index, futures in self._futures.items()
            if all(future.done() for future in futures)
        ]

    def start_next(self, index: int, plan: Plan[Any]) -> None:
        """Submit a plan's next round. StopIteration holds its result if it has none."""
        results: Any = None
        if index in self._futures:
            results = [future.result() for future in self._futures.pop(index)]
        tasks = plan.send(results)
        self._progress.expect(len(tasks))
        self._futures[index] = [self._executor.submit(task) for task in tasks]

    def wait_for_any(self) -> None:
        running = [future for future in self.pending() if not future.done()]
        done, _ = wait(running, timeout=_POLL_SECONDS, return_when=FIRST_COMPLETED)
        self._progress.advance(len(done))


def _run_on(
    executor: Executor, plans: Sequence[Plan[_Result]], progress: Progress
) -> Outcomes[_Result]:
    rounds = _Rounds(executor, progress)
    unstarted = deque(range(len(plans)))
    try:
        while unstarted or not rounds.is_empty():
            ready = rounds.finished()
            if not ready and unstarted and len(rounds.pending()) < _MOST_PENDING:
                ready = [unstarted.popleft()]
            if not ready:
                rounds.wait_for_any()
            for index in ready:
                try:
                    rounds.start_next(index, plans[index])
                except StopIteration as stop:
                    yield index, stop.value
                except BrokenExecutor:
                    raise
                except Exception as error:
                    yield index, error
    finally:
        for future in rounds.pending():
            future.cancel()


def run(plans: Sequence[Plan[_Result]], executor: Any) -> Outcomes[_Result]:
    """The outcome of each plan, as it finishes.

    The tasks do not depend on where they run, so neither do the results.
    """
    of_plans = Progress(len(plans), "solving modes", "orbit")
    of_tasks = Progress(None, "solving modes", "task")
    # The outer one shows: that of the tasks, if there is only one plan.
    outer, inner = (of_plans, of_tasks) if len(plans) > 1 else (of_tasks, of_plans)
    with outer, inner:
        if executor is None:
            outcomes = _run_here(plans, of_tasks)
        else:
            outcomes = _run_on(_as_executor(executor), plans, of_tasks)
        for outcome in outcomes:
            of_plans.advance()
            yield outcome


def as_one_task(make_plan: Callable[[], Plan[_Result]]) -> Plan[_Result]:
    """A plan that has another made and finished wherever its one task runs.

    That saves sending the results of many short tasks. `make_plan` must pickle.
    """
    [result] = yield [functools.partial(_finish_there, make_plan)]
    return result


def _finish_there(make_plan: Callable[[], Plan[_Result]]) -> _Result:
    plan = make_plan()
    try:
        tasks = next(plan)
        while True:
            tasks = plan.send([task() for task in tasks])
    except StopIteration as stop:
        return stop.value


def run_one(plan: Plan[_Result], executor: Any) -> _Result:
    """The result of a single plan; its error is raised."""
    [(_, outcome)] = run([plan], executor)
    if isinstance(outcome, Exception):
        raise outcome
    return outcome

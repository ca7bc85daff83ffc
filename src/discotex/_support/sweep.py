"""Runs the tasks of many plans, in this process or on any executor.

A plan is a generator. It yields a round of one or more tasks, is sent their results,
and so on until it returns its own. A task is a call without arguments that pickles.
"""

from __future__ import annotations

import contextlib
import functools
import queue
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import BrokenExecutor, Future
from typing import Any, TypeVar

from .progress import Progress
from .workers import Workers

_Result = TypeVar("_Result")
Task = Callable[[], Any]
Plan = Generator[list[Task], list[Any], _Result]
#: Each plan's number with its result, or with the error that ended it.
Outcomes = Generator[tuple[int, _Result | Exception], None, None]

# Few enough that plans finish, and can be saved, roughly in order; enough to keep a
# large cluster busy.
_MOST_PENDING = 1024
# Waits are short, so that Ctrl-C is seen.
_POLL_SECONDS = 1


def _finish(
    plan: Plan[_Result], run_round: Callable[[list[Task]], list[Any]]
) -> _Result:
    try:
        tasks = next(plan)
        while True:
            tasks = plan.send(run_round(tasks))
    except StopIteration as stop:
        return stop.value


def _finish_here(plan: Plan[_Result], progress: Progress) -> _Result | ValueError:
    def run_round(tasks: list[Task]) -> list[Any]:
        progress.expect(len(tasks))
        results = []
        for task in tasks:
            results.append(task())
            progress.advance()
        return results

    try:
        return _finish(plan, run_round)
    except ValueError as error:
        return error


def _run_here(plans: Sequence[Plan[_Result]], progress: Progress) -> Outcomes[_Result]:
    for index, plan in enumerate(plans):
        yield index, _finish_here(plan, progress)


class _Rounds:
    """The round of tasks that each unfinished plan has on an executor.

    Tasks report when they end, so that the work here does not grow with those pending.
    """

    def __init__(self, workers: Workers, progress: Progress) -> None:
        self._workers = workers
        self._progress = progress
        self._futures: dict[int, list[Future[Any]]] = {}
        #: For each plan, its tasks that have not ended; and the plan of each that has.
        self._running: dict[int, int] = {}
        self._ended: queue.SimpleQueue[int] = queue.SimpleQueue()
        #: The tasks in all the rounds.
        self.pending = 0

    def is_empty(self) -> bool:
        return not self._futures

    def next_finished(self, may_wait: bool) -> int | None:
        """A plan whose round is over, if there is one now or soon."""
        while True:
            try:
                index = self._ended.get(may_wait, _POLL_SECONDS)
            except queue.Empty:
                self._progress.advance(0)
                self._workers.require_alive()
                return None
            self._progress.advance()
            self._running[index] -= 1
            if self._running[index] == 0:
                return index

    def start_next(self, index: int, plan: Plan[Any]) -> None:
        """Submit a plan's next round. StopIteration holds its result if it has none."""
        results: Any = None
        if index in self._futures:
            futures = self._futures.pop(index)
            self.pending -= len(futures)
            results = [self._workers.result(future) for future in futures]
        tasks = plan.send(results)
        self._progress.expect(len(tasks))
        self._futures[index] = self._workers.submit(tasks)
        self._running[index] = len(tasks)
        self.pending += len(tasks)
        for future in self._futures[index]:
            future.add_done_callback(lambda _: self._ended.put(index))

    def cancel(self) -> None:
        for futures in self._futures.values():
            for future in futures:
                future.cancel()


def _run_on(
    workers: Workers, plans: Sequence[Plan[_Result]], progress: Progress
) -> Outcomes[_Result]:
    """If the workers are lost, that is raised after the plans that still finish."""
    rounds = _Rounds(workers, progress)
    loss: BrokenExecutor | None = None
    unstarted = deque(range(len(plans)))
    try:
        while unstarted or not rounds.is_empty():
            may_start = bool(unstarted) and rounds.pending < _MOST_PENDING
            index = rounds.next_finished(may_wait=not may_start)
            if index is None:
                if not may_start:
                    continue
                index = unstarted.popleft()
            try:
                rounds.start_next(index, plans[index])
            except StopIteration as stop:
                yield index, stop.value
            except BrokenExecutor as error:
                loss = loss or error
                unstarted.clear()
            except Exception as error:
                yield index, error
    finally:
        rounds.cancel()
    if loss is not None:
        raise loss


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
            outcomes = _run_on(Workers(executor), plans, of_tasks)
        with contextlib.closing(outcomes):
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
    return _finish(make_plan(), lambda tasks: [task() for task in tasks])


def run_one(plan: Plan[_Result], executor: Any) -> _Result:
    """The result of a single plan; its error is raised."""
    [(_, outcome)] = run([plan], executor)
    if isinstance(outcome, Exception):
        raise outcome
    return outcome

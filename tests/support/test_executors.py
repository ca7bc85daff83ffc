import multiprocessing
import os
import pickle
import signal
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from helpers import dask_client, on_dask

from discotex import schwarzschild as bh

ORBITS = [bh.Orbit(p, e) for p in (9, 10, 11, 12) for e in (0, 0.1, 0.3)]


@pytest.fixture(scope="module")
def expected():
    return [bh.fluxes(orbit, 3) for orbit in ORBITS]


def sums_at_the_body(executor):
    force = bh.scalar_self_force(ORBITS[-1], 10, executor=executor)
    shift = bh.redshift(ORBITS[-1], 10, executor=executor)
    return force.r.tolist(), force.error_estimate, shift.correction


@pytest.mark.parametrize(
    "make",
    [
        lambda: ThreadPoolExecutor(3),
        lambda: ProcessPoolExecutor(2, multiprocessing.get_context("spawn")),
    ],
)
def test_results_do_not_depend_on_the_executor(expected, make):
    with make() as executor:
        assert bh.flux_sweep(ORBITS, 3, executor=executor) == expected
        assert bh.fluxes(ORBITS[1], 3, executor=executor) == expected[1]
        assert sums_at_the_body(executor) == sums_at_the_body(None)


@pytest.mark.long
@on_dask
def test_a_dask_cluster_that_loses_a_worker(expected):
    with dask_client(workers=2) as client:
        victim, *_ = client.run(os.getpid).values()
        finished = []

        def kill_a_worker(result):
            finished.append(result)
            if len(finished) == 1:
                assert any(client.processing().values())
                os.kill(victim, signal.SIGKILL)

        executor = client.get_executor(pure=False)
        results = bh.flux_sweep(
            ORBITS * 2, 3, executor=executor, on_result=kill_a_worker
        )
        assert results == 2 * expected
        assert bh.fluxes(ORBITS[1], 3, executor=client) == expected[1]
        assert sums_at_the_body(client) == sums_at_the_body(None)


@pytest.mark.parametrize("threads", [0, 2])
def test_one_bad_orbit_does_not_lose_the_others(expected, threads):
    bad = bh.Orbit(10, 0.999)
    orbits = [ORBITS[0], bad, ORBITS[1]]
    failed = []

    def note_failure(orbit, error):
        failed.append(orbit)

    with ThreadPoolExecutor(2) as pool:
        executor = pool if threads else None
        results = bh.flux_sweep(orbits, 3, executor=executor, on_error=note_failure)
    assert results == expected[:2]
    assert failed == [bad]


def test_a_long_sweep_sends_one_task_for_each_orbit():
    orbits = [bh.Orbit(p, 0.1) for p in range(20, 40)]
    orbits[3] = bh.Orbit(10, 0.999)
    failed = []
    submitted = []

    class Counting(ThreadPoolExecutor):
        def submit(self, task):
            submitted.append(task)
            return super().submit(pickle.loads(pickle.dumps(task)))

    options = {"rtol": 1e-6, "on_error": lambda orbit, _: failed.append(orbit)}
    with Counting(2) as executor:
        results = bh.flux_sweep(orbits, executor=executor, **options)
    assert failed == [orbits[3]]
    assert len(submitted) == len(orbits)
    assert results == bh.flux_sweep(orbits, **options)


def stopped_sweep(executor, stop, orbits):
    """The results of a sweep whose executor is stopped after the first one."""
    finished = []
    failed = []

    def keep(result):
        finished.append(result)
        if len(finished) == 1:
            stop()

    with pytest.raises(BrokenExecutor, match="the executor has stopped") as caught:
        bh.flux_sweep(
            orbits,
            rtol=1e-6,
            executor=executor,
            on_result=keep,
            on_error=lambda orbit, error: failed.append(error),
        )
    assert failed == []
    assert caught.value.finished == sorted(finished, key=lambda flux: flux.orbit.p)
    return finished


# The first has many rounds of tasks for each orbit, and the second one task.
@pytest.mark.parametrize(("count", "cancels"), [(12, False), (12, True), (200, True)])
def test_a_pool_that_is_shut_down_raises_and_keeps_what_was_finished(count, cancels):
    orbits = [bh.Orbit(30, 0), *(bh.Orbit(31 + p, 0.5) for p in range(count - 1))]
    pool = ThreadPoolExecutor(1)
    finished = stopped_sweep(
        pool, lambda: pool.shutdown(wait=False, cancel_futures=cancels), orbits
    )
    pool.shutdown()
    assert 1 <= len(finished) < count
    assert finished[0] == bh.fluxes(finished[0].orbit, rtol=1e-6)


@pytest.mark.parametrize("kind", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_nothing_starts_on_a_pool_that_was_shut_down(kind):
    with kind(1) as pool:
        pass
    assert stopped_sweep(pool, None, ORBITS) == []
    for solve in (bh.fluxes, bh.waveform, bh.scalar_self_force, bh.redshift):
        with pytest.raises(BrokenExecutor, match="takes no more tasks"):
            solve(ORBITS[1], 10, executor=pool)


@pytest.mark.long
@on_dask
@pytest.mark.parametrize("closed", ["client", "cluster"])
@pytest.mark.parametrize("count", [12, 200])
def test_dask_that_closes_raises_and_keeps_what_was_finished(closed, count):
    orbits = [bh.Orbit(30, 0), *(bh.Orbit(31 + p, 0.7) for p in range(count - 1))]
    with dask_client(workers=1) as client:
        close = client.close if closed == "client" else client.cluster.close
        assert 1 <= len(stopped_sweep(client, close, orbits)) < count
        assert stopped_sweep(client, None, orbits) == []


@pytest.mark.parametrize(
    ("executor", "message"), [(2, "or None, not 2"), (ThreadPoolExecutor, "instance")]
)
def test_what_is_no_executor_is_refused(executor, message):
    with pytest.raises(TypeError, match=message):
        bh.fluxes(ORBITS[0], 2, executor=executor)

import multiprocessing
import os
import pickle
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import distributed
import pytest
from helpers import LOCAL_CLUSTER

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
@pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::DeprecationWarning", "ignore:Port:UserWarning"
)
def test_a_dask_cluster_that_loses_a_worker(expected):
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, **LOCAL_CLUSTER
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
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

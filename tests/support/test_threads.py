"""The limit on BLAS threads, with this BLAS and with a model of one built on OpenMP."""

import os
import threading
import types
from concurrent.futures import ThreadPoolExecutor

import pytest
import threadpoolctl

import discotex as dx
from discotex._support import threads

PATIENCE_SECONDS = 60


class RealBlas:
    def __init__(self):
        self._libraries = threadpoolctl.ThreadpoolController().select(user_api="blas")

    def count(self):
        [count] = {library["num_threads"] for library in self._libraries.info()}
        return count

    def set_count(self, count):
        # Only a limit that ends gives up control, so the second one is ended.
        for library in self._libraries.lib_controllers:
            library.set_num_threads(count)
        self._libraries.limit(limits=count).restore_original_limits()


class OpenMpBlas(threading.local):
    """Each thread has its own count."""

    internal_api = "openblas"
    threading_layer = "openmp"
    _count = 2

    def count(self):
        return self._count

    def set_count(self, count):
        self._count = count

    @property
    def dynlib(self):
        return types.SimpleNamespace(
            omp_get_max_threads=self.count, omp_set_num_threads=self.set_count
        )


@pytest.fixture(params=[RealBlas, OpenMpBlas])
def blas(request, monkeypatch):
    """A library that the user has set to two threads."""
    library = request.param()
    if request.param is OpenMpBlas:
        found = types.SimpleNamespace(lib_controllers=[library])
        controller = threadpoolctl.ThreadpoolController
        monkeypatch.setattr(controller, "select", lambda *_, **__: found)
        monkeypatch.setattr(threads, "_libraries", threads._libraries.__wrapped__)  # noqa: SLF001
    original = library.count()
    library.set_count(2)
    yield library
    library.set_count(original)


def within_a_solve(action):
    """What the action returns, when a solver calls it."""
    results = []

    def initial(tau, sigma):
        results.append(action())
        return 0, 0

    dx.DiscoTEX().solve(dx.Problem(initial=initial), (0, 1), 1)
    [result] = results
    return result


def test_blas_has_one_thread_in_a_solve_and_its_own_number_after(blas):
    assert within_a_solve(blas.count) == 1
    assert within_a_solve(lambda: [within_a_solve(blas.count), blas.count()]) == [1, 1]
    assert blas.count() == 2


def test_an_interrupted_solve_restores_it(blas):
    def interrupt():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        within_a_solve(interrupt)
    assert blas.count() == 2


def test_a_count_that_the_user_sets_meanwhile_is_kept(blas):
    within_a_solve(lambda: blas.set_count(3))
    assert blas.count() == 3


def test_the_first_solver_in_may_be_the_first_out(blas):
    second_is_in = threading.Event()
    first_is_out = threading.Event()

    def outlast_the_first():
        second_is_in.set()
        assert first_is_out.wait(PATIENCE_SECONDS)
        return blas.count()

    def start_the_second():
        second = pool.submit(within_a_solve, outlast_the_first)
        assert second_is_in.wait(PATIENCE_SECONDS)
        return second

    with ThreadPoolExecutor(1) as pool:
        pool.submit(blas.set_count, 2).result()
        second = within_a_solve(start_the_second)
        first_is_out.set()
        assert second.result() == 1
        assert pool.submit(blas.count).result() == 2
    assert blas.count() == 2


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_that_is_forked_during_a_solve_has_the_users_count(blas):
    def fork():
        if child := os.fork():
            _, status = os.waitpid(child, 0)
            return os.waitstatus_to_exitcode(status), blas.count()
        counts = []
        try:
            counts += [blas.count(), within_a_solve(blas.count), blas.count()]
        finally:
            # The child must not go on to run the tests.
            os._exit(0 if counts == [2, 1, 2] else 1)

    assert within_a_solve(fork) == (0, 1)
    assert blas.count() == 2

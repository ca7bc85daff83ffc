from threadpoolctl import threadpool_info, threadpool_limits

import discotex as dx


def blas_thread_counts():
    return {
        library["num_threads"]
        for library in threadpool_info()
        if library["user_api"] == "blas"
    }


def test_blas_has_one_thread_in_a_solve_and_its_own_number_after():
    during = []

    def initial(tau, sigma):
        during.append(blas_thread_counts())
        return 0, 0

    with threadpool_limits(2):
        before = blas_thread_counts()
        dx.DiscoTEX().solve(dx.Problem(initial=initial), (0, 1), 1)
        assert during == [{1}]
        assert blas_thread_counts() == before

from threadpoolctl import threadpool_info, threadpool_limits

import discotex as dx


def test_blas_has_one_thread_in_a_solve_and_its_own_number_after():
    def counts():
        return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}

    seen = []
    with threadpool_limits(2):
        before = counts()
        dx.DiscoTEX().solve(dx.Problem(initial=lambda tau, sigma: seen.append(counts()) or (0, 0)), (0, 1), 1)
        assert (seen, counts()) == ([{1}], before)

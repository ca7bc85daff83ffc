"""Which steps are taken, and which times are kept."""

import pytest
from helpers import H12, PAPER_FLOOR, PAPER_PROBLEM, SPAN, largest_error
from numpy.testing import assert_allclose, assert_array_equal


def test_a_span_that_dt_does_not_divide():
    solution = H12.solve(PAPER_PROBLEM, SPAN, dt=0.37)
    assert len(solution.times) == 18
    assert solution.times[0] == SPAN[0]
    assert solution.times[-1] == SPAN[1]
    assert largest_error(solution, PAPER_PROBLEM.exact) < PAPER_FLOOR
    assert len(H12.solve(PAPER_PROBLEM, (0, 2.1), dt=0.3).times) == 8


def test_save_every_keeps_the_start_and_the_end():
    full = H12.solve(PAPER_PROBLEM, SPAN, steps=600)
    kept_rows = {250: [0, 250, 500, 600], 200: [0, 200, 400, 600], 10**6: [0, 600]}
    for every, rows in kept_rows.items():
        thinned = H12.solve(PAPER_PROBLEM, SPAN, steps=600, save_every=every)
        assert_array_equal(thinned.times, full.times[rows])
        assert_array_equal(thinned.psi, full.psi[rows])


@pytest.mark.parametrize("steps", [50, 602])
def test_t_eval_on_and_between_steps(steps):
    times = [-1.52, -1.5, 0.0, 0.0, 0.876, 4.49, 4.5]
    solution = H12.solve(PAPER_PROBLEM, SPAN, steps=steps, t_eval=times)
    psi, pi = PAPER_PROBLEM.exact(solution.times[:, None], solution.nodes)
    assert solution.times.tolist() == times
    assert_allclose(solution.psi, psi, rtol=0, atol=1e-10)
    assert_allclose(solution.pi, pi, rtol=0, atol=1e-8)

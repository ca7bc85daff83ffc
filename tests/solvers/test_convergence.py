import dataclasses

import numpy as np
import pytest
from helpers import PAPER_GRID, PAPER_JUMPS, PAPER_PROBLEM, SPAN

import discotex as dx

SOLVER = dx.DiscoTEX(6, PAPER_GRID, PAPER_JUMPS)


@pytest.mark.parametrize("exact", [PAPER_PROBLEM.exact, None])
def test_the_order_is_fitted_above_the_floor(exact):
    steps = [8, 16, 32, 64, 128, 256, 500]
    problem = dataclasses.replace(PAPER_PROBLEM, exact=exact)
    study = dx.convergence(SOLVER, problem, SPAN, steps=steps)
    assert study.order == pytest.approx(6, rel=0, abs=0.2)
    assert study.errors[0] == pytest.approx(1.5e-5, rel=0.05, abs=0)
    assert study.values.tolist() == (steps if exact else steps[:-1])
    assert study.reference == ("exact" if exact else "finest")
    assert "fitted order" in repr(study)


@pytest.mark.parametrize(
    "varied", [{"degree": [15, 25, 35, 45]}, {"jumps": [3, 7, 11, 15]}]
)
def test_nodes_and_jumps_converge_exponentially(varied):
    study = dx.convergence(SOLVER, PAPER_PROBLEM, SPAN, steps=128, **varied)
    for errors in study.errors, study.end_errors, study.particle_errors:
        digits_gained = -np.diff(np.log10(errors))
        assert (digits_gained > 0.5).all()
    assert study.digits_per_unit > 0.15


def test_the_degree_of_elements_without_a_source():
    def standing_wave(t, x):
        return np.sin(x) * np.cos(t), -np.sin(x) * np.sin(t)

    string = dx.Interval(0, np.pi)
    problem = dx.Problem(chart=string, initial=standing_wave, exact=standing_wave)
    solver = dx.DiscoTEX(12, dx.Elements([0, 1, np.pi]))
    study = dx.convergence(solver, problem, (0, 3), steps=10, degree=[4, 8, 12])
    assert study.errors[0] > 1e-6
    assert study.errors[-1] < 1e-12


@pytest.mark.parametrize(
    "options", [{"steps": 8}, {"steps": [8, 16], "jumps": [3, 4]}, {"steps": [8, 8]}]
)
def test_exactly_one_factor_varies(options):
    with pytest.raises(ValueError, match="steps"):
        dx.convergence(SOLVER, PAPER_PROBLEM, SPAN, **options)


@pytest.mark.parametrize(
    ("exact", "message"),
    [
        (lambda tau, sigma: np.zeros_like(sigma), "exact must return a pair"),
        (
            lambda tau, sigma: (np.where(sigma > 0, 0, np.nan), 0),
            "exact is NaN or infinite at sigma = 0;",
        ),
    ],
)
def test_a_faulty_exact_solution_is_refused(exact, message):
    problem = dataclasses.replace(PAPER_PROBLEM, exact=exact)
    with pytest.raises(ValueError, match=message):
        dx.convergence(SOLVER, problem, SPAN, steps=[8, 16])


def test_steps_that_do_not_vary_must_be_a_count():
    with pytest.raises(TypeError, match="steps must be an integer"):
        dx.convergence(SOLVER, PAPER_PROBLEM, SPAN, steps=None, jumps=[3, 7])

import dataclasses

import numpy as np
import pytest
from helpers import SPAN

import discotex as dx

PROBLEM = dx.examples.moving_source()
SOLVER = dx.DiscoTEX(6, dx.Chebyshev(45), 19)


@pytest.mark.parametrize("exact", [PROBLEM.exact, None])
def test_the_order_is_fitted_above_the_floor(exact):
    steps = [8, 16, 32, 64, 128, 256, 500]
    study = dx.convergence(SOLVER, dataclasses.replace(PROBLEM, exact=exact), SPAN, steps=steps)
    assert study.order == pytest.approx(6, rel=0, abs=0.2)
    assert study.errors[0] == pytest.approx(1.5e-5, rel=0.05, abs=0)
    assert study.values.tolist() == (steps if exact else steps[:-1])
    assert study.reference == ("exact" if exact else "finest")
    assert "fitted order" in repr(study)


@pytest.mark.parametrize("varied", [{"degree": [15, 25, 35, 45]}, {"jumps": [3, 7, 11, 15]}])
def test_nodes_and_jumps_converge_exponentially(varied):
    study = dx.convergence(SOLVER, PROBLEM, SPAN, steps=128, **varied)
    for errors in study.errors, study.end_errors, study.particle_errors:
        assert (np.diff(np.log10(errors)) < -0.5).all()
    assert study.digits_per_unit > 0.15


def test_the_degree_of_elements_without_a_source():
    def standing_wave(t, x):
        return np.sin(x) * np.cos(t), -np.sin(x) * np.sin(t)

    problem = dx.Problem(chart=dx.Interval(0, np.pi), initial=standing_wave, exact=standing_wave)
    study = dx.convergence(dx.DiscoTEX(12, dx.Elements([0, 1, np.pi])), problem, (0, 3), steps=10, degree=[4, 8, 12])
    assert study.errors[-1] < 1e-12 < 1e-6 < study.errors[0]


@pytest.mark.parametrize("options", [{"steps": 8}, {"steps": [8, 16], "jumps": [3, 4]}, {"steps": [8, 8]}])
def test_exactly_one_factor_varies(options):
    with pytest.raises(ValueError, match="steps"):
        dx.convergence(SOLVER, PROBLEM, SPAN, **options)

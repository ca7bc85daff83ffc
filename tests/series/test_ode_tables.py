"""A fit in a rate or an event."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

import discotex as dx
from discotex.series import Series


def assert_solves(function, exact, bound):
    t = np.linspace(*function.span, 301)
    assert_allclose(function(t), exact(t), rtol=4e-16, atol=function.error)
    assert function.error < bound


@pytest.mark.parametrize("t0", [0, 17.3, 60])
def test_a_function_of_time_over_its_whole_span(t0):
    bessel = dx.fit(special.j1, (0, 60))
    (y,) = dx.ode(lambda t, y: -bessel(t), (0, 60), [special.j0(t0)], t0=t0)
    assert_solves(y, special.j0, 1e-11)
    t = Series.variable([3.0, 44.0], 6)
    actual = pickle.loads(pickle.dumps(y))(t).derivative().coefficients
    assert_allclose(actual, -bessel(t).coefficients[:-1], rtol=0, atol=1e-14)


@pytest.mark.parametrize("noise", [0, 1e-10, 1e-6])
def test_a_tabulated_force_passes_on_its_error(noise):
    x = np.linspace(-3, 3, 2001)
    errors = noise * np.random.default_rng(0).normal(size=len(x))
    force = dx.fit(x, -np.sin(x) + errors)
    angle, _ = dx.ode(lambda t, y: [y[1], force(y[0])], (0, 30), [0, 1.8])

    def exact(t):
        return 2 * np.arcsin(0.9 * special.ellipj(t, 0.81)[0])

    assert_solves(angle, exact, 1e-10 + 1e4 * noise)


def test_a_state_may_come_to_rest_on_an_edge():
    x = np.linspace(-3, 3, 4001)
    errors = 1e-7 * np.random.default_rng(0).normal(size=len(x))
    force = dx.fit(x, -np.tanh(10 * x) + errors)
    (y,) = dx.ode(lambda t, y: force(y), (0, 100), [2.5])
    assert y(100) == pytest.approx(0, rel=0, abs=1e-7)


@pytest.mark.parametrize("t0", [0, 1.3, 3])
def test_steps_and_kinks_are_kept(t0):
    def exact(t):
        return np.maximum(t - 1.3, 0) + (t - 2) * np.abs(t - 2) / 2

    load = dx.fit(lambda t: (t > 1.3) + abs(t - 2), (0, 3))
    (y,) = dx.ode(lambda t, y: load(t), (0, 3), [exact(t0)], t0=t0)
    assert_solves(y, exact, 1e-11)


def test_a_complex_fit_and_a_fit_in_an_event():
    turn = dx.fit(lambda t: np.exp(1j * t * t), (0, 9))
    bessel = dx.fit(special.j0, (0, 9))
    (y,) = dx.ode(
        lambda t, y: 2j * t * turn(t), (0, 9), [1], event=lambda t, y: bessel(t)
    )
    assert_solves(y, lambda t: np.exp(1j * t * t), 1e-11)
    assert_allclose(y.event_times, special.jn_zeros(0, 1), rtol=1e-14, atol=0)


def test_a_solution_that_holds_a_fit_in_another_rate():
    step = dx.fit(lambda t: float(t > 1), (0, 3))
    (ramp,) = dx.ode(lambda t, y: step(t), (0, 3), [0])
    (y,) = dx.ode(lambda t, y: ramp(t), (0, 3), [0])
    assert_solves(y, lambda t: np.maximum(t - 1, 0) ** 2 / 2, 1e-11)


@pytest.mark.parametrize(("y0", "time"), [(0, "2"), (5, "0")])
def test_a_table_that_ends_too_soon_is_an_error(y0, time):
    speed = dx.fit(lambda x: 1.0, (-1, 2))
    with pytest.raises(ValueError, match=f"from -1 to 2, but at t = {time} it"):
        dx.ode(lambda t, y: speed(y), (0, 9), [y0])

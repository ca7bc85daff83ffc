"""Functions of time that are known at uneven steps."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import KroghInterpolator

from discotex._solution.traces import Traces

OMEGA = 0.9
WIDTH = 8.0
# They double away from the pulse, to a thousand times its own.
OUTWARDS = np.cumsum(np.r_[np.full(90, 0.5), np.repeat(2.0 ** np.arange(9), 12)])
TIMES = np.r_[-OUTWARDS[::-1], 0, OUTWARDS]


def pulse(t):
    value = np.exp(-1j * OMEGA * t - (t / WIDTH) ** 2)
    return np.array([[value], [(-1j * OMEGA - 2 * t / WIDTH**2) * value]])


TRACES = Traces(TIMES, *pulse(TIMES))


def test_values_and_rates_between_steps():
    t = np.linspace(-100, 100, 1001)
    assert_allclose(TRACES.at(t), pulse(t), rtol=0, atol=1e-12)


def test_integrals_of_products():
    [turning], [power] = TRACES.products_with_rates(TRACES.span)
    norm = WIDTH * np.sqrt(np.pi / 2)
    assert_allclose(turning, -1j * OMEGA * norm, rtol=1e-12, atol=0)
    assert_allclose(power, (OMEGA**2 + WIDTH**-2) * norm, rtol=1e-12, atol=0)


def test_the_transform_holds_for_steps_of_many_periods():
    omega = np.array([-40, -0.9, 0.5, 0.9, 1.4, 40])
    gaussian = WIDTH * np.sqrt(np.pi) * np.exp(-((WIDTH * (omega - OMEGA) / 2) ** 2))
    [transform] = TRACES.transform_of_rates(omega, TRACES.span)
    assert_allclose(transform, -1j * omega * gaussian, rtol=0, atol=1e-11)


def test_noise_in_the_rates_is_left_out_of_long_steps():
    times = 100.0 * np.arange(60)
    values = np.cos(times / 1000)[None] + 0j
    noisy = -np.sin(times / 1000)[None] / 1000 + 1e-8j * (-1) ** np.arange(60)
    t = np.linspace(1500, 4400, 200)
    [[quiet], _] = Traces(times, values, noisy).with_quiet_rates(10).at(t)
    assert_allclose(quiet, np.cos(t / 1000), rtol=0, atol=1e-12)


@pytest.mark.parametrize("count", [2, 3, 6])
def test_few_times_give_the_polynomial_through_them(count):
    rng = np.random.default_rng(count)
    times = np.cumsum(rng.uniform(0.5, 1, count))
    values, rates = rng.normal(size=(2, 3, count, 2)) @ [1, 1j]
    samples = np.stack([values.T, rates.T], axis=1).reshape(2 * count, -1)
    polynomial = KroghInterpolator(np.repeat(times, 2), samples)
    t = rng.uniform(times[0], times[-1], 19)
    expected = [polynomial(t).T, polynomial.derivative(t).T]
    assert_allclose(Traces(times, values, rates).at(t), expected, rtol=0, atol=1e-9)

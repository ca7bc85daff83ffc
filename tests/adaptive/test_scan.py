"""The first look at a source finds its pulses, and is dense only where they are."""

import numpy as np

import discotex as dx
from discotex._adaptive.scan import scan_source
from discotex._problem.chart import chart_of

CHART = chart_of(dx.Interval(0, 1))
SPAN = (0.0, 1023.0)


def gaussian(t, peak, width):
    return np.exp(-(((t - peak) / width) ** 2))


def test_a_second_pulse_wholly_between_the_first_samples_is_found():
    def delta(t):
        return gaussian(t, 20, 1) + 1e-3 * gaussian(t, 700.5, 0.03)

    scan = scan_source(dx.PointSource(0.5, delta), CHART, SPAN, None, None)
    assert np.abs(scan.landmarks - 20).min() < 0.5
    assert np.abs(scan.landmarks - 700.5).min() < 0.05
    assert len(scan.tau) < 1400


def test_a_step_of_a_dipole_is_measured_among_uneven_samples():
    def delta_prime(t):
        sign = (t - 300.4) / np.sqrt((t - 300.4) ** 2)
        return gaussian(t, 20, 1) + 0.1 * sign

    source = dx.PointSource(0.5, 0.0, delta_prime)
    front = scan_source(source, CHART, SPAN, None, None).front
    assert abs(front.size - 0.1) < 1e-12
    assert abs(front.t - 300.4) < 0.05

import numpy as np
import pytest

from discotex._radiation.spherical_harmonics import spin_weighted


def test_spin_weighted_harmonics_against_the_raising_operator():
    """L₊ = exp(iφ)(∂θ − m cot θ + 2/sin θ) links every m to the closed form of m = 2.

    So the signs are checked too.
    """
    theta = 1.1
    phi = 0.3
    y22 = (5 / 64 / np.pi) ** 0.5 * (1 + np.cos(theta)) ** 2 * np.exp(2j * phi)
    assert spin_weighted(2, 2, theta, phi) == pytest.approx(y22, rel=1e-13, abs=0)

    step = 1e-5
    stencil = theta + step * np.arange(-1, 2)
    for l in 2, 3, 6:
        on_axis = spin_weighted(l, 2, 0.0, 0.0)
        expected = np.sqrt((2 * l + 1) / (4 * np.pi))
        assert on_axis == pytest.approx(expected, rel=1e-13, abs=0)
        for m in range(-l, l):
            before, value, after = spin_weighted(l, m, stencil, 0.0)
            slope = (after - before) / (2 * step)
            raised = slope + (2 - m * np.cos(theta)) / np.sin(theta) * value
            above = spin_weighted(l, m + 1, theta, 0.0)
            expected = np.sqrt((l - m) * (l + m + 1)) * above
            # The central difference is good to about 1e-9.
            assert raised == pytest.approx(expected, rel=0, abs=2e-8)

import numpy as np
import pytest

from discotex.schwarzschild._harmonics import spin_weighted


def test_spin_weighted_harmonics_against_the_raising_operator():
    """L₊ = exp(iφ)(∂θ − m cot θ + 2/sin θ) links every m to the closed form of m = 2, signs included."""
    theta, step = 1.1, 1e-5
    assert spin_weighted(2, 2, theta, 0.3) == pytest.approx(
        (5 / 64 / np.pi) ** 0.5 * (1 + np.cos(theta)) ** 2 * np.exp(0.6j), rel=1e-13, abs=0
    )
    for l in 2, 3, 6:
        assert spin_weighted(l, 2, 0.0, 0.0) == pytest.approx(np.sqrt((2 * l + 1) / (4 * np.pi)), rel=1e-13, abs=0)
        for m in range(-l, l):
            before, value, after = spin_weighted(l, m, theta + step * np.arange(-1, 2), 0.0)
            raised = (after - before) / (2 * step) + (2 - m * np.cos(theta)) / np.sin(theta) * value
            assert raised == pytest.approx(
                np.sqrt((l - m) * (l + m + 1)) * spin_weighted(l, m + 1, theta, 0.0), rel=0, abs=2e-8
            )

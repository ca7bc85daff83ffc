import numpy as np
import pytest
from helpers import ORDER_WINDOW, fitted_order
from numpy.testing import assert_allclose
from scipy.linalg import expm

import discotex as dx

OSCILLATOR = np.array([[0, 1], [-1, 0]])
orders = pytest.mark.parametrize("order", range(2, 17, 2))


@pytest.mark.parametrize("kinds", ["real", "complex L", "complex u0", "complex source"])
@pytest.mark.parametrize("end", [3.0, -2.0])
def test_a_forced_system_against_the_matrix_exponential(kinds, end):
    rng = np.random.default_rng(1)
    L = rng.normal(size=(4, 4)) / 2
    u0 = rng.normal(size=4)
    b = rng.normal(size=4)
    rate = -0.7
    if kinds == "complex L":
        L = L + 1j * np.diag([1, 2, 0, -1])
    elif kinds == "complex u0":
        u0 = 1j * u0
    elif kinds == "complex source":
        rate = 2j

    def source(t):
        return b * np.exp(rate * t)

    steps = 300
    result = dx.IMTEX(12).solve(L, u0, (0, end), steps, source=source, save_every=70)
    assert result.u.dtype == (float if kinds == "real" else complex)
    saved_steps = np.array([0, 70, 140, 210, 280, 300])
    assert_allclose(result.times, saved_steps * end / steps, rtol=1e-14, atol=0)
    forced = np.linalg.solve(rate * np.eye(4) - L, b)
    expected = [
        expm(L * t) @ (u0 - forced) + forced * np.exp(rate * t) for t in result.times
    ]
    assert_allclose(result.u, expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize("order", range(2, 13, 2))
def test_order_with_a_source(order):
    def source(t):
        return [0, -3 * np.cos(2 * t)]

    fewest = {2: 200, 4: 60, 6: 40}.get(order, 16)
    steps = np.array([fewest, 2 * fewest])
    solver = dx.IMTEX(order)
    runs = [solver.solve(OSCILLATOR, [1, 0], (0, 12), n, source=source) for n in steps]
    errors = [np.abs(run.u[:, 0] - np.cos(2 * run.times)).max() for run in runs]
    assert fitted_order(steps, errors) == pytest.approx(order, rel=0, abs=ORDER_WINDOW)


@orders
def test_time_symmetry(order):
    L = np.array([[-0.1, 1], [-2, 0.2]])
    options = {"steps": 5, "source": lambda t: [np.sin(t), 1]}
    there = dx.IMTEX(order).solve(L, [1, 2], (0, 9), **options)
    back = dx.IMTEX(order).solve(L, there.u[-1], (9, 0), **options)
    assert_allclose(back.u[::-1], there.u, rtol=0, atol=1e-12)


@orders
def test_the_step_is_symplectic(order):
    root = np.random.default_rng(order).normal(size=(6, 6))
    J = np.kron(OSCILLATOR, np.eye(3))
    L = J @ root @ root.T
    columns = [dx.IMTEX(order).solve(L, u0, (0, 2), 1).u[-1] for u0 in np.eye(6)]
    step = np.array(columns).T
    assert_allclose(step.T @ J @ step, J, rtol=0, atol=1e-11)


@orders
@pytest.mark.parametrize("dt", [0.01, 0.1, 0.5])
def test_an_oscillator_keeps_its_energy(order, dt):
    steps = 200_000
    u = dx.IMTEX(order).solve(OSCILLATOR, [1, 0], (0, steps * dt), steps=steps).u
    energy = (u**2).sum(axis=1)
    assert np.abs(energy - 1).max() < 1e-10


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"L": np.ones((2, 3))}, ValueError, "shape"),
        ({"u0": [1, np.nan]}, ValueError, "u0 has NaN"),
        ({"source": lambda t: [t]}, ValueError, "2 components"),
        ({"source": lambda t: [0, np.log(t)]}, ValueError, "source .* at t = 0"),
        ({"L": np.eye(2), "span": (0, 1000), "steps": 1000}, ValueError, "overflows"),
        ({"steps": 10**10}, ValueError, "save_every"),
    ],
)
def test_bad_arguments(options, error, message):
    good = {"L": OSCILLATOR, "u0": [1, 0], "span": (0, 1), "steps": 4}
    with pytest.raises(error, match=message):
        dx.IMTEX(8).solve(**(good | options))

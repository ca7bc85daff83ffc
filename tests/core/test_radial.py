"""The harmonic kernels, on Teukolsky's equation, whose coefficients are complex.

The oracle finds each solution by Chebyshev collocation, and sums over the samples.
"""

import numpy as np
import pytest
from numpy.polynomial import Chebyshev, Polynomial
from numpy.polynomial.polynomial import polyval2d
from numpy.testing import assert_allclose

from discotex._core import local_field, radial
from discotex.kerr._angular import angular

SPIN = 0.9
HORIZON = 1 / (1 + np.sqrt(1 - SPIN**2))
M = 2
CARRIER = 0.9
SPACING = 0.02
INTERVALS = 64
ANOMALY = np.linspace(0, np.pi, INTERVALS + 1)
SIGMA = 0.3 + 0.03 * np.cos(ANOMALY)
HEIGHT = -1 / SIGMA
LIBRATION = 0.2 * np.sin(ANOMALY)
GOAL = {
    "weight": (0, 0, 1),
    "share": 1e-16,
    "negligible": (0, 0),
    "largest_share": 1e-4,
    "run": 4,
}


def teukolsky(separation_constant=4.0):
    """(3, 5, 3): by derivative, power of σ and power of ω."""
    a = SPIN
    beta = 2 - 1j * a * M
    p = Polynomial([0, 0, 1, -2, a * a])
    h = Polynomial([1, 0, a * a - 8, 4 * a * a])
    w = Polynomial([16 - a * a, 32 - 8 * a * a, -16 * a * a])
    e = Polynomial([0, -4, 2 * beta])
    b = Polynomial([2 * beta - 12, 8 * beta])
    q = Polynomial([separation_constant, 2 * (1 - beta), -2 * a * a])
    factors = [[-q, -1j * (h.deriv() + b), w], [p.deriv() + e, -2j * h], [p]]
    equation = np.zeros((3, 5, 3), complex)
    for order, by_omega in enumerate(factors):
        for power, polynomial in enumerate(by_omega):
            equation[order, : len(polynomial), power] = polynomial.coef
    return equation


def smooth_solution(equation, omega, end, far, degree=70):
    basis = [Chebyshev.basis(k, sorted([end, far])) for k in range(degree + 1)]
    sigma = np.interp(np.cos(np.linspace(0, np.pi, 2 * degree)), [-1, 1], [end, far])
    factors = [polyval2d(sigma, 0 * sigma + omega, each) for each in equation]
    columns = [
        sum(factor * T.deriv(order)(sigma) for order, factor in enumerate(factors))
        for T in basis
    ]
    matrix = np.vstack([np.transpose(columns), [T(end) for T in basis]])
    right = np.append(0 * sigma, 1)
    coefficients = np.linalg.lstsq(matrix, right, rcond=None)[0]
    return Chebyshev(coefficients, sorted([end, far]))


def oracle(equation, omega, sigma, height, theta, source):
    """The amplitudes at both ends, with p = 1."""
    outer = smooth_solution(equation, omega, 0, sigma.max())
    inner = smooth_solution(equation, omega, HORIZON, sigma.min())
    trigonometric = np.column_stack([np.cos(theta), np.sin(theta)])
    a, b = np.einsum("jdtk,jt,k->dj", source, trigonometric, omega ** np.arange(3))
    wronskian = outer(sigma) * inner.deriv()(sigma) - inner(sigma) * outer.deriv()(
        sigma
    )
    wronskian *= np.exp(-2j * omega * height)
    delay = np.exp(-1j * omega * height)
    return [
        (delay * (a * y(sigma) + b * y.deriv()(sigma))).sum() / wronskian[nearest]
        for y, nearest in [(inner, -1), (outer, 0)]
    ]


def samples(every=1):
    arrays = SIGMA, HEIGHT, np.ones_like(SIGMA), LIBRATION
    taken = (array[::every].copy() for array in arrays)
    return radial.Samples(*taken, SPACING, HORIZON, 28, 2e-16)


def random_source(*shape):
    rng = np.random.default_rng(0)
    return rng.normal(size=(*shape, 2, 2, 3)) + 1j * rng.normal(size=(*shape, 2, 2, 3))


def periodic_source(every=1):
    """Even where it goes with the cosine and odd with the sine, as on an orbit."""
    anomaly = ANOMALY[::every]
    parts = np.column_stack([1 / (2 + np.cos(anomaly)), np.sin(anomaly)])
    parts[[0, -1]] /= 2
    return random_source() * parts[:, None, :, None] / (len(anomaly) - 1)


def window(every=1, goal=GOAL):
    source = periodic_source(every)
    return samples(every).window(teukolsky(), source, M, CARRIER, range(-1, 2), goal)


def amplitudes(found):
    return found[..., 1] + 1j * found[..., 2]


def test_each_lane_has_its_own_equation_and_frequency():
    frequencies = np.array([0.6, -0.7, 0.0, 1.1, 0.5, 0.8, -0.9, 1.0, 0.75])
    equations = np.array([teukolsky(3.0 + k) for k in range(len(frequencies))])
    sources = random_source(len(frequencies))
    place = SIGMA[:1], HEIGHT[:1], np.ones(1), np.zeros(1)
    kernel = radial.Samples(*place, 0.0, HORIZON, 28, 2e-16)
    found = kernel.at_rest(equations, sources, frequencies)
    assert not found[2].any()
    for k in 1, 3, 8:
        expected = oracle(
            equations[k], frequencies[k], *place[:2], [0], sources[k, None]
        )
        assert_allclose(amplitudes(found[k]), expected, rtol=1e-8, atol=0)


def test_a_window_has_the_sums_over_its_samples():
    first, found, _, _ = window()
    for n in -9, 0, 8:
        omega = CARRIER + n * SPACING
        theta = M * LIBRATION + n * ANOMALY
        expected = oracle(teukolsky(), omega, SIGMA, HEIGHT, theta, periodic_source())
        assert found[n - first, 0, 0] == pytest.approx(omega, rel=1e-15, abs=0)
        assert_allclose(amplitudes(found[n - first]), expected, rtol=1e-8, atol=1e-10)


def test_a_window_knows_what_it_leaves_out():
    _, whole, whole_power, _ = window()
    _, part, power, left_out = window(goal=GOAL | {"share": 1e-6})
    assert len(part) < len(whole)
    missed = np.subtract(whole_power, power)
    assert (missed < left_out).all()
    assert (np.divide(left_out, power) < 2e-6).all()


def test_too_few_samples_are_noticed():
    assert window(every=4) is None


@pytest.mark.parametrize("m", [0, 1, 2, 7])
def test_each_spheroidal_harmonic_is_the_eigenvector_of_its_own_l(m):
    highest = 70
    sphere = angular(m, highest)
    spheroids = radial.Spheroids(-0.5)
    # At the largest |c| the eigenvalues have moved by far more than their spacing.
    for c in 0, 1e-200, 1e-9, -0.02, 0.7, -2.5, 6, -9:
        matrix = np.diag(sphere.eigenvalues) - c * c * sphere.cosine_squared
        matrix -= 4 * c * sphere.cosine
        eigenvalues = np.linalg.eigvalsh(matrix)
        for row, l in enumerate(sphere.l[:12]):
            [A], [V] = spheroids.expand(int(l), m, np.array([-2.0 * c]), highest)
            assert_allclose(A, eigenvalues[row], rtol=0, atol=2e-11)
            assert_allclose(matrix @ V, A * V, rtol=0, atol=2e-13)
            assert_allclose(V @ V, 1, rtol=1e-14, atol=0)
            assert V[row] > 0


def test_a_pair_that_round_off_confuses_still_has_its_eigenvalue():
    c = 30
    sphere = angular(0, 90)
    matrix = np.diag(sphere.eigenvalues) - c * c * sphere.cosine_squared
    expected = np.linalg.eigvalsh(matrix - 4 * c * sphere.cosine)[:8]
    assert np.diff(expected).min() < 1e-9
    spheroids = radial.Spheroids(1.0)
    found = [spheroids.expand(l, 0, np.array([30.0]), 2 + l)[0] for l in range(2, 10)]
    assert_allclose(np.ravel(found), expected, rtol=2e-9, atol=0)


def local_oracle(omega, theta, source, shares, piece_of):
    """One harmonic's share (samples, 2, 2, 3) of the sums at the source, with p = 1."""
    equation = teukolsky()
    solutions = [
        smooth_solution(equation, omega, 0, SIGMA.max()),
        smooth_solution(equation, omega, HORIZON, SIGMA.min()),
    ]
    # By end, derivative and sample.
    y = np.array([[each(SIGMA), each.deriv()(SIGMA)] for each in solutions])
    y *= np.exp(-1j * omega * HEIGHT)
    wronskian = y[0, 0, 0] * y[1, 1, 0] - y[1, 0, 0] * y[0, 1, 0]
    trigonometric = np.column_stack([np.cos(theta), np.sin(theta)])
    powers = omega ** np.arange(3)
    terms = np.einsum("jdtk,jt,k,edj->ej", source, trigonometric, powers, y)
    amplitudes = np.einsum("ej,ejk->ek", terms, shares)[:, piece_of] / wronskian
    field = y[0] * amplitudes[1] + y[1] * amplitudes[0]
    return np.einsum("dj,jt,k->jdtk", field, trigonometric, powers)


def test_the_field_at_the_source():
    rng = np.random.default_rng(1)
    shares = rng.uniform(size=(2, len(SIGMA), 3))
    piece_of = rng.integers(3, size=len(SIGMA)).astype(np.intp)
    places = SIGMA, HEIGHT, np.ones_like(SIGMA), LIBRATION
    path = local_field.Path(*places, SPACING, HORIZON, 32, 1e-17, shares, piece_of)
    source = periodic_source()
    norm = np.array([1, 0, 0.5], complex)
    # Every block counts as quiet, so there is one on each side of n = 0.
    sums = path.sums(teukolsky(), source, norm, M, CARRIER, range(1), 1, 1e9)
    expected = 0
    for n in range(-8, 8):
        omega = CARRIER + n * SPACING
        theta = M * LIBRATION + n * ANOMALY
        harmonic = local_oracle(omega, theta, source, shares, piece_of)
        expected += harmonic / (1 + 0.5 * omega**2)
    assert_allclose(sums, expected, rtol=0, atol=1e-8 * np.abs(expected).max())
    assert path.sums(teukolsky(), source, norm, M, CARRIER, range(1), 1, 0) is None

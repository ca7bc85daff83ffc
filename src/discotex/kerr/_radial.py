"""Teukolsky's radial equation (s = −2) and an orbit's source, as the kernel takes them.

Here σ = 1/r. A retrograde orbit is replaced by its mirror image, which is prograde
round a hole with a negative a. docs/harmonics.md has the formulas.

Polynomials in m and ω are arrays whose first two axes are the powers of those.
"""

from __future__ import annotations

import numpy as np

from .._core import Complexes, Reals, radial
from .._radiation.hole import Hole
from .._radiation.orbit import sample_half_period
from .._radiation.reciprocity import Places
from .._radiation.spectra import Mode
from ._constants import Constants
from ._orbit import Orbit, constants_of

_POWERS = 3
# The constant of a polynomial, and its coefficients of m and of ω.
_ONE = (0, 0)
_M = (1, 0)
_OMEGA = (0, 1)
# Those of mω and of ω².
_M_OMEGA = (1, 1)
_OMEGA_SQUARED = (0, 2)
# A source's axes: what it weighs, with which phase, and the factor of each part.
_OF_Y, _OF_SLOPE = range(2)
_COSINE = 0
_Y0, _Y1, _Y2, _EIGENVALUE_Y0 = range(4)


def mirrored_hole(orbit: Orbit) -> Hole:
    """The hole round which the orbit is prograde."""
    return Hole(orbit.x * orbit.a)


class SampledOrbit:
    """A `reciprocity.SampledOrbit`.

    Its amplitudes lack the Wronskian's factor exp(2im(φ̃ − φ)).
    """

    def __init__(self, orbit: Orbit, intervals: int) -> None:
        hole = mirrored_hole(orbit)
        self.horizon = 1 / hole.outer
        self.spheroids = radial.Spheroids(hole.a)
        body = constants_of(orbit)
        body = body._replace(a=hole.a, L=orbit.x * body.L, X=orbit.x * body.X)

        weights, r, libration, r_rate = sample_half_period(orbit, intervals)
        rise = r - orbit.periapsis
        delta, _ = body.delta_and_P(rise)
        height = hole.chart_time(0, r)
        self.places = Places(1 / r, height, delta**3 / r**4, orbit.x * libration)

        self._twist = hole.twist(r)
        self._equation = _equation(hole.a)
        table = _source(body, rise, r_rate, self._equation) * weights
        # By the power of m, and then as the kernel takes a source.
        table = table.transpose(3, 5, 0, 1, 2, 4)
        self._table = table.copy().reshape(_POWERS, len(r), 2, 2, -1)

    def equations(self, modes: list[Mode]) -> Complexes:
        """The kernel adds the eigenvalues."""
        m = np.array([m for _, m in modes])
        constant, of_m, _ = self._equation.transpose(0, 2, 3, 1).copy()
        return constant + m[:, None, None, None] * of_m

    def source(self, mode: Mode) -> Complexes:
        _, m = mode
        source = np.dot([1.0, m, m * m], self._table.reshape(_POWERS, -1).view(float))
        source = source.view(complex).reshape(self._table.shape[1:])
        source *= np.exp(1j * m * self._twist)[:, None, None, None]
        return source

    def sources_at_rest(self, modes: list[Mode]) -> Complexes:
        m = np.array([m for _, m in modes])[:, None]
        factors = np.exp(1j * m * self._twist) * m ** np.arange(_POWERS)
        return np.tensordot(factors, self._table[:, 0], 1)


def _equation(a: float) -> Complexes:
    """(3, 3, 3, 5): the factors of y, y′ and y″ by powers of σ, without the eigenvalue.

        p y″ + (p′ + e − 2iωh) y′ + (ω²w − iω(h′ + b) − q) y

    The axes are the power of m, that of ω, the derivative, and the power of σ. This is
    the equation of `_teukolsky.py` multiplied out, since each band of a flux needs it.
    """
    a2 = a * a
    equation = np.zeros((_POWERS, _POWERS, 3, 5), complex)
    equation[_ONE] = [
        [0, 2, 2 * a2, 0, 0],
        [0, -2, -2, 4 * a2, 0],
        [0, 0, 1, -2, a2],
    ]
    equation[_M][_OF_Y, 1] = -2j * a
    equation[_M][_OF_SLOPE, 2] = -2j * a
    equation[_OMEGA][_OF_Y, :3] = 8j, -2j * a2, -12j * a2
    equation[_OMEGA][_OF_SLOPE, :4] = -2j, 0, 2j * (8 - a2), -8j * a2
    equation[_M_OMEGA][_OF_Y, :2] = -2 * a, -8 * a
    equation[_OMEGA_SQUARED][_OF_Y, :3] = 16 - a2, 32 - 8 * a2, -16 * a2
    return equation


def _source(
    body: Constants, rise: Reals, r_rate: Reals, equation: Complexes
) -> Complexes:
    """(2, 2, 4, 3, 3, samples): by derivative, phase and part, a polynomial in m and ω.

    With y₁ = σ²y′ + ηy and y₂ = σ²y₁′ + ηy₁, it is πσΔ²/2 over r² dt/dτ, times

        N₂ (L₂ − 2iaσL₁) y − 2iX N₁ L₁ (y₁ + 2σy) − X² N₀ Y₀ (y₂ + 2σy₁),

    where L₁ = Y₁ + aωY₀ and L₂ = Y₂ + 2aωY₁ + a²ω²Y₀.
    """
    a = body.a
    X = body.X
    sigma = 1 / (body.p / (1 + body.e) + rise)
    delta, P = body.delta_and_P(rise)
    t_rate, _ = body.mino_rates(rise)
    U = t_rate * r_rate
    # With that factor; N₁ and N₂ are (2, 1, 1, samples), for the cosine and the sine.
    factor = np.pi * sigma / t_rate
    N0 = factor * delta**2
    N1 = (factor * delta * np.array([P, 1j * U]))[:, None, None]
    N2 = (factor * np.array([P * P + U * U, 2j * P * U]))[:, None, None]

    one = np.zeros((_POWERS, _POWERS, 1))
    one[_ONE] = 1
    eta, eta_slope = _eta(a, sigma, delta)
    source = np.zeros((2, 2, 4, *eta.shape), complex)
    # First the factors of L₂ and L₁ stand in the places of Y₂ and Y₁.
    source[_OF_Y, :, _Y2] = N2 * one
    source[_OF_Y, :, _Y1] = -2j * a * sigma * N2 * one
    source[_OF_Y, :, _Y1] -= 2j * X * N1 * (eta + 2 * sigma * one)
    source[_OF_SLOPE, :, _Y1] = -2j * X * sigma**2 * N1 * one
    of_L2 = source[:, :, _Y2]
    of_L1 = source[:, :, _Y1]
    once = a * _times_omega(of_L2)
    source[:, :, _Y0] = a * _times_omega(of_L1 + once)
    source[:, :, _Y1] += 2 * once

    # The equation gives σ⁴y″, since p = σ⁴Δ.
    factors = equation @ np.vander(sigma, equation.shape[-1], increasing=True).T
    of_y = -factors[:, :, _OF_Y] / delta
    of_slope = -factors[:, :, _OF_SLOPE] / delta
    of_y += eta_slope + _square(eta) + 2 * sigma * eta
    of_slope += 2 * sigma**2 * (eta + 2 * sigma * one)
    source[_OF_Y, _COSINE, _Y0] -= X * X * N0 * of_y
    source[_OF_SLOPE, _COSINE, _Y0] -= X * X * N0 * of_slope
    source[_OF_Y, _COSINE, _EIGENVALUE_Y0] = -X * X * N0 / delta * one
    return source


def _eta(a: float, sigma: Reals, delta: Reals) -> tuple[Complexes, Complexes]:
    """η = σ + [4 − 4r − 2iam + 4iω(2 − a²σ)]/Δ, and σ² dη/dσ."""
    above_one = 1 / sigma - 1
    eta = np.zeros((_POWERS, _POWERS, len(sigma)), complex)
    eta[_ONE] = -4 * above_one / delta
    eta[_M] = -2j * a / delta
    eta[_OMEGA] = 4j * (2 - a * a * sigma) / delta
    slope = eta.copy()
    slope *= 2 * above_one / delta
    slope[_ONE] += sigma**2 + 4 / delta
    slope[_OMEGA] -= 4j * (a * sigma) ** 2 / delta
    eta[_ONE] += sigma
    return eta, slope


def _times_omega(polynomials: Complexes) -> Complexes:
    """Of some that have no ω²."""
    product = np.zeros_like(polynomials)
    product[..., 1:, :] = polynomials[..., :-1, :]
    return product


def _square(linear: Complexes) -> Complexes:
    """Of a polynomial of the first degree in m and ω."""
    square = linear[_ONE] * linear + linear[_OMEGA] * _times_omega(linear)
    square[1:] += linear[_M] * linear[:-1]
    return square

"""Leaver's condition for a quasinormal mode of s = −2.

The radial function is a power series in (r − r₊)/(r − r₋), whose coefficients obey

    α_n c_{n+1} + β_n c_n + γ_n c_{n−1} = 0.

At a quasinormal frequency the solution that starts from c_{−1} = 0 is also the minimal
one, which decays as n grows. docs/quasinormal.md has the formulas.
"""

from __future__ import annotations

import cmath
import decimal
from decimal import Decimal

import numpy as np

from .._core import Complexes, Reals
from .._radiation.hole import Hole

# In floats, the fraction of a high overtone or a high l loses up to ten digits.
_MANY_DIGITS = decimal.Context(prec=38, traps=[], flags=[])
# The series of c_{n+1}/c_n has so many powers of 1/√n.
_TAIL_TERMS = 10

#: The real and the imaginary part of a number with many digits.
_Pair = tuple[Decimal, Decimal]


def residuals(
    hole: Hole, m: int, omega: complex, separation: complex, depth: int, rows: int
) -> Complexes:
    """β_n + γ_n c_{n−1}/c_n + α_n c_{n+1}/c_n (rows,), which all vanish at a mode.

    The first ratio is of the solution that starts at n = 0. The second is of the
    minimal one, from a continued fraction that ends `depth` terms after the last row.
    """
    outer = hole.outer
    q = (2 * omega * outer - hole.a * m) / hole.gap
    constant = 1 - separation + (4 * outer - hole.a**2) * omega**2
    constant += 2j * omega * outer + q * (2 * omega * (outer + 1) + 1j)
    # The coefficients of n², n and 1.
    alpha = (1, 4 - 1j * q, 3 - 1j * q)
    beta = (-2, 4j * omega * outer + 2j * q - 2, constant)
    gamma = (1, -2 - 1j * q - 4j * omega, 4j * omega * (2 + 1j * q))

    last = rows + depth
    slope = -cmath.sqrt(-4j * hole.gap * omega)
    terms = _ratio_series(np.array([alpha, beta, gamma]), slope)
    ratio = complex(terms @ last ** (-np.arange(_TAIL_TERMS) / 2))
    tail = (last + 1) * (last + alpha[2]) * ratio

    with decimal.localcontext(_MANY_DIGITS):
        betas = _values(beta, last + 1)
        couplings = _couplings(alpha[2], _values(gamma, last + 1))
        from_above = _fractions(betas[::-1], couplings[::-1], _pair(tail))[::-1]
        from_below = _fractions(betas[:rows], couplings[: rows - 1], _pair(0))
        # Both fractions have β_n.
        parts = zip(from_above, from_below, betas, strict=False)
        return np.array(
            [complex(x + u - p, y + v - w) for (x, y), (u, v), (p, w) in parts]
        )


def _pair(number: complex) -> _Pair:
    return +Decimal(number.real), +Decimal(number.imag)


def _values(quadratic: tuple[int, complex, complex], count: int) -> list[_Pair]:
    """A polynomial at n = 0, 1, …, given its coefficients of n², n and 1."""
    square = Decimal(quadratic[0])
    linear_x, linear_y = _pair(quadratic[1])
    x, y = _pair(quadratic[2])
    return [
        ((square * n + linear_x) * n + x, linear_y * n + y)
        for n in map(Decimal, range(count))
    ]


def _couplings(alpha_0: complex, gammas: list[_Pair]) -> list[_Pair]:
    """α_n γ_{n+1}, with α_n as (n + 1)(n + α₀), whose zero survives any rounding."""
    real, y = _pair(alpha_0)
    couplings = []
    for n, (u, v) in enumerate(gammas[1:]):
        x = real + n
        couplings.append(((n + 1) * (x * u - y * v), (n + 1) * (x * v + y * u)))
    return couplings


def _fractions(betas: list[_Pair], couplings: list[_Pair], start: _Pair) -> list[_Pair]:
    """f_0 = β_0 + start, and then each f_k = β_k − coupling_{k−1}/f_{k−1}."""
    x = betas[0][0] + start[0]
    y = betas[0][1] + start[1]
    fractions = [(x, y)]
    for (beta_x, beta_y), (u, v) in zip(betas[1:], couplings, strict=True):
        square = x * x + y * y
        x, y = beta_x - (u * x + v * y) / square, beta_y - (v * x - u * y) / square
        fractions.append((x, y))
    return fractions


def _one_step_back() -> Reals:
    """What takes a series in x = 1/√n to its value at n − 1, where x is x/√(1 − x²)."""
    size = _TAIL_TERMS + 1
    matrix = np.eye(size)
    for power in range(size):
        for j, row in enumerate(range(power + 2, size, 2)):
            matrix[row, power] = matrix[row - 2, power] * (power / 2 + j) / (j + 1)
    return matrix


_ONE_STEP_BACK = _one_step_back()


def _ratio_series(quadratics: Complexes, slope: complex) -> Complexes:
    """The u_k of c_{n+1}/c_n = Σ u_k n^(−k/2), from u₀ = 1 and u₁ = `slope`.

    `quadratics` (3, 3) are α, β and γ. With R that ratio and S its value at n − 1,
    (αR + β)S + γ = 0. There u_k first appears one order later, as 2 u₁ u_k.
    """
    size = _TAIL_TERMS + 1
    in_powers = np.zeros((3, size), complex)
    # Over n², each has only the powers 0, 2 and 4 of 1/√n.
    in_powers[:, :5:2] = quadratics
    alpha, beta, gamma = in_powers
    u = np.zeros(size, complex)
    u[:2] = 1, slope
    for k in range(2, _TAIL_TERMS):
        factor = np.convolve(alpha, u)[:size] + beta
        residual = factor[k + 1 :: -1] @ (_ONE_STEP_BACK[: k + 2] @ u)
        u[k] = -(residual + gamma[k + 1]) / (2 * slope)
    return u[:_TAIL_TERMS]

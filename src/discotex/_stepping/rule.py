"""The Hermite rule of order 2l, and its factorisation into stages.

With A = Δτ L and Q(A) = Σ c_k (−A)^k, the rule for dU/dτ = L U + s is

    Q(A) U_{n+1} = Q(−A) U_n + Σ_{i<l} A^i f_i,
    f_i = Σ_j c_{i+j+1} Δτ^{j+1} [s_n^(j) + (−1)^{i+j} s_{n+1}^(j)].

Forming Q(A) loses digits. Each real root z of Q, and each conjugate pair, is instead
one stage

    V ← V + Re[ρ (B (V + φ) − V)],      B = (I − A/z)⁻¹,

with ρ = 2 for a real root and 4i Re z / Im z for a pair. Unforced, a stage has modulus
one on the imaginary axis, so no stage magnifies an error. The real and imaginary parts
of the φ, the l "slots", are linear combinations of the f_i.
"""

from __future__ import annotations

import functools
from fractions import Fraction
from math import factorial
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from .._core import Complexes, Reals, Scalars
from .._support.threads import single_threaded_blas

# The slots are fitted at A = i|z| tan θ, for so many θ each, from 0 to nearly π/2.
_FIT_POINTS = 8
_FIT_ANGLE = 1.5


@functools.cache
def coefficients(order: int) -> tuple[Fraction, ...]:
    """c_k = l!(2l − k)!/((2l)! k! (l − k)!) for k = 0..l."""
    l = order // 2
    return tuple(
        Fraction(
            factorial(l) * factorial(2 * l - k),
            factorial(2 * l) * factorial(k) * factorial(l - k),
        )
        for k in range(l + 1)
    )


class Rule:
    """The rule of one order, for one step Δτ.

    The derivatives that it weighs are taken in the time τ/`unit`.

    Attributes
    ----------
    half : int
        l, which is half the order.
    kappas, residues : array (stages,)
        Δτ/z and ρ.
    mixing : array (l, 2, l)
        Takes s_n^(j) and s_{n+1}^(j) to the slots.
    constant : array (l,)
        Takes a vector that is added to f_0 to the slots.
    weights : array (2, l + 1)
        c_k (±Δτ/unit)^k, the weights of U^(k) at the start and the end of a step.
    end_weights : array (l + 1,)
        The second of those.
    """

    def __init__(self, order: int, dt: float, unit: float = 1.0) -> None:
        stages = _stages(order)
        self.dt = dt
        self._unit = unit
        self.order = order
        self.half = order // 2
        powers = (dt / unit) ** stages.orders
        self.kappas = dt / stages.roots
        self.residues = stages.residues
        self.mixing = stages.mixing * (unit * powers[1:])
        self.constant = stages.constant
        self.weights = stages.weights * powers
        self.end_weights = self.weights[1]

    def in_unit(self, unit: float) -> Rule:
        """The same rule, for derivatives in another unit of time."""
        return self if unit == self._unit else Rule(self.order, self.dt, unit)

    def stage_weights(self) -> Complexes:
        """(stages, 3): the weights of I, L2 and L1 in each I − κ L2 − κ² L1."""
        return np.array([(1, -kappa, -kappa * kappa) for kappa in self.kappas.tolist()])


class _Stages(NamedTuple):
    """What does not depend on Δτ."""

    roots: Complexes
    residues: Complexes
    #: (l + 1,): k, as floats; and (2, l + 1): c_k and (−1)^k c_k.
    orders: Reals
    weights: Reals
    #: (l,): the slots that give Q(A)⁻¹.
    constant: Reals
    #: (l, 2, l): the slots that s_n^(j) and s_{n+1}^(j) fill, less the factor Δτ^{j+1}.
    mixing: Reals


@functools.cache
@single_threaded_blas()
def _stages(order: int) -> _Stages:
    l = order // 2
    c = np.array(coefficients(order), dtype=float)
    roots = _upper_roots(coefficients(order))
    pairs = roots[: l // 2]
    residues = np.append(4j * pairs.real / pairs.imag, [2.0] * (l % 2))
    slots = _fit_slots(c, roots, residues)

    orders = np.arange(l + 1.0)
    weights = np.array([c, c * (-1) ** orders])
    mixing = _mixing(c, slots)
    return _Stages(roots, residues, orders, weights, slots[:, 0].copy(), mixing)


def _mixing(c: Reals, slots: Scalars) -> Scalars:
    """From the slots (l, l) of each A^i/Q(A), those of s_n^(j) and s_{n+1}^(j)."""
    l = len(slots)
    i_plus_j = np.add.outer(np.arange(l), np.arange(l))
    at_start = np.append(c, np.zeros(l))[i_plus_j + 1]
    at_end = at_start * (-1.0) ** i_plus_j
    return np.stack([slots @ at_start, slots @ at_end], axis=1)


class ComplexRule:
    """The same rule for a complex L, where each root is a stage with one complex slot:

        V ← B ((1 + κ) V + φ) − κV,        κ = z/z̄.

    Attributes
    ----------
    zetas : array (l,)
        z/Δτ
    mixing, constant, end_weights
        As in a `Rule`.
    """

    def __init__(self, order: int, dt: float) -> None:
        stages = _stages(order)
        roots, slots = _complex_stages(order)
        powers = dt**stages.orders
        self.zetas = roots / dt
        self.mixing: Complexes = _mixing(stages.weights[0], slots)
        self.mixing *= powers[1:]
        self.constant = slots[:, 0].copy()
        self.end_weights = stages.weights[1] * powers


@functools.cache
@single_threaded_blas()
def _complex_stages(order: int) -> tuple[Complexes, Complexes]:
    """The roots (l,), and the slots (l, l) whose responses add up to each A^i/Q(A)."""
    l = order // 2
    upper = _upper_roots(coefficients(order))
    roots = np.concatenate([upper, upper[: l // 2].conj()])
    numerators = []
    for stage in range(l):
        # Q(A) times its response: it misses the stages before, and passes those after.
        zeros = np.append(roots[:stage], -roots[stage + 1 :].conj())
        monic = polynomial.polyfromroots(zeros)
        numerators.append(monic / monic[0])
    return roots, np.linalg.inv(np.array(numerators, complex).T)


def _upper_roots(c: tuple[Fraction, ...]) -> Complexes:
    """One root of Q for each stage: those above the real axis, then any on it."""
    roots = -polynomial.polyroots(np.array(c, dtype=float)).astype(complex)
    highest_first = sorted(roots, key=lambda z: -z.imag)
    return np.array([_polish(complex(z), c) for z in highest_first[: len(c) // 2]])


def _polish(root: complex, c: tuple[Fraction, ...]) -> complex:
    """One Newton step on Q, with the residual in exact arithmetic."""
    x = Fraction(-root.real)
    y = Fraction(-root.imag)
    real = imag = Fraction(0)
    for c_k in reversed(c):
        next_real = real * x - imag * y + c_k
        imag = real * y + imag * x
        real = next_real
    slope = -sum(k * float(c[k]) * (-root) ** (k - 1) for k in range(1, len(c)))
    return root - complex(real, imag) / slope


def _fit_slots(c: Reals, roots: Complexes, residues: Complexes) -> Reals:
    """The slots (l, l) whose responses add up to A^i/Q(A), for each i.

    The responses are orthogonal on the imaginary axis, so a fit there is well
    conditioned.
    """
    l = len(c) - 1
    A = 1j * abs(roots[0]) * np.tan(np.linspace(0, _FIT_ANGLE, _FIT_POINTS * l))
    responses: list[Complexes] = []
    for z, rho in zip(roots, residues, strict=True):
        # Re[ρ B] is the sum of these two.
        pole = rho / (1 - A / z) / 2
        mirror = rho.conjugate() / (1 - A / z.conjugate()) / 2
        gain = 1 + pole + mirror - rho.real
        responses = [response * gain for response in responses]
        responses += [pole + mirror, 1j * (pole - mirror)]
    # A real root has only one slot.
    basis = np.array(responses[:l]).T
    wanted = A[:, None] ** np.arange(l) / polynomial.polyval(-A, c)[:, None]
    real_basis = np.concatenate([basis.real, basis.imag])
    real_wanted = np.concatenate([wanted.real, wanted.imag])
    return np.linalg.lstsq(real_basis, real_wanted, rcond=None)[0]

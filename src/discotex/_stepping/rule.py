"""The Hermite rule of order 2l, and its factorisation into stages.

With A = Δτ L and Q(A) = Σ c_k (−A)^k, the rule for dU/dτ = L U + s is

    Q(A) U_{n+1} = Q(−A) U_n + Σ_{i<l} A^i f_i,
    f_i = Σ_j c_{i+j+1} Δτ^{j+1} [s_n^(j) + (−1)^{i+j} s_{n+1}^(j)].

Forming Q(A) loses digits. Each real root z of Q, and each conjugate pair, is instead one stage

    V ← V + Re[ρ (B (V + φ) − V)],      B = (I − A/z)⁻¹,

with ρ = 2 for a real root and 4i Re z / Im z for a pair. Unforced, a stage has modulus one on the imaginary
axis, so no stage magnifies an error. The real and imaginary parts of the φ, the l "slots", are linear
combinations of the f_i.
"""

from __future__ import annotations

import functools
from fractions import Fraction
from math import factorial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._support.threads import single_threaded_blas


@functools.cache
def coefficients(order: int) -> tuple[Fraction, ...]:
    """c_k = l!(2l − k)!/((2l)! k! (l − k)!) for k = 0..l."""
    l = order // 2
    return tuple(
        Fraction(factorial(l) * factorial(2 * l - k), factorial(2 * l) * factorial(k) * factorial(l - k))
        for k in range(l + 1)
    )


def _polish(root: complex, c: tuple[Fraction, ...]) -> complex:
    """One Newton step on Q, with the residual in exact arithmetic."""
    x, y = Fraction(-root.real), Fraction(-root.imag)
    real, imag = Fraction(0), Fraction(0)
    for term in reversed(c):
        real, imag = real * x - imag * y + term, real * y + imag * x
    slope = -sum(k * float(term) * (-root) ** (k - 1) for k, term in enumerate(c) if k)
    return root - complex(real, imag) / slope


class _Stages(NamedTuple):
    roots: NDArray[np.complex128]
    residues: NDArray[np.complex128]
    #: (l, l): column i holds the slots that give Q(A)⁻¹ A^i.
    slots: NDArray[np.float64]
    #: (l, 2, l): the slots that s_n^(j) and s_{n+1}^(j) fill, less the factor Δτ^{j+1}.
    mixing: NDArray[np.float64]


@functools.cache
@single_threaded_blas()
def _stages(order: int) -> _Stages:
    l, exact = order // 2, coefficients(order)
    c = np.array(exact, dtype=float)
    found = sorted(-np.polynomial.polynomial.polyroots(c).astype(complex), key=lambda z: -z.imag)
    roots = np.array([_polish(complex(z), exact) for z in found[: (l + 1) // 2]])
    residues = np.append(4j * roots[: l // 2].real / roots[: l // 2].imag, [2.0] * (l % 2))

    # The slots' responses are orthogonal on the imaginary axis, so a fit there is well conditioned.
    z = 1j * abs(roots[0]) * np.tan(np.linspace(0, 1.5, 8 * l))
    responses: list[Any] = []
    for root, residue in zip(roots, residues, strict=True):
        pole, mirror = residue / (1 - z / root) / 2, residue.conjugate() / (1 - z / root.conjugate()) / 2
        responses = [response * (1 + pole + mirror - residue.real) for response in responses]
        responses += [pole + mirror, 1j * (pole - mirror)]
    basis = np.array(responses[:l]).T
    wanted = z[:, None] ** np.arange(l) / np.polynomial.polynomial.polyval(-z, c)[:, None]
    stacked = np.concatenate([basis.real, basis.imag]), np.concatenate([wanted.real, wanted.imag])
    slots = np.linalg.lstsq(*stacked, rcond=None)[0]

    degree = np.add.outer(np.arange(l), np.arange(l))
    weights = np.append(c, np.zeros(l))[degree + 1]
    return _Stages(roots, residues, slots, np.stack([slots @ weights, slots @ (weights * (-1.0) ** degree)], axis=1))


class Rule:
    """The rule of one order, for one step Δτ."""

    def __init__(self, order: int, dt: float) -> None:
        stages = _stages(order)
        self.order, self.half, self.dt = order, order // 2, dt
        powers = dt ** np.arange(self.half + 1)
        #: Δτ/z for each stage.
        self.kappas = dt / stages.roots
        self.residues = stages.residues
        #: (l, 2, l): takes s_n^(j) and s_{n+1}^(j) to the slots.
        self.mixing = stages.mixing * powers[1:]
        #: (l,): takes a vector added to f_0 to the slots.
        self.constant = stages.slots[:, 0].copy()
        #: c_k Δτ^k and c_k (−Δτ)^k, the weights of U^(k) at the start and end of a step.
        self.start_weights = np.array(coefficients(order), dtype=float) * powers
        self.end_weights = self.start_weights * (-1.0) ** np.arange(self.half + 1)

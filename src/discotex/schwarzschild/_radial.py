"""The equations and sources of an orbit's harmonics, as the kernels take them.

The chart has σ = 2/r. The even modes are solved with Regge and Wheeler's equation too.
Chandrasekhar's transformation gives Zerilli's solutions from its own: with
Λ = λ(λ + 1),

    Z = (κ R + 3 ∂xR)/Λ,     κ = Λ + 9 f/(r (λr + 3)).
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._core import Complexes, Reals
from .._radiation.orbit import sample_half_period
from .._radiation.reciprocity import Places
from .._radiation.spectra import Mode
from .._radiation.spherical_harmonics import at_equator
from ._fields import REGGE_WHEELER, SCALAR, ZERILLI
from ._orbit import Orbit
from ._sources import State, profile

#: A source's last three axes: what it weighs, with which phase, and the power of ω.
OF_Y, OF_SLOPE = range(2)
COSINE, SINE = range(2)
_OMEGA_SQUARED = 2
# In the factor of y, the places of the constant and of σ's coefficient.
_CONSTANT = (..., 0, 0, 0)
_LINEAR = (..., 0, 1, 0)
# Twice the equation for l = 0 and spin 1, by derivative, power of σ and power of ω.
_EQUATION = np.array(
    [
        [[0, 0, 16], [0, 8j, 16], [0, 0, 0], [0, 0, 0]],
        [[0, -4j, 0], [2, 0, 0], [-3, 8j, 0], [0, 0, 0]],
        [[0, 0, 0], [0, 0, 0], [1, 0, 0], [-1, 0, 0]],
    ]
)


class SampledOrbit:
    """A `reciprocity.SampledOrbit`, for some multipoles.

    Attributes
    ----------
    r, r_rate, h : array (samples,)
        r, dr/dt and the chart's h.
    """

    horizon = 1.0
    spheroids = None

    def __init__(
        self, orbit: Orbit, field: str, multipoles: range, intervals: int
    ) -> None:
        self._field = field
        self._multipoles = multipoles
        samples = sample_half_period(orbit, intervals)
        self._weights, self.r, libration, self.r_rate = samples
        self._state = State.at(orbit, self.r, None, self.r_rate)
        sigma = 2 / self.r
        height = 2 * np.log(sigma * (1 - sigma)) - self.r
        p = sigma * sigma * (1 - sigma) / 2
        self.h = 1 - 2 * sigma**2
        self.places = Places(sigma, height, p, libration)
        # By the parity of l + m.
        equations = [SCALAR] if field == "scalar" else [ZERILLI, REGGE_WHEELER]
        self._tables = [self._make_table(each, orbit) for each in equations]

    def equations(self, modes: list[Mode]) -> Complexes:
        l = np.array([l for l, _ in modes])
        equations = np.repeat(_EQUATION[None], len(modes), axis=0)
        equations[_CONSTANT] = -l * (l + 1)
        equations[_LINEAR] = -1 if self._field == "scalar" else 3
        return equations

    def source(self, mode: Mode) -> Complexes:
        l, m = mode
        table = self._tables[(l + m) % 2][l - self._multipoles.start]
        y = at_equator(l, m)
        source = np.dot([y, y * m, y * m * m], table.reshape(3, -1).view(float))
        return source.view(complex).reshape(table.shape[1:])

    def sources_at_rest(self, modes: list[Mode]) -> Complexes:
        l, m = np.array(modes).T
        y = np.array([at_equator(*mode) for mode in modes])
        factors = y[:, None] * m[:, None] ** np.arange(3)
        tables = np.array(self._tables)[(l + m) % 2, l - self._multipoles.start, :, 0]
        return np.einsum("jk,jk...->j...", factors, tables)

    def _make_table(self, equation: str, orbit: Orbit) -> Complexes:
        """The sources (l, 3, samples, 2, 2, 3) over `at_equator`, by powers of m.

        With R = y exp(−iωH),

            G R − F ∂xR = [(G − iωhF) y + pF y′] exp(−iωH).
        """
        l = np.array(self._multipoles, float)[:, None]
        weights = self._weights
        A, B, C, D = profile(equation, l, orbit, self._state)
        # Over a period, only the real part of G exp(iωt) is left.
        G, F = np.zeros((2, 3, len(l), len(weights)))
        G[0] = A
        G[1] = -B
        G[2] = C
        F[0] = D
        G *= weights
        F *= weights
        table = np.zeros((len(l), 3, len(weights), 2, 2, 3), complex)
        if equation == ZERILLI:
            G, F, of_omega_squared = _transformed(G, F, l, self._state)
            table[:, 0, :, OF_Y, COSINE, _OMEGA_SQUARED] = of_omega_squared
        for power, phase in enumerate([COSINE, SINE, COSINE]):
            of_y = table[:, power, :, OF_Y, phase]
            of_slope = table[:, power, :, OF_SLOPE, phase]
            of_y[..., 0] = G[power]
            of_y[..., 1] = -1j * self.h * F[power]
            of_slope[..., 0] = self.places.p * F[power]
        return table


class Chandrasekhar(NamedTuple):
    """Z = kappa R + shift ∂xR,  and  ∂xZ = (restoring − shift ω²) R + kappa ∂xR."""

    kappa: Reals
    shift: Any
    restoring: Reals

    @classmethod
    def at(cls, l: Any, state: State) -> Chandrasekhar:
        """`l` may be an array. This uses ∂x²R = (V − ω²) R."""
        u = state.u
        fu2 = state.f * u * u
        lam = (l + 2) * (l - 1) / 2
        shift = shift_of(l)
        k = 1 / (lam + 3 * u)
        kappa = 1 + 3 * shift * fu2 * k
        kappa_slope = -3 * shift * fu2 * k * (u * (2 - 6 * u) - 3 * fu2 * k)
        V = fu2 * (2 * (lam + 1) - 6 * u)
        return cls(kappa, shift, kappa_slope + shift * V)


def shift_of(l: Any) -> Any:
    """3/Λ, the weight of ∂xR in Z."""
    lam = (l + 2) * (l - 1) / 2
    return 3 / (lam * (lam + 1))


def _transformed(
    G: Reals, F: Reals, l: Reals, state: State
) -> tuple[Reals, Reals, Reals]:
    """G and F (3, l, samples) to go with R in place of Z, and G's factor of ω²."""
    kappa, shift, restoring = Chandrasekhar.at(l, state)
    return kappa * G - restoring * F, kappa * F - shift * G, shift * F[0]

"""The equations and sources with which an orbit's modes are solved by reciprocity.

The even modes are solved with Regge and Wheeler's equation too. Chandrasekhar's
transformation gives Zerilli's solutions from its own: with Λ = λ(λ + 1),

    Z = (κ R + 3 ∂xR)/(Λ ± 3iω),     κ = Λ + 9 f/(r (λr + 3)),

where the upper sign is for the solution that is outgoing at infinity.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable

import numpy as np

from .._core import Complexes, Reals
from .._radiation import reciprocity
from .._radiation.reciprocity import MOST_INTERVALS, Goal, Places
from .._radiation.spectra import Mode, Spectra
from .._radiation.spherical_harmonics import at_equator
from .._support.threads import single_threaded_blas
from ._fields import REGGE_WHEELER, SCALAR, ZERILLI, modes_with_source
from ._orbit import Orbit, rates_of
from ._sources import State, profile

#: From a mode, and the scales of the sums so far if there are any.
GoalOf = Callable[[Mode, Reals | None], Goal]

# The multipoles that are added to a sum need only a few digits, and fewer samples.
_WEAK_BAND_SHARE = 0.7
# The last three axes of a source: what it weighs, with which phase, and the power of ω.
_OF_Y, _OF_SLOPE = range(2)
_COSINE, _SINE = range(2)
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


def expected_intervals(orbit: Orbit, lmax: int) -> int:
    """The intervals in half a period that take a band to round-off.

    This is a fit, which decides only the cost: the kernel checks its samples.
    """
    lobe = rates_of(orbit).lobe()
    for_quadrupole = 22 + 28 * lobe * (1 - 2.2 / orbit.periapsis)
    for_each_l = 2.2 * math.sqrt(lobe) + 1.4 * lobe
    return round(for_quadrupole + max(lmax - 2, 0) * for_each_l)


def solve_band(
    orbit: Orbit, field: str, goal_of: GoalOf, multipoles: range, scales: Reals | None
) -> Spectra:
    """All m ≥ 0 of some multipoles: the unit of work of a sweep."""
    modes = modes_with_source(field, multipoles)
    rates = rates_of(orbit)
    sample = functools.partial(_SampledOrbit, orbit, field, multipoles)
    with single_threaded_blas():
        if orbit.e:
            intervals = expected_intervals(orbit, multipoles[-1])
            if scales is not None:
                intervals = round(_WEAK_BAND_SHARE * intervals)
            spectra = reciprocity.eccentric_spectra(
                sample, intervals, rates, modes, lambda mode: goal_of(mode, scales)
            )
        else:
            spectra = reciprocity.circular_spectra(sample(0), rates, modes)
    return spectra if field == "scalar" else _normalised(spectra)


def require_few_samples(orbit: Orbit, intervals: int) -> None:
    if intervals > MOST_INTERVALS:
        raise ValueError(
            f"{orbit} needs {intervals:.3g} samples in half a radial period, "
            f"above the limit of {MOST_INTERVALS:,}: "
            "it is too eccentric, or too near the last stable orbit"
        )


class _SampledOrbit:
    """A `reciprocity.SampledOrbit`, on the chart in which σ = 2/r."""

    horizon = 1.0

    def __init__(
        self, orbit: Orbit, field: str, multipoles: range, intervals: int
    ) -> None:
        require_few_samples(orbit, intervals)
        self._field = field
        self._multipoles = multipoles
        weights = np.ones(intervals + 1)
        t: Reals = np.zeros(1)
        if intervals:
            t = np.linspace(0, orbit.radial_period / 2, intervals + 1)
            weights /= intervals
            weights[[0, -1]] /= 2
        r, phi, r_rate = orbit.trajectory(t)
        self._state = State.at(orbit, r, phi, r_rate)
        sigma = 2 / r
        height = 2 * np.log(sigma * (1 - sigma)) - r
        p = sigma * sigma * (1 - sigma) / 2
        self.places = Places(sigma, height, p, orbit.omega_phi * t - phi)
        # By the parity of l + m.
        equations = [SCALAR] if field == "scalar" else [ZERILLI, REGGE_WHEELER]
        self._tables = [self._make_table(each, orbit, weights) for each in equations]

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

    def _make_table(self, equation: str, orbit: Orbit, weights: Reals) -> Complexes:
        """The sources (l, 3, samples, 2, 2, 3) over `at_equator`, by powers of m.

        With R = y exp(−iωH),

            G R − F ∂xR = [(G − iωhF) y + pF y′] exp(−iωH).
        """
        l = np.array(self._multipoles, float)[:, None]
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
            table[:, 0, :, _OF_Y, _COSINE, _OMEGA_SQUARED] = of_omega_squared
        h = 1 - 2 * self.places.sigma**2
        for power, phase in enumerate([_COSINE, _SINE, _COSINE]):
            of_y = table[:, power, :, _OF_Y, phase]
            of_slope = table[:, power, :, _OF_SLOPE, phase]
            of_y[..., 0] = G[power]
            of_y[..., 1] = -1j * h * F[power]
            of_slope[..., 0] = self.places.p * F[power]
        return table


def _shift(l: Reals) -> Reals:
    """3/Λ, the weight of ∂xR in Z."""
    lam = (l + 2) * (l - 1) / 2
    return 3 / (lam * (lam + 1))


def _transformed(
    G: Reals, F: Reals, l: Reals, state: State
) -> tuple[Reals, Reals, Reals]:
    """G and F (3, l, samples) to go with R in place of Z, and G's factor of ω².

    They are for Z = (κ R + 3 ∂xR)/Λ, and follow from ∂x²R = (V − ω²) R.
    """
    u = state.u
    fu2 = state.f * u * u
    lam = (l + 2) * (l - 1) / 2
    shift = _shift(l)
    k = 1 / (lam + 3 * u)
    kappa = 1 + 3 * shift * fu2 * k
    kappa_slope = -3 * shift * fu2 * k * (u * (2 - 6 * u) - 3 * fu2 * k)
    V = fu2 * (2 * (lam + 1) - 6 * u)
    new_G = kappa * G - (kappa_slope + shift * V) * F
    new_F = kappa * F - shift * G
    return new_G, new_F, shift * F[0]


def _normalised(spectra: Spectra) -> Spectra:
    """With the even modes' factors Λ/(Λ ∓ 3iω), at infinity and at the horizon."""
    l, m = spectra.l_and_m()
    is_odd = (l + m) % 2
    shift = np.where(is_odd, 0, _shift(l))
    turn = 1j * spectra.spread(shift) * spectra.frequencies
    divisors = np.column_stack([1 - turn, 1 + turn])
    return spectra._replace(amplitudes=spectra.amplitudes / divisors)

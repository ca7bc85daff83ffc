"""The field of one multipole at the body itself, along a bound orbit.

docs/self-force.md has the method. The kernel `local_field` sums the harmonics.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.special import erfc

from .._core import Complexes, Indices, Reals, Scalars, local_field
from .._radiation.spherical_harmonics import at_equator
from .._support.threads import single_threaded_blas
from ._fields import ZERILLI, equation_of, modes_with_source
from ._orbit import Orbit, phi_rate_at, rates_of
from ._radial import COSINE, OF_SLOPE, OF_Y, SINE, Chandrasekhar, SampledOrbit, shift_of
from ._sources import State, profile

# In e-folds of a static multipole: the width of a piece, and that of the step which
# divides the source there. Wider ones lose digits, and a sharper step needs more
# harmonics.
_PIECE_WIDTH = 4.0
_STEP_WIDTH = 3.5
# The slope at the end of a Taylor step is some thirty times worse than the value, and
# here it matters as much.
_TERMS = 32
_TOLERANCE = 1e-17
# A harmonic is negligible below the round-off of the loudest. With a margin, that is
# so much, and so much more for each radian of mφ in half a period.
_QUIET = 1e-14
_QUIET_PER_RADIAN = 1e-15
# A spectrum ends after a quiet run as long as this share of the samples, in which it
# falls by a digit or two.
_RUN_SHARE = 0.06
# The regularised terms of the lowest multipoles are the largest, and have the widest
# spectra. Below this l, so many times the samples take those to round-off too.
_FIRST_HIGH_L = 6
_LOW_L_FACTOR = 1.5
# Samples that turn out too few are multiplied by this, at most so many times.
_SAMPLE_GROWTH = 1.3
_MOST_TRIES = 5


class LocalField(NamedTuple):
    """The modes m ≥ 0 of a multipole, times exp(imφ), so that they are periodic.

    The times are even, and go once round the orbit from periapsis. A circular orbit has
    only one.
    """

    #: (modes,)
    m: Indices
    #: (times,): r and dr/dt.
    r: Reals
    r_rate: Reals
    #: (modes, times) each: the mean of the body's two sides, and the source.
    psi: Complexes
    dpsi_dt: Complexes
    dpsi_dx: Complexes
    G: Complexes
    F: Reals

    @property
    def both_signs(self) -> Indices:
        """(modes,): the weights of a sum over every m, where −m adds the conjugate."""
        return np.where(self.m > 0, 2, 1)


def expected_intervals(orbit: Orbit, l: int) -> int:
    """Those in half a period. This is a fit, which decides only the cost."""
    if orbit.e == 0:
        return 0
    lobe = rates_of(orbit).lobe()
    u = 1 / orbit.periapsis
    for_quadrupole = 24 + 4 * math.sqrt(lobe) + lobe * (21 - 42 * u)
    for_each_l = 0.4 + 0.4 * math.sqrt(lobe) + lobe * (0.92 - 1.1 * u)
    intervals = for_quadrupole + max(l - 2, 0) * for_each_l
    return round(_LOW_L_FACTOR * intervals if l < _FIRST_HIGH_L else intervals)


@single_threaded_blas()
def solve(orbit: Orbit, field: str, l: int) -> LocalField:
    """One multipole, with more samples for as long as its harmonics need them."""
    intervals = expected_intervals(orbit, l)
    for _ in range(_MOST_TRIES):
        multipole = _Multipole(orbit, field, l, intervals)
        sums = multipole.sum_harmonics()
        if sums is not None:
            return multipole.at_body(sums)
        intervals = math.ceil(_SAMPLE_GROWTH * intervals)
    raise ValueError(
        f"the harmonics of l = {l} on {orbit} do not fall to round-off; lower lmax"
    )


class _Pieces:
    """The orbit in pieces, each with a smooth step θ that divides the source.

    In a piece, the share θ is sent outwards to the body, and the rest inwards.

    Attributes
    ----------
    shares : array (2, samples, pieces)
        1 − θ and θ.
    piece_of : array (samples,)
    excess, excess_rate : array (samples,)
        θ − ½ of each sample's own piece, and its rate of change in t.
    """

    def __init__(self, l: int, r: Reals, r_rate: Reals) -> None:
        # A static multipole grows like the exponential of this.
        xi = (l + 0.5) * np.arccosh(r - 1)
        xi_rate = (l + 0.5) * r_rate / np.sqrt(r * (r - 2))
        count = max(1, math.ceil((xi[-1] - xi[0]) / _PIECE_WIDTH))
        edges = np.linspace(xi[0], xi[-1], count + 1)
        centres = (edges[:-1] + edges[1:]) / 2
        z = (xi[:, None] - centres) / _STEP_WIDTH
        self.shares = np.array([erfc(-z), erfc(z)]) / 2
        self.piece_of = np.abs(z).argmin(axis=1)

        own_z = z[np.arange(len(z)), self.piece_of]
        self.excess = (erfc(own_z) - 1) / 2
        slope = -np.exp(-(own_z**2)) / (math.sqrt(math.pi) * _STEP_WIDTH)
        self.excess_rate = slope * xi_rate


class _Multipole:
    """All the modes of one l, on one set of samples."""

    def __init__(self, orbit: Orbit, field: str, l: int, intervals: int) -> None:
        self._orbit = orbit
        self._field = field
        self._l = l
        self._modes = modes_with_source(field, range(l, l + 1))
        self._rates = rates_of(orbit)
        self._sampled = sampled = SampledOrbit(orbit, field, range(l, l + 1), intervals)
        self._pieces = _Pieces(l, sampled.r, sampled.r_rate)
        # The samples cover half a period, and these a whole one.
        self._r = _even(sampled.r)
        self._r_rate = _odd(sampled.r_rate)
        self._state = State.at(orbit, self._r, None, self._r_rate)

    def sum_harmonics(self) -> Complexes | None:
        """The kernel's sums (modes, samples, 2, 2, 3), if the samples are enough."""
        sampled = self._sampled
        rates = self._rates
        path = local_field.Path(
            *sampled.places,
            rates.radial,
            sampled.horizon,
            _TERMS,
            _TOLERANCE,
            self._pieces.shares,
            self._pieces.piece_of,
        )
        [equation] = sampled.equations(self._modes[:1])
        run = math.ceil(_RUN_SHARE * len(sampled.r))
        radians = math.pi * rates.mean / rates.radial if rates.radial else 0.0
        found = []
        # The highest m needs the most samples, so it goes first.
        for l, m in reversed(self._modes):
            is_zerilli = equation_of(self._field, l, m) == ZERILLI
            shift = shift_of(l) if is_zerilli else 0.0
            sums = path.sums(
                equation,
                sampled.source((l, m)),
                # Chandrasekhar's transformation multiplies the Wronskian by this.
                np.array([1, 0, shift**2], complex),
                m,
                m * rates.mean,
                rates.core(m) if m and rates.radial else range(1),
                run,
                _QUIET + _QUIET_PER_RADIAN * m * radians,
            )
            if sums is None:
                return None
            found.append(sums)
        return np.array(found[::-1])

    def at_body(self, sums: Complexes) -> LocalField:
        """From the kernel's sums."""
        m = np.array([m for _, m in self._modes])
        shape = len(m), len(self._r)
        psi_and_gradient = np.empty((3, *shape), complex)
        G = np.empty(shape, complex)
        F = np.empty(shape)
        for parity in np.unique(m % 2):
            rows = m % 2 == parity
            equation = equation_of(self._field, self._l, parity)
            G[rows], F[rows] = self._source(equation, m[rows])
            blended = self._blended(equation, sums[rows])
            excess = self._excess(m[rows], G[rows], F[rows])
            psi_and_gradient[:, rows] = blended - excess
        psi, dpsi_dt, dpsi_dx = psi_and_gradient
        return LocalField(m, self._r, self._r_rate, psi, dpsi_dt, dpsi_dx, G, F)

    def _source(self, equation: str, m: Indices) -> tuple[Complexes, Reals]:
        """G and F (modes, times)."""
        A, B, C, D = profile(equation, self._l, self._orbit, self._state)
        y = np.array([[at_equator(self._l, each)] for each in m.tolist()])
        m = m[:, None]
        G = y * (A + 1j * m * B + m * m * C)
        return G, np.broadcast_to(y * D, G.shape)

    def _blended(self, equation: str, sums: Complexes) -> Complexes:
        """Ψ, ∂tΨ and ∂xΨ (3, modes, times), as the pieces give them."""
        # m is the mode, j the sample, d the derivative, c cosine or sine, and k the
        # power of ω.
        by_phase = np.einsum("mjdck->cdkmj", sums)
        # Σ ω^k exp(−iωt + imφ) times y and y′. So R[k] and slope[k] have ω^k too.
        moments = _even(by_phase[COSINE]) - 1j * _odd(by_phase[SINE])
        R = moments[OF_Y]
        h = _even(self._sampled.h)
        p = _even(self._sampled.places.p)
        slope = 1j * h * R[1:] - p * moments[OF_SLOPE, :2]
        if equation != ZERILLI:
            return np.array([R[0], -1j * R[1], slope[0]])
        kappa, shift, restoring = Chandrasekhar.at(self._l, self._state)
        Z = kappa * R[:2] + shift * slope
        Z_slope = restoring * R[0] - shift * R[2] + kappa * slope[0]
        return np.array([Z[0], -1j * Z[1], Z_slope])

    def _excess(self, m: Indices, G: Complexes, F: Reals) -> Complexes:
        """What `_blended` has beyond the mean of the two sides.

        It is the jumps of the source (θ − ½)(G, F). With v = dx/dt, those of any are

            [Ψ] = F/(1 − v²),     [∂xΨ] = (G − 2v d[Ψ]/dt − [Ψ] dv/dt)/(1 − v²).
        """
        v = self._r_rate / self._state.f
        phi_rate = phi_rate_at(self._orbit, self._r)
        excess = _even(self._pieces.excess)
        excess_rate = _odd(self._pieces.excess_rate)

        whole = F / (1 - v * v)
        whole_rate = self._rate_of(whole) - 1j * m[:, None] * phi_rate * whole
        jump = excess * whole
        jump_rate = excess * whole_rate + excess_rate * whole
        x_jump = excess * G - 2 * v * jump_rate - jump * self._rate_of(v)
        x_jump /= 1 - v * v
        return np.array([jump, jump_rate - v * x_jump, x_jump])

    def _rate_of(self, values: Reals) -> Reals:
        """d/dt of periodic values (..., times)."""
        spectrum = np.fft.rfft(values)
        omega = self._rates.radial * np.arange(spectrum.shape[-1])
        return np.fft.irfft(1j * omega * spectrum, values.shape[-1])


def _even(half: Scalars) -> Scalars:
    """From half a period (..., samples) to a whole one, for what is even in t."""
    return np.concatenate([half, half[..., -2:0:-1]], axis=-1)


def _odd(half: Scalars) -> Scalars:
    """The same for what is odd in t."""
    return np.concatenate([half, -half[..., -2:0:-1]], axis=-1)

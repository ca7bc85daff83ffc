"""The momentum that waves carry away: dP/du = ∮ |r ḣ|² n dΩ/16π, as P_x + i P_y."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy.special import erfc

from .._core import Complexes, Reals
from .._support.floats import magnitude
from .._support.warning import warn_resolution
from .emission import Emission
from .spectra import Mode
from .spherical_harmonics import spin_weighted
from .strain import opposite_m

# In a bound past the momentum goes round in a circle, whose centre is its true zero.
# To find that, the flux is turned on over these shares of the time to its peak.
_TAPERS = (0.6, 0.45)
# erfc(this)/2 is 1e-8.
_REACH = 4
# With fewer turns of the flux than this in a taper, there is no circle to average over.
_FEWEST_TURNS = 1.5
# A relative error from the start above this gets a warning.
_DOUBTFUL = 1e-3


class Recoil(NamedTuple):
    """The momentum that the source gains, which is minus that of the waves."""

    velocity: complex
    #: How uncertain the ends of the signal leave it.
    doubt: float = 0.0

    def warn_if_doubtful(self) -> None:
        share = self.doubt / magnitude(self.velocity)
        if share > _DOUBTFUL:
            warn_resolution(
                f"the recoil is uncertain by about {share:.0e} of itself, for the "
                "source already swings as the signal starts, or still does as it ends; "
                "start the path earlier, or follow it to the end"
            )


def recoil_of(emission: Emission) -> Recoil:
    """By quadrature, on the steps of the family that has the most."""
    strains = [family.strain for family in emission.families]
    finest = max(strains, key=lambda strain: len(strain.times))
    rules = list(finest.quadratures(emission.span))
    coupling, modes = _coupling(emission)
    flux = np.concatenate(
        [_flux(emission, modes, coupling, rule.times) for rule in rules]
    )
    times = np.concatenate([rule.times for rule in rules])
    gains = flux * np.concatenate([rule.weights for rule in rules])
    if emission.limits.past is not None:
        return Recoil(complex(-gains.sum()))

    momentum, doubt = _from_a_sudden_start(times, flux, gains)
    if emission.limits.future is None:
        doubt += _left_at_end(times[::-1], flux[::-1])
    return Recoil(complex(-momentum), doubt)


def _from_a_sudden_start(
    times: Reals, flux: Complexes, gains: Complexes
) -> tuple[complex, float]:
    """The momentum of the waves, and how uncertain their start makes it."""
    elapsed = times - times[0]
    to_peak = elapsed[np.argmax(np.abs(flux))]
    is_early = elapsed <= min(_TAPERS) * to_peak
    turns = np.ptp(np.unwrap(np.angle(flux[is_early]))) / (2 * np.pi)
    if turns < _FEWEST_TURNS:
        return gains.sum(), _left_at_end(times, flux)
    longer, shorter = (
        gains @ erfc(_REACH * (1 - 2 * elapsed / (share * to_peak))) / 2
        for share in _TAPERS
    )
    return longer, abs(longer - shorter)


def _left_at_end(times: Reals, flux: Complexes) -> float:
    """About the momentum beyond the first of the times: the flux over its own rate."""
    change = abs(flux[1] - flux[0]) / abs(times[1] - times[0])
    return abs(flux[0]) ** 2 / change if change else 0.0


def _coupling(emission: Emission) -> tuple[Reals, list[Mode]]:
    """∮ Y_j Y_k* sin θ exp(iφ) dΩ/16π for each pair of modes, and those modes."""
    known = [mode for family in emission.families for mode in family.modes]
    modes = known + [(l, -m) for l, m in known if m > 0]
    l, m = np.array(modes).T
    # The integrand is a polynomial in cos θ.
    cosines, weights = legendre.leggauss(l.max() + 2)
    theta = np.arccos(cosines)
    Y = np.array([spin_weighted(*mode, theta, 0.0).real for mode in modes])
    polar = (Y * weights * np.sin(theta)) @ Y.T
    return polar * (m[:, None] + 1 == m) / 8, modes


def _flux(
    emission: Emission, modes: list[Mode], coupling: Reals, u: Reals
) -> Complexes:
    """dP/du (times,), which is Σ ḣ_j coupling_jk ḣ_k*."""
    rates: dict[Mode, Complexes] = {}
    for own, strain in emission.families:
        rates.update(zip(own, strain.at(u)[1], strict=True))
    news = np.array(
        [rates[l, m] if m >= 0 else opposite_m(l, rates[l, -m]) for l, m in modes]
    )
    return np.einsum("jt,jt->t", news, coupling @ news.conj())

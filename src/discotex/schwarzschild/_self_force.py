"""The scalar self-force on a circular orbit, by Barack and Ori's mode sum."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ellipe, ellipk

from .._core import Reals
from .._radiation.spectra import Mode
from .._radiation.spherical_harmonics import at_equator
from .._solvers.harmonic import HarmonicField, solve_harmonic
from .._support import checks
from .._support.results import Frozen
from .._support.warning import warn_resolution
from . import _resolution as resolution
from ._fields import MAX_MULTIPOLE, SCALAR, modes_with_source
from ._modes import CHART, potential, tortoise
from ._orbit import Orbit, as_orbit
from ._sources import State, profile

# With fewer multipoles, the fit of the tail cannot be checked.
_FEWEST_MULTIPOLES = 4
_COARSE_LEVEL, _FINE_LEVEL = range(2)

# The terms of F_t fall geometrically. Their ratio is capped, and their tail has a
# margin. The relative round-off of F_t does not show between levels.
_LARGEST_RATIO = 0.98
_TAIL_MARGIN = 2
_ROUND_OFF = 1e-10

# More functions than this fit only round-off. The fit uses as many terms as functions,
# and this share of all the terms besides.
_MOST_TAIL_FUNCTIONS = 8
_EXTRA_TERMS_SHARE = 6
# Sums with fewer functions than this are only compared with.
_FEWEST_TAIL_FUNCTIONS = 2
# One more function gains at most this factor. The others are margins on the noise, and
# on the error that the fit makes of a sum that is known.
_GAIN_PER_FUNCTION = 10
_NOISE_MARGIN = 2
_MISLED_MARGIN = 4

_WARNING_LIMIT = 1e-3
# From this radius and this lmax on, round-off limits F_r rather than lmax.
_FAR_OUT = 20
_AMPLE_LMAX = 15


@dataclass(frozen=True, eq=False, repr=False)
class SelfForce(Frozen):
    """The covariant self-force on a unit scalar charge.

    Attributes
    ----------
    t, r, phi : float
        F_t, F_r and F_φ. The energy changes at the rate dE/dτ = −F_t in proper time.
    error_estimate : float
        The largest relative error of the three, which is usually that of F_r.
    t_error_estimate : float
        The relative error of F_t and F_φ.
    t_modes, r_modes : array (lmax + 1,)
        The terms of the sums over l; those of F_r are regularised, and fall as 1/l².
    """

    orbit: Orbit
    t: float
    r: float
    phi: float
    error_estimate: float
    t_error_estimate: float
    t_modes: Reals
    r_modes: Reals

    def __repr__(self) -> str:
        return (
            f"<SelfForce: {self.orbit}; "
            f"t = {self.t:.10e}, r = {self.r:.8e}, phi = {self.phi:.10e}; "
            f"error estimate {self.error_estimate:.1e}>"
        )


def scalar_self_force(orbit: Orbit, lmax: int = 25) -> SelfForce:
    """The self-force on a unit scalar charge in a circular orbit.

    It comes from the field's limits at the charge. The tail of F_r beyond `lmax` is
    fitted. There is a `ResolutionWarning` if fewer than three digits result.
    """
    orbit = as_orbit(orbit)
    lmax = checks.integer("lmax", lmax, _FEWEST_MULTIPOLES, MAX_MULTIPOLE)
    if orbit.e:
        raise ValueError(
            "the self-force is only implemented for circular orbits, "
            f"not for the eccentric {orbit}"
        )
    coarse = _terms(orbit, lmax, _COARSE_LEVEL)
    fine = _terms(orbit, lmax, _FINE_LEVEL)

    force_t = float(fine.t.sum())
    left_out = _geometric_tail(fine.t)
    uncertainty_t = float(np.abs(fine.t - coarse.t).sum() + left_out)
    error_t = uncertainty_t / abs(force_t) + _ROUND_OFF

    force_r, uncertainty_r = _radial_sum(fine, coarse)
    error = max(float(uncertainty_r + left_out) / abs(force_r), error_t)
    if error > _WARNING_LIMIT:
        remedy = "raise lmax"
        if orbit.p >= _FAR_OUT and lmax >= _AMPLE_LMAX:
            remedy = "far out, F_r is lost in the round-off of its terms"
        warn_resolution(
            f"the self-force on {orbit} has an estimated relative error of "
            f"{error:.1e}: {remedy}"
        )
    force_phi = -force_t / orbit.omega_phi
    return SelfForce(orbit, force_t, force_r, force_phi, error, error_t, fine.t, fine.r)


class _Terms(NamedTuple):
    """F_t^l and F_r^l − B, each (lmax + 1,)."""

    t: Reals
    r: Reals


def _fields(orbit: Orbit, modes: list[Mode], level: int) -> HarmonicField:
    """The field of each mode, by one linear solve."""
    l, m = np.array(modes).T
    state = State.at(orbit, r=orbit.p, phi=0.0, r_rate=0.0)
    y = np.array([at_equator(*mode) for mode in modes])
    # Modes that are given the same object share an operator.
    potentials = [potential(SCALAR, degree) for degree in range(l.max() + 1)]
    return solve_harmonic(
        resolution.circular(orbit, int(l.max()), level),
        position=tortoise(orbit.p),
        frequency=m * orbit.omega_phi,
        delta=y * profile(SCALAR, l, orbit, state).A,
        potential=[potentials[degree] for degree in l],
        chart=CHART,
        warn=False,
    )


def _terms(orbit: Orbit, lmax: int, level: int) -> _Terms:
    """The sums over m of the gradient of Ψ Y/r, averaged over the two sides."""
    r = orbit.p
    modes = modes_with_source("scalar", range(lmax + 1))
    l, m = np.array(modes).T
    fields = _fields(orbit, modes, level)
    psi = fields.particle_psi.mean(axis=1)
    dpsi_dr = fields.particle_dpsi_dx.mean(axis=1) / (1 - 2 / r)

    # −m adds the complex conjugate.
    both_signs = np.where(m > 0, 2, 1)
    weights = np.array([at_equator(*mode) for mode in modes]) * both_signs / r
    along_t = weights * (fields.frequencies * psi.imag)
    along_r = weights * (dpsi_dr - psi / r).real
    return _Terms(
        t=np.bincount(l, along_t).astype(float),
        r=np.bincount(l, along_r).astype(float) - _regularisation_parameter(r),
    )


def _regularisation_parameter(r: float) -> float:
    """B, the limit of F_r^l for large l."""
    k = 1 / (r - 2)
    factor = math.sqrt((r - 3) / (r - 2)) / (math.pi * r * r)
    return -factor * (2 * ellipk(k) - ellipe(k))


def _geometric_tail(terms: Reals) -> float:
    """A bound on the sum of the terms after the last."""
    before, last = terms[-2:]
    ratio = min(abs(last / (before or 1)), _LARGEST_RATIO)
    return _TAIL_MARGIN * max(abs(before), abs(last)) * ratio / (1 - ratio)


def _radial_sum(fine: _Terms, coarse: _Terms) -> tuple[float, float]:
    """F_r and its absolute error.

    More functions fit the tail better, but magnify round-off. So the number is taken at
    which the sum is steadiest. Each array here runs over that number.
    """
    sums = _sums_with_tail(fine.r)
    noise = np.abs(sums - _sums_with_tail(coarse.r))
    # The part of the terms that falls geometrically, as F_t's do, misleads the fit.
    misled = np.maximum.accumulate(np.abs(_sums_with_tail(fine.t) - fine.t.sum()))

    changes = np.abs(np.diff(sums))
    candidates = slice(_FEWEST_TAIL_FUNCTIONS, None)
    from_one_fewer = changes[1:]
    the_change_before = changes[:-1]
    to_one_more = np.append(changes[2:], 0)
    errors = np.maximum(from_one_fewer, the_change_before / _GAIN_PER_FUNCTION)
    errors = np.maximum(errors + _NOISE_MARGIN * noise[candidates], to_one_more)
    errors += _MISLED_MARGIN * misled[candidates]
    best = np.argmin(errors)
    return float(sums[candidates][best]), errors[best]


def _sums_with_tail(terms: Reals) -> Reals:
    """Σ_l terms, with a tail of none, one, two, ... fitted functions.

    They are 1/[(2l−1)(2l+3)], 1/[(2l−3)(2l−1)(2l+3)(2l+5)] and so on. Each sums to zero
    over all l, so subtracting the fit leaves the sum and removes the tail.
    """
    l = np.arange(len(terms))[:, None]
    n = np.arange(1, min(_MOST_TAIL_FUNCTIONS, len(terms) // 2) + 1)
    functions = 1 / np.cumprod((2 * l + 1.0) ** 2 - 4 * n**2, axis=1)
    functions /= np.abs(functions[-1])
    sums = [terms.sum()]
    for count in n.tolist():
        used = min(count + len(terms) // _EXTRA_TERMS_SHARE, len(terms) - 1)
        basis = functions[:, :count]
        weights = np.linalg.lstsq(basis[-used:], terms[-used:], rcond=None)[0]
        sums.append((terms - basis @ weights).sum())
    return np.array(sums)

"""The scalar self-force on a circular orbit, by Barack and Ori's mode sum."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ellipe, ellipk

from .._radiation.spherical_harmonics import at_equator
from .._support import checks
from .._support.results import Frozen
from ._modes import MAX_MULTIPOLE, orders
from ._orbit import Orbit, as_orbit
from ._spectra import circular_fields

Array = NDArray[np.float64]
_FEWEST_MULTIPOLES = 4
_MOST_TAIL_TERMS = 8
_WARNING_LIMIT = 1e-3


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
    t_modes: Array
    r_modes: Array

    def __repr__(self) -> str:
        components = f"t = {self.t:.10e}, r = {self.r:.8e}, phi = {self.phi:.10e}"
        return f"<SelfForce: {self.orbit}; {components}; error estimate {self.error_estimate:.1e}>"


def _terms(orbit: Orbit, lmax: int, level: int) -> Array:
    """F_t^l and F_r^l − B (2, lmax + 1): the sums over m of ∂(Ψ Y/r), averaged over the two sides."""
    r, modes = orbit.p, [(l, m) for l in range(lmax + 1) for m in orders("scalar", l)]
    fields, (l, m) = circular_fields(orbit, "scalar", modes, level), np.array(modes).T
    weights = np.array([at_equator(*mode) for mode in modes]) * (1 + (m > 0)) / r
    psi, slope = fields.particle_psi.mean(axis=1), fields.particle_dpsi_dx.mean(axis=1)
    k = 1 / (r - 2)
    B = -math.sqrt((r - 3) / (r - 2)) / (math.pi * r * r) * (2 * ellipk(k) - ellipe(k))
    gradient = fields.frequencies * psi.imag, (slope / (1 - 2 / r) - psi / r).real
    return np.array([np.bincount(l, weights * gradient[0]), np.bincount(l, weights * gradient[1]) - B])


def _sums_with_tail(terms: Array) -> Array:
    """Σ_l terms for each number of fitted functions 1/[(2l−1)(2l+3)], 1/[(2l−3)(2l−1)(2l+3)(2l+5)], ....

    Each function sums to zero over all l, so subtracting the fit leaves the sum and removes the tail.
    """
    l, count = np.arange(len(terms))[:, None], min(_MOST_TAIL_TERMS, len(terms) // 2)
    basis = 1 / np.cumprod((2 * l + 1.0) ** 2 - 4 * np.arange(1, count + 1) ** 2, axis=1)
    basis /= np.abs(basis[-1])
    sums = [terms.sum()]
    for size in range(1, count + 1):
        fitted = slice(-min(size + len(terms) // 6, len(terms) - 1), None)
        weights = np.linalg.lstsq(basis[fitted, :size], terms[fitted], rcond=None)[0]
        sums.append((terms - basis[:, :size] @ weights).sum())
    return np.array(sums)


def scalar_self_force(orbit: Orbit, lmax: int = 25) -> SelfForce:
    """The self-force on a unit scalar charge in a circular orbit, from the field's limits at the charge.

    The tail of F_r beyond `lmax` is fitted. There is a `ResolutionWarning` if fewer than three digits result.
    """
    orbit, lmax = as_orbit(orbit), checks.integer("lmax", lmax, _FEWEST_MULTIPOLES, MAX_MULTIPOLE)
    if orbit.e:
        raise ValueError(f"the self-force is only implemented for circular orbits, not for the eccentric {orbit}")
    coarse, fine = (_terms(orbit, lmax, level) for level in (2, 3))
    force_t, ratio = float(fine[0].sum()), min(abs(fine[0, -1] / (fine[0, -2] or 1)), 0.98)
    left_out = 2 * np.abs(fine[0, -2:]).max() * ratio / (1 - ratio)
    error_t = float(np.abs(fine[0] - coarse[0]).sum() + left_out) / abs(force_t) + 1e-10

    # More functions fit the tail better, but magnify round-off: take the number at which the sum is steadiest.
    sums, rough = _sums_with_tail(fine[1]), _sums_with_tail(coarse[1])
    changes = np.abs(np.diff(sums))
    errors = np.maximum(changes[1:], changes[:-1] / 10) + 2 * np.abs(sums - rough)[2:]
    errors[:-1] = np.maximum(errors[:-1], changes[2:])
    # The part of the terms that falls exponentially, as F_t's do, misleads the fit.
    misled = np.abs(_sums_with_tail(fine[0]) - force_t)
    errors += 4 * np.maximum.accumulate(misled)[2:]
    force_r = float(sums[2 + np.argmin(errors)])
    error = max(float(errors.min() + left_out) / abs(force_r), error_t)
    if error > _WARNING_LIMIT:
        remedy = "raise lmax" if orbit.p < 20 or lmax < 15 else "far out, F_r is lost in the round-off of its terms"
        checks.warn_resolution(f"the self-force on {orbit} has an estimated relative error of {error:.1e}: {remedy}")
    return SelfForce(orbit, force_t, force_r, -force_t / orbit.omega_phi, error, error_t, fine[0], fine[1])

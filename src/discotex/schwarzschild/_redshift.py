"""Detweiler's redshift invariant, from the master functions alone.

With ⟨ ⟩ the mean over t, and Ψ the mean of the body's two sides,

    U₁ = ½ U₀² Σ_l (H_l − B),     U₀ = 1/⟨f/E⟩,
    H_l = −(l + 2)!/((l − 2)! 32π) Σ_m ⟨Re(G* Ψ − F* ∂xΨ)⟩.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy.special import ellipk

from .._core import Reals
from .._radiation.redshift import Redshift
from .._radiation.tails import fitted_sum
from .._support.floats import EPSILON
from .._support.threads import single_threaded_blas
from . import _local_field, _local_sums
from ._orbit import Orbit

# The roundings in a term, which is about 1/r.
_ROUNDINGS = 6
# Only the limit of the terms is known, so the fit starts with b_1.
_FIRST_FITTED = 1


def redshift(orbit: Orbit, lmax: int = 25, executor: Any = None) -> Redshift:
    """Detweiler's invariant of a small mass on a bound orbit, averaged over the orbit.

    The tail of the sum beyond `lmax` is fitted. There is a `ResolutionWarning` if fewer
    than three digits result.

    Parameters
    ----------
    lmax, executor
        As for `scalar_self_force`.
    """
    orbit, lmax = _local_sums.check_request(orbit, lmax, "gravitational", "redshift")
    radiative = _local_sums.solve_terms(_term, orbit, range(2, lmax + 1), executor)

    E = orbit.energy
    L = orbit.angular_momentum
    r = _radii(orbit)
    f = 1 - 2 / r
    S = np.hypot(L, r)
    # These two are the changes of the hole's mass and spin, outside the orbit.
    monopole = np.mean(2 / r * (2 * E * E / f - 1 - (L / r) ** 2))
    dipole = np.mean(-4 * L * L / r**3)
    # The limit of H_l at high l.
    B = np.mean(4 * ellipk((L / S) ** 2) * f / (np.pi * S * E))
    geodesic = float(E / f.mean())
    factor = geodesic**2 / 2
    modes = factor * (np.array([monopole, dipole, *radiative]) - B)

    round_off = factor * _ROUNDINGS * EPSILON / orbit.periapsis
    noise = np.full(len(modes), round_off)
    slowness = _local_sums.slowness(orbit)
    with single_threaded_blas():
        fit = fitted_sum(modes[:, None], noise, _FIRST_FITTED, slowness)
    correction = math.fsum(fit.weights * modes)
    error = fit.error / abs(correction)
    _local_sums.warn_of_few_digits("redshift", orbit, error, is_noise=False)
    return Redshift(orbit, geodesic, correction, error, modes)


def _term(orbit: Orbit, l: int) -> float:
    """H_l"""
    local = _local_field.solve(orbit, "gravitational", l)
    # Without its phase, F is real.
    work = local.G.conj() * local.psi - local.F * local.dpsi_dx
    total = math.fsum(local.both_signs * work.real.mean(axis=1))
    return -math.perm(l + 2, 4) / (32 * math.pi) * total


def _radii(orbit: Orbit) -> Reals:
    """r at even times, enough for a mean to round-off."""
    if orbit.e == 0:
        return np.array([orbit.p])
    samples = 2 * _local_field.expected_intervals(orbit, l=2)
    r, _, _ = orbit.trajectory(np.arange(samples) * (orbit.radial_period / samples))
    return r

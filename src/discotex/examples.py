"""Problems with known solutions."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from ._problem.hyperboloidal import Hyperboloidal
from ._problem.problem import PointSource, Problem
from ._support import checks
from ._support.recipes import Part, Recipe

__all__ = ["moving_source"]

# The ends are moved in this far, so that t − x and t + x are finite.
_ALMOST_ENDS = (1e-300, 1 - 1e-16)
# A point this close to the particle in σ is on it, as it is for the solvers.
_COINCIDENCE = 1.5e-15


def moving_source(velocity: float = 0.25, frequency: float = 1.0) -> Problem:
    """The paper's problem: V = 0, x_p = vt, G = cos ωt and F = i cos ωt.

    On the side ± of the particle, with θ = ω(t ∓ x)/(1 ∓ v),

        Ψ = −sin θ/(2ω) ± i cos θ/(2(1 ∓ v)).

    That is both the problem's `exact` and its `initial`. The paper has ω = 1, and runs
    it for τ from −1.52 to 4.5.
    """
    v = checks.real("velocity", velocity)
    omega = checks.positive("frequency", frequency)
    if abs(v) >= 1:
        raise ValueError(f"velocity must be a speed below 1, not {velocity!r}")

    def on_side(sign: Any, retarded: Any, advanced: Any) -> tuple[Any, Any]:
        """Ψ and Π, from t − x on the side + and from t + x on the side −."""
        doppler = 1 / (1 - sign * v)
        theta = omega * doppler * np.where(sign > 0, retarded, advanced)
        sine = np.sin(theta)
        cosine = np.cos(theta)
        dipole = 0.5 * sign * doppler
        psi = np.empty(theta.shape, complex)
        psi.real = sine / (-2 * omega)
        psi.imag = dipole * cosine
        pi = np.empty(theta.shape, complex)
        pi.real = -0.5 * doppler * cosine
        pi.imag = -omega * doppler * dipole * sine
        return psi[()], pi[()]

    def exact(tau: Any, sigma: Any) -> tuple[Any, Any]:
        tau = np.asarray(tau, dtype=float)
        sigma = np.asarray(sigma, dtype=float)
        low, high = _ALMOST_ENDS
        inside = np.minimum(np.maximum(sigma, low), high)
        retarded = tau - np.log1p(-inside)
        advanced = tau + 1 / inside - np.log(inside)

        # This is 2(x − vt); times p/2, it is a distance in σ.
        separation = (1 - v) * advanced - (1 + v) * retarded
        sign = np.copysign(1.0, separation)
        psi, pi = on_side(sign, retarded, advanced)

        is_near = np.abs(separation) * (inside * inside * (1 - inside)) < _COINCIDENCE
        is_on_particle = is_near & (sigma == inside)
        if np.count_nonzero(is_on_particle):
            other_sign = np.where(is_on_particle, -sign, sign)
            other_psi, other_pi = on_side(other_sign, retarded, advanced)
            return (psi + other_psi) / 2, (pi + other_pi) / 2
        return psi, pi

    part = functools.partial(Part, Recipe(moving_source, (v, omega)))
    source = PointSource(
        position=part("source.position", lambda t: v * t),
        delta=part("source.delta", lambda t: np.cos(omega * t)),
        delta_prime=part("source.delta_prime", lambda t: 1j * np.cos(omega * t)),
    )
    field = part("exact", exact)
    return Problem(source=source, chart=Hyperboloidal(), initial=field, exact=field)

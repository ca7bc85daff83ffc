"""Problems with known solutions."""

from __future__ import annotations

from typing import Any

import numpy as np

from ._problem.hyperboloidal import Hyperboloidal
from ._problem.problem import PointSource, Problem
from ._support import checks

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

    def on_side(sign: int, null_time: Any) -> Any:
        """Ψ and Π, from t ∓ x."""
        doppler = 1 / (1 - sign * v)
        theta = omega * doppler * null_time
        dipole = 0.5j * sign * doppler
        psi = -np.sin(theta) / (2 * omega) + dipole * np.cos(theta)
        pi = -doppler * (np.cos(theta) / 2 + omega * dipole * np.sin(theta))
        return np.array([psi, pi])

    def exact(tau: Any, sigma: Any) -> tuple[Any, Any]:
        tau = np.asarray(tau, dtype=float)
        sigma = np.asarray(sigma, dtype=float)
        tau, sigma = np.broadcast_arrays(tau, sigma)
        inside = np.clip(sigma, *_ALMOST_ENDS)
        retarded = tau - np.log1p(-inside)
        advanced = tau + 1 / inside - np.log(inside)

        # This is 2(x − vt); times p/2, it is a distance in σ.
        separation = (1 - v) * advanced - (1 + v) * retarded
        is_near = np.abs(separation) * inside**2 * (1 - inside) < _COINCIDENCE
        is_on_particle = is_near & (sigma == inside)
        right_share = np.where(is_on_particle, 0.5, separation > 0)

        right = on_side(1, retarded)
        # t + x is huge where it is not used.
        left = on_side(-1, np.where(right_share < 1, advanced, 0))
        psi, pi = right_share * right + (1 - right_share) * left
        return psi, pi

    source = PointSource(
        position=lambda t: v * t,
        delta=lambda t: np.cos(omega * t),
        delta_prime=lambda t: 1j * np.cos(omega * t),
    )
    return Problem(source=source, chart=Hyperboloidal(), initial=exact, exact=exact)

"""Problems with known solutions."""

from __future__ import annotations

from typing import Any

import numpy as np

from ._problem.hyperboloidal import Hyperboloidal
from ._problem.problem import PointSource, Problem
from ._support import checks

__all__ = ["moving_source"]


def moving_source(velocity: float = 0.25, frequency: float = 1.0) -> Problem:
    """The paper's problem: V = 0, x_p = vt, G = cos ωt and F = i cos ωt, with ω = 1 in the paper.

    On the side ± of the particle, Ψ = −sin θ/(2ω) ± i cos θ/(2(1 ∓ v)), where θ = ω(t ∓ x)/(1 ∓ v). That is
    both the problem's `exact` and its `initial`. The paper runs it for τ from −1.52 to 4.5.
    """
    v, omega = checks.real("velocity", velocity), checks.positive("frequency", frequency)
    if abs(v) >= 1:
        raise ValueError(f"velocity must be a speed below 1, not {velocity!r}")

    def side(sign: int, null_time: Any) -> Any:
        doppler = 1 / (1 - sign * v)
        theta = omega * doppler * null_time
        cos, sin, weight = np.cos(theta), np.sin(theta), 0.5j * sign * doppler
        return np.array([-sin / (2 * omega) + weight * cos, -doppler * (cos / 2 + omega * weight * sin)])

    def exact(tau: Any, sigma: Any) -> tuple[Any, Any]:
        tau, sigma = np.broadcast_arrays(np.asarray(tau, dtype=float), np.asarray(sigma, dtype=float))
        # t − x and t + x; each is infinite only at the end where it is not used.
        inside = np.clip(sigma, 1e-300, 1 - 1e-16)
        retarded, advanced = tau - np.log1p(-inside), tau + 1 / inside - np.log(inside)
        right_of_particle = (1 - v) * advanced - (1 + v) * retarded
        on_particle = np.abs(right_of_particle) * inside**2 * (1 - inside) < 1.5e-15
        share = np.where(on_particle & (sigma == inside), 0.5, right_of_particle > 0)
        psi, pi = share * side(1, retarded) + (1 - share) * side(-1, np.where(share < 1, advanced, 0))
        return psi, pi

    source = PointSource(
        position=lambda t: v * t,
        delta=lambda t: np.cos(omega * t),
        delta_prime=lambda t: 1j * np.cos(omega * t),
    )
    return Problem(source=source, chart=Hyperboloidal(), initial=exact, exact=exact)

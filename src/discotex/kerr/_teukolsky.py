"""Teukolsky's equation for s = −2 and one m, as a system in the spherical l.

    (r − ia cos θ)⁴ ψ₄ = (Δ²/r) Σ Ψ_lm(τ, σ) ₋₂Y_lm(θ, φ̃),

so that at infinity ∂τ² (r h_lm) = −2 Ψ_lm. docs/kerr-method.md has the equation and its
source. The components are in the eigenbasis of cos² θ, where W is diagonal.
"""

from __future__ import annotations

import functools

import numpy as np
from numpy.polynomial import Polynomial

from .._core import Reals
from .._paths.equations import ingoing_rate
from .._paths.motion import Course, Motion
from .._problem.deltas import Deltas
from .._problem.hyperboloidal import Hyperboloidal
from .._problem.system import System, SystemSource
from .._radiation.hole import Hole
from .._support.floats import EPSILON
from ..series import Series
from ._angular import angular, lowest_multipole

# Grids are laid out on the chart of a hole without spin.
_CHART = Hyperboloidal(4)
# With this no mode of the grid grows, and what the grid resolves is not changed.
_DAMPING = 30.0
_PSI_TO_STRAIN = -2.0
# The jump of Ψ in a usual plunge. In a whirl close to a fast horizon it is a thousand
# times larger, though the waves are not.
_USUAL_JUMP = 8.0
# From this m on, a wave's winding limits an element. Modes grow on twice that width.
_WINDING_M = 4


def teukolsky(course: Course, m: int, lmax: int, weights: Reals) -> System:
    """The system of a body on a course, whose outputs are r h_lm up to `lmax`.

    It has one l for each of the `weights`, which say how much their errors count.
    """
    hole = course.hole
    a = hole.a
    sphere = angular(m, lowest_multipole(m) + len(weights) - 1)
    cosines_squared, basis = np.linalg.eigh(sphere.cosine_squared)
    source = SystemSource(
        course, functools.partial(_deltas, hole, m), sphere.at_equator @ basis
    )

    p, h, w = _speeds(hole)
    u = Polynomial([0, 1 / hole.outer])
    beta = 2 - 1j * a * m
    return System(
        p=p,
        h=h,
        w=w,
        e=hole.outer * (2 * beta * u - 4) * u,
        b=2 * beta - 12 + 8 * beta * u,
        q=2 * (1 - beta - a * a * u) * u,
        inertia=a * a * cosines_squared,
        gyration=4j * a * basis.T @ sphere.cosine @ basis,
        stiffness=basis.T * sphere.eigenvalues @ basis,
        damping=hole.outer * _DAMPING,
        source=source,
        chart=_CHART,
        outputs=_PSI_TO_STRAIN * basis[sphere.l <= lmax],
        judged=weights[:, None] * basis,
        largest_size=_USUAL_JUMP,
    )


def free_radius(hole: Hole, m: int, sigma: Reals) -> Reals:
    """R_σ for waves without a source, which wind round the inner horizon."""
    to_inner_horizon = hole.outer / max(hole.inner, EPSILON) - sigma
    return to_inner_horizon * _WINDING_M / max(m, _WINDING_M)


def polar_margin(course: Course, tau: Reals) -> Reals:
    """p − 2hξ̇ − Wξ̇² at the poles, over its value on the equator: (times,).

    It is zero where the body falls as fast as the waves along the axis do.
    """
    sigma, _ = course.at(Series.variable(tau, 2))
    xi, speed = sigma.coefficients
    p, h, w = (factor(xi) for factor in _speeds(course.hole))
    on_equator = p - 2 * h * speed - w * speed**2
    return 1 - (course.hole.a * speed) ** 2 / on_equator


@functools.lru_cache(maxsize=16)
def _speeds(hole: Hole) -> tuple[Polynomial, Polynomial, Polynomial]:
    """p, h and w, which fix the speeds of the waves."""
    a2 = hole.a**2
    u = Polynomial([0, 1 / hole.outer])
    p = hole.outer**2 * u**2 * (1 - 2 * u + a2 * u**2)
    h = hole.outer * (1 + (a2 - 8) * u**2 + 4 * a2 * u**3)
    w = 16 - a2 + (32 - 8 * a2) * u - 16 * a2 * u**2
    return p, h, w


def _deltas(hole: Hole, m: int, body: Motion, strength: Series | float) -> list[Deltas]:
    """R₀, R₁ and R₂, each times r. The body's mass is `strength`."""
    a = hole.a
    du = 1 / hole.outer
    u = du * body.sigma
    u2 = u * u
    speed = body.sigma.derivative()
    x = body.L - a * body.E
    n = ingoing_rate(a, x, u2, body.U, body.E)
    mass = -np.pi * hole.outer * strength * u2 * u2 / body.clock
    mass = mass * np.exp(-1j * m * body.phi)

    def on_body(f: Series | float) -> Deltas:
        return Deltas([mass * f], speed)

    def D(R: Deltas) -> Deltas:
        return 1j * a * R.rate()

    def J(R: Deltas) -> Deltas:
        inwards = R.slope().times(-u2 / du, -2 * u, -2 * du)
        return inwards - R.rate().times(2 + 4 * u, 4 * du)

    R2 = on_body(n * n)
    DR2 = D(R2)
    G = -2j * (J(on_body(n * x)) + on_body(u * n * (a * n + 2 * x)))
    R1 = 2 * DR2 + G
    R0 = D(DR2 + G) - J(J(on_body(x * x)) + on_body(2 * x * x * u))

    r = 1 / u
    slope = -du * r * r
    return [R.times(r, slope, -2 * du * r * slope) for R in (R0, R1, R2)]

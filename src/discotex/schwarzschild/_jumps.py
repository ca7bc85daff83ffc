"""The jumps of each gravitational mode across a body on any equatorial course.

With c = 8π y exp(−imφ)/(λ + 1), where y is `at_equator`, they follow from J and K:

    a_0 = −c J,        a_1 = (c K + n da_0/dτ) (dτ/ds)/(2u²N),

where n = N/(E − U) − 2(1 + σ) E. docs/path-method.md has J and K.
"""

from __future__ import annotations

import functools
from typing import Any, NamedTuple

import numpy as np

from .._paths.motion import Course, Motion
from .._problem.chart_source import ChartSource
from .._problem.problem import Problem
from .._radiation.spherical_harmonics import at_equator
from ..series import Series
from ._fields import REGGE_WHEELER, equation_of
from ._modes import CHART, potential


class _Profile(NamedTuple):
    """What all m share: a_0 = c A and a_1 = c (B + imC + m²D)."""

    A: Series
    B: Series
    C: Series
    D: Any


def mode_problems(course: Course, l: int, ms: range) -> list[Problem]:
    """The problems of some m of one parity, which share all they can."""
    equation = equation_of("gravitational", l, ms[0])
    lam = (l + 2) * (l - 1) / 2
    shared_potential = potential(equation, l)

    @functools.lru_cache(maxsize=1)
    def profile(motion: Motion) -> _Profile:
        J, K = _odd(lam, motion) if equation == REGGE_WHEELER else _even(lam, motion)
        return _in_chart(J, K, motion)

    def jumps(m: int, motion: Motion) -> tuple[Series, Series]:
        A, B, C, D = profile(motion)
        size = 8 * np.pi * at_equator(l, m) / (lam + 1)
        if m == 0:
            # This keeps the mode real.
            return size * A, size * B
        c = size * np.exp(-1j * m * motion.phi)
        return c * A, c * (B + m * m * D + 1j * m * C)

    sources: list[Any] = [ChartSource(course, functools.partial(jumps, m)) for m in ms]
    return [Problem(source, shared_potential, CHART) for source in sources]


def _odd(lam: float, motion: Motion) -> tuple[Series, tuple[Any, Any, Any]]:
    """J, and the factors of 1, im and m² in K."""
    u = motion.sigma / 2
    J = motion.L / lam * u
    return J, (-motion.E * u * J, 0.0, 0.0)


def _even(lam: float, motion: Motion) -> tuple[Series, tuple[Any, Any, Any]]:
    """The same for the Zerilli–Moncrief function."""
    U = motion.U
    L = motion.L
    u = motion.sigma / 2
    u2 = u * u
    k = 1 / (lam + 3 * u)
    of_m_squared = L * L / lam * u2 * u

    from_fall = 3 * u2 * U * U
    from_mass = lam * (lam + 1) * u + 3 * u2 * (lam + 2 * u)
    from_turning = of_m_squared * (
        2 * lam**2 * (lam + 1) + 3 * lam * (3 * lam + 2) * u + 3 * (5 * lam + 3) * u2
    )
    of_one = k * (k * (from_fall - from_mass - from_turning) - motion.push)
    return motion.E * k, (of_one, -L * U * u2 * k, of_m_squared)


def _in_chart(J: Series, K: tuple[Any, Any, Any], motion: Motion) -> _Profile:
    """a_0 and a_1 by the formulas above, where d(cJ)/dτ has a part from exp(−imφ)."""
    sigma = motion.sigma
    of_one, of_im, of_m_squared = K
    n = motion.clock + 2 * (1 + sigma) * (motion.U - motion.E)
    u2 = sigma * sigma / 4
    factor = motion.clock / (2 * u2 * (1 + motion.L * motion.L * u2))
    return _Profile(
        A=-J,
        B=factor * (of_one - n * J.derivative()),
        C=factor * (of_im + n * J * motion.phi.derivative()),
        D=factor * of_m_squared,
    )

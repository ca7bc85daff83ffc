"""Quasinormal frequencies of a spinning hole, each followed from a = 0."""

from __future__ import annotations

import itertools
import math

import numpy as np

from .._core import Complexes
from .._radiation.hole import check_spin
from .._support import checks
from .._support.threads import single_threaded_blas
from ._nearest_mode import NoRoot, Root, Spheroidal, find_root

#: Every mode within these limits has been followed to the highest spin, and checked.
MOST_L = 30
#: The ninth mode of l = 2 starts on the imaginary axis, where its label has no meaning.
MOST_MODES = 8
# |ω| is below l/2 + this, at any spin.
_MOST_DAMPING = 2
# The absolute tolerances of ω: in the result, and on the way to it.
_FINAL = 1e-12
_ON_THE_WAY = 1e-6
# A step is kept if ω is so near to where it was expected, and A/(2l + 1) too. That is
# well below the least distance between two modes.
_SURPRISE = 1e-4
# Steps in arcsin a, in which modes are smooth also near a = 1.
_FIRST_STEP = 1e-4
_LONGEST_STEP = 0.1
_SHORTEST_STEP = 1e-7
# A step aims at this share of the surprise allowed, and changes by at most this factor.
_AIM = 0.3
_MOST_CHANGE = 4
# A guess is on the polynomial through so many earlier points.
_POINTS = 5
# Frequencies nearer than this would be one root, found twice.
_SAME_MODE = 1e-6


@single_threaded_blas()
def quasinormal_modes(a: float, l: int, m: int, count: int = 2) -> Complexes:
    """The gravitational frequencies (count,) of the overtones n = 0, 1, … of one mode.

    Modes go as exp(−iωt + imφ), with Re ω > 0, so those with m > 0 turn with the hole
    and those with m < 0 against it. A wave of given m also rings at −ω* of −m.

    An overtone has the n that it has at a = 0, where they are in order of damping. At
    high spin that order may change. The relative error is below 1e-10.

    Parameters
    ----------
    a : float
        The spin, from 0 to 0.999.
    l, m : int
        The l is spheroidal, from 2 to 30, and |m| ≤ l.
    count : int
        At most 8.
    """
    a = check_spin(a, "for a mode that turns against the hole, take m < 0")
    l = checks.integer("l", l, 2, MOST_L)
    m = checks.integer("m", m, -l, l)
    count = checks.integer("count", count, 1, MOST_MODES)
    spheroidal = Spheroidal(l, m, largest_c=l / 2 + _MOST_DAMPING)
    try:
        starts = _without_spin(spheroidal, count)
        omega = [_spin_up(start, a, spheroidal).omega for start in starts]
        if any(abs(x - y) < _SAME_MODE for x, y in itertools.combinations(omega, 2)):
            raise NoRoot
    except NoRoot:
        raise ValueError(
            f"the overtones of l = {l}, m = {m} could not be followed to a = {a}; "
            "lower count, and please report this"
        ) from None
    return np.array(omega)


def _without_spin(spheroidal: Spheroidal, count: int) -> list[Root]:
    """Schwarzschild's overtones, each guessed from the light ring or the two before."""
    separation = (spheroidal.l + 2) * (spheroidal.l - 1)
    roots: list[Root] = []
    for n in range(count):
        if n == 0:
            omega = (math.sqrt(separation) - 0.5j) / math.sqrt(27)
        elif n == 1:
            omega = complex(roots[0].omega.real, 3 * roots[0].omega.imag)
        else:
            omega = 2 * roots[-1].omega - roots[-2].omega
        guess = Root(omega, separation, spheroidal.spherical)
        roots.append(find_root(guess, 0.0, spheroidal, _ON_THE_WAY))
    return roots


def _spin_up(start: Root, a: float, spheroidal: Spheroidal) -> Root:
    """The mode at spin a, by steps so short that it cannot turn into another."""
    end = math.asin(a)
    angles = [0.0]
    roots = [start]
    step = _FIRST_STEP
    while angles[-1] < end:
        angle = min(angles[-1] + step, end)
        guess = _extrapolate(angles[-_POINTS:], roots[-_POINTS:], angle)
        try:
            root = find_root(guess, math.sin(angle), spheroidal, _ON_THE_WAY)
            surprise = _distance(root, guess, spheroidal.l) / _SURPRISE
        except NoRoot:
            surprise = math.inf
        if surprise < 1:
            angles.append(angle)
            roots.append(root)
        elif step < _SHORTEST_STEP:
            raise NoRoot
        step = _next_step(step, surprise)
    return find_root(roots[-1], a, spheroidal, _FINAL)


def _next_step(step: float, surprise: float) -> float:
    change = (_AIM / surprise) ** (1 / _POINTS) if surprise else _MOST_CHANGE
    change = min(max(change, 1 / _MOST_CHANGE), _MOST_CHANGE)
    return min(change * step, _LONGEST_STEP)


def _extrapolate(angles: list[float], roots: list[Root], angle: float) -> Root:
    """ω and A on Lagrange's polynomial, with the rest as at the last."""
    omega = 0j
    separation = 0j
    for own, root in zip(angles, roots, strict=True):
        others = (other for other in angles if other != own)
        weight = math.prod((angle - other) / (own - other) for other in others)
        omega += weight * root.omega
        separation += weight * root.separation
    return roots[-1]._replace(omega=omega, separation=separation)


def _distance(root: Root, guess: Root, l: int) -> float:
    """Neighbouring values of A are about 2l + 1 apart, and it is measured by that."""
    of_separation = abs(root.separation - guess.separation) / (2 * l + 1)
    return max(abs(root.omega - guess.omega), of_separation)

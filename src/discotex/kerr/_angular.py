"""The angular part of Teukolsky's equation, in the harmonics ₋₂Y_lm of one m.

Every array here runs over the spherical l from max(2, |m|) to some highest one.
"""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np

from .._core import Reals

#: A field of spin 2 has no lower one.
LOWEST_MULTIPOLE = 2


def lowest_multipole(m: int) -> int:
    return max(LOWEST_MULTIPOLE, abs(m))


class Angular(NamedTuple):
    """The matrices (count, count) of cos θ and cos² θ, and what goes with them."""

    l: Reals
    cosine: Reals
    cosine_squared: Reals
    #: (count,): (l + 2)(l − 1), the eigenvalues without spin.
    eigenvalues: Reals
    #: (3, count): the factors of R₀, R₁ and R₂ in the source of a body on the equator.
    at_equator: Reals


@functools.lru_cache(maxsize=256)
def angular(m: int, highest: int) -> Angular:
    """Those up to l = `highest`. They are shared, so must not be changed."""
    # One more l makes the square exact.
    l = np.arange(lowest_multipole(m), highest + 2.0)
    upper = l[1:]
    coupling = np.sqrt((upper**2 - m * m) * (upper**2 - 4) / (4 * upper**2 - 1)) / upper
    cosine = np.diag(2 * m / (l * (l + 1)))
    cosine += np.diag(coupling, 1) + np.diag(coupling, -1)
    squared = cosine @ cosine

    l = l[:-1]
    eigenvalues = (l + 2) * (l - 1)
    Y = np.array([[_on_equator(s, int(each), m) for each in l] for s in (-2, -1, 0)])
    Y[1] *= -np.sqrt(eigenvalues)
    Y[2] *= np.sqrt(eigenvalues * l * (l + 1))
    return Angular(l, cosine[:-1, :-1], squared[:-1, :-1], eigenvalues, Y)


@functools.lru_cache(maxsize=16384)
def _on_equator(s: int, l: int, m: int) -> float:
    """ₛY_lm(π/2, 0). Its alternating sum is taken in integers, so nothing cancels."""
    total = sum(
        (-1) ** (l + m - j - s) * math.comb(l - s, j) * math.comb(l + s, j + s - m)
        for j in range(max(0, m - s), min(l - s, l + m) + 1)
    )
    square = total**2 * math.comb(2 * l, l + s) / (4**l * math.comb(2 * l, l + m))
    size = math.sqrt((2 * l + 1) / (4 * math.pi) * square)
    return size if total > 0 else -size

"""Sums over all l of terms that are known up to lmax, with an estimate of the error.

At high l, a regularised term tends to a series in

    b_n(l) = 1/Π_{j=1..n} ((2l + 1)² − 4j²),

and each b_n with n ≥ 1 sums to zero over all l.
"""

from __future__ import annotations

import functools
import itertools
from typing import NamedTuple

import numpy as np

from .._core import Indices, Reals

# A fit has some functions, and takes some terms more than that. More functions fit
# better, and more terms magnify round-off less; but they reach down to where the series
# does not hold.
_FUNCTIONS = (1, 2, 3, 5, 7)
_SPARE_TERMS = (0, 2, 4, 8, 16, 32, 64)
# A fit is compared with those that end one, two and three l lower, at these shares of
# the change. The last is there for terms that oscillate, and agree by chance.
_SHARE_BY_DROP = {1: 1.0, 2: 1.0, 3: 0.5}
#: The lowest lmax at which all of those leave out l = 0.
LOWEST_LMAX = max(_SHARE_BY_DROP) + 1
# The margins on those changes, on round-off, and on a geometric tail.
_FIT_MARGIN = 3
_NOISE_MARGIN = 2
_GEOMETRIC_MARGIN = 3
# Terms that do not fall yet are taken to fall at this ratio.
_LARGEST_RATIO = 0.98
# So many geometric terms are kept below the bound on round-off, which is generous.
_TERMS_IN_NOISE = 3


class Summed(NamedTuple):
    """How to sum some terms over all l."""

    #: (lmax + 1,): the sum with its tail is that of the terms times these.
    weights: Reals
    #: Its absolute error.
    error: float


class _Way(NamedTuple):
    """One fit of the tail. It is linear in the terms, and so is a set of weights."""

    #: (lmax + 1,)
    weights: Reals
    #: (others, lmax + 1): those that give the changes to similar fits.
    changes: Reals


def asymptotic_functions(l: Indices, orders: int) -> Reals:
    """b_0 to b_(orders − 1), as (orders, l)."""
    j = np.arange(1, orders)[:, None]
    factors = np.vstack([np.ones(len(l)), (2 * l + 1.0) ** 2 - 4 * j**2])
    return 1 / np.cumprod(factors, axis=0)


def _sums_beyond(l: int, orders: int) -> Reals:
    """Σ b_n (orders,) over all higher l. For n ≥ 1, that is

    (l + 1)/[(2n − 1) Π_{j=1..n} (4(l + 1)² − (2j − 1)²)].
    """
    odd = 2.0 * np.arange(orders) - 1
    factors = np.append(1, 4 * (l + 1) ** 2 - odd[1:] ** 2)
    return (l + 1) / (odd * np.cumprod(factors))


def _up_to(last: int, terms: int) -> Reals:
    """The weights (terms,) of a plain sum that ends at l = `last`."""
    return (np.arange(terms) <= last).astype(float)


def _weights(lmax: int, last: int, orders: range, terms: int) -> Reals:
    """(lmax + 1,), for the sum to l = `last`, with b_n fitted to so many last terms."""
    weights = _up_to(last, lmax + 1)
    if not orders:
        return weights
    l = np.arange(last + 1 - terms, last + 1)
    basis = asymptotic_functions(l, orders.stop)[orders.start :]
    tails = _sums_beyond(last, orders.stop)[orders.start :]
    sizes = np.abs(basis).max(axis=1)
    # The least weights that give each function its tail are those of least squares.
    weights[l] += np.linalg.lstsq(basis / sizes[:, None], tails / sizes, rcond=0)[0]
    return weights


@functools.lru_cache(maxsize=16)
def _ways(lmax: int, first: int) -> list[_Way]:
    """Every fit from b_`first` on for which there are terms enough."""
    ways = []
    for functions, spare in itertools.product(_FUNCTIONS, _SPARE_TERMS):
        terms = functions + spare
        if terms > lmax - max(_SHARE_BY_DROP):
            continue
        orders = range(first, first + functions)
        weights = _weights(lmax, lmax, orders, terms)
        changes = [_weights(lmax, lmax, orders[:-1], terms - 1) - weights]
        for drop, share in _SHARE_BY_DROP.items():
            shorter = _weights(lmax, lmax - drop, orders, terms)
            changes.append(share * (shorter - weights))
        ways.append(_Way(weights, np.array(changes)))
    return ways


def fitted_sum(terms: Reals, noise: Reals, first: int, slowness: float) -> Summed:
    """For terms whose series starts with b_`first`: the fit with the least error.

    terms : (lmax + 1, times); the error is that of the worst time.
    noise : (lmax + 1,), their round-off.
    slowness : a further margin, of 1 or more, for terms that are slow to settle.
    """
    if not terms.any():
        return Summed(np.ones(len(terms)), 0.0)
    fits = []
    for weights, changes in _ways(len(terms) - 1, first):
        change = np.abs(changes @ terms).max()
        round_off = np.linalg.norm(weights * noise)
        error = _FIT_MARGIN * slowness * change + _NOISE_MARGIN * round_off
        fits.append(Summed(weights, float(error)))
    return min(fits, key=lambda fit: fit.error)


def geometric_sum(terms: Reals, noise: Reals) -> Summed:
    """For terms that fall geometrically; the shapes are as in `fitted_sum`.

    The sum ends just after they sink into round-off. If they do not, the rest of the
    series is its error.
    """
    if not terms.any():
        return Summed(np.ones(len(terms)), 0.0)
    excess = np.maximum(np.abs(terms).max(axis=1) - _NOISE_MARGIN * noise, 0)
    last_heard = np.flatnonzero(excess).max(initial=0)
    weights = _up_to(last_heard + _TERMS_IN_NOISE, len(terms))
    before, last = excess[-2:]
    ratio = min(last / (before or 1), _LARGEST_RATIO)
    left_out = _GEOMETRIC_MARGIN * last * ratio / (1 - ratio)
    round_off = _NOISE_MARGIN * np.linalg.norm(weights * noise)
    return Summed(weights, float(left_out + round_off))

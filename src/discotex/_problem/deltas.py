"""Sums of δ(σ − ξ) and its derivatives, on a moving point ξ(τ)."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any

from ..series import Series


class Deltas:
    """Σ_k strengths[k] ∂σ^k δ(σ − ξ), where the strengths and ξ̇ are series in τ."""

    def __init__(self, strengths: Sequence[Any], speed: Series) -> None:
        self.strengths = strengths
        self._speed = speed

    def __add__(self, other: Deltas) -> Deltas:
        pairs = itertools.zip_longest(self.strengths, other.strengths, fillvalue=0)
        return Deltas([own + theirs for own, theirs in pairs], self._speed)

    def __rmul__(self, number: complex) -> Deltas:
        return Deltas([number * own for own in self.strengths], self._speed)

    def __sub__(self, other: Deltas) -> Deltas:
        return self + -1 * other

    def slope(self) -> Deltas:
        """∂σ"""
        return Deltas([0 * self.strengths[0], *self.strengths], self._speed)

    def rate(self) -> Deltas:
        """∂τ"""
        changing = Deltas([own.derivative() for own in self.strengths], self._speed)
        return changing - self.times(self._speed).slope()

    def times(self, *derivatives: Any) -> Deltas:
        """The product with a function of σ, from its value and derivatives at ξ.

        f δ^(k) = Σ_i (−1)^i binom(k, i) f^(i)(ξ) δ^(k−i). Those not given are zero.
        """
        products = [derivatives[0] * own for own in self.strengths]
        for k, own in enumerate(self.strengths):
            for i, derivative in enumerate(derivatives[1 : k + 1], start=1):
                products[k - i] += (-1) ** i * math.comb(k, i) * derivative * own
        return Deltas(products, self._speed)

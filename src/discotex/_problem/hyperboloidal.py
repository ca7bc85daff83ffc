"""Charts (τ, σ), in which the equation is w ∂τΠ = (p Ψ′)′ + 2h Π′ + h′ Π − q Ψ with q = V/p.

Both kinds have ∂x = o (p ∂σ + h ∂τ), where o is the orientation, and τ = t + H(x).
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from scipy.special import wrightomega

from .._support import checks
from ..series import Series, antiderivative, inverse

_BOUNDARIES = ("fixed", "free", "outgoing")


@dataclass(frozen=True)
class Hyperboloidal:
    """The whole line, compactified so that waves leave through both ends with no boundary condition.

    With λ = `scale`, x = (λ/2)[1/σ + ln(1 − σ) − ln σ] and t = τ − (λ/2)[ln(1 − σ) − 1/σ + ln σ].
    σ = 0 is x = +∞, where τ = t − x, and σ = 1 is x = −∞.

    Parameters
    ----------
    scale : float
        Choose it near the size of the region in which the particle moves.
    """

    scale: float = 1.0

    _orientation: ClassVar[float] = -1.0
    _ends: ClassVar[tuple[float, float]] = (0.0, 1.0)
    _boundaries: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "scale", checks.positive("scale", self.scale))

    def x(self, sigma: Any) -> Any:
        """The coordinate x at σ (numbers or a series); infinite at the ends."""
        if isinstance(sigma, Series):
            return antiderivative(self._x_slope(sigma), sigma, self.x(sigma.value))
        sigma = np.asarray(sigma, dtype=float)
        with np.errstate(divide="ignore"):
            return self.scale / 2 * (1 / sigma + np.log((1 - sigma) / sigma))

    def sigma(self, x: Any) -> Any:
        """The chart coordinate σ at x (numbers or a series)."""
        if isinstance(x, Series):
            return inverse(x, self._x_slope, self.sigma(x.value))
        return 1 / (1 + self._odds(x))

    def t(self, tau: Any, sigma: Any) -> Any:
        """The coordinate time t at (τ, σ); infinite at the ends."""
        sigma = np.asarray(sigma, dtype=float)
        with np.errstate(divide="ignore"):
            return tau - self.scale / 2 * (np.log1p(-sigma) - 1 / sigma + np.log(sigma))

    def tau(self, t: Any, x: Any) -> Any:
        """The chart time τ at (t, x)."""
        return t + self._height(np.asarray(x, dtype=float))[0]

    @property
    def _length(self) -> float:
        """A typical length in x."""
        return self.scale

    def _odds(self, x: Any) -> Any:
        """(1 − σ)/σ, which solves u + ln u = 2x/λ − 1."""
        return wrightomega(2 / self.scale * np.asarray(x, dtype=float) - 1)

    def _height(self, x: NDArray[np.float64]) -> tuple[Any, Any]:
        """H and dH/dx."""
        odds = self._odds(x)
        return x - self.scale * (1 + odds + np.log1p(odds)), 2 / (1 + odds) ** 2 - 1

    def _p(self, sigma: Any) -> Any:
        return 2 / self.scale * sigma * sigma * (1 - sigma)

    def _x_slope(self, sigma: Series) -> Series:
        return -1 / self._p(sigma)

    def _coefficients(self, sigma: NDArray[np.float64]) -> NDArray[np.float64]:
        """The Taylor coefficients (3, 4, points) of p, h and w about σ."""
        table = np.zeros((3, 4, len(sigma)))
        table[0, 0] = self._p(sigma)
        table[0, 1] = 2 / self.scale * sigma * (2 - 3 * sigma)
        table[0, 2] = 2 / self.scale * (1 - 3 * sigma)
        table[0, 3] = -2 / self.scale
        table[1, 0], table[1, 1], table[1, 2] = 1 - 2 * sigma**2, -4 * sigma, -2
        table[2, 0], table[2, 1] = 2 * self.scale * (1 + sigma), 2 * self.scale
        return table


@dataclass(frozen=True)
class Interval:
    """A finite interval, with τ = t and σ = x.

    Parameters
    ----------
    left, right : float
        Its ends.
    boundary : str or pair of str
        "fixed" (Ψ = 0), "free" (∂xΨ = 0) or "outgoing" (∂tΨ ± ∂xΨ = 0, exact where V = 0).
    """

    left: float
    right: float
    boundary: str | tuple[str, str] = "fixed"

    _orientation: ClassVar[float] = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "left", checks.real("left", self.left))
        object.__setattr__(self, "right", checks.real("right", self.right))
        if self.left >= self.right:
            raise ValueError(f"left must be below right, but the interval is ({self.left}, {self.right})")
        pair = self.boundary if isinstance(self.boundary, tuple | list) else (self.boundary,) * 2
        if len(pair) != 2:
            raise ValueError(f"boundary must be one name or a pair, not {self.boundary!r}")
        object.__setattr__(self, "boundary", tuple(checks.choice("boundary", end, _BOUNDARIES) for end in pair))

    def x(self, sigma: Any) -> Any:
        """The coordinate x at σ, which is σ."""
        return sigma

    def sigma(self, x: Any) -> Any:
        """The chart coordinate σ at x, which is x."""
        return x

    def t(self, tau: Any, sigma: Any) -> Any:
        """The coordinate time t at (τ, σ), which is τ."""
        return tau + np.zeros_like(sigma, dtype=float)

    def tau(self, t: Any, x: Any) -> Any:
        """The chart time τ at (t, x), which is t."""
        return self.t(t, x)

    @property
    def _ends(self) -> tuple[float, float]:
        return self.left, self.right

    @property
    def _length(self) -> float:
        return (self.right - self.left) / 4

    @property
    def _boundaries(self) -> tuple[str, ...]:
        return tuple(self.boundary)

    def _height(self, x: NDArray[np.float64]) -> tuple[Any, Any]:
        return 0.0, 0.0

    def _p(self, sigma: Any) -> Any:
        return 1.0

    def _coefficients(self, sigma: NDArray[np.float64]) -> NDArray[np.float64]:
        table = np.zeros((3, 4, len(sigma)))
        table[0, 0] = table[2, 0] = 1
        return table


Chart = Hyperboloidal | Interval

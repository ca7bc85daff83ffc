"""Charts (τ, σ), with τ = t + H(x) and σ a function of x.

In every chart ∂x = o (p ∂σ + h ∂τ), where o = ±1 is its orientation. With Π = ∂τΨ,
a prime for ∂σ and q = V/p, the wave equation is

    w ∂τΠ = (p Ψ′)′ + 2h Π′ + h′ Π − q Ψ.

A user names a chart with a `UserChart`. The engine works with the `Chart` behind it.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from .._core import Indices, Reals
from .._support import checks
from .units import Units

#: p, h and w are polynomials in σ, with at most this many Taylor coefficients.
CHART_TERMS = 4


class InfiniteEnd(ABC):
    """An end of a chart at x = ±∞. There p vanishes, and q = V/p is only a limit."""

    @property
    @abstractmethod
    def falloff(self) -> str:
        """How fast V must vanish there, in words."""

    @property
    @abstractmethod
    def beyond_reach(self) -> Reals:
        """Any values of x, running outwards, that σ cannot tell from the end."""

    @abstractmethod
    def x(self, distances: Reals) -> Reals:
        """x at small distances in σ from the end, to all its digits."""

    @abstractmethod
    def over_p(self, values: Reals, distances: Reals) -> Reals:
        """The values divided by p, at those distances."""


class Chart(ABC):
    """Everything that the engine needs to know of a chart.

    Attributes
    ----------
    user_chart : UserChart
        The chart as the user gave it.
    orientation : float
        The sign of dσ/dx.
    ends : (float, float)
        The smallest and the largest σ.
    length : float
        A typical length in x.
    boundaries : tuple of str
        The condition at each end; empty if none is needed.
    tau_is_t : bool
        Whether H is zero.
    least_lag : float
        A close lower bound on t − τ.
    margin : float
        A particle this near to an end, in σ, has left the domain.
    advice_on_leaving : str
        What to tell a user whose particle has.
    """

    user_chart: UserChart
    orientation: float
    ends: tuple[float, float]
    length: float
    boundaries: tuple[str, ...]
    tau_is_t: bool
    least_lag: float
    margin: float
    advice_on_leaving: str

    # The coordinates.

    @abstractmethod
    def x(self, sigma: Any) -> Any:
        """x at σ, for numbers or a series."""

    @abstractmethod
    def sigma(self, x: Any) -> Any:
        """σ at x, for numbers or a series."""

    @abstractmethod
    def t(self, tau: Any, sigma: Any) -> Any:
        """t at (τ, σ)."""

    @abstractmethod
    def tau(self, t: Any, x: Any) -> Any:
        """τ at (t, x)."""

    @abstractmethod
    def height(self, x: Reals) -> tuple[Any, Any]:
        """H and dH/dx."""

    def follow_tangents(self, t: Reals, x: Reals, tau: Reals) -> None:  # noqa: B027
        """Improve guesses t of where a path meets the slices τ, if the chart can.

        x : (2, times), the path's series about them, in the unit of time.
        """

    # The equation.

    @property
    @abstractmethod
    def units(self) -> Units:
        """The units of its series, which are near its length."""

    @abstractmethod
    def p(self, sigma: Any) -> Any:
        """p = |dσ/dx|, for numbers or a series. It may be one number for all."""

    @abstractmethod
    def coefficients(self, sigma: Reals) -> Reals:
        """The Taylor coefficients (3, CHART_TERMS, points) of p, h and w about σ."""

    def p_h_w(self, sigma: Reals) -> Reals:
        """The values (3, points) of p, h and w."""
        return self.coefficients(sigma)[:, 0]

    def sigma_length(self, sigma: Any) -> Any:
        """The typical length, as a distance in σ near the given places."""
        return self.length * self.p(sigma)

    @property
    def open_ends(self) -> list[int]:
        """The ends through which waves leave: 0 is that of smaller σ, −1 the other."""
        if not self.boundaries:
            return [0, -1]
        return [end for end in (0, -1) if self.boundaries[end] == "outgoing"]

    @abstractmethod
    def infinite_ends(self) -> Sequence[InfiniteEnd]:
        """Both ends in the order of σ, if they are at infinity; else none."""

    # Placing samples and elements.

    @abstractmethod
    def dense_points(self, count: int) -> Reals:
        """Ascending σ (count,) at which to look for features; the ends are left out."""

    @abstractmethod
    def first_edges(self, places: Reals) -> Reals:
        """The edges of the coarsest grid for particles that visit the given σ."""

    @abstractmethod
    def divide(self, edges: Reals, pieces: Indices) -> Reals:
        """The edges after each element is cut into its number of even pieces."""

    @abstractmethod
    def wave_phases(self, edges: Reals, places: Reals, frequencies: Reals) -> Reals:
        """The most radians (elements,) that particles' waves span in each element.

        frequencies : (2, places), what is sent from each σ to larger and to smaller x.
        """

    # Files.

    @abstractmethod
    def attributes(self) -> dict[str, Any]:
        """The numbers and text that a file keeps of the chart, with its `kind`."""


class UserChart(ABC):
    """What users see of a chart: its parameters, and the changes of coordinates."""

    @abstractmethod
    def _chart(self) -> Chart: ...

    def x(self, sigma: Any) -> Any:
        """The coordinate x at σ (numbers or a series)."""
        return self._chart().x(sigma)

    def sigma(self, x: Any) -> Any:
        """The chart coordinate σ at x (numbers or a series)."""
        return self._chart().sigma(x)

    def t(self, tau: Any, sigma: Any) -> Any:
        """The coordinate time t at (τ, σ)."""
        return self._chart().t(tau, sigma)

    def tau(self, t: Any, x: Any) -> Any:
        """The chart time τ at (t, x)."""
        return self._chart().tau(t, x)


def check_chart(chart: Any) -> None:
    checks.instance("chart", chart, UserChart, "Hyperboloidal(...) or Interval(...)")


def chart_of(user_chart: UserChart) -> Chart:
    """The engine's side of a user's chart."""
    return user_chart._chart()  # noqa: SLF001

"""A particle's path in a chart, and its first two jumps, as series in chart time."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from .._core import Reals, Scalars
from .._core import worldline as kernel
from .._problem.chart import Chart
from .._problem.chart_source import ChartPath, ChartSource
from .._problem.problem import PointSource
from .._problem.ramp import Ramp
from .._problem.units import Units, variable
from .._problem.user_functions import on_series, require_finite
from ..series import Series
from ..series._series import trusted
from .location import locate

# This much of the chart's length after its exit, no rounding puts a particle inside.
_SURELY_OUT = 1e-9


class Worldline(ABC):
    """A path at the chart times `tau` (times,), as series of `terms` terms.

    Every series is in s = Δτ/units.time: its row k is the k-th derivative in τ, times
    units.time^k/k!. The units are the chart's, and are 1 for any ordinary length.

    Attributes
    ----------
    units : Units
    xi : Series
        The particle's σ. Its values are in the user's units.
    coefficients : array (3, CHART_TERMS, times)
        The chart's p, h and w about the particle, in `units`.
    """

    tau: Reals
    terms: int
    units: Units
    xi: Series
    coefficients: Reals

    @abstractmethod
    def leading_jumps(self, source: Any, ramp: Ramp | None) -> Scalars:
        """The series (2, terms, times) of a_0 and a_1, for a source on this path.

        They are the coefficients of 1 and of y = (σ − ξ)/units.sigma, so both have the
        dimension of Ψ. The last term of a_1 is not known, and is left zero.
        """

    @abstractmethod
    def moment(self, index: int) -> str:
        """One of the times, in words."""

    def ramp_factor(self, ramp: Ramp | None) -> Series | None:
        """None if it is 1 throughout."""
        if ramp is None or ramp.is_over(self.tau[0]):
            return None
        return ramp.factor(self.tau, self.terms, self.units.time)


class PointWorldline(Worldline):
    """The path x_p(t) of a `PointSource`.

    With γ² = 1/(1 − v²), a source on it fixes the jumps

        [Ψ] = γ² F,        [∂xΨ] = γ² (G − 2v d[Ψ]/dt − [Ψ] dv/dt).

    In the chart these are a_0 = o [Ψ] and a_1 = ([∂xΨ] − h ȧ_0)(dτ/dt)/p, where o is
    its orientation and a dot is d/dτ.

    Attributes
    ----------
    t, v : Series
        The particle's t and dx/dt. Their values are in the user's units.
    """

    def __init__(self, position: Any, chart: Chart, tau: Reals, terms: int) -> None:
        self.tau = tau
        self.terms = terms
        self.units = units = chart.units
        location = locate(position, chart, tau, terms + 1)
        self.coefficients = units.of_coefficients(chart.coefficients(location.xi))
        series = kernel.in_chart_time(
            location.x, self.coefficients, chart.orientation, units.time
        )
        # The kernel gives t and ξ in units, and less their values.
        if not units.are_one:
            series[0] *= units.time
            series[1] *= units.sigma
        series[0, 0] = location.t
        series[1, 0] = location.xi
        self.t = trusted(series[0])
        self.xi = trusted(series[1])
        self.v = trusted(series[2])
        # The jumps are linear in the source, and many sources may share these factors.
        self._factors = series[3:]

    def leading_jumps(self, source: PointSource, ramp: Ramp | None) -> Scalars:
        G = self._strength("delta", source.delta)
        F = self._strength("delta_prime", source.delta_prime)
        factor = self.ramp_factor(ramp)
        if factor is not None:
            G = G * factor
            F = F * factor
        return self._jumps_of(G.coefficients, F.coefficients)

    def _jumps_of(self, G: Scalars, F: Scalars) -> Scalars:
        is_complex = G.dtype.kind == "c" or F.dtype.kind == "c"
        result = np.zeros((2, *G.shape), complex if is_complex else float)
        kernel.leading_jumps(self._factors, G.real, F.real, result.real)
        if is_complex:
            kernel.leading_jumps(self._factors, G.imag, F.imag, result.imag)
        return result

    def moment(self, index: int) -> str:
        return f"t = {self.t.value[index]:.6g}"

    def _strength(self, name: str, function: Any) -> Series:
        strength = on_series(name, function, self.t)
        require_finite(name, strength.coefficients, "t", self.t.value)
        return strength


class ChartWorldline(Worldline):
    """The path of a `ChartSource`.

    Past its exit the particle is held where it is first seen beyond the end. Only that
    time matters, for the nodes that it has crossed on its way there.

    Attributes
    ----------
    state
        That of the path, from which its sources take their strengths.
    """

    def __init__(self, path: ChartPath, chart: Chart, tau: Reals, terms: int) -> None:
        self.tau = tau
        self.terms = terms
        self.units = chart.units
        is_beyond = tau > path.exit_time + _SURELY_OUT * chart.length
        held = np.minimum(tau, tau[is_beyond].min(initial=path.span[1]))
        self.xi, self.state = path.at(variable(held, terms, self.units.time))
        self.coefficients = self.units.of_coefficients(
            chart.coefficients(self.xi.value)
        )

    def leading_jumps(self, source: ChartSource, ramp: Ramp | None) -> Scalars:
        a0, a1 = source.jumps(self.state)
        factor = self.ramp_factor(ramp)
        if factor is not None:
            a0 = a0 * factor
            a1 = a1 * factor
        kind = np.result_type(a0.coefficients, a1.coefficients)
        result = np.zeros((2, self.terms, len(self.tau)), kind)
        result[0] = a0.coefficients
        result[1, :-1] = self.units.sigma * a1.coefficients[: self.terms - 1]
        return result

    def moment(self, index: int) -> str:
        return f"tau = {self.tau[index]:.6g}"


def worldline(position: Any, chart: Chart, tau: Reals, terms: int) -> Worldline:
    """That of any source's position, at ascending times."""
    if isinstance(position, ChartPath):
        return ChartWorldline(position, chart, tau, terms)
    return PointWorldline(position, chart, tau, terms)


class Worldlines:
    """The latest worldline of each position, for all sources on that path to share."""

    def __init__(self, chart: Chart) -> None:
        self._chart = chart
        self._latest: dict[int, Worldline] = {}

    def at(self, position: Any, tau: Reals, terms: int) -> Worldline:
        path = self._latest.get(id(position))
        if path is None or path.terms != terms or not np.array_equal(path.tau, tau):
            path = worldline(position, self._chart, tau, terms)
            self._latest[id(position)] = path
        return path

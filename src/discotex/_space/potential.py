"""The potential in a chart, q = V/p: at points, and as a series at a particle."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._core import Reals
from .._core.values import is_finite
from .._problem.chart import Chart
from .._problem.problem import is_given_as_q
from .._problem.units import variable
from .._problem.user_functions import on_points, on_series, require_finite, require_real
from ..series._series import antiderivative_over
from . import infinity
from .dense_samples import DenseSamples

# A potential that has fallen below this, in the chart's length, has died out.
_DEAD = 1e-100
# The points with which the last finite value before a NaN is looked for.
_APPROACH_POINTS = 256


class Potential:
    """A user's potential on a chart: None, a number, V(x) or a `ChartPotential`."""

    def __init__(self, given: Any, chart: Chart) -> None:
        self._chart = chart
        self.is_zero = given is None
        self._is_given_as_q = is_given_as_q(given, chart.user_chart)
        self._function = given.q if self._is_given_as_q else given
        #: The ends at which q is 0/0, and must be found as a limit.
        self._infinite_ends = [] if self._is_given_as_q else chart.infinite_ends()

    def at_nodes(self, nodes: Reals) -> Reals:
        """q at all the nodes (nodes,), the ends included."""
        if self.is_zero:
            return np.zeros(len(nodes))
        if not self._infinite_ends:
            return self.inside(nodes)
        inner = self.inside(nodes[1:-1])
        typical = float(np.abs(inner).max())
        first, last = (
            infinity.limit_of_q(self._outwards, end, typical)
            for end in self._infinite_ends
        )
        q = np.concatenate([[first], inner, [last]])
        largest = float(np.abs(q).max())
        for end in self._infinite_ends:
            infinity.require_within_reach(self._outwards, end, self._chart, largest)
        return q

    def inside(self, sigma: Reals) -> Reals:
        """q at ascending points (points,), none of them at an infinite end."""
        chart = self._chart
        if self._is_given_as_q:
            q = self._call(sigma)
            require_finite("potential", q, "sigma", sigma)
            return q
        if self._infinite_ends:
            return self._from_the_middle(sigma) / chart.p(sigma)
        x = chart.x(sigma)
        V = self._call(x)
        require_finite("potential", V, "x", x)
        return V / chart.p(sigma)

    def about(self, xi: Reals, terms: int) -> Reals | None:
        """The Taylor coefficients (terms, times) of q about ξ; None if V = 0.

        Both q and σ are in the chart's `Units`.
        """
        if self.is_zero:
            return None
        chart = self._chart
        # The series of x needs a slope.
        sigma = variable(xi, max(terms, 2), chart.units.sigma)
        if self._is_given_as_q:
            q = on_series("potential", self._function, sigma)
        elif self._infinite_ends:
            p = chart.p(sigma)
            x = antiderivative_over(p * chart.orientation, sigma, chart.x(xi))
            q = on_series("potential", self._function, x) / p
        else:
            q = on_series("potential", self._function, chart.x(sigma)) / chart.p(sigma)
        if not is_finite(q.coefficients):
            require_finite("potential", q.coefficients, "x", chart.x(xi))
        unit_area = chart.units.time * chart.units.sigma
        return unit_area * require_real("potential", q.coefficients)

    def _call(self, points: Reals) -> Reals:
        """The user's function, as it was given, on an array."""
        function = self._function
        try:
            with np.errstate(all="ignore"):
                result = function(points) if callable(function) else function
        # Its guard has also tried it on single numbers.
        except TypeError as error:
            raise TypeError(
                f"potential must be a function of one number, but it failed: {error}"
            ) from error
        except ValueError as error:
            raise ValueError(
                f"potential must be defined on the whole chart, but it failed: {error}"
            ) from error
        return require_real("potential", on_points("potential", result, points))

    def _from_the_middle(self, sigma: Reals) -> Reals:
        """V, with each half taken outwards from the middle, where it is finite."""
        middle = sum(self._chart.ends) / 2
        split = sigma.searchsorted(middle)
        x = self._chart.x(np.concatenate([sigma[:split], [middle], sigma[split:]]))
        below = self._outwards(x[split::-1])
        above = self._outwards(x[split:])
        return np.concatenate([below[:0:-1], above[1:]])

    def _outwards(self, x: Reals) -> Reals:
        """V at points that run towards an end. Once V has died out, ∞/∞ is zero."""
        V = self._call(x)
        if is_finite(V):
            return V
        is_good = np.isfinite(V)
        if is_good.any() and not is_good[-1]:
            last = int(np.flatnonzero(is_good)[-1])
            between = self._call(np.linspace(x[last], x[last + 1], _APPROACH_POINTS))
            approach = np.append(V[last], between)
            final = approach[np.isfinite(approach)][-1]
            if abs(final) * self._chart.length**2 < _DEAD:
                V[last + 1 :] = 0
        require_finite("potential", V, "x", x)
        return V


class PotentialSamples:
    """A potential at `count` points, which show what a grid misses of it."""

    def __init__(self, given: Any, chart: Chart, count: int) -> None:
        self._length = chart.length
        self._samples = DenseSamples(Potential(given, chart).inside, chart, count)

    def missed(self, edges: Reals, degree: int) -> Reals:
        """Each element's ∫|V − its interpolant| dx, times the chart's length.

        That is about the relative effect on Ψ of what the grid misses.
        """
        return self._length * self._samples.integrated_misfit(edges, degree)

"""A user's potential over the whole chart, where a table ends or a formula overflows.

Its argument is x, or σ if it is given as q. Either way its integral is ∫V dx.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from .._core import Reals
from .._problem.chart import Chart
from .._support.floats import Span
from ..series import Series
from ..series import _tables as tables
from ..series._fit_function import FunctionFitter
from ..series._on_floats import OnFloats
from ..series._on_span import Watch
from . import overflow
from .stand_ins import MISFIT_TO_ERROR, Doubt

# A potential is tried at so many points.
_PROBES = 5
# V/p is never asked for further out than so many lengths. Overflow is looked for at
# so many points on the way, which on the line are each about twice as far out.
_FARTHEST = 1e33
_RUNGS = 223
_LINE_LADDER = np.sinh(np.arcsinh(_FARTHEST) * np.linspace(-1, 1, _RUNGS))
# An effect on Ψ below this is of no account.
_NEGLIGIBLE = 1e-14
# Where V is lost to overflow within this of σ = 0, V/p is continued there from a
# stretch so many times as long, if that is good to this much of its size.
_LARGEST_GAP = 1e-2
_STRETCH = 16
_CONTINUES = 1e-6


class Domain(NamedTuple):
    """Where a potential's function is needed."""

    chart: Chart
    #: Whether its argument is σ.
    is_q: bool

    @property
    def variable(self) -> str:
        return "sigma" if self.is_q else "x"

    @property
    def is_line(self) -> bool:
        return not self.is_q and bool(self.chart.infinite_ends())

    @property
    def length(self) -> float:
        """A typical change of the argument."""
        low, high = self.chart.ends
        return (high - low) / 4 if self.is_q else self.chart.length

    @property
    def weight(self) -> float:
        """About the relative error of Ψ for each unit of the integral of an error."""
        return self.chart.length / MISFIT_TO_ERROR

    @property
    def ends(self) -> Span:
        if self.is_line:
            return -_FARTHEST * self.length, _FARTHEST * self.length
        return self.chart.ends

    def argument(self, sigma: Reals) -> Reals:
        return sigma if self.is_q else self.chart.x(sigma)

    def ladder(self) -> Reals:
        """Ascending arguments from one end to the other."""
        if self.is_line:
            return self.length * _LINE_LADDER
        return np.linspace(*self.ends, _RUNGS)

    def probes(self) -> Reals:
        return self.argument(np.linspace(*self.chart.ends, _PROBES + 2)[1:-1])


class Continued:
    """A function on a span, with another one outside it."""

    def __init__(
        self, inside: OnFloats, span: Span, outside: Callable[[Reals], Any]
    ) -> None:
        self._inside = inside
        self._span = span
        self._outside = outside

    def __call__(self, x: Any) -> Any:
        low, high = self._span
        points = x.value if isinstance(x, Series) else np.asarray(x, dtype=float)
        is_inside = (low <= points) & (points <= high)
        if isinstance(x, Series):
            if not is_inside.all():
                raise TypeError("the continuation takes no series")
            return self._inside.function(x)
        values = np.zeros(points.shape, complex)
        if is_inside.any():
            values[is_inside] = self._inside.as_it_is(points[is_inside])
        values[~is_inside] = self._outside(points[~is_inside])
        return values if values.imag.any() else values.real.copy()


def uses_tables(function: OnFloats, domain: Domain) -> bool:
    """Whether it is seen to look up a table: on a series, or else on floats."""
    probes = domain.probes()
    watch = Watch()
    try:
        with np.errstate(all="ignore"):
            watch.call(function.function, Series.variable(probes, 2))
    except Exception:
        calls = tables.trace(function.function, probes.tolist())
        return any(call.lookups for call in calls)
    return bool(watch.lookups)


def past_overflow(function: OnFloats, domain: Domain) -> tuple[Any, list[Doubt]]:
    """The function, continued if overflow cuts it off near infinity; or an error."""
    try:
        cuts = _cuts(function, domain)
    except Exception:
        # It fails again in the run, which says why.
        return function.function, []
    if not cuts:
        return function.function, []
    cut = cuts[0]
    gap = float(domain.chart.sigma(cut.place)) if domain.is_line else np.inf
    if len(cuts) == 1 and gap < _LARGEST_GAP:
        continued = _continue_q(function, domain, cut.place, gap)
        if continued is not None:
            return continued
    raise cut.error(function.name, domain.variable)


def _cuts(function: OnFloats, domain: Domain) -> list[overflow.Cut]:
    """The jumps that overflow makes on the way from the middle to each end."""

    def is_negligible(size: Any, place: Any) -> Any:
        # On the line, V may keep its size over a stretch as long as its distance.
        reach = np.abs(place) * domain.is_line + domain.length
        return size * reach * domain.chart.length < _NEGLIGIBLE

    # Overflow can only matter at or beside a point at which V does.
    ladder = domain.ladder()
    values, overflows = overflow.call_noting(function, ladder)
    sizes = np.nan_to_num(np.abs(values))
    matters = np.convolve(~is_negligible(sizes, ladder), [1, 1, 1], "same") > 0
    if not (overflows and matters.any()):
        return []
    if not overflow.call_noting(function, ladder[matters])[1]:
        return []

    probes = domain.probes()
    middle = probes[np.argmax(np.nan_to_num(np.abs(function(probes))))]
    cuts = []
    for end in domain.ends:
        cut = overflow.find_cut(function, middle, end, domain.length, is_negligible)
        if cut is not None:
            cuts.append(cut)
    return cuts


def _continue_q(
    function: OnFloats, domain: Domain, place: float, gap: float
) -> tuple[Any, list[Doubt]] | None:
    """V beyond a place, from a polynomial for V/p. None if that is not smooth there."""
    chart = domain.chart
    q = OnFloats(function.name, lambda sigma: function(chart.x(sigma)) / chart.p(sigma))
    stretch = (gap, _STRETCH * gap)
    fitter = FunctionFitter(q, stretch, "sigma")
    pieces = fitter.fit()
    # The error grows beyond the window as its highest polynomial does.
    coefficients = np.trim_zeros(pieces.coefficients[0], "b")
    at_infinity = pieces.centres[0] / pieces.half_widths[0]
    growth = chebyshev.Chebyshev.basis(len(coefficients))(at_infinity)
    error = pieces.errors[0] * growth
    if not error <= _CONTINUES * fitter.scale:
        return None

    def far_out(x: Reals) -> Reals:
        sigma = chart.sigma(x)
        return pieces.on_points(sigma) * chart.p(sigma)

    cause = f"the potential overflows inside beyond x = {place:.6g}"
    doubt = Doubt(float(error * gap * domain.weight), cause)
    return Continued(function, (-np.inf, place), far_out), [doubt]

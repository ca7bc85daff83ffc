"""Where a particle meets the slices of constant τ, and whether it may be there."""

from __future__ import annotations

from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from .._core import Reals
from .._core import location as kernel
from .._problem.chart import Chart
from .._problem.units import variable
from .._problem.user_functions import as_series, on_series, require_finite, require_real
from .._support.floats import EPSILON

_SPEED_ADVICE = "the speed must stay below 1, the speed of the waves"
# The relative rounding error that is allowed for in t and x.
_ROUNDING = 1e-13
# A fitted path jumps by its noise between its pieces. A jump of more than this much of
# the chart's length is no noise, but a leap.
_LARGEST_GAP = 1e-3
# A particle that touches an end is put this much of the domain's largest |σ| inside:
# enough to be told from the end, and little enough to count as on it.
_JUST_INSIDE = 2 * EPSILON
# For so few times, a call of the path costs more than a better guess does.
_FEW_TIMES = 256
# Enough steps of a search for bisection alone to reach round-off.
_MOST_STEPS = 80
# The cause of a failure is sought at so many times, over so many of the chart's length.
_SEARCH_TIMES = 512
_SEARCH_LENGTHS = (0, 1, 10, 100)


class Location(NamedTuple):
    """A particle on some slices."""

    #: (times,)
    t: Reals
    #: (terms, times): the series of x_p in t, in steps of the chart's unit.
    x: Reals
    #: (times,): its σ, strictly inside the chart.
    xi: Reals


def locate(position: Any, chart: Chart, tau: Reals, terms: int = 2) -> Location:
    """The particle at ascending times τ, after checks of its speed and its place."""
    t = coordinate_times(position, chart, tau)
    x = position_series(position, chart, t, terms)
    _require_slower_than_waves(x, t, chart)
    xi = np.asarray(chart.sigma(x[0]))
    if _is_outside(chart, xi[xi.argmin()]) or _is_outside(chart, xi[xi.argmax()]):
        xi = _off_the_ends(chart, xi, x[1] / chart.units.time, t)
        _require_inside(chart, xi, x[0], t)
    return Location(t, x, xi)


def position_series(position: Any, chart: Chart, t: Reals, terms: int) -> Reals:
    """The Taylor coefficients (terms, times) of x_p, in steps of the chart's unit."""
    x = on_series("position", position, variable(t, terms, chart.units.time))
    return require_real("position", x.coefficients)


def coordinate_times(position: Any, chart: Chart, tau: Reals) -> Reals:
    """The times t that solve τ = t + H(x_p(t)), for ascending τ."""
    if chart.tau_is_t:
        return tau
    if not callable(position):
        height, _ = chart.height(np.array(position))
        return tau - height

    earliest = tau + chart.least_lag
    t, is_found = _meet_slices(position, chart, tau, earliest)
    if np.count_nonzero(is_found) == len(tau):
        return t
    # A fitted path is wild outside its domain: start again from what was found.
    while is_found.any() and not is_found.all():
        missing = ~is_found
        guess = np.interp(tau[missing], tau[is_found], t[is_found])
        t_again, is_found_now = _meet_slices(position, chart, tau[missing], guess)
        if not is_found_now.any():
            break
        t[missing] = np.where(is_found_now, t_again, t[missing])
        is_found[missing] = is_found_now
    if not is_found.all():
        first = int(np.argmin(is_found))
        last_good = t[first - 1] if first else earliest[0]
        _explain_failure(position, chart, tau[first], last_good, t[first])
    return t


def _meet_slices(
    position: Any, chart: Chart, tau: Reals, guess: Reals
) -> tuple[Reals, NDArray[np.bool_]]:
    """t for each τ, and whether it was found on a stretch slower than the waves."""
    search = kernel.start_search(guess)
    t = search[0]
    is_found = np.empty(len(tau), np.uint8)
    scales = (chart.units.time, chart.length, _LARGEST_GAP * chart.length)

    def tangents() -> Reals:
        argument = variable(t, 2, chart.units.time)
        x = as_series("position", position(argument), argument)
        return require_real("position", x.coefficients)

    with np.errstate(all="ignore"):
        if len(tau) <= _FEW_TIMES:
            chart.follow_tangents(t, tangents(), tau)
        for _ in range(_MOST_STEPS):
            x = tangents()
            height, slope = chart.height(x[0])
            if kernel.newton_step(search, tau, x, height, slope, *scales, is_found):
                break
    return t, is_found.view(bool)


def _explain_failure(
    position: Any, chart: Chart, tau: float, last_good: float, attempt: float
) -> NoReturn:
    """Name the first fault of the path after `last_good`, looking ever further."""
    reaches = [lengths * chart.length for lengths in _SEARCH_LENGTHS]
    for reach in [*reaches, attempt - last_good]:
        t = np.linspace(last_good, last_good + reach, _SEARCH_TIMES)
        _require_slower_than_waves(position_series(position, chart, t, 2), t, chart)
    raise ValueError(
        f"position has no point at chart time {tau:.6g}; "
        "it must be smooth, with a speed below 1"
    )


def _require_slower_than_waves(series: Reals, t: Reals, chart: Chart) -> None:
    """Refuse a path (terms, times) that is not finite or too fast, whichever first."""
    unit = chart.units.time
    gap = _LARGEST_GAP * chart.length
    too_fast, leap = kernel.first_faults(series, t, unit, _ROUNDING, gap)
    if too_fast:
        require_finite("position", series[:, :too_fast], "t", t[:too_fast])
    if too_fast < len(t):
        speed = abs(series[1, too_fast]) / unit
        raise ValueError(
            f"position has speed {speed:.6g} at t = {t[too_fast]:.6g}; {_SPEED_ADVICE}"
        )
    if leap < len(t):
        raise ValueError(
            f"position has a speed above 1 between t = {t[leap]:.6g} and "
            f"{t[leap + 1]:.6g}; {_SPEED_ADVICE}"
        )


def _is_outside(chart: Chart, xi: Any) -> Any:
    low, high = chart.ends
    return (xi <= low + chart.margin) | (xi >= high - chart.margin)


def _off_the_ends(chart: Chart, xi: Reals, velocity: Reals, t: Reals) -> Reals:
    """ξ, moved just inside wherever a moving particle only touches a finite end."""
    if chart.infinite_ends():
        return xi
    low, high = chart.ends
    size = max(abs(low), abs(high))
    inside = np.clip(xi, low + _JUST_INSIDE * size, high - _JUST_INSIDE * size)
    rounding = _ROUNDING * (size + np.abs(velocity * t))
    is_moving = np.abs(velocity) > _ROUNDING
    return np.where(is_moving & (np.abs(xi - inside) <= rounding), inside, xi)


def _require_inside(chart: Chart, xi: Reals, x: Reals, t: Reals) -> None:
    is_outside = _is_outside(chart, xi)
    if is_outside.any():
        first = int(np.argmax(is_outside))
        raise ValueError(
            f"the particle leaves the domain: at t = {t[first]:.6g} "
            f"it is at x = {x[first]:.6g}; {chart.advice_on_leaving}"
        )

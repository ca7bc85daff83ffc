"""A particle's path in a chart, as Taylor series in chart time."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from .._core import worldline as kernel
from .._problem.hyperboloidal import Chart, Hyperboloidal
from .._problem.user_functions import on_series, require_finite, require_real
from ..series import Series

Array = NDArray[np.float64]
_EPSILON = float(np.finfo(float).eps)
# On the hyperboloidal chart, nearer an end than this σ has too few digits to place the particle.
_NEAREST_END = 1e-12


def _position(position: Any, t: Array, terms: int) -> Array:
    return require_real("position", on_series("position", position, Series.variable(t, terms)).coefficients)


def _newton(residual: Callable[[Array], tuple[Array, Array]], guess: Array, scale: Any) -> tuple[Array, Any]:
    """Roots of increasing functions, by Newton steps kept inside brackets; and which of them converged."""
    root, low, high = guess, np.full(len(guess), -np.inf), np.full(len(guess), np.inf)
    last_move = high
    with np.errstate(all="ignore"):
        for _ in range(80):
            value, slope = residual(root)
            move = value / slope
            # Convergence is quadratic, so the step after one this small would be lost in round-off.
            converged = np.abs(move) <= 1e-10 * scale + 64 * _EPSILON * np.abs(root) / slope
            if (converged | ~np.isfinite(move)).all():
                return np.where(converged, root - move, root), converged
            low, high = np.where(value < 0, root, low), np.where(value > 0, root, high)
            step = root - move
            astray = ((step < low) | (step > high) | (2 * np.abs(move) > last_move)) & ~converged
            step = np.where(astray & np.isfinite(high - low), (low + high) / 2, step)
            last_move, root = np.abs(step - root), np.where(np.isfinite(step), step, root)
    return root, converged


def coordinate_times(position: Any, chart: Chart, tau: Array) -> Array:
    """The times t at which the particle meets the slices τ (ascending), from τ = t + H(x_p(t))."""
    if not isinstance(chart, Hyperboloidal):
        return tau
    if not callable(position):
        return tau - chart._height(np.array(position))[0]

    def solve(target: Array, guess: Array) -> tuple[Array, Any]:
        speeds = [guess]

        def residual(t: Array) -> tuple[Array, Array]:
            x, speeds[0] = _position(position, t, 2)
            height, slope = chart._height(x)
            return t + height - target, 1 + slope * np.where(np.abs(speeds[0]) < 1, speeds[0], 0)

        t, converged = _newton(residual, guess, chart.scale)
        return t, converged & (np.abs(speeds[0]) < 1)

    # −H is never below 1.49 λ, so this guess is at or just before the answer.
    guess = tau + 1.49 * chart.scale
    t, good = solve(tau, guess)
    # A fitted trajectory is wild outside its domain: start again from the answers that were found.
    while good.any() and not good.all():
        t_again, better = solve(tau[~good], np.interp(tau[~good], tau[good], t[good]))
        if not better.any():
            break
        t[~good] = np.where(better, t_again, t[~good])
        good[~good] = better
    if not good.all():
        first = int(np.argmin(good))
        _explain_failure(position, tau[first], t[first - 1] if first else guess[0], t[first], chart.scale)
    return t


def places(position: Any, chart: Chart, tau: Array) -> Array:
    """ξ at the times τ (ascending), after checking the speed and that the particle is in the domain."""
    return _locate(position, chart, tau, 2)[2]


def _locate(position: Any, chart: Chart, tau: Array, terms: int) -> tuple[Array, Array, Array]:
    t = coordinate_times(position, chart, tau)
    x = _position(position, t, terms)
    _check_motion(x, t)
    xi = np.asarray(chart.sigma(x[0]))
    _check_inside(chart, xi, x[0], t)
    return t, x, xi


def _explain_failure(position: Any, tau: float, start: float, attempt: float, scale: float) -> NoReturn:
    for reach in (0.0, scale, 10 * scale, 100 * scale, attempt - start):
        times = np.linspace(start, start + reach, 512)
        _check_motion(_position(position, times, 2), times)
    raise ValueError(f"position has no point at chart time {tau:.6g}; it must be smooth, with a speed below 1")


def _check_motion(x: Array, t: Array) -> None:
    too_fast = np.abs(x[1]) >= 1
    first = int(np.argmax(too_fast)) if too_fast.any() else len(t)
    if first:
        require_finite("position", x[:, :first], "t", t[:first])
    if first < len(t):
        raise ValueError(
            f"position has speed {abs(x[1, first]):.6g} at t = {t[first]:.6g}; "
            "the speed must stay below 1, the speed of the waves"
        )
    leaps = np.abs(x[0, 1:] - x[0, :-1]) > np.abs(t[1:] - t[:-1]) + 1e-13 * (np.abs(t[1:]) + np.abs(x[0, 1:]))
    if leaps.any():
        first = int(np.argmax(leaps))
        raise ValueError(
            f"position has a speed above 1 between t = {t[first]:.6g} and {t[first + 1]:.6g}; "
            "the speed must stay below 1, the speed of the waves"
        )


def _check_inside(chart: Chart, xi: Array, x: Array, t: Array) -> None:
    low, high = chart._ends
    margin = _NEAREST_END if isinstance(chart, Hyperboloidal) else 0
    outside = (xi <= low + margin) | (xi >= high - margin)
    if outside.any():
        first = int(np.argmax(outside))
        remedy = (
            "raise Hyperboloidal(scale), so that the chart reaches further"
            if isinstance(chart, Hyperboloidal)
            else f"it must stay strictly inside the interval ({low:g}, {high:g})"
        )
        raise ValueError(f"the particle leaves the domain: at t = {t[first]:.6g} it is at x = {x[first]:.6g}; {remedy}")


class Worldline:
    """The path at the chart times `tau` (times,), as series of `terms` terms.

    Attributes
    ----------
    t, xi, v : Series
    coefficients : array (3, 4, times)
        The chart's p, h and w about the particle.
    """

    def __init__(self, position: Any, chart: Chart, tau: Array, terms: int) -> None:
        self.position, self.chart, self.tau, self.terms = position, chart, tau, terms
        t, x, xi = _locate(position, chart, tau, terms + 1)
        self.coefficients = chart._coefficients(xi)
        orientation = chart._orientation
        series = kernel.in_chart_time(Series(x).derivative().coefficients, self.coefficients, orientation)
        series[0, 0], series[1, 0] = t, xi
        self.t, self.xi, v, p, h, clock = map(Series, series)
        self.v = v

        # With γ² = 1/(1 − v²): [Ψ] = γ² F, and [∂xΨ] = γ² (G − 2v d[Ψ]/dt − (dv/dt) [Ψ]).
        # Then a_0 = o [Ψ] and a_1 = ([∂xΨ] − h ȧ_0)(dτ/dt)/p, where o is the chart's orientation.
        gamma_squared = 1 / (1 - v * v)
        clock_over_p = clock / p
        self._a0_by_F = orientation * gamma_squared
        self._a1_by_G = gamma_squared * clock_over_p
        drag = -orientation * self._a1_by_G * clock
        self._a1_by_a0 = drag * v.derivative()
        self._a1_by_a0_rate = 2 * drag * v - h * clock_over_p

    def leading_jumps(self, G: Series, F: Series) -> NDArray[Any]:
        """The series (2, terms, times) of a_0 and a_1. The last term of a_1 is not known, and is zero."""
        result = np.zeros((2, *G.coefficients.shape), np.result_type(G.coefficients, F.coefficients))
        a1 = self._a1_by_G * G
        if F.coefficients.any():
            a0 = self._a0_by_F * F
            a1 = a1 + self._a1_by_a0 * a0 + self._a1_by_a0_rate * a0.derivative()
            result[0] = a0.coefficients
        result[1, :-1] = a1.coefficients[: self.terms - 1]
        return result

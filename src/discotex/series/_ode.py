"""Smooth functions from differential equations."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core import Indices, Reals, Scalars
from .._support import checks
from .._support.warning import warn_resolution
from ._flow import Flow
from ._integration import integrate
from ._ode_function import OdeFunction
from ._recording import Recording
from ._tape import MAX_OPERATIONS

# Each component takes a node of the tape, or two, and its rate at least one more.
_MAX_COMPONENTS = MAX_OPERATIONS // 5
# An error of this part of the solution's size leaves hardly a digit.
_USELESS = 0.1


def ode(
    rate: Callable[[Any, Any], Any],
    span: tuple[float, float],
    y0: ArrayLike,
    *,
    t0: float | None = None,
    event: Callable[[Any, Any], Any] | None = None,
    rtol: float | None = None,
) -> tuple[OdeFunction, ...]:
    """Solve y′ = rate(t, y) by Taylor series; return a function for each component.

    Parameters
    ----------
    rate : function (t, y)
        As for `scipy.integrate.solve_ivp`. It is recorded once, so it may not branch.
        It may use NumPy's elementary functions, and the results of `fit` and `ode`.
    span : pair of floats
        It may be reversed.
    y0 : array (components,)
        The real or complex state at `t0`.
    t0 : float, optional
        By default span[0]. From a time inside the span, the run goes both ways.
    event : function (t, y), optional
        The run stops where this first changes sign. A zero at `t0` does not count.
    rtol : float, optional
        The error of each step, relative to each component; by default round-off.
    """
    checks.instance("rate", rate, Callable, "a function of (t, y)")
    if event is not None:
        checks.instance("event", event, Callable, "one function of (t, y)")
    start, ends = _check_times(span, t0)
    if rtol is not None:
        rtol = checks.tolerance(rtol)
    y = _check_state(y0)

    recording = Recording(rate, event, start, y)
    flow, event_times = integrate(recording, start, ends, rtol)
    states = np.arange(len(recording.state)).reshape(len(y), -1)
    errors = np.hypot.reduce(flow.errors[states], axis=1)
    _warn_if_useless(flow, states, errors, y)
    reached = float(flow.times[0]), float(flow.times[-1])
    return tuple(
        OdeFunction(reached, float(error), event_times, flow, own)
        for error, own in zip(errors, states, strict=True)
    )


def _check_times(span: Any, t0: Any) -> tuple[float, list[float]]:
    """The start, and the ends to go to from there, ascending."""
    first, last = checks.span(span, backwards=True)
    if not np.isfinite(last - first):
        raise ValueError(f"the length of span {span} overflows; shorten it")
    start = first if t0 is None else checks.real("t0", t0)
    ends = sorted([first, last])
    if not ends[0] <= start <= ends[1]:
        raise ValueError(f"t0 = {start} is outside span {span}; widen the span")
    return start, [end for end in ends if end != start]


def _check_state(y0: Any) -> Scalars:
    try:
        y = np.asarray(y0)
    except ValueError:
        y = np.array(None)
    if not checks.holds_numbers(y):
        raise TypeError(f"y0 must be a list of numbers, not {y0!r}")
    if y.ndim != 1 or not len(y):
        raise ValueError(
            f"y0 must have the shape (components,), not {y.shape}; for one equation, "
            "write `(y,) = ode(rate, span, [y0])`"
        )
    if len(y) > _MAX_COMPONENTS:
        raise ValueError(
            f"y0 has {len(y):,} components, above the limit of {_MAX_COMPONENTS:,}; "
            "for so large a system use scipy.integrate.solve_ivp"
        )
    if not np.isfinite(y).all():
        raise ValueError(f"y0 must be finite, not {y0!r}")
    return y.astype(complex if np.iscomplexobj(y) else float)


def _warn_if_useless(flow: Flow, states: Indices, errors: Reals, y0: Scalars) -> None:
    largest = np.maximum(flow.states.max(axis=0), -flow.states.min(axis=0))
    sizes = largest[states].max(axis=1)
    # A component that starts from zero may be nothing but rounding, and rightly so.
    is_useless = errors > _USELESS * np.where(y0 == 0, sizes.max(), sizes)
    if is_useless.any() and sizes.any():
        worst = int(np.argmax(is_useless))
        warn_resolution(
            f"y[{worst}] may be wrong by {errors[worst]:.1e}, and its size is "
            f"{sizes[worst]:.1e}: errors grow along this solution, as in chaos. "
            "Shorten the span, or leave rtol out"
        )

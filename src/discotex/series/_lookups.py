"""How a fit, or the solution of an earlier ODE, is written on a tape."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._core import Reals
from .._core.replay import Op
from .._support import limits
from .._support.floats import EPSILON
from ._fit import Fit, pieces_of
from ._fit_pieces import Pieces
from ._ode_function import OdeFunction, flow_of
from ._on_span import ROUNDING
from ._symbols import Complex, Real, Symbol

# A step ends this part of a panel past a smooth edge. The two polynomials agree there,
# and a state that rests on the edge does not cross it at every step.
_OVERLAP = 1e-6
# A step stops so far past the end of a span, and half of that is off the table.
_PAST_AN_END = 2 * ROUNDING


def look_up(argument: Real, function: Any) -> Symbol:
    """function(argument), for one that is known only on a span."""
    if isinstance(function, Fit):
        parts = _fit(argument, pieces_of(function), function.error)
    elif isinstance(function, OdeFunction):
        parts = _solution(argument, function)
    else:
        raise TypeError(f"it calls {function!r}")
    return parts[0] if len(parts) == 1 else Complex(*parts)


def _panel(argument: Real, edges: Reals, margins: Reals) -> Real:
    """The index of the panel that holds the argument."""
    margins = margins.copy()
    margins[[0, -1]] = _PAST_AN_END * np.abs(edges).max()
    place = argument.recorder.store(np.concatenate([edges, margins]))
    return argument.then(Op.PANEL, place, len(edges) - 1)


def _entries(panel: Real, table: Reals) -> list[Real]:
    """The panel's row of a table (panels, columns)."""
    place = panel.recorder.store(table)
    columns = table.shape[1]
    return [panel.then(Op.ENTRY, place + column, columns) for column in range(columns)]


def _fit(argument: Real, pieces: Pieces, error: float) -> list[Real]:
    """Its real part, and any imaginary one, by Clenshaw's recurrence."""
    edges = pieces.edges
    widths = np.diff(edges)
    narrower = np.minimum(np.r_[widths, np.inf], np.r_[np.inf, widths])
    is_break = np.isin(edges, pieces.breaks)
    margins = narrower * np.where(is_break, EPSILON, _OVERLAP)
    panel = _panel(argument, edges, margins)
    inherited_error = error - pieces.errors.max()
    columns = np.c_[pieces.centres, pieces.half_widths, pieces.errors + inherited_error]
    centre, half_width, own_error = _entries(panel, columns)
    place = (argument - centre) / half_width

    tables = [pieces.coefficients.real]
    if np.iscomplexobj(pieces.coefficients):
        tables.append(pieces.coefficients.imag)
    parts = []
    for table in tables:
        first, *others = _entries(panel, table)
        latest = before = argument.lift(0.0)
        for coefficient in reversed(others):
            following = coefficient + 2 * place * latest - before
            before = latest
            latest = following
        value = first + place * latest - before
        parts.append(value + own_error * panel.then(Op.ERROR, number=1.0))
    return parts


def _solution(argument: Real, function: OdeFunction) -> list[Real]:
    """Its states take their values from its steps, and their terms from its tape."""
    recorder = argument.recorder
    flow, wanted = flow_of(function)
    # All the components of a solution share one copy.
    key = (flow, argument.index)
    if key in recorder.copies:
        return [Real(recorder, recorder.copies[key][index]) for index in wanted]

    limits.require_room(
        # The table is held by the recorder twice, and by the tape.
        3 * flow.states.nbytes * flow.terms,
        f"solve for {function!r} along with the new equations, as one system",
    )
    steps = np.arange(len(flow.units))
    polynomials = flow.polynomials(steps, np.arange(len(flow.errors)))
    # Its steps join smoothly, so only the ends of its span must stop ours.
    within = _panel(argument, flow.times[[0, -1]], np.zeros(2))
    held = argument.then(Op.HELD)
    step = _panel(held, flow.times, np.zeros(len(flow.times)))
    origin, unit = _entries(step, np.c_[flow.times[flow.origins(steps)], flow.units])
    place = (held - origin) / unit

    # A state is its step's polynomial at the held argument, plus a drift. That has the
    # value zero, and as its slope the state's rate, which gives all the other terms.
    drifts = []
    states = []
    for index, error in enumerate(flow.errors.tolist()):
        value = argument.lift(0.0)
        for coefficient in reversed(_entries(step, polynomials[:, index])):
            value = value * place + coefficient
        drifts.append(recorder.new_function(Op.DRIFT, argument.index))
        value += within.then(Op.ERROR, number=error)
        states.append((value + Real(recorder, drifts[-1])).index)
    rates = recorder.copy(flow.tape, argument.index, states)
    for drift, rate in zip(drifts, rates, strict=True):
        recorder.set_slope(drift, rate)
    recorder.copies[key] = states
    return [Real(recorder, states[index]) for index in wanted]

"""The checks on a user's table of t, r and φ."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core import Reals
from .._radiation.hole import Hole
from .._support import checks
from .._support.errors import BadRow

_FEWEST_ROWS = 16
_MOST_ROWS = 10**7
# Rows beyond about this σ only show how long the table goes on. Their τ has lost
# digits, and the rest of the fall is so short in τ that it follows from earlier rows.
_LAST_FITTED = 2 / 2.02
# A radius, a speed or a wrapped angle may be so far beyond its bound by rounding.
_ROUNDING = 1e-4
# A wrapped angle that turns by more than this in a row might be going the other way.
_LARGEST_TURN = 0.75 * np.pi
# With spin, light can outrun r* = t. But (dt/dr*)² is at least 1 − a² over this.
_RADIAL_LIGHT = 23


def check_table(hole: Hole, t: ArrayLike, r: ArrayLike, phi: ArrayLike) -> list[Reals]:
    """The three columns, with φ unwrapped."""
    times, radii, angles = _as_columns(t=t, r=r, phi=phi)
    _require_forwards(times)
    _require_outside(hole, times, radii)
    angles = _unwrapped(times, angles)
    fitted = slice(count_fitted(hole, radii))
    _require_slower_than_light(hole, times[fitted], radii[fitted], angles[fitted])
    return [times, radii, angles]


def count_fitted(hole: Hole, r: Reals) -> int:
    """The rows before the last stretch, in which it is all but on the horizon."""
    return int(np.flatnonzero(r > _last_fitted_radius(hole)).max(initial=-1)) + 1


def outruns_light(hole: Hole, row: int, t: Reals, how: str) -> BadRow:
    coordinates = "Boyer-Lindquist" if hole.a else "Schwarzschild"
    with_spin = ", growing with the spin. Near the horizon, give all digits"
    return BadRow(
        row,
        f"outruns light near t = {t[row]:.9g}, {how}; t and r must be {coordinates} "
        f"coordinates in units of the hole's mass, and phi in radians"
        + (with_spin if hole.a else ""),
    )


def _last_fitted_radius(hole: Hole) -> float:
    return hole.outer / hole.as_near(_LAST_FITTED)


def _as_columns(**given: Any) -> list[Reals]:
    columns = []
    for name, values in given.items():
        if np.ma.is_masked(values):
            raise ValueError(f"{name} has masked rows; leave them out")
        column = np.asarray(values)
        if column.ndim != 1 or not checks.holds_reals(column):
            raise TypeError(f"{name} must be a list of real numbers, not {values!r}")
        columns.append(column)
    lengths = [len(column) for column in columns]
    if len(set(lengths)) > 1:
        raise ValueError(f"t, r and phi must be equally long, not {lengths}")
    checks.integer("the number of rows", lengths[0], _FEWEST_ROWS, _MOST_ROWS)
    is_finite = np.isfinite(columns).all(axis=0)
    if not is_finite.all():
        raise BadRow(int(np.argmin(is_finite)), "has NaN or infinity; leave it out")
    return [column.astype(float) for column in columns]


def _require_forwards(t: Reals) -> None:
    is_later = np.diff(t) > 0
    if is_later.all():
        return
    row = int(np.argmin(is_later)) + 1
    if t[row] == t[row - 1]:
        raise BadRow(row, f"repeats t = {t[row]:.17g}; keep one row for each time")
    remedy = "check the order of its rows" if is_later.any() else "reverse its rows"
    raise BadRow(
        row, f"runs backwards, from t = {t[row - 1]:.9g} to {t[row]:.9g}; {remedy}"
    )


def _require_outside(hole: Hole, t: Reals, r: Reals) -> None:
    fitted = count_fitted(hole, r)
    is_inside = r < hole.outer - _ROUNDING
    is_inside[:fitted] |= r[:fitted] <= hole.outer
    if is_inside.any():
        row = int(np.argmax(is_inside))
        raise BadRow(
            row,
            f"has r = {r[row]:.9g} at t = {t[row]:.9g}, which is not outside the "
            f"horizon r = {hole.outer:.9g}; give r in units of the hole's mass, and "
            "end before it",
        )
    if fitted < _FEWEST_ROWS:
        raise ValueError(
            f"the table needs {_FEWEST_ROWS} or more rows outside "
            f"r = {_last_fitted_radius(hole):.6g}"
        )


def _unwrapped(t: Reals, phi: Reals) -> Reals:
    is_within_a_turn = np.ptp(phi) <= 2 * np.pi + _ROUNDING
    has_jump = np.abs(np.diff(phi)).max() > np.pi
    if not (is_within_a_turn and has_jump):
        return phi
    # Whole turns are counted, since adding them up as floats would drift.
    turns = np.append(0, np.cumsum(np.rint(np.diff(phi) / (2 * np.pi))))
    smooth = phi - 2 * np.pi * turns
    is_unclear = np.abs(np.diff(smooth)) > _LARGEST_TURN
    if is_unclear.any():
        row = int(np.argmax(is_unclear)) + 1
        raise BadRow(
            row,
            f"has a wrapped phi that jumps by about half a turn at t = {t[row]:.9g}, "
            "so the way that it goes is unclear; give more rows, or phi unwrapped",
        )
    return smooth


def _require_slower_than_light(hole: Hole, t: Reals, r: Reals, phi: Reals) -> None:
    """Between any two rows, along the shortest way that there could be.

    The speed is that past an observer with L = 0, whom the hole drags round.
    """
    sigma = hole.outer / r
    girth = hole.girth(sigma)
    gaps = np.diff(t)
    turns = np.diff(phi)
    drag = 2 * hole.a / (girth * r**3)
    dragged = np.sort([drag[1:] * gaps, drag[:-1] * gaps], axis=0)
    own_turns = np.abs(turns - turns.clip(*dragged)).clip(max=np.pi)
    # Light is quickest round the light ring, or as near to it as the body comes.
    reach = r * girth / np.sqrt(hole.redshift(sigma))
    across = 2 * np.minimum(reach[1:], reach[:-1]) * np.sin(own_turns / 2)
    along = math.sqrt(1 - hole.a**2 / _RADIAL_LIGHT) * np.diff(hole.tortoise(r))
    speeds = np.hypot(along, across) / gaps
    is_too_fast = speeds > 1 + _ROUNDING
    if is_too_fast.any():
        row = int(np.argmax(is_too_fast)) + 1
        raise outruns_light(hole, row, t, f"with a speed of {speeds[row - 1]:.4g}")

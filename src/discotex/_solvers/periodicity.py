"""Checks that a problem repeats as its user says, and that its field does too."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._functions.guard import Guard
from .._particles.tracks import Track
from .._problem.chart import chart_of
from .._problem.problem import Problem
from .._support import checks
from .._support.floats import magnitude
from .run import STEP_NOISE_RATIO, Run

# A relative mismatch above this is a mistake, and not the rounding of a period.
_MISMATCH_LIMIT = 1e-7
# Where the ends of a period differ, it is compared with the next at these parts of it.
# The offset keeps them off a step at a round fraction; the cube crowds the seam.
_SAMPLED_FRACTIONS = (np.arange(0.7, 512) / 513) ** 3
# A function repeats if it does so to this, relatively.
_SAME_VALUE = 1e-12
# A multiplier with less than this much of an imaginary part is real.
_NEARLY_REAL = 1e-15
# The field's size is taken from so many steps.
_SAMPLED_STEPS = 4
# Π is noisier than Ψ. Its drift is divided by the first to count as an error of Ψ, and
# by the second to count as a sign of growth.
_PI_AS_ERROR = 1000
_PI_AS_GROWTH = 10


def check_multiplier(value: Any) -> float | complex:
    """`multiplier` as a float, or as a complex number if it is not real."""
    if not isinstance(value, complex | np.complexfloating):
        value = checks.real("multiplier", value)
    if not np.isfinite(value) or value == 0:
        raise ValueError(f"multiplier must be finite and not zero, not {value!r}")
    if abs(value.imag) > _NEARLY_REAL * abs(value):
        return complex(value)
    return float(value.real)


def require_closed_path(
    first: Track, last: Track, problem: Problem, period: float, slack: float
) -> None:
    """Refuse a particle whose last block does not end as its first one starts.

    Here and below, `slack` is the mismatch that fitted functions account for.
    """
    chart = chart_of(problem.chart)
    in_place, in_slope = np.abs(last.xi[:2, -1] - first.xi[:2, 0])
    in_speed = in_slope / chart.units.time
    as_speed_in_x = (in_place / period + in_speed) / chart.p(first.places[0])
    if as_speed_in_x <= _MISMATCH_LIMIT + slack:
        return
    if not all(_repeats(source.position, period, 1) for source in problem.sources):
        raise ValueError(
            f"position is not periodic as declared: after the period {period:.12g} "
            "the particle's place or velocity is not what it was; check period"
        )


def require_repeating_source(
    mismatch: float, problem: Problem, period: float, factor: complex, slack: float
) -> float:
    """Refuse sources that do not end as they start. Returns the true mismatch."""
    if mismatch <= _MISMATCH_LIMIT + slack:
        return mismatch
    parts = [(source.delta, source.delta_prime) for source in problem.sources]
    if not all(_repeats(part, period, factor) for pair in parts for part in pair):
        raise ValueError(
            f"the source is not periodic as declared: after the period {period:.12g} "
            f"it differs from multiplier = {factor:.6g} times itself by "
            f"{mismatch:.1e} of its size; check period and multiplier"
        )
    return 0.0


def _repeats(function: Any, period: float, factor: complex) -> bool:
    """Whether f(t + period) = factor f(t), though f may have a kink at the seam."""
    if not callable(function):
        return abs(factor * function - function) <= _SAME_VALUE * abs(function)
    if not isinstance(function, Guard):
        return False
    start, _ = function.range
    t = start + period * _SAMPLED_FRACTIONS
    values = function.on_floats
    try:
        expected = factor * values(t)
        differences = np.abs(values(t + period) - expected)
    except Exception:
        # It takes only series, or is not known beyond one period.
        return False
    return bool(differences.max() <= _SAME_VALUE * np.abs(expected).max())


def drift(run: Run, allowed: float | None = None) -> float:
    """The relative amount by which the field fails to repeat.

    Where free solutions were left out of the closure, a source may have no periodic
    state at all. Then a drift beyond `allowed` and the noise is refused.
    """
    record = run.history.record
    mesh = run.history.mesh
    is_clear = record.is_clear_of_particles(mesh.nodes, mesh)
    expected = run.settings["multiplier"] * record.state[:, 0]
    change = np.abs(record.state[:, -1] - expected)
    psi_change, pi_change = change[:, is_clear].max(axis=1)
    sampled = record.spread(_SAMPLED_STEPS)
    psi_size = magnitude(record.psi[sampled])
    psi_drift = float(psi_change / psi_size)
    if allowed is None:
        return psi_drift

    pi_size = max(np.abs(record.pi[sampled]).max(), psi_size / run.settings["period"])
    pi_drift = float(pi_change / pi_size)
    noise = STEP_NOISE_RATIO * (run.history.grid_errors.max() + run.step_error)
    if max(psi_drift, pi_drift / _PI_AS_GROWTH) > allowed + noise:
        raise ValueError(
            "the source has no periodic state, for the field grows in every period. "
            "With no fixed end and no potential, or one lost in round-off, delta must "
            "average to zero; and where no wave escapes, it must not be in resonance"
        )
    return max(psi_drift, pi_drift / _PI_AS_ERROR)

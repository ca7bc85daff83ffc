"""The warning for a grid mode that rings in a periodic state.

The last step of a period hardly damps a mode that the steps nearly resolve. If the grid
traps such a mode and it fits the period, the closure magnifies the steps' noise in it.
That takes short steps, and so mostly a low order. It shows in Π long before Ψ, as
coefficients that do not decay.
"""

from __future__ import annotations

from .._functions.intake import LOOSE_RTOL
from .._solution.grid_monitor import GridMonitor
from .._solution.history import History
from .._solution.record import PI
from .._support.floats import magnitude
from .._support.warning import warn_resolution
from .periodic import Steady
from .run import STEP_LIMIT

# A mode fits the period if the closure magnifies it this much.
_RESONANT_GAIN = 30
# Π's last coefficients are about the step's error, or some ten times those of Ψ if the
# grid is coarse. These multiples of the two are clear of that.
_TAIL_PER_STEP_ERROR = 5
_TAIL_PER_GRID_ERROR = 40
# A ringing mode makes an error of about so many times its last coefficients.
_ERROR_PER_TAIL = 5
# It rings all through the period, so this many steps show it.
_WATCHED_STEPS = 32


def warn_if_ringing(state: Steady, noise: float) -> None:
    """`noise` is the relative error that the problem's functions bring."""
    run = state.run
    if state.largest_gain < _RESONANT_GAIN or run.step_error > STEP_LIMIT:
        return
    tail = _tail_of_pi(run.history)
    from_step = _TAIL_PER_STEP_ERROR * run.step_error
    from_grid = _TAIL_PER_GRID_ERROR * run.history.grid_errors.max()
    error = _ERROR_PER_TAIL * tail
    if tail > max(from_step, from_grid) and error > LOOSE_RTOL + noise:
        warn_resolution(
            "a mode of the grid nearly fits the period and magnifies noise, so that "
            f"the field's derivatives may be off by {error:.0e}; take a few steps more "
            "or fewer, or a higher order with longer steps"
        )


def _tail_of_pi(history: History) -> float:
    """The largest of the last coefficients of Π in any element, relative to Π."""
    record = history.record.select(history.record.spread(_WATCHED_STEPS))
    monitor = GridMonitor(history.mesh)
    monitor.watch(record, PI)
    size = magnitude(record.pi)
    # In a static field Π is nothing but noise.
    least_size = magnitude(record.psi) / history.mesh.chart.length
    return float(monitor.errors.max()) * size / max(size, least_size)

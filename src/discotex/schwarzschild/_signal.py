"""From a path that does not repeat to its `Signal`, one l at a time."""

from __future__ import annotations

import functools

from .._paths import signal
from .._paths.runs import LEVELS, Job
from .._radiation.mode_sums import Measure, ModeSum, Multipoles, converge
from .._support.sweep import Plan
from ._transient import solve_multipole

#: A plunge's multipoles fall so slowly that this gives only about seven digits.
MOST_MULTIPOLES = 30


def _plan(job: Job, measure: Measure, lmax: int | None, rtol: float) -> Plan[ModeSum]:
    multipoles = Multipoles(
        solve=functools.partial(solve_multipole, job),
        levels=LEVELS,
        lowest=2,
        band_starts=range(3, MOST_MULTIPOLES + 1),
        first_lmax=signal.FIRST_LMAX,
        last_lmax=MOST_MULTIPOLES,
        are_large=True,
    )
    return converge(multipoles, measure, lmax, rtol)


signal_of = functools.partial(signal.signal_of, signal.Solver(_plan, MOST_MULTIPOLES))

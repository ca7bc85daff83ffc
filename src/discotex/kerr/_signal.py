"""From a path that does not repeat to its `Signal`, one m at a time."""

from __future__ import annotations

import functools
from typing import Any

from .._paths import signal
from .._paths.path import Path
from .._paths.runs import LEVELS, Job
from .._radiation.mode_sums import Measure, ModeSum, Multipoles, converge_by_m
from .._radiation.signal import Signal
from .._support.sweep import Plan
from ._transient import solve_multipoles

MOST_MULTIPOLES = 16


def signal_of(
    path: Path, lmax: int | None, times: Any, rtol: float, executor: Any
) -> Signal:
    solver = signal.Solver(_plan, MOST_MULTIPOLES)
    return signal.signal_of(solver, path, lmax, times, rtol, executor)


def _plan(job: Job, measure: Measure, lmax: int | None, rtol: float) -> Plan[ModeSum]:
    def bands_up_to(highest: int) -> Multipoles:
        return Multipoles(
            solve=functools.partial(solve_multipoles, job._replace(lmax=highest)),
            levels=LEVELS,
            lowest=0,
            band_starts=range(1, MOST_MULTIPOLES + 1),
            first_lmax=signal.FIRST_LMAX,
            last_lmax=MOST_MULTIPOLES,
            are_large=True,
        )

    return converge_by_m(bands_up_to, measure, lmax, rtol)

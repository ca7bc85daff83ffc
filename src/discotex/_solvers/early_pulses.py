"""Sources that act before the first slice, so that a run leaves out their waves."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core import Reals
from .._problem.chart import Chart
from .._problem.problem import PointSource, Problem
from .._support.floats import Span
from ..series import _tables as tables
from ..series._on_floats import OnFloats

_UNDEFINED = (ArithmeticError, AttributeError, TypeError, ValueError)

# A source is looked at so many times before the run, and so many within it.
_TIMES_BEFORE = 512
_TIMES_WITHIN = 128
# What it does before the first slice, but within the span in t, is reported above this
# much of its peak in the run. What it does before that, only above this many peaks.
_MISSED = 1e-6
_ONLY_BEFORE = 1e6
# Unless it is so many times stronger than as the run begins, it is only a sudden start.
_STILL_ON = 100
# It is over if it stays below this much of its peak.
_OVER = 1e-12
# It is looked for so many spans back.
_SPANS_BACK = 4
# A start is advised at which it is below this much of its peak.
_QUIET = 1e-15
# A function that is this much larger at the earliest time than just after is taken to
# be outside its range there, as a fitted polynomial may be.
_GROWING = 1.01


class EarlyPulse(NamedTuple):
    """What a source does before a run begins."""

    message: str
    #: Whether it does next to nothing in the run.
    is_over: bool


def early_pulses(
    problem: Problem, chart: Chart, span: Span, times: Sequence[Span]
) -> list[EarlyPulse]:
    """One for each source that has come and gone before a run begins.

    `times` has the t at which each particle meets the first and the last slice.
    """
    pulses = []
    for source, (first, last) in zip(problem.sources, times, strict=True):
        if not (callable(source.delta) or callable(source.delta_prime)):
            continue
        # Before the run, its functions need not even be defined.
        with contextlib.suppress(*_UNDEFINED):
            if pulse := _missed_pulse(source, chart, span, (first, last)):
                pulses.append(pulse)
    return pulses


def _strength(source: PointSource, chart: Chart, t: Reals) -> Reals:
    """The size of the wave that a source would make; zero where it is not known."""
    total = np.zeros(len(t))
    for part, weight in (source.delta, chart.length), (source.delta_prime, 1):
        if callable(part):
            sizes = np.abs(OnFloats("source", part)(t))
            total += weight * np.nan_to_num(sizes, posinf=0)
    return total


def _missed_pulse(
    source: PointSource, chart: Chart, span: Span, times: Span
) -> EarlyPulse | None:
    start, end = span
    first, last = times
    earliest = min(start, 0) - _SPANS_BACK * max(end - start, first - start)
    t = np.concatenate(
        [
            np.linspace(earliest, start, _TIMES_BEFORE, endpoint=False),
            np.linspace(start, first, _TIMES_BEFORE),
            np.linspace(first, last, _TIMES_WITHIN),
        ]
    )
    strengths = _strength(source, chart, t)
    before = strengths[:-_TIMES_WITHIN]
    in_run = strengths[-_TIMES_WITHIN:].max()
    limits = np.where(t[: len(before)] < start, _ONLY_BEFORE, _MISSED) * in_run
    at_first = strengths[len(before) : len(before) + 2].max()
    is_missed = before > np.maximum(limits, _STILL_ON * at_first)
    if not is_missed.any():
        return None

    for part in source.delta, source.delta_prime:
        if callable(part):
            known, _ = tables.known_span(part, (first, last))
            before[t[: len(before)] < known] = 0
    is_missed &= before > 0
    peak = _highest_summit(before, is_missed)
    if peak is None:
        return None
    quiet = np.flatnonzero(before[:peak] < _QUIET * before[peak])
    not_begun = t[quiet[-1]] if len(quiet) else np.nan
    message = _early_source_message(source, chart, t[peak], not_begun, first)
    return EarlyPulse(message, is_over=in_run < _OVER * before[peak])


def _highest_summit(strengths: Reals, is_missed: NDArray[np.bool_]) -> int | None:
    """The strongest missed time before the run, among those that belong to a pulse."""
    earlier = strengths[:-1]
    # Only a stretch that stops growing towards the past is a pulse.
    is_summit = (earlier > 0) & (earlier <= _GROWING * strengths[1:])
    candidates = np.flatnonzero(is_missed[1:] & is_summit) + 1
    if not len(candidates):
        return None
    peak = int(candidates[np.argmax(strengths[candidates])])
    # A formula that is meant from the start on, like exp(−1/t), may have a pole there.
    is_just_before_span = peak == _TIMES_BEFORE - 1
    if is_just_before_span and strengths[peak + 1] < _MISSED * strengths[peak]:
        return None
    return peak


def _early_source_message(
    source: PointSource, chart: Chart, peak: float, quiet: float, first: float
) -> str:
    remedy = "Start earlier, or give initial data that holds its wave"
    if np.isfinite(quiet):
        x = source.position
        if callable(x):
            [x] = OnFloats("position", x)(np.array([quiet])).real
        start = float(chart.tau(quiet, x))
        remedy = f"Start the span at tau = {start:.4g} or earlier to catch it"
    return (
        f"a source acts around t = {peak:.4g}, but the first slice of the run meets "
        f"its particle only at t = {first:.4g}, so its wave is left out. {remedy}"
    )

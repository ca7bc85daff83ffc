"""Signs that a problem, as it is posed, is not what its user means."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._core import Reals, Scalars
from .._problem.chart import Chart
from .._problem.problem import PointSource, Problem
from .._support.floats import TINY
from .._support.warning import warn_resolution
from ..series import _tables as tables
from ..series._on_floats import OnFloats

Span = tuple[float, float]
_UNDEFINED = (ArithmeticError, AttributeError, TypeError, ValueError)

# A source is looked at so many times before the run, and so many within it.
_TIMES_BEFORE = 512
_TIMES_WITHIN = 128
# What it does before the first slice, but within the span in t, is reported above this
# much of its peak in the run. What it does before that, only above this many peaks.
_MISSED = 1e-6
_ONLY_BEFORE = 1e6
# It is over if it stays below this much of its peak.
_OVER = 1e-12
# It is looked for so many spans back.
_SPANS_BACK = 4
# A start is advised at which it is below this much of its peak.
_QUIET = 1e-15
# A function that is this much larger at the earliest time than just after is taken to
# be outside its range there, as a fitted polynomial may be.
_GROWING = 1.01


class EndWatch:
    """The largest |Ψ| and |Π| (2, ends) at the two ends, and the largest |Ψ| of all."""

    def __init__(self) -> None:
        self._at_ends = np.zeros((2, 2))
        self._largest = TINY

    def watch(self, state: Scalars) -> None:
        """Take in Ψ and Π (2, times, nodes)."""
        at_ends = np.abs(state[:, :, [0, -1]]).max(axis=1)
        self._at_ends = np.maximum(self._at_ends, at_ends)
        self._largest = max(self._largest, float(np.abs(state[0]).max()))

    def reflections(self, chart: Chart, q: Reals) -> Reals:
        """(ends,): what each outgoing end has sent back, over the largest |Ψ|."""
        psi, pi = self._at_ends
        frequencies = pi / np.maximum(psi, TINY)
        return psi / self._largest * reflected_shares(chart, q, frequencies)


def has_reflecting_exit(chart: Chart, q: Reals) -> bool:
    return bool(reflected_shares(chart, q, np.zeros(2)).any())


def reflected_shares(chart: Chart, q: Reals, frequencies: Any) -> Reals:
    """(..., ends): the share V/4ω² of a wave that an outgoing end reflects, up to 1."""
    is_outgoing = [boundary == "outgoing" for boundary in chart.boundaries] or False
    V = np.abs(q[..., [0, -1]]) * is_outgoing
    return V / np.maximum(np.maximum(4 * np.abs(frequencies) ** 2, V), TINY)


def warn_of_reflection(chart: Chart, q: Reals, reflections: Reals, rtol: float) -> None:
    end = int(np.argmax(reflections))
    if reflections[end] > rtol:
        warn_resolution(
            f"waves reach the outgoing end x = {chart.ends[end]:g}, where the "
            f"potential is {q[[0, -1]][end]:.2g} and not zero, so that about "
            f"{reflections[end]:.0e} of the field is reflected. Widen the interval "
            "until the potential has died out at its ends, or no wave reaches them"
        )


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
    # The first time of the run counts too, or a source that is on then would be missed.
    is_missed = before > np.maximum(limits, before[-1] / _MISSED)
    if not is_missed.any():
        return None

    for part in source.delta, source.delta_prime:
        if callable(part):
            known, _ = tables.known_span(part, (first, last))
            before[t[: len(before)] < known] = 0
    is_missed &= before > 0
    # Only a stretch that stops growing towards the past is a pulse.
    is_summit = before[:-1] <= _GROWING * before[1:]
    candidates = np.flatnonzero(is_missed[1:] & is_summit & (before[:-1] > 0)) + 1
    if not len(candidates):
        return None
    peak = candidates[np.argmax(before[candidates])]
    quiet = np.flatnonzero(before[:peak] < _QUIET * before[peak])
    not_begun = t[quiet[-1]] if len(quiet) else np.nan
    message = _early_source_message(source, chart, t[peak], not_begun, first)
    return EarlyPulse(message, is_over=in_run < _OVER * before[peak])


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

"""Which multipoles to solve, and how finely, until a sum over them meets a tolerance."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..schwarzschild import _resolution as resolution
from ..schwarzschild._modes import MAX_MULTIPOLE, lowest_multipole
from ..schwarzschild._orbit import Orbit
from ..schwarzschild._spectra import Spectra, Task

Array = NDArray[np.float64]
# Multipoles are solved in bands that share a grid, a step and the worldline.
_BAND_WIDTH = {"circular": 13, "eccentric": 4}
_MOST_AUTOMATIC = {"circular": MAX_MULTIPOLE, "eccentric": 41}


class Measure(NamedTuple):
    """What is to converge."""

    #: From a run and a coarser one: each mode's quantities (modes, k), and their errors.
    evaluate: Callable[[Spectra, Spectra], tuple[Array, Array]]
    #: From the sums (k,) over all modes: what each quantity's error is relative to.
    scales: Callable[[Array], Array]


@dataclass
class Band:
    """The finest run so far of some multipoles."""

    task: Task
    spectra: Spectra
    values: Array
    errors: Array
    can_improve: bool = True


class Converged(NamedTuple):
    bands: list[Band]
    #: (k,): the estimated sum over the multipoles that were left out; zero if lmax was given.
    tail: Array
    #: (k,): the relative error of each sum.
    errors: Array
    #: Whether most of the error is from the multipoles that were left out.
    is_truncated: bool


def _bands(kind: str, first: int, last: int) -> list[range]:
    width, shift = _BAND_WIDTH[kind], 2 * (kind == "eccentric")
    ends = [end for end in range(width + shift, last + 1, width) if end > first]
    return [range(start, end) for start, end in zip([first, *ends], [*ends, last + 1], strict=True)]


def _tail(bands: list[Band], scales: Array) -> tuple[Array, float]:
    """The rest of the sum, taken as geometric; and the ratio of its terms."""
    l = np.concatenate([np.array(band.spectra.modes)[:, 0] for band in bands])
    values = np.abs(np.concatenate([band.values for band in bands]))
    before, last = (values[l == l[-1] - back].sum(axis=0) for back in (1, 0))
    ratio = min(float((last / scales).max() / max((before / scales).max(), 1e-300)), 0.98)
    # The ratio creeps up with l, hence the margin.
    return 1.5 * last * ratio / (1 - ratio), ratio


def converge(
    orbit: Orbit, field: str, lmax: int | None, rtol: float, measure: Measure
) -> Generator[list[Task], list[Spectra], Converged]:
    """Yield lists of tasks, and receive their results, until the tolerance is met or nothing helps."""
    kind, levels = "eccentric" if orbit.e else "circular", resolution.levels(orbit, rtol)
    highest = lmax if lmax is not None else 5 if orbit.e else 12
    bands: list[Band] = []
    new, coarse = _bands(kind, lowest_multipole(field), highest), list[Band]()
    while True:
        tasks = [Task(orbit, field, multipoles, level) for multipoles in new for level in levels[:2]]
        results = yield tasks + [band.task._replace(level=band.task.level + 1) for band in coarse]
        for task, rough, fine in zip(tasks[1::2], results[::2], results[1::2], strict=False):
            bands.append(Band(task, fine, *measure.evaluate(fine, rough)))
        scales = np.maximum(measure.scales(sum(band.values.sum(axis=0) for band in bands)), 1e-300)  # type: ignore[arg-type]
        for band, fine in zip(coarse, results[len(tasks) :], strict=True):
            values, errors = measure.evaluate(fine, band.spectra)
            before, after = ((part.sum(axis=0) / scales).max() for part in (band.errors, errors))
            band.task, band.spectra = band.task._replace(level=band.task.level + 1), fine
            band.values, band.errors = values, errors
            band.can_improve = band.task.level < levels[-1] and (after < before / 2 or after > 1e-5)

        tail, ratio = _tail(bands, scales) if lmax is None else (np.zeros(len(scales)), 0.0)
        shares = np.array([band.errors.sum(axis=0) / scales for band in bands])
        left_out, new = float((tail / scales).max()), []
        # Multipoles are only added while they matter beside the tolerance, and beside round-off.
        if left_out > (goal := max(rtol / 3, 1e-14)) and highest < _MOST_AUTOMATIC[kind]:
            more = min(math.ceil(math.log(goal / left_out) / math.log(ratio)), highest + 8)
            first, highest = highest + 1, min(highest + more, _MOST_AUTOMATIC[kind])
            new = _bands(kind, first, highest)
        allowed = rtol if lmax is not None else rtol - min(left_out, rtol / 3)
        excess = shares.sum(axis=0) > allowed
        coarse = [
            b for b, s in zip(bands, shares, strict=True) if b.can_improve and (s[excess] > allowed / len(bands)).any()
        ]
        if not new and not coarse:
            return Converged(bands, tail, shares.sum(axis=0) + tail / scales, left_out > shares.sum(axis=0).max())

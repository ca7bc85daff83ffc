"""The unit of time, and ways to measure against it on a machine of uneven speed."""

import gc
import time
import tracemalloc

import numpy as np
from threadpoolctl import threadpool_limits

_MATRIX = np.exp(1j * np.arange(92 * 92)).reshape(92, 92)
_VECTOR = _MATRIX[0].copy()


def unit():
    """B: 903 products of a complex 92 × 92 matrix with a vector.

    That is the bare march of the paper's run.
    """
    for _ in range(903):
        _MATRIX @ _VECTOR


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def side_by_side(*works, budget=2.0, rounds=5):
    """The best time of each work on one thread.

    The works take turns, so that all meet the same machine. They go on for at least
    `rounds` turns each, and for at least `budget` seconds in all.
    """
    best = [np.inf] * len(works)
    start = time.perf_counter()
    done = 0
    with threadpool_limits(1):
        while done < rounds or time.perf_counter() - start < budget:
            for index, work in enumerate(works):
                best[index] = min(best[index], seconds(work))
            done += 1
    return best


def best_time(work, **options):
    (time,) = side_by_side(work, **options)
    return time


def in_units(work):
    """A long work's time in B, and in seconds.

    B is repeated to last as long: one alone would more easily find a quiet moment.
    """
    unit_seconds, work_seconds = side_by_side(unit, work, budget=0, rounds=2)
    repeats = round(work_seconds / unit_seconds)

    def units():
        for _ in range(repeats):
            unit()

    units_seconds, work_seconds = side_by_side(units, work)
    return repeats * work_seconds / units_seconds, work_seconds


def peak_memory(work, beyond_result=False):
    """The most bytes that a call has allocated at once, less its result's if asked."""
    tracemalloc.start()
    try:
        result = work()
        gc.collect()
        kept, peak = tracemalloc.get_traced_memory()
        del result
        return peak - kept if beyond_result else peak
    finally:
        tracemalloc.stop()

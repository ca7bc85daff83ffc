"""The HDF5 layout of a schedule, and its agreement with the steps that were kept."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._stepping.ladder import Ladder
from .._stepping.schedule import Schedule, stencil_size
from .._storage.container import put, put_attributes
from .._storage.stored import Group
from .._support.limits import MAX_STEPS
from .record import Record

#: Up to here floats count exactly. A run that was resumed may be past `MAX_STEPS`.
MOST_TICKS = 2**53
# A time may be off by this much of the largest: many times any machine's rounding.
_ROUNDING = 1e-13


def write(group: Any, schedule: Schedule) -> None:
    put_attributes(
        group,
        start=schedule.start,
        end=schedule.end,
        steps=schedule.steps,
        save_every=schedule.save_every,
        offset=schedule.offset,
        spared=schedule.spared or None,
    )
    if schedule.ladder is not None:
        put(group, rungs=schedule.ladder.rungs)
    if schedule.t_eval is not None:
        put(group, t_eval=schedule.t_eval)


def read(group: Group, order: int, record: Record) -> Schedule:
    """The schedule by which the last part of a record was made."""
    steps = group.integer("steps", 1, MAX_STEPS)
    spared = 0
    if group.has_attribute("spared"):
        spared = group.integer("spared", 0, MOST_TICKS)
    schedule = Schedule(
        group.real("start"),
        group.real("end"),
        steps,
        save_every=group.integer("save_every", 1, MAX_STEPS),
        t_eval=group.array("t_eval", float, None) if "t_eval" in group else None,
        stencil=stencil_size(order),
        offset=group.integer("offset", 0, MOST_TICKS),
        ladder=_read_ladder(group, steps) if "rungs" in group else None,
        spared=spared,
    )
    largest_time = max(abs(schedule.start), abs(schedule.end), abs(record.times[0]))
    if not math.ulp(schedule.end) <= schedule.dt < math.inf:
        raise ValueError(f"its schedule has steps of length {schedule.dt}")
    slack = _ROUNDING * float(largest_time)
    _require_same_times(schedule, record, slack)
    if schedule.t_eval is None:
        _require_kept_steps(schedule, record)
    else:
        _require_output_within(schedule, record, slack)
    return schedule


def _read_ladder(group: Group, steps: int) -> Ladder:
    rungs = group.array("rungs", np.int64, None, 2)
    # As floats, which cannot wrap round.
    strides, counts = rungs.T.astype(float)
    if (rungs < 1).any() or counts.sum() != steps or strides @ counts > MOST_TICKS:
        raise ValueError("its rungs do not add up to its steps")
    return Ladder(rungs)


def _require_same_times(schedule: Schedule, record: Record, slack: float) -> None:
    if not schedule.offset < record.steps[-1] <= schedule.last:
        raise ValueError("its last step is outside its schedule")
    is_scheduled = record.steps >= schedule.offset
    ticks = record.steps[is_scheduled] - schedule.offset
    if schedule.ladder is not None:
        ticks = schedule.ladder.ticks_after(ticks)
    expected = schedule.start + schedule.dt * ticks
    if np.abs(record.times[is_scheduled] - expected).max() > slack:
        raise ValueError("its times are not those of its schedule")


def _require_kept_steps(schedule: Schedule, record: Record) -> None:
    """The last step is kept in any case."""
    every = schedule.save_every
    earlier = record.steps[:-1]
    kept = earlier[earlier > schedule.offset]
    count = (int(record.steps[-1]) - 1) // every - schedule.offset // every
    if len(kept) != count or (kept % every).any():
        raise ValueError(f"its steps are not those of save_every = {every}")


def _require_output_within(schedule: Schedule, record: Record, slack: float) -> None:
    assert schedule.t_eval is not None
    in_order = np.concatenate([record.times[:1], schedule.t_eval, [schedule.end]])
    if not len(schedule.t_eval) or (in_order[1:] < in_order[:-1] - slack).any():
        raise ValueError("its t_eval does not ascend within its span")

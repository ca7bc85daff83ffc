"""The settings of a solution, as they are read from a file."""

from __future__ import annotations

import cmath
import math
from typing import Any

from .._stepping.schedule import Schedule
from .._storage.stored import Group
from .._support import checks, limits
from .record import Record
from .schedule_files import MOST_TICKS

_SOLVERS = ("DiscoTEX", "DiscoIMP", "DiscoREX")
# Two ways to find the length of a step agree to this, relatively.
_ROUNDING = 1e-13


def read(group: Group) -> dict[str, Any]:
    """Any that a user has added come as they are."""
    settings = {name: group.attribute(name) for name in group.attribute_names()}
    settings["solver"] = _read_solver(group)
    settings["order"] = checks.even_order(group.integer("order", 2, limits.MAX_ORDER))
    settings["jumps"] = group.integer("jumps", 1, limits.MAX_JUMPS)
    settings["steps"] = group.integer("steps", 1, MOST_TICKS)
    settings["dt"] = group.positive("dt")
    for name in "ramp", "rtol", "period":
        if name in settings:
            settings[name] = group.positive(name)
    if "steps_taken" in settings:
        settings["steps_taken"] = group.integer("steps_taken", 1, MOST_TICKS)
    if "crossing" in settings:
        settings["crossing"] = group.choice("crossing", ("switch", "timed"))
    if "period" in settings or "multiplier" in settings:
        settings["period"] = group.positive("period")
        settings["multiplier"] = _read_multiplier(group)
    return settings


def require_agreement(
    settings: dict[str, Any], schedule: Schedule, record: Record
) -> None:
    """Refuse settings that tell of another run than this."""
    ticks = schedule.offset + schedule.spared + schedule.ticks
    taken = settings.get("steps_taken", ticks)
    has_same_steps = settings["steps"] == ticks and taken == schedule.last
    has_same_dt = math.isclose(settings["dt"], schedule.dt, rel_tol=_ROUNDING)
    if not (has_same_steps and has_same_dt):
        raise ValueError("its settings have other steps than its schedule")
    if "period" in settings:
        has_every_step = len(record.steps) == ticks + 1
        span = (schedule.start, schedule.end)
        if not has_every_step or span != (0, settings["period"]):
            raise ValueError("its record is not one whole period")


def _read_solver(group: Group) -> str:
    """A user's subclass may have any name, and only a seal has a checksum of text."""
    name = group.text("solver")
    for known in _SOLVERS:
        if not group.is_sealed and _differ_by_a_bit(name, known):
            raise group.refusal("solver", repr(known))
    return name


def _differ_by_a_bit(one: str, other: str) -> bool:
    as_numbers = [
        int.from_bytes(text.encode(errors="surrogateescape")) for text in (one, other)
    ]
    return (as_numbers[0] ^ as_numbers[1]).bit_count() == 1


def _read_multiplier(group: Group) -> complex:
    value = group.attribute("multiplier")
    if type(value) not in (float, complex) or not cmath.isfinite(value) or not value:
        raise group.refusal("multiplier", "a finite number other than 0")
    return value

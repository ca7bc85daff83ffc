"""What all paths that do not repeat share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._core import Reals
from .._radiation.emission import Limits
from .._radiation.hole import Hole
from .._radiation.signal_files import Description
from .._support import checks
from .._support.floats import Span
from .._support.results import fields_of
from .motion import Course

#: A plunge is shown until this long after it, when its ringdown has fallen by 1e-10.
#: This and the next are for a hole without spin, and grow with `Hole.ringing`.
RINGDOWN = 260.0
#: After a merger it is followed until its tail, which falls as 1/u⁴, is round-off.
AFTERMATH = 1000.0
#: No run starts earlier than this, for its times would no longer be exact.
LONGEST_LEAD = 2e13
# A time may be this much of itself beyond an end: rounding, or the noise of a table.
_TIME_NOISE = 1e-9


class Doubt(NamedTuple):
    """A relative error that comes from a path itself, and its cause."""

    error: float = 0.0
    cause: str = ""


class Coverage(NamedTuple):
    """The retarded times for which a path's signal is computed."""

    #: All of them, and those that are shown by default.
    span: Span
    shown: Span
    doubt: Doubt = Doubt()

    @classmethod
    def of_a_merger(
        cls, course: Course, start: float, doubt: Doubt | None = None
    ) -> Coverage:
        """From a start until the hole has settled."""
        end = course.exit_time + AFTERMATH * course.hole.ringing
        return cls((start, end), (start, end_of_ringdown(course)), doubt or Doubt())


def end_of_ringdown(course: Course) -> float:
    """The last time that is shown of a plunge; infinite if there is none."""
    return course.exit_time + RINGDOWN * course.hole.ringing


class Route(ABC):
    """The engine's side of a path.

    Attributes
    ----------
    hole : Hole
    first_time : float
        The τ at which the path begins. What its course has before that is only a lead.
    last_time : float
        The t at which it ends.
    """

    hole: Hole
    first_time: float
    last_time: float = np.inf

    @abstractmethod
    def course(self, lead: float = 0.0) -> Course:
        """Its worldline, from so long before its first time if there is that much."""

    @abstractmethod
    def coverage(self, course: Course, rtol: float) -> Coverage:
        """The retarded times of its signal, on one of its courses."""

    @abstractmethod
    def limits(self, lmax: int) -> Limits:
        """What its signal does before and after its span."""


class Path(ABC):
    """A worldline in the equatorial plane that does not repeat."""

    @property
    @abstractmethod
    def _route(self) -> Route: ...

    def time_at(self, radius: float) -> float:
        """The t at which it first falls to this radius."""
        route = self._route
        horizon = route.hole.outer
        if checks.real("radius", radius) <= horizon:
            raise ValueError(
                f"radius must be outside the horizon r = {horizon:.9g}, not "
                f"{radius!r}; t is infinite there"
            )
        course = route.course()
        tau = course.first_time_at(horizon / radius, since=route.first_time)
        if tau is not None:
            [t] = course.coordinate_times(np.array([tau])).tolist()
            if t <= route.last_time + _slack(t):
                return t
        raise ValueError(f"{self} never falls to r = {radius:g}")

    def trajectory(self, t: ArrayLike) -> tuple[Any, Any, Any]:
        """r, φ and dr/dt at the times t."""
        times = np.asarray(t)
        if not checks.holds_reals(times):
            raise TypeError(f"t must be real numbers, not {t!r}")
        start, end = _coordinate_span(self._route)
        is_inside = (times >= start - _slack(start)) & (times <= end + _slack(end))
        if not (is_inside & np.isfinite(times)).all():
            raise ValueError(
                f"{self} is known only from t = {start:.9g} to {end:.9g}; "
                "take finite times within that"
            )
        values = self._route.course().at_coordinate_times(times.astype(float).ravel())
        r, phi, speed = (row.reshape(times.shape)[()] for row in values)
        return r, phi, speed

    def _track(self, span: Span) -> tuple[Reals, Reals]:
        """r and φ, close enough to draw, while it emits within some retarded times."""
        course = self._route.course()
        start = max(span[0], self._route.first_time)
        end = min(span[1], course.exit_time, course.span[1])
        _, r, phi = course.track((min(start, end), end))
        return r, phi

    @abstractmethod
    def _description(self) -> Description:
        """What a file keeps of it."""

    def __getstate__(self) -> dict[str, Any]:
        return fields_of(self)


def route_of(path: Path) -> Route:
    """The engine's side of a path."""
    return path._route  # noqa: SLF001


def _coordinate_span(route: Route) -> Span:
    """The first and the last t of a path."""
    course = route.course()
    # Any τ beyond the exit has an infinite t, which the exit itself may miss.
    tau = np.array([route.first_time, min(course.span[1], course.exit_time + 1)])
    start, end = course.coordinate_times(tau.clip(*course.span))
    return float(start), float(min(end, route.last_time))


def _slack(t: float) -> float:
    """How far a time may be beyond an end at t."""
    return _TIME_NOISE * (1 + abs(t))

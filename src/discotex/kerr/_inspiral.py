"""A circular orbit that a force shrinks until the body plunges."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .._paths.inspiral import (
    Descent,
    InspiralRoute,
    check_force,
    check_mass_ratio,
    require_few_enough_turns,
)
from .._paths.motion import Force
from .._paths.path import Path
from .._radiation.hole import check_spin
from .._radiation.signal_files import Description
from .._support import checks
from .._support.results import set_fields
from ._geodesic import circles_of
from ._orbit import Orbit, check_direction
from ._reaction import fitted_torque, rough_torque


@dataclass(frozen=True)
class Inspiral(Path):
    """A body that spirals in from a circular orbit, through the plunge.

    At t = φ = 0 it is at r = p, and already drifts inwards so that it has no
    eccentricity. The coordinates are those of Boyer and Lindquist.

    Parameters
    ----------
    a : float
        The hole's spin, from 0 to 0.999.
    mass_ratio : float
        The body's mass over the hole's. It sets the default force.
    p : float
        The first radius. It must be outside the last stable orbit.
    x : 1 or -1
        Prograde, or retrograde. Then L is negative, and a force must raise it.
    force : callable, optional
        ``force(r, dr_ds, energy, angular_momentum)`` returns d²r/ds² beyond that of a
        geodesic, and dL/ds, where s is proper time. It must be smooth to a little way
        inside the horizon, and written as a rate for `discotex.ode` is. It replaces the
        default force, which is a model.
    """

    a: float
    mass_ratio: float
    p: float
    x: int = 1
    force: Callable[[Any, Any, Any, Any], tuple[Any, Any]] | None = None

    def __post_init__(self) -> None:
        a = check_spin(self.a, "for a retrograde inspiral give x=-1")
        ratio = check_mass_ratio(self.mass_ratio)
        p = checks.real("p", self.p)
        x = check_direction(self.x)
        set_fields(self, a=a, mass_ratio=ratio, p=p, x=x)
        least = circles_of(a, x).last_stable
        if p <= least:
            raise ValueError(
                f"p = {p} is not outside the last stable orbit, p = {least:.10g}; "
                f"start further out, or use Geodesic.from_last_stable_orbit({a}, {x})"
            )
        descent = self._descent()
        force: Force
        if self.force is None:
            force = rough_torque(descent.circles, ratio, p)
        else:
            force = check_force(self.force)
        last_orbit = Orbit(a, least, 0.0, x)
        require_few_enough_turns(descent, force, last_orbit.angular_momentum)

    @functools.cached_property
    def _route(self) -> InspiralRoute:
        descent = self._descent()
        if self.force is not None:
            return InspiralRoute(descent, check_force(self.force))
        torque = fitted_torque(descent.circles, self.mass_ratio)
        return InspiralRoute(descent, torque, until=torque.margin if self.a else None)

    def _descent(self) -> Descent:
        circles = circles_of(self.a, self.x)
        orbit = Orbit(self.a, self.p, 0.0, self.x)
        constants = (orbit.energy, orbit.angular_momentum)
        return Descent(repr(self), circles, orbit, constants, self.force is not None)

    def _description(self) -> Description:
        if self.force is not None:
            return Description("trajectory", {"a": self.a, **self._route.table()})
        numbers = {"a": self.a, "mass_ratio": self.mass_ratio, "p": self.p, "x": self.x}
        return Description("inspiral", numbers)

    def __repr__(self) -> str:
        force = "" if self.force is None else ", force=..."
        numbers = f"a={self.a!r}, mass_ratio={self.mass_ratio!r}, p={self.p!r}"
        return f"Inspiral({numbers}, x={self.x!r}{force})"

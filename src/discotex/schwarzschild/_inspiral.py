"""A bound orbit that a force shrinks until the body plunges."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .._paths.equations import Circles
from .._paths.inspiral import (
    Descent,
    InspiralRoute,
    check_force,
    check_mass_ratio,
    require_few_enough_turns,
)
from .._paths.motion import Force
from .._paths.path import Path
from .._paths.reaction import RadiationReaction
from .._radiation.signal_files import Description
from .._support.results import set_fields
from ._orbit import Orbit

# No `Orbit` is on the separatrix itself. One with so much more p stands in for it.
_OFF_SEPARATRIX = 1e-9


@dataclass(frozen=True)
class Inspiral(Path):
    """A body that spirals in from a bound orbit, through the plunge.

    At t = φ = 0 it is at the apoapsis of `Orbit(p, e)`. With e = 0 it is at r = p, and
    already drifts inwards so that it has no eccentricity.

    Parameters
    ----------
    mass_ratio : float
        The body's mass over the hole's. It sets the default force.
    p, e : float
        As for `Orbit`, with p > 6 + 2e.
    force : callable, optional
        ``force(r, dr_ds, energy, angular_momentum)`` returns d²r/ds² beyond that of a
        geodesic, and dL/ds, where s is proper time. It must be smooth down to r = 1.6,
        and written as a rate for `discotex.ode` is. It replaces the default force,
        which is a model.
    """

    mass_ratio: float
    p: float
    e: float = 0.0
    force: Callable[[Any, Any, Any, Any], tuple[Any, Any]] | None = None

    def __post_init__(self) -> None:
        ratio = check_mass_ratio(self.mass_ratio)
        orbit = Orbit(self.p, self.e)
        if orbit.p <= 6:
            raise ValueError(
                f"p = {orbit.p} is not outside the last stable orbit, p = 6; "
                "start further out, or use Geodesic.from_last_stable_orbit()"
            )
        set_fields(self, mass_ratio=ratio, p=orbit.p, e=orbit.e)
        last_orbit = Orbit(6 + 2 * orbit.e + _OFF_SEPARATRIX, orbit.e)
        descent = self._descent(orbit)
        require_few_enough_turns(descent, self._force(), last_orbit.angular_momentum)

    @functools.cached_property
    def _route(self) -> InspiralRoute:
        return InspiralRoute(self._descent(Orbit(self.p, self.e)), self._force())

    def _descent(self, orbit: Orbit) -> Descent:
        constants = (orbit.energy, orbit.angular_momentum)
        return Descent(repr(self), Circles(), orbit, constants, self.force is not None)

    def _force(self) -> Force:
        if self.force is None:
            return RadiationReaction(self.mass_ratio, is_eccentric=self.e > 0)
        return check_force(self.force)

    def _description(self) -> Description:
        if self.force is not None:
            return Description("trajectory", self._route.table())
        numbers = {"mass_ratio": self.mass_ratio, "p": self.p, "e": self.e}
        return Description("inspiral", numbers)

    def __repr__(self) -> str:
        force = "" if self.force is None else ", force=..."
        numbers = f"mass_ratio={self.mass_ratio!r}, p={self.p!r}, e={self.e!r}"
        return f"Inspiral({numbers}{force})"

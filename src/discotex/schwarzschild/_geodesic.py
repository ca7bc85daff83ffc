"""Geodesics that come from infinity, or from the last stable orbit."""

from __future__ import annotations

from dataclasses import dataclass, field

from .._paths.equations import Circles
from .._paths.free_fall import check_free_fall, constants_of_impact
from .._paths.geodesic import GeodesicPath
from .._radiation.hole import Hole
from .._radiation.signal_files import Description
from .._support.results import set_fields


@dataclass(frozen=True)
class Geodesic(GeodesicPath):
    """A body that comes from infinity, and is scattered or plunges.

    It has t = φ = 0 at periapsis, or in a plunge at r = 3.

    Parameters
    ----------
    energy : float
        E per unit mass: 1 for a parabolic path, and above 1 for a hyperbolic one.
    angular_momentum : float
        L per unit mass. If it is negative, φ decreases.
    """

    energy: float
    angular_momentum: float
    _is_from_orbit: bool = field(default=False, init=False, repr=False)

    def __post_init__(self) -> None:
        _, E, L = check_free_fall(Hole(), self.energy, self.angular_momentum)
        set_fields(self, energy=E, angular_momentum=L)

    @classmethod
    def from_impact(cls, speed: float, impact_parameter: float) -> Geodesic:
        """The geodesic with this speed at infinity, aimed this far from the hole."""
        return cls(*constants_of_impact(speed, impact_parameter))

    @classmethod
    def from_last_stable_orbit(cls) -> Geodesic:
        """The plunge that peels off the circle r = 6. It begins near t = −2000."""
        return cls._off_last_stable_orbit(Circles())

    @property
    def _circles(self) -> Circles:
        return Circles()

    def _description(self) -> Description:
        if self._is_from_orbit:
            return Description("last stable orbit", {})
        numbers = {"energy": self.energy, "angular_momentum": self.angular_momentum}
        return Description("geodesic", numbers)

    def __repr__(self) -> str:
        if self._is_from_orbit:
            return "Geodesic.from_last_stable_orbit()"
        E = self.energy
        return f"Geodesic(energy={E!r}, angular_momentum={self.angular_momentum!r})"

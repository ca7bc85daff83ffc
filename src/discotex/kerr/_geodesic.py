"""Geodesics that come from infinity, or from the last stable orbit."""

from __future__ import annotations

from dataclasses import dataclass, field

from .._paths.equations import Circles
from .._paths.free_fall import check_free_fall, constants_of_impact
from .._paths.geodesic import GeodesicPath
from .._radiation.hole import Hole, check_spin
from .._radiation.signal_files import Description
from .._support.results import set_fields
from ._constants import light_ring, separatrix
from ._orbit import check_direction


@dataclass(frozen=True)
class Geodesic(GeodesicPath):
    """A body that comes from infinity, and is scattered or plunges.

    It has t = φ = 0 at periapsis, or in a plunge at r = 3. The coordinates are those of
    Boyer and Lindquist.

    Parameters
    ----------
    a : float
        The hole's spin, from 0 to 0.999.
    energy : float
        E per unit mass: 1 for a parabolic path, and above 1 for a hyperbolic one.
    angular_momentum : float
        L per unit mass. If it is negative, the body goes against the spin.
    """

    a: float
    energy: float
    angular_momentum: float
    _is_from_orbit: bool = field(default=False, init=False, repr=False)

    def __post_init__(self) -> None:
        remedy = "to go against the spin, give a negative angular momentum"
        set_fields(self, a=check_spin(self.a, remedy))
        _, E, L = check_free_fall(Hole(self.a), self.energy, self.angular_momentum)
        set_fields(self, energy=E, angular_momentum=L)

    @classmethod
    def from_impact(cls, a: float, speed: float, impact_parameter: float) -> Geodesic:
        """The geodesic with this speed at infinity, aimed this far from the hole.

        If the impact parameter is negative, the body goes against the spin.
        """
        return cls(a, *constants_of_impact(speed, impact_parameter))

    @classmethod
    def from_last_stable_orbit(cls, a: float, x: int = 1) -> Geodesic:
        """The plunge that peels off the last stable circle; x = −1 is retrograde.

        It has t = φ = 0 at the light ring of its own direction, which is r = 3 if
        a = 0. It begins near t = −2000.
        """
        spin = check_spin(a, "to go against the spin, give x=-1")
        path = cls._off_last_stable_orbit(circles_of(spin, check_direction(x)))
        set_fields(path, a=spin)
        return path

    @property
    def _circles(self) -> Circles:
        return circles_of(self.a, -1 if self.angular_momentum < 0 else 1)

    def _description(self) -> Description:
        if self._is_from_orbit:
            x = self._circles.direction
            return Description("last stable orbit", {"a": self.a, "x": x})
        numbers = {"energy": self.energy, "angular_momentum": self.angular_momentum}
        return Description("geodesic", {"a": self.a} | numbers)

    def __repr__(self) -> str:
        arguments = self._description().arguments
        listed = ", ".join(f"{name}={value!r}" for name, value in arguments.items())
        maker = "Geodesic.from_last_stable_orbit" if self._is_from_orbit else "Geodesic"
        return f"{maker}({listed})"


def circles_of(a: float, x: int) -> Circles:
    return Circles(Hole(a), x, separatrix(a, 0.0, x), light_ring(a, x))

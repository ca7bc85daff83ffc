"""A path that is given as a table."""

from __future__ import annotations

from dataclasses import dataclass

from numpy.typing import ArrayLike

from .._core import Reals
from .._paths.table import TablePath
from .._radiation.hole import Hole
from .._radiation.signal_files import Description


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Trajectory(TablePath):
    """Any motion in the equatorial plane, from a table in Schwarzschild coordinates.

    Its signal covers only the retarded times that the table determines.

    Parameters
    ----------
    t : array (rows,)
        Strictly ascending, and evenly spaced or not.
    r : array (rows,)
        It may run down to the horizon.
    phi : array (rows,)
        In radians. If it is wrapped, it is unwrapped.
    """

    t: Reals
    r: Reals
    phi: Reals

    def __init__(self, t: ArrayLike, r: ArrayLike, phi: ArrayLike) -> None:
        self._set_table(t, r, phi)

    @property
    def _hole(self) -> Hole:
        return Hole()

    def _description(self) -> Description:
        return Description("trajectory", {"t": self.t, "r": self.r, "phi": self.phi})

    def __repr__(self) -> str:
        return f"<Trajectory: {self._extent()}>"

"""A path that is given as a table."""

from __future__ import annotations

from dataclasses import dataclass

from numpy.typing import ArrayLike

from .._core import Reals
from .._paths.table import TablePath
from .._radiation.hole import Hole, check_spin
from .._radiation.signal_files import Description
from .._support.results import fields_of, set_fields


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Trajectory(TablePath):
    """Any motion in the equatorial plane, from a table in Boyer–Lindquist coordinates.

    Its signal covers only the retarded times that the table determines.

    Parameters
    ----------
    a : float
        The hole's spin, from 0 to 0.999. It turns towards increasing φ.
    t : array (rows,)
        Strictly ascending, and evenly spaced or not.
    r : array (rows,)
        It may run down to the horizon r₊ = 1 + √(1 − a²).
    phi : array (rows,)
        In radians. If it is wrapped, it is unwrapped.
    """

    a: float
    t: Reals
    r: Reals
    phi: Reals

    def __init__(self, a: float, t: ArrayLike, r: ArrayLike, phi: ArrayLike) -> None:
        set_fields(self, a=check_spin(a, "change the signs of both a and phi"))
        self._set_table(t, r, phi)

    @property
    def _hole(self) -> Hole:
        return Hole(self.a)

    def _description(self) -> Description:
        return Description("trajectory", fields_of(self))

    def __repr__(self) -> str:
        return f"<Trajectory with a = {self.a:g}: {self._extent()}>"

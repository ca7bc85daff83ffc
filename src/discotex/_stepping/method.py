"""A method: all that an evolution or a periodic solve needs to know of its solver."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .._space.grids import Grid
from .._space.mesh import Mesh
from .schedule import Schedule
from .stepper import Stepper

# A step holds about this many arrays of the nodes' length: Ψ and Π, twice over.
_FIELDS_PER_STEP = 4


@dataclass(frozen=True)
class Method:
    """The grid, the jumps and the order of a solver, and its maker of steppers."""

    name: str
    grid: Grid
    order: int
    jumps: int
    #: The solver's other arguments.
    options: dict[str, Any]
    #: From an operator, Δτ and the number of steps to come.
    make_stepper: Callable[[Any, float, int], Stepper]
    #: Whether g^(k) stops at the power `jumps` − k. If the step and the elements are
    #: both sized by the jumps' radii, the rest is smaller than the errors of the two.
    is_triangular: bool = False

    def settings(self, schedule: Schedule) -> dict[str, Any]:
        """What a solution tells of how it was made.

        `steps` and `dt` are always those of equal steps that would do as well.
        """
        ticks = schedule.offset + schedule.spared + schedule.ticks
        settings = {
            "solver": self.name,
            "order": self.order,
            "jumps": self.jumps,
            "steps": ticks,
            "dt": schedule.dt,
            **self.options,
        }
        if schedule.last < ticks:
            settings["steps_taken"] = schedule.last
        return settings

    def doubles_per_step(self, mesh: Mesh, columns: int = 1) -> int:
        """Roughly the working memory of a step, which sets the length of a block."""
        for_particle = self.order * (mesh.degree + self.jumps)
        return columns * (_FIELDS_PER_STEP * len(mesh.nodes) + for_particle)

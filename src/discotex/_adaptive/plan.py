"""What refinement chooses: the edges and the steps, and the two runs made on them."""

from __future__ import annotations

import math
from typing import NamedTuple

from .._core import Reals
from .._solvers.solvers import DiscoTEX, method_of
from .._space.grids import Elements
from .._stepping.method import Method

#: Two whole stencils of the interpolation in time.
FEWEST_STEPS = 12
# The fine run takes this many times the steps, which gains it about a digit.
_STEP_RATIO = 1.2
# A run with more values than this keeps only the steps that are compared.
_WHOLE_RUN_VALUES = 4e6


class Level(NamedTuple):
    """The resolution within an element."""

    degree: int
    jumps: int


#: Of the run that is only compared, and of the one that is returned. Where a potential
#: is not smooth at an end, errors fall only as degree^−2, and these still show them.
COARSE = Level(degree=15, jumps=11)
FINE = Level(degree=19, jumps=13)
#: For sources that are not smooth. With five jumps, a fast particle's run blows up.
STURDY = Level(degree=15, jumps=2)
STURDY_ORDER = 4


class Plan(NamedTuple):
    """The edges of both runs, and the steps of the coarse one."""

    edges: Reals
    steps: int

    @property
    def fine_steps(self) -> int:
        return math.ceil(_STEP_RATIO * self.steps)


class Trial(NamedTuple):
    """All that is chosen for one run."""

    edges: Reals
    level: Level
    order: int
    steps: int

    def is_kept_whole(self, steps_taken: int) -> bool:
        return steps_taken * self.level.degree * len(self.edges) <= _WHOLE_RUN_VALUES

    def method(self) -> Method:
        grid = Elements(self.edges, self.level.degree)
        return method_of(DiscoTEX(self.order, grid, self.level.jumps))

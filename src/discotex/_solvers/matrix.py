"""The matrix of a problem on a grid, for users who study its spectrum."""

from __future__ import annotations

from .._core import Reals
from .._functions.intake import Intake
from .._problem.problem import Problem, check_problem
from .._space.grids import Grid, check_grid
from .._space.mesh import Mesh
from .._space.operator import Geometry, Operator
from .._support import limits

# Assembling L takes as much memory as this many matrices of its size.
_COPIES_OF_L = 3


def evolution_matrix(problem: Problem, grid: Grid) -> Reals:
    """The matrix L (2n, 2n) of dU/dτ = L U + s.

    U holds Ψ and then Π at the grid's n nodes.
    """
    check_problem(problem)
    check_grid(grid)
    mesh = Mesh(grid, problem.chart)
    size = _COPIES_OF_L * limits.REAL_BYTES * mesh.state_size**2
    limits.require_room(size, "take fewer nodes")
    intake = Intake.of_potentials(problem.chart)
    matrix = Operator(Geometry(mesh), intake.potential(problem.potential)).matrix()
    intake.warn()
    return matrix

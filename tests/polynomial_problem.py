"""A problem made of polynomials, which the plain method can also solve."""

import numpy as np
from numpy.polynomial import Polynomial
from plain_method import PlainMethod

import discotex as dx
from discotex._particles.drive import Drive
from discotex._particles.tracks import Tracker
from discotex._space.mesh import Mesh
from discotex._space.operator import Geometry, Operator

POSITION = Polynomial([0.2, 0.3, -0.02, 0.001])
DELTA = Polynomial([1, 0.5j, -0.2])
DELTA_PRIME = Polynomial([0.3j, -0.4, 0.1, 0.02])
Q = (0.7, -0.3, 1.1, 0.4, -0.2)
CHART = dx.Hyperboloidal()
PROBLEM = dx.Problem(
    dx.PointSource(POSITION, DELTA, DELTA_PRIME),
    dx.ChartPotential(Polynomial(Q), CHART),
    initial=lambda tau, sigma: (np.cos(3 * sigma), sigma**2),
)
TIMES = np.array([-1.0, 0.1, 1.3])


def make_operator(problem, grid):
    return Operator(Geometry(Mesh(grid, problem.chart)), problem.potential)


def make_drive(problem, operator, jumps):
    return Drive(Tracker([problem], operator, jumps, is_complex=[False]))


def make_plain_method(degree, jumps, order):
    return PlainMethod(POSITION, DELTA, DELTA_PRIME, Q, degree, jumps, order)

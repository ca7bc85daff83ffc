"""Teukolsky's operator on the grids that runs use."""

import dataclasses

import numpy as np
import plain_system
import pytest
from helpers import slow
from numpy.polynomial.polynomial import polyval
from numpy.testing import assert_allclose

import discotex as dx
from discotex import kerr
from discotex._adaptive.sizing import Fineness, size_elements
from discotex._paths.path import route_of
from discotex._problem.chart import chart_of
from discotex._space.mesh import Mesh
from discotex._space.system_operator import SystemOperator
from discotex.kerr._radial import SampledOrbit
from discotex.kerr._teukolsky import free_radius, polar_margin, teukolsky

# No run has wider elements: this is that of the loosest tolerance, far from any body.
COARSEST = Fineness(width=1.65, step=1.0, phase=15.0, coarsest=1.0)


def rates(a, m, components, **changes):
    """The eigenvalues −iω of the operator."""
    course = route_of(kerr.Geodesic(a, 1, 9)).course()
    system = teukolsky(course, m, max(m, 2), np.ones(components))
    chart = chart_of(system.chart)
    edges = size_elements(
        chart,
        chart.first_edges(np.array([0.5])),
        [],
        COARSEST,
        free_radius=lambda sigma: free_radius(course.hole, m, sigma),
    )
    mesh = Mesh(dx.Elements(edges, 15), system.chart)
    operator = SystemOperator(dataclasses.replace(system, **changes), mesh)
    return np.linalg.eigvals(plain_system.matrix(operator))


@pytest.mark.parametrize(
    ("a", "m", "components"),
    [
        (0.0, 2, 1),
        (0.9, 0, 2),
        (0.9, 2, 2),
        (0.999, 2, 2),
        (0.999, 20, 1),
        *(slow(a, m, 3) for a in (0.5, 0.99, 0.999) for m in (1, 4, 8, 14, 20)),
    ],
)
def test_no_mode_grows(a, m, components):
    assert rates(a, m, components).real.max() < -1e-3


@pytest.mark.parametrize(("a", "m"), [(0.0, 2), (0.7, 0), (0.95, 3)])
def test_paths_and_harmonics_have_the_same_equation(a, m):
    course = route_of(kerr.Geodesic(a, 1, 9)).course()
    system = teukolsky(course, m, max(m, 2), np.ones(1))
    p, h, w, e, b, q = (getattr(system, name) for name in "phwebq")
    omega = 0.3
    sigma = np.linspace(0, 1, 7)
    of_y = omega**2 * w - 1j * omega * (h.deriv() + b) - q
    of_slope = p.deriv() + e - 2j * omega * h

    # The harmonics have 1/r in place of σ = r₊/r.
    outer = course.hole.outer
    expected = [of_y(sigma), of_slope(sigma) / outer, p(sigma) / outer**2]
    [table] = SampledOrbit(kerr.Orbit(a, 10), 0).equations([(3, m)])
    found = polyval(sigma / outer, (table @ omega ** np.arange(3)).T)
    assert_allclose(found, expected, rtol=0, atol=1e-13)


def test_modes_would_grow_without_the_damping():
    assert rates(0.9, 2, 2, damping=0.0).real.max() > 0.01


@pytest.mark.long
def test_the_operator_has_the_quasinormal_frequency():
    [omega] = kerr.quasinormal_modes(0.7, 2, 2, count=1)
    assert np.abs(rates(0.7, 2, 7) + 1j * omega).min() < 1e-7


@pytest.mark.parametrize(("a", "expected"), [(0.9, 0.6), (0.95, 0.38), (0.97, 0.2)])
def test_the_margin_of_a_retrograde_plunge(a, expected):
    course = route_of(kerr.Geodesic(a, 1, -4)).course()
    [margin] = polar_margin(course, np.array([course.exit_time]))
    assert margin == pytest.approx(expected, rel=0, abs=0.02)

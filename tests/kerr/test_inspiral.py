"""The worldlines of inspirals into a spinning hole, and their force."""

import pickle

import numpy as np
import pytest
from boyer_lindquist import follow, horizon, slopes
from helpers import slow
from numpy.testing import assert_allclose

from discotex import kerr
from discotex import schwarzschild as bh
from discotex._paths.path import route_of
from discotex.kerr._geodesic import circles_of
from discotex.kerr._reaction import fitted_torque
from discotex.series import Series


def last_stable(a, x):
    return kerr.Orbit(a, 10, 0, x).separatrix


def drag(r, dr_ds, energy, angular_momentum):
    return -0.01 * dr_ds / r**2, -0.02 * angular_momentum / r**3


@pytest.mark.parametrize(("a", "x"), [(0.9, 1), (0.9, -1), slow(0.999, 1)])
def test_the_torque_on_a_circle_is_its_flux(a, x):
    torque = fitted_torque(circles_of(a, x), 1e-3)
    for r in last_stable(a, x) * np.array([0.97, 1, 1.4, 5, 100]):
        orbit = kerr.Orbit(a, r, 0, x)
        E = orbit.energy
        L = orbit.angular_momentum
        flux = kerr.fluxes(orbit, rtol=1e-10)
        lost = flux.angular_momentum_infinity + flux.angular_momentum_horizon
        clock = -slopes(a, r, 0, E, L)[2]
        push, by_proper_time = torque(r, 0, E, L)
        assert push == 0
        assert by_proper_time / clock == pytest.approx(-1e-3 * lost, rel=2e-9, abs=0)


@pytest.mark.parametrize(
    ("a", "p", "x", "force"),
    [(0.9, 3.5, 1, None), (0.9, 9, -1, None), (0.99, 3, 1, drag), (0.4, 8, -1, drag)],
)
def test_it_solves_hamiltons_equations(a, p, x, force):
    path = kerr.Inspiral(a, 1e-2, p, x, force)
    route = route_of(path)
    _, motion = route.course().at(Series.variable([route.first_time], 2))
    [U], [E], [L] = motion.U.value, motion.E.value, motion.L.value
    p_r = U * p * p / (p * p - 2 * p + a * a)
    t = np.linspace(0, path.time_at(1.02 * horizon(a)), 9)
    force = force or fitted_torque(circles_of(a, x), 1e-2)
    expected = follow(a, p, p_r, E, L, t, force)
    assert_allclose(path.trajectory(t), expected, rtol=0, atol=1e-7)


@pytest.mark.parametrize(("x", "beyond"), [(1, 0.01), (1, 1), (-1, 0.01), (-1, 3)])
def test_it_starts_with_no_eccentricity(x, beyond):
    p = last_stable(0.9, x) + beyond
    path = kerr.Inspiral(0.9, 1e-3, p, x)
    t = np.linspace(0, min(1000, path.time_at(0.9 * (p - beyond)) / 2), 200)
    r, phi, speed = path.trajectory(t)
    assert_allclose([r[0], phi[0]], [p, 0], rtol=0, atol=1e-12)
    # Its drift quickens, ever faster. A wobble of a millionth of it would show.
    assert (np.diff(speed, 2) < 0).all()
    turning = x / (p**1.5 + x * 0.9)
    assert phi[1] / t[1] == pytest.approx(turning, rel=1e-3, abs=0)


@pytest.mark.parametrize(("a", "atol"), [(0, 1e-11), (1e-12, 1e-6)])
@pytest.mark.parametrize("x", [1, -1])
def test_without_spin_it_is_schwarzschilds(a, atol, x):
    t = np.linspace(0, 700, 15)
    r, phi, speed = bh.Inspiral(1e-2, 7).trajectory(t)
    found = kerr.Inspiral(a, 1e-2, 7, x).trajectory(t)
    assert_allclose(found, [r, x * phi, speed], rtol=0, atol=atol)


@pytest.mark.parametrize(
    ("a", "mass_ratio", "x"),
    [
        (0.9, 1, 1),
        (0.9, 1e-4, 1),
        (0.9, 1, -1),
        (0.9, 1e-4, -1),
        slow(0.999, 1, 1),
        slow(0.999, 0.1, 1),
        slow(0.999, 1e-4, 1),
    ],
)
def test_its_force_stays_tame_from_its_past_to_inside_the_horizon(a, mass_ratio, x):
    path = kerr.Inspiral(a, mass_ratio, last_stable(a, x) + 0.01, x)
    route = route_of(path)
    course = route.course(1e4)
    assert course.span[0] == route.first_time - 1e4
    assert course.span[1] > course.exit_time + 0.5

    sigma, motion = course.at(Series.variable(course.landmarks(), 2))
    circles = circles_of(a, x)
    torque = fitted_torque(circles, mass_ratio)
    v = torque.speed(horizon(a) / sigma.value, motion.E.value, motion.L.value)
    fastest_fitted = 0.6 * circles.last_stable**-0.5 + 0.4 * circles.light_ring**-0.5
    assert v.max() < fastest_fitted
    assert 0.2 < torque.factor(v).min() < torque.factor(v).max() < 2


def test_it_is_made_again():
    path = kerr.Inspiral(0.9, 1e-2, 9, x=-1)
    assert pickle.loads(pickle.dumps(path)) == path
    assert eval(repr(path), vars(kerr).copy()) == path


def test_a_force_of_ones_own_is_kept_as_a_table():
    path = kerr.Inspiral(0.9, 1e-2, 3.5, force=drag)
    kind, arguments = path._description()  # noqa: SLF001
    assert kind == "trajectory"
    table = kerr.Trajectory(**arguments)
    t = np.linspace(0, table.t[-1], 30)
    assert table.r[-1] == pytest.approx(horizon(0.9), rel=1e-4, abs=0)
    assert_allclose(table.trajectory(t), path.trajectory(t), rtol=0, atol=1e-8)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((-0.5, 1e-3, 8), "give x=-1"),
        ((1, 1e-3, 8), "limit of 0.999"),
        ((0.5, 1e-3, 8, 0), "inclined"),
        ((0.5, 1000, 8), "perhaps you mean 0.001"),
        ((0.5, 0, 8), "mass_ratio"),
        ((0.5, 1e-3, np.nan), "p must"),
        ((0.9, 1e-3, 2.3), r"p = 2.32088\d*; .*from_last_stable_orbit\(0.9, 1\)"),
        ((0.9, 1e-3, 8, -1), "last stable orbit, p = 8.717"),
        ((0.9, 1e-9, 10), "turns.*days; raise mass_ratio"),
        ((0.9, 1e-9, 12, -1), "turns.*days; raise mass_ratio"),
        ((0.9, 1e-3, 8, 1, lambda r, U, E, L: (0, 1e-4)), "make dL/ds negative"),
        ((0.9, 1e-3, 9, -1, lambda r, U, E, L: (0, -1e-4)), "make dL/ds positive"),
        ((0.9, 1e-3, 8, 1, lambda r, U, E, L: -1e-4), "must return a pair"),
        ((0.9, 1e-3, 8, 1, lambda r, U, E, L: (0, -1e-14)), "strengthen the force"),
    ],
)
def test_what_cannot_be_done_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        kerr.Inspiral(*arguments)


def test_a_force_that_is_no_function_is_refused():
    with pytest.raises(TypeError, match=r"function of \(r, dr_ds"):
        kerr.Inspiral(0.9, 1e-3, 8, force=0.1)

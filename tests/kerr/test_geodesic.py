"""The worldlines of plunges and flybys round a spinning hole."""

import pickle

import numpy as np
import pytest
from boyer_lindquist import follow, hamiltonian, horizon, inward_momentum
from numpy.testing import assert_allclose
from scipy.integrate import quad

from discotex import kerr
from discotex import schwarzschild as bh
from discotex._paths.path import route_of
from discotex._radiation.hole import Hole
from discotex.series import Series


def capture_momentum(a, x):
    """The L of the marginally bound circle."""
    return 2 * x * (1 + np.sqrt(1 - x * a))


@pytest.mark.parametrize(
    ("a", "E", "L"),
    [(0.9, 1, 2.2), (0.7, 1, -3.5), (0.9, 1.1, 5), (0.999, 1, 2.1), (0.5, 2, 1)],
)
def test_it_solves_hamiltons_equations(a, E, L):
    path = kerr.Geodesic(a, E, L)
    r = path.periapsis or 3
    for t in np.linspace(0, -60, 7), np.linspace(0, 15, 7):
        expected = follow(a, r, inward_momentum(a, r, E, L), E, L, t)
        assert_allclose(path.trajectory(t), expected, rtol=0, atol=2e-9)
        if t[-1] < 0:
            assert path.time_at(expected[0, 3]) == pytest.approx(t[3], rel=0, abs=1e-8)


# These τ, φ̃ and dr/ds at r = 3 anchor the reference spectra.
@pytest.mark.parametrize(
    ("a", "L", "tau", "phi", "U"),
    [
        (0.9, 2.2, -5.68682608654837, -0.4573352169604942, -0.5040576098761668),
        (0.7, -3.5, -5.80433320086392, -0.3661280502339978, -0.7824463062870334),
    ],
)
def test_the_origin_of_a_plunge_in_the_chart(a, L, tau, phi, U):
    course = route_of(kerr.Geodesic(a, 1, L)).course()
    _, motion = course.at(Series.variable([tau], 2))
    found = np.ravel([motion.sigma.value, motion.phi.value, motion.U.value])
    assert_allclose(found, [horizon(a) / 3, phi, U], rtol=0, atol=1e-13)


@pytest.mark.parametrize("a", [0.3, 0.9, 0.999])
@pytest.mark.parametrize("L", [2, 0.5, -4])
def test_a_plunge_keeps_its_constants_inside_the_horizon(a, L):
    course = route_of(kerr.Geodesic(a, 1, L)).course()
    tau = np.linspace(-50, course.span[1], 40)
    sigma, motion = course.at(Series.variable(tau, 2))
    r = horizon(a) / sigma
    radial = (r * r + a * a - a * L) ** 2 - (r * r - 2 * r + a * a) * (
        r * r + (L - a) ** 2
    )
    squared = (radial / r**4).value
    assert_allclose(motion.U.value**2, squared, rtol=0, atol=1e-13)
    speed = (r.derivative() * motion.clock).value
    assert_allclose(speed, motion.U.value, rtol=1e-13, atol=0)
    deepest = max(horizon(a) / 1.2, 1 - np.sqrt(1 - a * a) / 3)
    assert r.value[-1] == pytest.approx(deepest, rel=1e-12, abs=0)


def test_long_after_a_plunge_it_turns_with_the_horizon():
    a = 0.7
    r, phi, speed = kerr.Geodesic(a, 1, -3.5).trajectory([300, 1300])
    assert_allclose([r, speed], [[horizon(a)] * 2, [0, 0]], rtol=0, atol=1e-14)
    assert_allclose(np.diff(phi), 1000 * a / (2 * horizon(a)), rtol=1e-13, atol=0)


@pytest.mark.parametrize(("a", "L"), [(0.9, -3), (0.999, 2), (0.9, 4)])
def test_a_drawn_track_is_dense_and_on_the_path(a, L):
    path = kerr.Geodesic(a, 1, L)
    r, phi = path._track((-100, 1000))  # noqa: SLF001
    assert np.abs(np.diff(phi)).max() < 0.1
    assert r.min() == pytest.approx(path.periapsis or horizon(a), rel=2e-4, abs=0)
    nearly_last = np.argmin(r) - 20
    _, expected, _ = path.trajectory(path.time_at(r[nearly_last]))
    assert phi[nearly_last] == pytest.approx(expected, rel=0, abs=1e-7)


def test_the_periapsis_of_the_reference_flyby():
    periapsis = kerr.Geodesic(0.9, 1.1, 5).periapsis
    assert periapsis == pytest.approx(5.975085487542995, rel=1e-14, abs=0)


@pytest.mark.parametrize(
    ("a", "E", "L"), [(0.9, 1.1, 5), (0.6, 1, -6), (0.999, 1, 2.07), (0.999, 3, 6.3)]
)
def test_the_deflection_is_its_integral(a, E, L):
    path = kerr.Geodesic(a, E, L)
    x = L - a * E
    cubic = [2 * x * x, a * a * (E * E - 1) - L * L, 2, E * E - 1]
    rest, _ = np.polydiv(cubic, [-1, 1 / path.periapsis])

    def rate(angle):
        u = np.cos(angle) ** 2 / path.periapsis
        turning = x + a * (E - a * x * u * u) / (1 - 2 * u + (a * u) ** 2)
        return 2 * turning * np.sqrt(u / np.polyval(rest, u))

    half, _ = quad(rate, 0, np.pi / 2, epsabs=0, epsrel=1e-11)
    assert path.deflection == pytest.approx(2 * abs(half) - np.pi, rel=1e-9, abs=0)


@pytest.mark.parametrize("a", [0.2, 0.9, 0.999])
@pytest.mark.parametrize("x", [1, -1])
def test_capture_ends_at_the_marginally_bound_circle(a, x):
    L = capture_momentum(a, x)
    assert kerr.Geodesic(a, 1, L * (1 - 1e-7)).plunges
    periapsis = kerr.Geodesic(a, 1, L * (1 + 1e-7)).periapsis
    assert periapsis == pytest.approx(L * L / 4, rel=1e-3, abs=0)
    with pytest.raises(ValueError, match="verge of capture"):
        kerr.Geodesic(a, 1, L)


def test_the_doubt_near_the_verge_covers_the_last_bit_of_the_momentum():
    L = capture_momentum(0.999, 1) * (1 + 1e-7)
    paths = [kerr.Geodesic(0.999, 1, L + bits * np.spacing(L)) for bits in range(4)]
    route = route_of(paths[0])
    doubt = route.coverage(route.course(), 1e-8).doubt.error
    assert doubt / 100 < np.ptp([path.deflection for path in paths]) < doubt


@pytest.mark.parametrize(("a", "x"), [(0.5, 1), (0.9, -1), (0.999, 1)])
def test_the_plunge_from_the_last_stable_orbit(a, x):
    path = kerr.Geodesic.from_last_stable_orbit(a, x)
    orbit = kerr.Orbit(a, kerr.Orbit(a, 10, 0, x).separatrix, 0, x)
    E = orbit.energy
    L = orbit.angular_momentum
    assert_allclose([path.energy, path.angular_momentum], [E, L], rtol=1e-13, atol=0)

    [ring] = path.trajectory([0])[0]
    # Light circles there.
    assert ring * (ring - 3) + 2 * x * a * ring**0.5 == pytest.approx(
        0, rel=0, abs=1e-12
    )
    t = np.linspace(0, -200, 5)
    expected = follow(a, ring, inward_momentum(a, ring, E, L), E, L, t)
    assert_allclose(path.trajectory(t), expected, rtol=0, atol=1e-7)
    r, _, _ = path.trajectory(-1990)
    assert r == pytest.approx(orbit.p, rel=2e-3, abs=0)
    assert 2 * hamiltonian(a, r, 0, E, L) == pytest.approx(-1, rel=0, abs=1e-7)


@pytest.mark.parametrize(
    ("spinning", "plain"),
    [
        (kerr.Geodesic(0, 1.2, -8), bh.Geodesic(1.2, -8)),
        (kerr.Geodesic(1e-13, 1, 3.5), bh.Geodesic(1, 3.5)),
        (kerr.Geodesic.from_impact(0, 0.6, 4), bh.Geodesic.from_impact(0.6, 4)),
        (kerr.Geodesic.from_last_stable_orbit(0), bh.Geodesic.from_last_stable_orbit()),
    ],
    ids=repr,
)
def test_without_spin_it_is_schwarzschilds(spinning, plain):
    t = np.linspace(-300, 100, 9)
    assert_allclose(spinning.trajectory(t), plain.trajectory(t), rtol=0, atol=1e-10)


# The damping of the slowest mode of l = m = 2.
@pytest.mark.parametrize(
    ("a", "damping"), [(0, 0.08896), (0.9, 0.06487), (0.99, 0.02939), (0.999, 0.01053)]
)
def test_a_plunge_is_shown_until_its_ringing_has_died(a, damping):
    route = route_of(kerr.Geodesic(a, 1, 1))
    course = route.course()
    _, end = route.coverage(course, 1e-8).shown
    assert 1e-11 < np.exp(-damping * (end - course.exit_time)) < 1e-10
    assert route.hole == course.hole == Hole(a)


@pytest.mark.parametrize(
    "path",
    [kerr.Geodesic(0.9, 1.1, -5), kerr.Geodesic.from_last_stable_orbit(0.9, -1)],
    ids=repr,
)
def test_it_is_made_again(path):
    assert pickle.loads(pickle.dumps(path)) == path
    assert eval(repr(path), vars(kerr).copy()) == path


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: kerr.Geodesic(-0.5, 1, 3), "negative angular momentum"),
        (lambda: kerr.Geodesic(1, 1, 3), "limit of 0.999"),
        (lambda: kerr.Geodesic(0.5, 0.98, 3), "below 1.*Orbit"),
        (lambda: kerr.Geodesic(0.5, 11, 100), "too fast to resolve"),
        (lambda: kerr.Geodesic(0.5, 1, -1e5), "periapsis beyond the limit"),
        (lambda: kerr.Geodesic(0.5, 1, np.inf), "angular_momentum"),
        (lambda: kerr.Geodesic.from_impact(0.5, 1, 20), "below 1, that of light"),
        (lambda: kerr.Geodesic.from_last_stable_orbit(-0.5), "give x=-1"),
        (lambda: kerr.Geodesic.from_last_stable_orbit(0.5, 0.3), "inclined"),
        (lambda: kerr.Geodesic(0.6, 1, 2).time_at(1.7), "horizon r = 1.8,"),
        (lambda: kerr.Geodesic(0.6, 1, 5).time_at(2), "never falls"),
    ],
)
def test_what_cannot_be_done_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()

import math
import pickle
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import reference
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from discotex import schwarzschild as bh
from discotex.kerr._constants import light_ring, separatrix
from discotex.kerr._orbit import Orbit
from discotex.series import Series

PROPERTIES = ["energy", "angular_momentum", "omega_r", "omega_phi", "radial_period"]


def circle_constants(a, r, x):
    """E and L of any circle outside the light ring, in closed form."""
    v = r**-0.5
    spin = x * a * v / r
    norm = (1 - 3 / r + 2 * spin) ** -0.5
    E = (1 - 2 / r + spin) * norm
    return E, x * (1 - 2 * spin + (a / r) ** 2) * norm / v


@pytest.mark.parametrize(
    "case", reference("kerr_orbits")["orbits"], ids="{0[a]}-{0[p]}-{0[e]}".format
)
def test_constants_and_frequencies(case):
    a, p, e, x = (case[name] for name in "apex")
    orbit = Orbit(a, p, e, x)
    found = orbit.energy, orbit.angular_momentum, orbit.omega_phi
    assert_allclose(
        found, [case["E"], case["L"], case["Omega_phi"]], rtol=1e-13, atol=0
    )
    # The reference gives no radial frequency for a circle, so take the epicyclic one.
    epicyclic = math.sqrt(1 - 6 / p + 8 * x * a / p**1.5 - 3 * (a / p) ** 2)
    expected = case["Omega_r"] or abs(case["Omega_phi"]) * epicyclic
    assert_allclose(orbit.omega_r, expected, rtol=1e-13, atol=0)


@pytest.mark.parametrize(("p", "e"), [(10, 0.5), (7 + 1e-6, 0.5), (1e9, 0.9), (7, 0)])
def test_without_spin_it_is_schwarzschild(p, e):
    orbit = Orbit(0, p, e)
    expected = bh.Orbit(p, e)
    for name in PROPERTIES:
        found = getattr(orbit, name)
        assert_allclose(found, getattr(expected, name), rtol=1e-14, atol=0)
    t = np.linspace(-1, 2, 7) * expected.radial_period / 1.1
    assert_allclose(orbit.trajectory(t), expected.trajectory(t), rtol=1e-11, atol=1e-13)
    assert orbit.separatrix == 6 + 2 * e


@pytest.mark.parametrize(
    "orbit",
    [Orbit(0.9, 6, 0.5), Orbit(0.9, 12, 0.8, -1), Orbit(0.999, 1.7, 0.4)],
    ids=str,
)
def test_the_trajectory_is_a_geodesic(orbit):
    a = orbit.a
    E = orbit.energy
    L = orbit.angular_momentum

    def rates(t, state):
        """The rates of r, φ and u, where u is the rate of r in proper time."""
        r, _, u = state
        X = L - a * E
        ratio = (E * r * r - a * X) / (r * r - 2 * r + a * a)
        force = -1 / r**2 + (L * L + a * a * (1 - E * E)) / r**3 - 3 * X * X / r**4
        t_rate = (a * X + (r * r + a * a) * ratio) / r**2
        return np.array([u, (X + a * ratio) / r**2, force]) / t_rate

    end = 1.3 * orbit.radial_period
    times = np.linspace(0, end, 40)
    start = [orbit.periapsis, 0, 0]
    path = solve_ivp(rates, (0, end), start, "DOP853", times, rtol=1e-13, atol=1e-14).y
    r, phi, _ = path
    r_dot, phi_dot, _ = rates(0, path)
    assert_allclose(orbit.trajectory(times), [r, phi, r_dot], rtol=1e-8, atol=1e-8)

    _, phi_series, _ = orbit.trajectory(Series.variable(times, 3))
    assert_allclose(phi_series.derivative().value, phi_dot, rtol=1e-8, atol=0)


@pytest.mark.parametrize("x", [1, -1])
@pytest.mark.parametrize("a", [0.3, 0.999])
def test_the_separatrix(a, x):
    # The last stable circle, as Bardeen, Press and Teukolsky give it.
    Z1 = 1 + np.cbrt(1 - a * a) * (np.cbrt(1 + a) + np.cbrt(1 - a))
    Z2 = math.sqrt(3 * a * a + Z1 * Z1)
    expected = 3 + Z2 - x * math.sqrt((3 - Z1) * (3 + Z1 + 2 * Z2))
    last = separatrix(a, 0, x)
    assert_allclose(last, expected, rtol=1e-13, atol=0)
    assert 0 <= Orbit(a, last, 0, x).omega_r < 1e-7
    assert math.isnan(Orbit(a, last * (1 - 1e-15), 0, x).omega_r)

    # An orbit on it has the constants of the unstable circle at its periapsis.
    orbit = Orbit(a, separatrix(a, 0.6, x) * (1 + 1e-14), 0.6, x)
    found = orbit.energy, orbit.angular_momentum
    expected = circle_constants(a, orbit.periapsis, x)
    assert_allclose(found, expected, rtol=1e-10, atol=0)
    with pytest.raises(ValueError, match="separatrix"):
        Orbit(a, orbit.separatrix, 0.6, x)


@pytest.mark.parametrize("x", [1, -1])
@pytest.mark.parametrize("a", [0, 0.5, 0.999])
def test_unstable_circles_reach_the_light_ring(a, x):
    orbit = Orbit(a, 1.001 * light_ring(a, x), 0, x)
    found = orbit.energy, orbit.angular_momentum
    assert_allclose(found, circle_constants(a, orbit.p, x), rtol=1e-10, atol=0)
    assert Orbit(a, light_ring(a, x) * (1 + 2e-14), 0, x).energy > 1e5
    with pytest.raises(ValueError, match="light ring"):
        Orbit(a, light_ring(a, x), 0, x)


def test_it_pickles_without_its_tables():
    orbit = Orbit(0.9, 12, 0.3, -1.0)
    fresh = pickle.dumps(orbit)
    period = orbit.radial_period
    assert pickle.dumps(orbit) == fresh
    assert pickle.loads(fresh).radial_period == period
    assert repr(orbit) == "Orbit(a=0.9, p=12.0, e=0.3, x=-1)"


def test_a_kerrgeopy_orbit():
    given = SimpleNamespace(a=0.9, p=12.0, e=0.3, x=-1.0, initial_phases=(0, 0, 0, 0))
    assert Orbit.from_kerrgeopy(given) == Orbit(0.9, 12, 0.3, -1)
    refusals = [({"x": 0.5}, "inclined"), ({"initial_phases": (0, 1, 0, 0)}, "phases")]
    for change, message in refusals:
        with pytest.raises(ValueError, match=message):
            Orbit.from_kerrgeopy(SimpleNamespace(**vars(given) | change))


def test_schwarzschild_refuses_it():
    with pytest.raises(TypeError, match=r"is from discotex\.kerr"):
        bh.fluxes(Orbit(0, 10))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((-0.5, 10), "x=-1"),
        ((1, 10), "limit of 0.999"),
        ((0.9, 10, 0.3, 0), "inclined"),
        ((0.9, 10, 0.3, 2), "not a cosine"),
        ((0.9, 9, 0.3, -1), "separatrix"),
        ((0.9, -3, 0.3), "separatrix"),
        ((0.9, 10, 1), "not bound"),
        ((0.9, 10, -0.1), "negative"),
        ((0.9, 1e11), "limit"),
        ((0.9, np.nan), "p must be finite"),
    ],
)
def test_each_refusal_has_its_cause(arguments, message):
    with pytest.raises(ValueError, match=message):
        Orbit(*arguments)

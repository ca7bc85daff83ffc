from types import SimpleNamespace

import numpy as np
import pytest
from helpers import reference
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from discotex import schwarzschild as bh

INNERMOST_STABLE_RADIUS = 6


@pytest.mark.parametrize(
    "case", reference("fluxes")["orbits"], ids=lambda case: f"{case['p']}-{case['e']}"
)
def test_constants_and_frequencies(case):
    orbit = bh.Orbit(case["p"], case["e"])
    assert_allclose(orbit.energy, case["E"], rtol=1e-12, atol=0)
    assert_allclose(orbit.angular_momentum, case["L"], rtol=1e-12, atol=0)
    assert_allclose(orbit.omega_phi, case["Omega_phi"], rtol=1e-12, atol=0)
    if case["Omega_r"]:
        expected = case["Omega_r"]
    elif case["p"] > INNERMOST_STABLE_RADIUS:
        # The reference gives no radial frequency for a circle, so take a small e.
        expected = bh.Orbit(case["p"], 1e-9).omega_r
    else:
        expected = 0
    assert_allclose(orbit.omega_r, expected, rtol=1e-12, atol=0)


@pytest.mark.parametrize(("p", "e"), [(10, 0.5), (7.001, 0.5), (10, 0.9), (4, 0)])
def test_the_trajectory_is_a_geodesic(p, e):
    orbit = bh.Orbit(p, e)
    E = orbit.energy
    L = orbit.angular_momentum

    def rates(t, state):
        """The rates of r, φ and u, where u is the rate of r in proper time."""
        r, _, u = state
        acceleration = -1 / r**2 + L**2 * (r - 3) / r**4
        return (1 - 2 / r) / E * np.array([u, L / r**2, acceleration])

    end = 1.3 * orbit.radial_period if e else 20
    times = np.linspace(0, end, 40)
    start = [orbit.periapsis, 0, 0]
    path = solve_ivp(rates, (0, end), start, "DOP853", times, rtol=1e-13, atol=1e-14).y
    r, phi, _ = path
    r_dot, _, _ = rates(0, path)
    assert_allclose(orbit.trajectory(times), [r, phi, r_dot], rtol=1e-7, atol=1e-7)
    # The path before periapsis is the mirror image of the path after it.
    before = orbit.trajectory(-times[5])[:2]
    assert before == pytest.approx([r[5], -phi[5]], rel=1e-9, abs=0)


def test_a_kerrgeopy_orbit():
    kerr = SimpleNamespace(a=0.0, p=10.0, e=0.0, x=1.0, initial_phases=(0, 0, 0, 0))
    assert bh.Orbit.from_kerrgeopy(kerr) == bh.Orbit(10)
    assert bh.fluxes(kerr, 2).orbit == bh.Orbit(10)
    refusals = [
        ({"a": 0.9}, "spin"),
        ({"x": 0.5}, "x = 1"),
        ({"initial_phases": (0, 1, 0, 0)}, "phases"),
    ]
    for change, message in refusals:
        with pytest.raises(ValueError, match=message):
            bh.Orbit.from_kerrgeopy(SimpleNamespace(**vars(kerr) | change))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bh.Orbit(7, 0.5), "separatrix"),
        (lambda: bh.Orbit(5, 1e-12), "separatrix"),
        (lambda: bh.Orbit(10, 1), "not bound"),
        (lambda: bh.Orbit(10, -0.1), "negative"),
        (lambda: bh.Orbit(3), "light ring"),
        (lambda: bh.Orbit(np.nan), "p must be finite"),
        (lambda: bh.mode_problem(bh.Orbit(10), 2, -3), r"\|m\| must not exceed l"),
        (lambda: bh.mode_problem(bh.Orbit(10), 1, 1), "l < 2"),
        (lambda: bh.fluxes(bh.Orbit(10), 1), "l < 2"),
        (lambda: bh.quasinormal_modes(1), "l < 2"),
        (lambda: bh.fluxes(bh.Orbit(10), field="vector"), "field"),
        (lambda: bh.fluxes(bh.Orbit(10, 0.999), 2), "too eccentric"),
        (lambda: bh.fluxes(bh.Orbit(7 + 1e-13, 0.5), 2), "separatrix"),
        (lambda: bh.waveform(bh.Orbit(10), times=[np.nan]), "times"),
    ],
)
def test_each_refusal_has_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()

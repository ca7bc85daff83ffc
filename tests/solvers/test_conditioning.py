"""Steady fields near a free solution keep their digits, or warn."""

import warnings

import numpy as np
import pytest
from exact_solutions import barrier, outgoing_wave
from helpers import assert_close, logit_elements
from numpy.testing import assert_allclose

import discotex as dx

LINE = logit_elements(-4, 4, 12, 20)
LENGTH = 2.5
STRING = dx.Elements(np.linspace(0, LENGTH, 6))
PLACE = 0.9
FUNDAMENTAL = np.pi / LENGTH
# The barrier's slowest quasinormal mode.
RINGING = (np.sqrt(7) - 1j) / 2
# The error that may pass in silence, with a margin for its estimate.
SILENT = 3e-6

each_strength = pytest.mark.parametrize(("G", "F"), [(1, 0), (0, 1)])


def limits(left, right, G, F):
    """Ψ and ∂xΨ (2, sides), from the value and slope of each side's free solution."""
    a, da = left
    b, db = right
    amplitudes = np.array([G * b - F * db, G * a - F * da]) / (a * db - da * b)
    return amplitudes * [[a, b], [da, db]]


def on_string(boundary, omega, G, F, V=0):
    k = np.sqrt(complex(omega**2 - V))

    def free(distance):
        cos = np.cos(k * distance)
        sin = np.sin(k * distance)
        return (cos, -k * sin) if boundary == "free" else (sin, k * cos)

    return limits(free(PLACE), free(PLACE - LENGTH), G, F)


def at_barrier(omega, G, F):
    return limits(*(outgoing_wave(omega, side, PLACE) for side in (-1, 1)), G, F)


def assert_right_or_warned(solve, expected, must_be_right):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", dx.ResolutionWarning)
        actual = solve()
    assert not (caught and must_be_right)
    if not caught:
        assert_close(actual, expected, SILENT)


@each_strength
@pytest.mark.parametrize("omega", [1e-100, 1e-12, -1e-6, 0.09, 1e-9j, 1e-3 - 1e-3j])
@pytest.mark.parametrize(
    ("chart", "grid"), [(None, LINE), (dx.Interval(0, LENGTH, "outgoing"), STRING)]
)
def test_free_waves_of_low_frequency(chart, grid, omega, G, F):
    field = dx.solve_harmonic(grid, PLACE, omega, G, F, chart=chart)
    psi, slope = limits((1, -1j * omega), (1, 1j * omega), G, F)
    assert_allclose(field.particle_psi[0], psi, rtol=1e-11, atol=0)
    assert_allclose(field.particle_dpsi_dx[0], slope, rtol=1e-11, atol=0)


@each_strength
@pytest.mark.parametrize(
    ("omega", "V"), [(1e-9, 0), (1e-4, 0), (0, 1e-14), (1e-7, -1e-14), (0.1, 1e-3)]
)
def test_a_free_string_that_is_hardly_held(omega, V, G, F):
    chart = dx.Interval(0, LENGTH, "free")
    field = dx.solve_harmonic(STRING, PLACE, omega, G, F, potential=V, chart=chart)
    psi, slope = on_string("free", omega, G, F, V)
    assert_allclose(field.particle_psi[0], psi, rtol=1e-11, atol=0)
    assert_allclose(field.particle_dpsi_dx[0], slope, rtol=1e-11, atol=0)


@pytest.mark.parametrize("omega", [0, 1e-13])
def test_a_tiny_barrier_acts_as_its_integral(omega):
    def tiny(x):
        return 1e-13 * barrier(x)

    field = dx.solve_harmonic(LINE, PLACE, [omega, 1], 1, potential=tiny)
    expected = 1 / np.array([2j * omega - 4e-13, 2j])
    assert_allclose(field.particle_psi[:, 0], expected, rtol=1e-10, atol=0)


@each_strength
@pytest.mark.parametrize("boundary", ["fixed", "free"])
@pytest.mark.parametrize("omega", [np.pi, np.pi / 2, np.pi * (1 + 1e-11)])
def test_a_part_of_a_string_in_resonance_costs_nothing(boundary, omega, G, F):
    chart = dx.Interval(0, LENGTH, boundary)
    field = dx.solve_harmonic(STRING, PLACE, omega, G, F, chart=chart)
    actual = [field.particle_psi[0], field.particle_dpsi_dx[0]]
    assert_close(actual, on_string(boundary, omega, G, F), 1e-10)


@each_strength
@pytest.mark.parametrize("detuning", [1e-4, 1e-6, 1e-9, 1e-11, 1e-13])
def test_near_a_resonance_and_a_quasinormal_mode(detuning, G, F):
    omega = 2 * FUNDAMENTAL + detuning
    chart = dx.Interval(0, LENGTH)
    assert_right_or_warned(
        lambda: dx.solve_harmonic(STRING, PLACE, omega, G, F, chart=chart).particle_psi,
        on_string("fixed", omega, G, F)[:1],
        must_be_right=detuning >= 1e-6,
    )
    ringing = RINGING + detuning
    grid = logit_elements(-2, 6, 9, 24)
    assert_right_or_warned(
        lambda: (
            dx.solve_harmonic(
                grid, PLACE, ringing, G, F, potential=barrier
            ).particle_psi
        ),
        at_barrier(ringing, G, F)[:1],
        must_be_right=False,
    )


def test_two_grids_do_not_agree_by_chance_near_a_resonance():
    chart = dx.Interval(0, LENGTH)
    for omega in 2 * FUNDAMENTAL + np.linspace(0.5e-9, 2e-9, 60):
        with pytest.warns(dx.ResolutionWarning, match="free solution"):
            dx.solve_harmonic(STRING, PLACE, omega, 1, 0, chart=chart)


def test_a_resonance_that_is_not_driven_warns():
    chart = dx.Interval(0, LENGTH)
    with pytest.warns(dx.ResolutionWarning, match="free solution"):
        dx.solve_harmonic(STRING, LENGTH / 2, 2 * FUNDAMENTAL, 1, chart=chart)


@pytest.mark.parametrize(
    "omega", [1 + 1j, 2j, 1 - 0.1j, 1 - 0.9j, 1 - 1.5j, -2.5j, 1e4]
)
def test_complex_and_high_frequencies(omega):
    assert_right_or_warned(
        lambda: (
            dx.solve_harmonic(LINE, PLACE, omega, 1, potential=barrier).particle_psi
        ),
        at_barrier(omega, 1, 0)[:1],
        must_be_right=abs(omega) < 3 and omega.imag > -0.2,
    )


def test_a_field_beyond_the_range_of_floats_is_refused():
    with pytest.raises(ValueError, match="imaginary part"):
        dx.solve_harmonic(LINE, PLACE, 1000j, 1)


def periodic_limit(solver, steps, omega, period, G, F, **options):
    """Ψ at t = 0, on the left of the particle."""

    def wave(t):
        return np.exp(-1j * omega * t)

    source = dx.PointSource(PLACE, lambda t: G * wave(t), lambda t: F * wave(t))
    problem = dx.Problem(source, **options)
    solution = solver.solve_periodic(problem, period, wave(period), steps=steps)
    limit = solution.at_particle("left", 0.0)
    return limit.psi / wave(limit.t)


@each_strength
@pytest.mark.parametrize(
    ("boundary", "V", "omega", "period", "order", "must_be_right"),
    [
        ("fixed", 0, FUNDAMENTAL + 1e-4, 5, 6, False),
        ("fixed", 0, FUNDAMENTAL + 1e-4, 3, 10, True),
        ("free", 0, 1e-5, 1, 10, False),
        ("free", 0, 1e-2, 1, 10, True),
        ("free", 1e-13, 1e-9, 1, 10, False),
        ("free", 1e-13, 1e-3, 2000 * np.pi, 10, False),
    ],
)
def test_periodic_strings(boundary, V, omega, period, order, must_be_right, G, F):
    solver = dx.DiscoTEX(order, dx.Elements(np.linspace(0, LENGTH, 4), 14))
    options = {"potential": V, "chart": dx.Interval(0, LENGTH, boundary)}
    assert_right_or_warned(
        lambda: periodic_limit(solver, 41, omega, period, G, F, **options),
        on_string(boundary, omega, G, F, V)[0, 0],
        must_be_right,
    )


@pytest.mark.parametrize("omega", [1 - 0.1j, 1 - 0.4j, 1 - 1.5j, RINGING + 1e-5])
def test_periodic_sources_that_decay(omega):
    solver = dx.DiscoTEX(10, logit_elements(-2.5, 3, 6, 14))
    assert_right_or_warned(
        lambda: periodic_limit(solver, 21, omega, 2, 1, 0, potential=barrier),
        at_barrier(omega, 1, 0)[0, 0],
        must_be_right=omega.imag > -0.2,
    )

"""Paths and strengths of any kind, against the exact wave in free space."""

import cProfile
import math

import numpy as np
import pytest
from exact_solutions import Swing, barrier
from helpers import logit_elements, sampled_error
from numpy.testing import assert_allclose
from scipy import integrate, interpolate, special

import discotex as dx

SWING = Swing()
SPAN = (-2, 12)
TIMES = np.linspace(-5, 35, 2001)
PLACES = SWING.position(TIMES)
BY_HAND = dx.DiscoTEX(12, logit_elements(-3, 5, 12))
NEEDED = r"from -0\.497\d* to 13\.\d+"


def on_path(position):
    return dx.Problem(dx.PointSource(position, SWING.source.delta, SWING.dipole))


def with_strength(delta):
    return dx.Problem(dx.PointSource(SWING.position, delta))


def spring(_, y):
    return [y[1], -0.81 * (y[0] - 0.3)]


def from_solve_ivp(method, rtol, end=35):
    start = [SWING.position(-5), SWING.velocity(-5)]
    options = {"rtol": rtol, "atol": rtol / 100, "dense_output": True}
    run = integrate.solve_ivp(spring, (-5, end), start, method, **options)
    return lambda t: run.sol(t)[0]


def noisy_table(size):
    noise = size * np.random.default_rng(0).normal(size=len(TIMES))
    return dx.fit(TIMES, PLACES + noise)


def from_taylor_series():
    start = [SWING.position(-5), SWING.velocity(-5)]
    return dx.ode(spring, (-5, 35), start)[0]


PATHS = {
    "exact table": lambda: dx.fit(TIMES, PLACES),
    "rounded table": lambda: dx.fit(TIMES, PLACES.round(7)),
    "cubic spline": lambda: interpolate.CubicSpline(TIMES[::8], PLACES[::8]),
    "quintic spline": lambda: interpolate.make_interp_spline(TIMES, PLACES, 5),
    "pchip": lambda: interpolate.PchipInterpolator(TIMES, PLACES),
    "np.interp": lambda: lambda t: np.interp(t, TIMES, PLACES),
    "DOP853": lambda: from_solve_ivp("DOP853", 1e-11),
    "loose DOP853": lambda: from_solve_ivp("DOP853", 1e-6),
    "dx.ode": from_taylor_series,
    "math": lambda: lambda t: 0.3 + 0.4 * math.sin(0.9 * t),
}


@pytest.mark.filterwarnings("ignore:rtol.*position is only known to")
@pytest.mark.parametrize("name", PATHS)
def test_a_path_gives_the_wave_to_its_own_error(name):
    path = PATHS[name]()
    t = np.linspace(-1, 14, 3001)
    own_error = np.abs(np.vectorize(path)(t) - SWING.position(t)).max()
    solution = dx.solve(on_path(path), SPAN)
    error = sampled_error(solution, SWING.on_line)
    assert error < max(10 * own_error, 1e-10)
    assert error < solution.error_estimate


@pytest.mark.parametrize("size", [1e-9, 1e-6])
@pytest.mark.parametrize("is_wrapped", [False, True])
def test_the_noise_of_a_table_counts_in_the_estimate(size, is_wrapped):
    table = noisy_table(size)
    path = (lambda t: table(t) + 0) if is_wrapped else table
    with pytest.warns(dx.ResolutionWarning, match="position is only known to"):
        solution = dx.solve(on_path(path), SPAN)
    assert sampled_error(solution, SWING.on_line) < size
    assert size < solution.error_estimate < 50 * size


def test_a_solver_that_is_set_by_hand_fits_too_and_warns_of_noise():
    solution = BY_HAND.solve(on_path(PATHS["math"]()), SPAN, 200)
    assert sampled_error(solution, SWING.on_line) < 1e-9
    with pytest.warns(dx.ResolutionWarning, match="position is only known to"):
        BY_HAND.solve(on_path(noisy_table(1e-6)), SPAN, 200)


SHORT = TIMES[(TIMES > -1) & (TIMES <= 10)]
SHORT_PLACES = SWING.position(SHORT)
SHORT_FIT = dx.fit(SHORT, SHORT_PLACES)
SHORT_SPLINE = interpolate.CubicSpline(SHORT, SHORT_PLACES)


@pytest.mark.parametrize(
    "path",
    [
        SHORT_FIT,
        lambda t: SHORT_FIT(t) + 0,
        SHORT_SPLINE,
        lambda t: float(SHORT_SPLINE(t)),
        lambda t: np.interp(t, SHORT, SHORT_PLACES),
        interpolate.interp1d(SHORT, SHORT_PLACES),
        interpolate.InterpolatedUnivariateSpline(SHORT, SHORT_PLACES),
        interpolate.make_interp_spline(SHORT, SHORT_PLACES),
        lambda t: interpolate.splev(t, interpolate.splrep(SHORT, SHORT_PLACES)),
        from_solve_ivp("DOP853", 1e-9, end=10),
    ],
)
def test_a_table_that_ends_too_soon_is_refused_with_the_range(path):
    with pytest.raises(ValueError, match=f"position uses a table.*to 10, .*{NEEDED}"):
        dx.solve(on_path(path), SPAN)
    with pytest.raises(ValueError, match=f"delta uses a table.*to 10, .*{NEEDED}"):
        BY_HAND.solve(with_strength(path), SPAN, 50)


def test_a_table_that_is_continued_on_purpose_is_taken():
    t = np.linspace(0.2, 11.8, 2001)
    spline = interpolate.make_interp_spline(t, SWING.pulse(t), 7)
    expected = dx.solve(with_strength(SWING.pulse), SPAN)(7.0, 0.0)
    masked = with_strength(lambda t: np.where(np.abs(t - 6) < 5.8, spline(t), 0))
    assert_allclose(dx.solve(masked, SPAN)(7.0, 0.0), expected, rtol=0, atol=1e-10)
    filled = with_strength(lambda s: np.interp(s, t, SWING.pulse(t), left=0, right=0))
    assert_allclose(dx.solve(filled, SPAN, 1e-4)(7, 0), expected, rtol=0, atol=1e-4)


def test_tables_are_found_under_a_profiler():
    with cProfile.Profile(), pytest.raises(ValueError, match="uses a table"):
        dx.solve(on_path(SHORT_SPLINE), SPAN)


def quadrature_wave(delta, tau):
    """Ψ at infinity, from a particle at rest at x = 0."""
    return (
        -integrate.quad(delta, -1, tau, epsabs=1e-13, epsrel=1e-13, points=[6])[0] / 2
    )


SIZES = np.array([0.2, 0.05])
RATES = np.array([1.0, 2.0])
FACTORS = {
    "Bessel": special.j0,
    "sinc": lambda t: np.sinc(t - 6),
    "0/0": lambda t: np.sin(t - 6) / (t - 6),
    "0/0 twice": lambda t: (1 - np.cos(t - 6)) / (t - 6) ** 2,
    "imag of an array": lambda t: np.sum((SIZES * np.exp(1j * RATES * t)).imag),
    "complex norm": lambda t: np.linalg.norm(np.array([1j, 2]) + 0.1j * t),
    "uint8": lambda t: t - np.uint8(2),
    "if": lambda t: np.cos(t) if t < 100 else 0,
    "complex": lambda t: special.hankel1(0, t + 9).real,
}


@pytest.mark.parametrize("name", FACTORS)
def test_a_strength_has_the_values_that_it_has_on_floats(name):
    def delta(t):
        return SWING.pulse(t) * FACTORS[name](t)

    problem = dx.Problem(dx.PointSource(0.0, delta))
    expected = quadrature_wave(delta, 7.0)
    assert_allclose(dx.solve(problem, SPAN)(7.0, 0.0), expected, rtol=0, atol=1e-10)
    by_hand = BY_HAND.solve(problem, SPAN, 200)
    assert_allclose(by_hand(7.0, 0.0), expected, rtol=0, atol=1e-9)


def test_a_path_that_differs_on_a_series():
    wrong = on_path(lambda t: np.sum((0.4 * np.exp(0.9j * RATES[:1] * t)).imag) + 0.3)
    assert sampled_error(dx.solve(wrong, SPAN), SWING.on_line) < 1e-10


def test_a_function_that_takes_only_series_still_works():
    def delta(t):
        slope = -2 * (t - 6) * SWING.pulse(t)
        return dx.series.antiderivative(slope, t, SWING.pulse(t.value))

    solution = dx.solve(with_strength(delta), SPAN)
    assert sampled_error(solution, Swing(delta_prime=0).on_line) < 1e-10


def test_overflow_is_refused_only_where_it_changes_the_function():
    def cut_off(t):
        # This tends to 1, but is 0 once the exponential has overflowed.
        return np.exp(30 * t) / np.sqrt(1 + np.exp(60 * t))

    with pytest.raises(ValueError, match=r"delta overflows inside at t = 11\.8"):
        BY_HAND.solve(with_strength(cut_off), (2, 12), 200, ramp=5)
    narrow = dx.PointSource(0.5, lambda t: 1 / np.cosh(t - 20) ** 2)
    string = dx.Problem(narrow, chart=dx.Interval(0, 1, "outgoing"))
    solution = dx.DiscoTEX(12, dx.Elements([0, 0.4, 1])).solve(string, (0, 800), 8000)
    assert_allclose(solution.psi[-1], -1, rtol=0, atol=1e-7)


def test_a_mistake_in_a_function_is_shown_as_it_is():
    with pytest.raises(TypeError, match="delta must be a function of one number"):
        dx.solve(with_strength(lambda t, width: t / width), SPAN)
    with pytest.raises(NameError, match="undefined"):
        dx.solve(with_strength(lambda t: undefined), SPAN)  # noqa: F821
    with pytest.raises(TypeError, match="one number for each argument"):
        dx.solve(on_path(lambda t: [t, t]), SPAN)


def test_a_periodic_source_is_fitted():
    def steady(sine, cosine):
        source = dx.PointSource(lambda t: 0.4 * sine(t), cosine)
        return dx.solve_periodic(dx.Problem(source), 2 * np.pi)(1.0, 0.3)

    expected = steady(np.sin, np.cos)
    assert_allclose(steady(math.sin, math.cos), expected, rtol=0, atol=1e-9)


@pytest.mark.filterwarnings("ignore:rtol.*is only known to")
def test_a_rounded_table_is_periodic_enough():
    t = np.linspace(-2, 12, 701)
    exact = dx.PointSource(lambda t: 0.4 * np.sin(t), np.cos)
    tables = [dx.fit(t, f(t).round(6)) for f in (exact.position, exact.delta)]
    problem = dx.Problem(dx.PointSource(*tables), barrier)
    expected = dx.solve_periodic(dx.Problem(exact, barrier), 2 * np.pi)(1.0, 0.3)
    steady = dx.solve_periodic(problem, 2 * np.pi)
    assert_allclose(steady(1.0, 0.3), expected, rtol=0, atol=1e-5)
    with pytest.raises(ValueError, match="not periodic"):
        dx.solve_periodic(problem, 6.28)


@pytest.mark.parametrize("unit", [1e-15, 1e15])
@pytest.mark.parametrize("name", ["exact table", "quintic spline", "math", "dx.ode"])
def test_fits_work_in_any_units(name, unit):
    path = PATHS[name]()
    source = dx.PointSource(
        lambda t: unit * path(t / unit),
        lambda t: float(SWING.source.delta(t / unit)) / unit,
        lambda t: SWING.dipole(t / unit),
    )
    problem = dx.Problem(source, chart=dx.Hyperboloidal(unit))
    solution = dx.solve(problem, np.multiply(SPAN, unit))
    tau, sigma = np.meshgrid(np.linspace(3, 12, 19), np.linspace(0, 1, 8))
    expected = SWING.on_line(tau, sigma)
    assert_allclose(solution(tau * unit, sigma), expected, rtol=0, atol=1e-10)


def test_another_fitted_path_does_not_go_on():
    first = BY_HAND.solve(on_path(PATHS["cubic spline"]()), (-2, 5), 100, warn=False)
    other = interpolate.CubicSpline(TIMES[::8], PLACES[::8] * 1.01)
    with pytest.raises(ValueError, match="other sources"):
        dx.resume(on_path(other), first, 12, warn=False)


@pytest.mark.parametrize("name", ["math", "cubic spline", "rounded table"])
def test_a_run_with_a_fit_goes_on(name):
    problem = on_path(PATHS[name]())
    first = BY_HAND.solve(problem, (-2, 5), 100, warn=False)
    longer = dx.resume(problem, first, 12, warn=False)
    assert sampled_error(longer, SWING.on_line) < 2e-6


@pytest.mark.parametrize(
    "force",
    [
        math.cos,
        lambda t: np.sum((np.exp(1j * RATES[:1] * t)).real),
        lambda t: np.cos(t) * np.sin(t - 1e-9) / np.sin(t - 1e-9),
    ],
)
def test_the_source_of_a_linear_system_is_fitted(force):
    run = dx.IMTEX().solve(
        np.zeros((2, 2)), [0, 0], (0, 3), 9, source=lambda t: [1, force(t)]
    )
    expected = np.column_stack([run.times, np.sin(run.times)])
    assert_allclose(run.u, expected, rtol=0, atol=1e-12)

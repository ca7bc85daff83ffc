"""dx.ode against closed forms and mpmath: its values, series, errors and events."""

import dataclasses
import io
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, special

import discotex as dx
from discotex._support.floats import factorials
from discotex.series import Series

ECCENTRICITY = 0.5
PERIAPSIS = [0.5, 0, 0, np.sqrt(3)]


def swing(t, y):
    return [y[1], -y[0]]


def kepler(t, y):
    return np.concatenate([y[2:], -y[:2] / np.linalg.norm(y[:2]) ** 3])


def kepler_x(t):
    """For PERIAPSIS as it is rounded, which changes the period."""
    axis = 1 / (4 - mpmath.mpf(PERIAPSIS[3]) ** 2)
    e = 1 - 1 / (2 * axis)
    mean = t / axis**1.5
    anomaly = mpmath.findroot(lambda u: u - e * mpmath.sin(u) - mean, mean)
    return axis * (mpmath.cos(anomaly) - e)


def lorenz(t, y):
    return [10 * (y[1] - y[0]), y[0] * (28 - y[2]) - y[1], y[0] * y[1] - 2.5 * y[2]]


def assert_solves(function, exact, bound, points=201):
    """The true error is within the estimate, and the estimate within a bound."""
    t = np.linspace(*function.span, points)
    assert_allclose(function(t), exact(t), rtol=4e-16, atol=function.error)
    assert function.error < bound


@pytest.mark.parametrize(
    ("span", "t0"), [((0, 40), None), ((0, -40), None), ((-15, 25), 0), ((9, 0), 0)]
)
def test_both_directions(span, t0):
    x, v = dx.ode(swing, span, [0, 1], t0=t0)
    assert x.span == (min(span), max(span))
    assert x.event_times == ()
    assert_solves(x, np.sin, 1e-13)
    assert_solves(v, np.cos, 1e-13)


@pytest.mark.parametrize(
    ("rtol", "bound"), [(None, 3e-9), (1e-12, 1e-5), (1e-9, 1e-2), (1e-30, 3e-9)]
)
def test_the_error_includes_the_drift_of_an_orbit(rtol, bound):
    x, *_ = dx.ode(kepler, (0, 200 * np.pi), PERIAPSIS, rtol=rtol)
    with mpmath.workdps(30):
        assert_solves(x, lambda t: [float(kepler_x(time)) for time in t], bound, 38)


def test_the_error_includes_chaos():
    x, *_ = dx.ode(lorenz, (0, 1), [1, 1, 20])
    with mpmath.workdps(20):
        exact = mpmath.odefun(lorenz, 0, [1, 1, 20])
        assert_solves(x, lambda t: [float(exact(time)[0]) for time in t], 1e-10, 7)
    with pytest.warns(dx.ResolutionWarning, match="errors grow"):
        x, *_ = dx.ode(lorenz, (0, 100), [1, 1, 20])
    assert x.error > 10


def test_the_error_includes_cancellation_in_the_rate():
    (y,) = dx.ode(lambda t, y: (1e8 + np.cos(t)) - 1e8, (0, 30), [0])
    assert_solves(y, np.sin, 1e-5)


@pytest.mark.parametrize("rtol", [None, 1e-8])
def test_the_error_stays_small_where_the_solution_is_strongly_attracted(rtol):
    bound = 100 * (rtol or 1e-15)
    (y,) = dx.ode(lambda t, y: y * (1 - y), (0, 2000), [0.5], rtol=rtol)
    assert_solves(y, special.expit, bound)
    (y,) = dx.ode(
        lambda t, y: np.cos(t) - 200 * (y - np.sin(t)), (0, 8), [0], rtol=rtol
    )
    assert_solves(y, np.sin, bound)


def test_the_error_holds_close_to_a_blow_up():
    random = np.random.default_rng(0)
    for y0, gap in zip(
        random.uniform(0.1, 2, 30), np.logspace(-9, -1, 30), strict=True
    ):
        end = (1 - gap) / y0
        (y,) = dx.ode(lambda t, y: y * y, (0, end), [y0])
        exact = Fraction(y0) / (1 - Fraction(y0) * Fraction(end))
        assert y(end) == pytest.approx(float(exact), rel=0, abs=y.error)
    with pytest.warns(dx.ResolutionWarning):
        dx.ode(lambda t, y: y * y, (0, 1 - 1e-8), [1], rtol=1e-3)


def test_changes_below_the_last_bit_add_up():
    *_, slow = dx.ode(lambda t, y: [y[1], -y[0], 1e-17], (0, 1e4), [0, 1, 1])
    assert slow(1e4) == pytest.approx(1 + 1e-13, rel=0, abs=3e-16)


def test_a_decay_keeps_its_relative_accuracy_until_it_underflows():
    (y,) = dx.ode(lambda t, y: -y, (0, 1000), [1])
    t = np.linspace(0, 1000, 41)
    assert_allclose(y(t), np.exp(-t), rtol=1e-13, atol=1e-290)


@pytest.mark.parametrize("y0", [0.0, 1.0])
@pytest.mark.parametrize("rtol", [None, 1e-6])
@pytest.mark.parametrize(
    ("pulse", "area"),
    [
        (lambda u: np.exp(-(u**2)), np.sqrt(np.pi)),
        (lambda u: 1 / np.cosh(u) ** 2, 2),
        (lambda u: np.cosh(u) ** -2, 2),
        (lambda u: np.tanh(u + 1) - np.tanh(u - 1), 4),
        (lambda u: special.erf(u + 1) - special.erf(u - 1), 4),
        (lambda u: special.expit(u) / (1 + np.exp(u)), 1),
        (lambda u: 1e-9 / (u**2 + 1e-18), np.pi),
    ],
)
def test_no_step_passes_a_far_pulse(pulse, area, rtol, y0):
    (y,) = dx.ode(lambda t, y: pulse(t), (-5000, 7000), [y0], rtol=rtol)
    assert y(7000) - y0 == pytest.approx(area, rel=0, abs=y.error + 1e-12)
    assert y.error < (1e-3 if rtol else 1e-10)


@pytest.mark.parametrize("power", [3, 21, 22, 40])
def test_series_whose_last_terms_are_zero(power):
    (y,) = dx.ode(lambda t, y: t**power * y, (0, 1.1), [1])
    assert_solves(y, lambda t: np.exp(t ** (power + 1) / (power + 1)), 1e-12)
    (y,) = dx.ode(lambda t, y: t**power, (0, 1), [0])
    assert_solves(y, lambda t: t ** (power + 1) / (power + 1), 1e-14)


@pytest.mark.parametrize("rtol", [None, 1e-7])
def test_a_long_chain_that_starts_from_zero(rtol):
    matrix = np.eye(50, k=1) + np.eye(50, k=-1) - 2 * np.eye(50)
    y = dx.ode(lambda t, y: matrix @ y, (1000, 1020), np.eye(50)[0], rtol=rtol)
    for function, exact in zip(y, linalg.expm(20 * matrix)[0], strict=True):
        assert function(1020) == pytest.approx(exact, rel=1e-13, abs=function.error)


def test_constant_rates_and_a_state_at_rest():
    a, b, c = dx.ode(lambda t, y: (2, 0, y[2]), (0, 1e6), [1, 5, 0])
    assert (a(1e6), b(3.0), c(1e6), c.error) == (2000001, 5, 0, 0)


def test_complex_states():
    hamiltonian = np.array([[1, 2 - 1j], [2 + 1j, -0.5]])
    a, _ = dx.ode(lambda t, y: -1j * hamiltonian @ y, (0, 5), [1, 0])
    expected = linalg.expm(-5j * hamiltonian)[0, 0]
    assert a(5) == pytest.approx(expected, rel=0, abs=1e-14)
    z, rest = dx.ode(lambda t, y: 1j * np.abs(y) ** 2 * y, (0, 5), [2j, 0])
    assert_solves(z, lambda t: 2j * np.exp(4j * t), 1e-11)
    assert rest(5) == 0
    t = Series.variable([1.0], 6)
    expected = 2j * np.exp(4j) * 4j ** np.arange(6) / factorials(6)
    assert_allclose(z(t).coefficients[:, 0], expected, rtol=1e-13, atol=0)


def test_a_rate_that_is_real_only_at_the_start():
    (y,) = dx.ode(lambda t, y: np.exp(1j * t), (0, 3), [0])
    assert_solves(y, lambda t: (np.exp(1j * t) - 1) / 1j, 1e-13)


@pytest.mark.parametrize("unit", [1, 1e-15, 1e15])
def test_thirty_terms_are_each_accurate_in_any_units(unit):
    x, _ = dx.ode(
        lambda t, y: [y[1], -y[0] / unit**2], (-9 * unit, 9 * unit), [0, 1], t0=0
    )
    points = np.linspace(-8.9, 8.9, 11)
    actual = x(unit * Series.variable(points, 32)).coefficients / unit
    derivatives = np.sin(points + np.pi / 2 * np.arange(32)[:, None])
    assert_allclose(actual * factorials(32)[:, None], derivatives, rtol=0, atol=3e-14)


@pytest.mark.parametrize("end", [1e-14, 5])
def test_a_nonlinear_solution_on_a_nonlinear_series(end):
    (y,) = dx.ode(lambda t, y: 1 - y**2, (0, end), [0])
    inner = Series(np.pad([[end / 4], [1e-20], [1], [0.3]], ((0, 26), (0, 0))))
    with mpmath.workdps(40):
        expected = mpmath.taylor(
            lambda u: mpmath.tanh(end / 4 + 1e-20 * u + u**2 + 0.3 * u**3),
            0,
            29,
            chop=False,
        )
    actual = y(inner).coefficients[:, 0]
    assert_allclose(actual, np.array(expected, float), rtol=1e-12, atol=1e-30)


def test_every_shape_of_argument():
    x, _ = dx.ode(swing, (0, 9), [0, 1])
    grid = np.random.default_rng(0).uniform(0, 9, (300, 200))
    assert_allclose(x(grid), np.sin(grid), rtol=0, atol=1e-15)
    assert isinstance(x(2), float)
    assert x([]).shape == (0,)
    assert x(Series.variable([2.0], 1)).value == x(2)
    assert x(0 * Series.variable([1.0], 3) + 2).coefficients.tolist() == [
        [x(2)],
        [0],
        [0],
    ]
    assert np.isnan(x(Series([[1], [np.nan]])).coefficients[1])
    with pytest.raises(ValueError, match="known only from 0 to 9"):
        x(9.1)


def test_a_path_gives_the_wave_of_its_formula():
    def rate(t, y):
        return [y[1], -0.81 * (y[0] - 0.3)]

    def wave(position):
        source = dx.PointSource(position, lambda t: np.exp(-((t - 6) ** 2)))
        return dx.solve(dx.Problem(source), (-2, 12))(7.0, 0.0)

    x, _ = dx.ode(rate, (-20, 40), [0.3, 0.36], t0=0)
    expected = wave(lambda t: 0.3 + 0.4 * np.sin(0.9 * t))
    assert wave(x) == pytest.approx(expected, rel=0, abs=1e-11)


def test_an_event_is_located_to_round_off_in_both_directions():
    x, _ = dx.ode(swing, (-9, 9), [0, 1], t0=0, event=lambda t, y: y[0] - 0.5)
    expected = [-7 * np.pi / 6, np.pi / 6]
    assert_allclose(x.event_times, expected, rtol=1e-15, atol=0)
    assert x.span == x.event_times
    assert repr(x).startswith("<OdeFunction y[0] from -3.66519 (event) to 0.523599 (ev")


@pytest.mark.parametrize("depth", [1e-2, 1e-6, 1e-12])
def test_a_double_crossing_within_a_step(depth):
    x, _ = dx.ode(swing, (0, 9), [0, 1], event=lambda t, y: y[0] - (1 - depth))
    expected = [np.arcsin(1 - depth)]
    assert_allclose(x.event_times, expected, rtol=0, atol=1e-15 / np.sqrt(depth))
    x, _ = dx.ode(swing, (0, 9), [0, 1], event=lambda t, y: y[0] - (1 + depth))
    assert x.event_times == ()


@pytest.mark.parametrize(
    ("event", "expected"),
    [
        (lambda t, y: np.cos(500 * t) + 0.5, 2 * np.pi / 1500),
        (lambda t, y: np.exp(-((100 * (t - 7)) ** 2)) - np.exp(-1), 6.99),
        (lambda t, y: (t - 1) * (t - 1.001) * (t - 1.002), 1),
        (lambda t, y: t**30 - 2, 2 ** (1 / 30)),
    ],
)
def test_an_event_that_is_quicker_than_the_solution(event, expected):
    (y,) = dx.ode(lambda t, y: 1, (0, 10), [0], event=event)
    assert_allclose(y.event_times, [expected], rtol=1e-9, atol=0)


def test_a_run_may_start_again_from_an_event():
    time = 0.0
    state = [0, 1]
    for turn in range(1, 6):
        x, v = dx.ode(swing, (time, 99), state, event=lambda t, y: y[0])
        (time,) = x.event_times
        state = [x(time), v(time)]
        assert time == pytest.approx(turn * np.pi, rel=1e-15, abs=0)


def test_an_event_at_a_kink():
    def thrown_up(t, y):
        return -1 - np.linalg.norm(y) * y

    (v,) = dx.ode(thrown_up, (0, 9), [1], event=lambda t, y: y[0])
    assert_allclose(v.event_times, [np.pi / 4], rtol=1e-15, atol=0)


def test_a_kink_that_is_rounded_off_is_followed():
    (v,) = dx.ode(lambda t, y: -1 - np.sqrt(y**2 + 1e-20) * y, (0, 3), [1])
    assert v(3) == pytest.approx(-np.tanh(3 - np.pi / 4), rel=1e-14, abs=0)


def test_an_earlier_solution_in_a_rate():
    x, v = dx.ode(swing, (-9, 9), [0, 1], t0=0)
    (y,) = dx.ode(lambda t, y: x(t) * v(t) + x(2 * t), (0, 4.5), [0])
    assert_solves(y, lambda t: 1.5 * np.sin(t) ** 2, 1e-12)
    actual = y(Series.variable([1.0], 30)).coefficients[1:, 0] * factorials(30)[1:]
    k = np.arange(1, 30)
    expected = -0.75 * 2.0**k * np.cos(2 + k * np.pi / 2)
    assert_allclose(actual, expected, rtol=1e-13, atol=0)

    # With the state as its argument, and two deep.
    (z,) = dx.ode(lambda t, z: y(z[0]) / 1.5, (0, 5), [np.pi / 4])
    assert_solves(z, lambda t: np.pi / 2 - np.arctan(1 - t), 1e-10)
    with pytest.raises(ValueError, match=r"from -9 to 9, but at t = 4\.5 it"):
        dx.ode(lambda t, y: x(2 * t), (0, 5), [0])


def test_the_error_of_an_earlier_solution_is_inherited():
    (rough,) = dx.ode(lambda t, y: 1j * y, (0, 20), [1], rtol=1e-5)
    (y,) = dx.ode(lambda t, y: rough(t) * np.exp(-1j * t), (0, 20), [0])
    assert_solves(y, lambda t: t, 200 * rough.error)


class PublicUnpickler(pickle.Unpickler):
    def find_class(self, module, name):
        assert module == "discotex" or module.startswith("numpy")
        return super().find_class(module, name)


def test_results_are_immutable_and_pickle_without_their_rate():
    x, _ = dx.ode(lambda t, y: swing(t, y), (0, 9), [0, 1], event=lambda t, y: t - 5)
    copy = PublicUnpickler(io.BytesIO(pickle.dumps(x))).load()
    t = Series.variable([1.0, 4.0], 9)
    assert (copy(t).coefficients == x(t).coefficients).all()
    assert (copy.error, copy.event_times, repr(copy)) == (x.error, (5,), repr(x))
    with pytest.raises(dataclasses.FrozenInstanceError):
        copy.error = 0

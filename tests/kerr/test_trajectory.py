"""The worldlines of tables round a spinning hole."""

import pickle

import numpy as np
import pytest
from boyer_lindquist import horizon
from helpers import slow, summed_error
from numpy.testing import assert_allclose

import discotex as dx
from discotex import kerr
from discotex import schwarzschild as bh
from discotex._paths.path import route_of
from discotex.series import Series

TIMES = np.arange(100.0)
STILL = 0 * TIMES


def table_of(path, t):
    r, phi, _ = path.trajectory(t)
    return kerr.Trajectory(path.a, t, r, phi)


def coverage_of(path, rtol=1e-8):
    route = route_of(path)
    course = route.course(1e4)
    return course, route.coverage(course, rtol)


@pytest.mark.parametrize(
    ("path", "end", "gap"),
    [
        (kerr.Geodesic(0.9, 1, 2.2), 200, 0.25),
        (kerr.Geodesic(0.7, 1.2, -3.5), 200, 0.25),
        (kerr.Geodesic(0.999, 1, 0), 600, 0.25),
        (kerr.Geodesic.from_last_stable_orbit(0.999), 600, 1),
        # So dense that its last hundred rows span next to nothing in τ.
        (kerr.Geodesic(0, 1, 3.5), 40, 0.02),
    ],
    ids=repr,
)
def test_a_plunge_comes_back_through_the_horizon(path, end, gap):
    course, coverage = coverage_of(table_of(path, np.arange(-150, end, gap)))
    exact = route_of(path).course()
    assert course.exit_time == pytest.approx(exact.exit_time, rel=0, abs=1e-9)
    assert coverage.doubt.error < 1e-8

    # This starts in the past that it has guessed.
    tau = Series.variable(np.linspace(-400, course.exit_time, 60), 3)
    _, motion = course.at(tau)
    _, expected = exact.at(tau)
    assert_allclose(motion.E.value, path.energy, rtol=0, atol=1e-7)
    assert_allclose(motion.L.value, path.angular_momentum, rtol=0, atol=1e-7)
    for name in "sigma", "phi", "U", "clock":
        ours, theirs = (getattr(each, name).coefficients for each in (motion, expected))
        assert_allclose(ours[:2], theirs[:2], rtol=1e-5, atol=1e-6)
        assert ours.shape == theirs.shape


def test_the_signal_lasts_as_long_as_a_table_that_lies_on_the_horizon():
    path = kerr.Geodesic(0.6, 1, 2)
    # r* is still exact at the end of the first, and t + r* has all but stopped.
    ends = [
        coverage_of(table_of(path, np.arange(-100, end + 0.1, 0.5)))[1].span[1]
        for end in (60, 260)
    ]
    [r], _, _ = path.trajectory([60])
    tortoise = r + (1.8 * np.log((r - 1.8) / 2) - 0.2 * np.log((r - 0.2) / 2)) / 0.8
    assert_allclose(ends, 60 - tortoise + np.array([0, 400]), rtol=0, atol=1e-3)


@pytest.mark.parametrize(
    "orbit",
    [kerr.Orbit(0.9, 4, 0.3), kerr.Orbit(0.9, 11, 0.2, -1), kerr.Orbit(0.999, 1.25)],
    ids=repr,
)
def test_a_bound_orbit_gives_back_its_constants_and_its_rows(orbit):
    t = np.arange(0, 400, 0.5)
    r, phi, _ = orbit.trajectory(t)
    path = kerr.Trajectory(orbit.a, t, r, phi % (2 * np.pi))
    course, coverage = coverage_of(path)
    _, motion = course.at(Series.variable(np.linspace(-500, 350, 50), 3))
    assert_allclose(motion.E.value, orbit.energy, rtol=1e-8, atol=0)
    assert_allclose(motion.L.value, orbit.angular_momentum, rtol=1e-8, atol=0)
    assert coverage.doubt.error < 1e-8
    between = t[:-1] + 0.2
    assert_allclose(
        path.trajectory(between), orbit.trajectory(between), rtol=0, atol=1e-9
    )


def test_a_rounded_table_is_in_doubt():
    t = np.arange(0, 400.0)
    r, phi, _ = kerr.Orbit(0.9, 6, 0.2).trajectory(t)
    _, coverage = coverage_of(kerr.Trajectory(0.9, t, r.round(6), phi.round(6)))
    assert 1e-5 < coverage.doubt.error < 1e-2
    assert "more digits" in coverage.doubt.cause


@pytest.mark.long
def test_the_table_of_a_plunge_gives_its_waves():
    plunge = kerr.Geodesic(0.9, 1, 2.2)
    signal = kerr.waveform(table_of(plunge, np.arange(-200, 200, 0.25)), 2, rtol=1e-6)
    error = summed_error(signal, kerr.waveform(plunge, 2, rtol=1e-7))
    assert error < signal.error_estimate < 1e-6


# Rounding hides the geodesic that these are on, so their past is taken to be a circle.
@pytest.mark.parametrize(
    ("a", "start", "digits"), [(0, -60, 6), slow(0.9, -100, 7), slow(0.99, -400, 8)]
)
def test_the_estimate_covers_a_wrong_past(a, start, digits):
    plunge = kerr.Geodesic.from_last_stable_orbit(a)
    t = np.arange(start, 100, 0.5)
    r, phi, _ = plunge.trajectory(t)
    path = kerr.Trajectory(a, t, r.round(digits), phi.round(digits))
    with pytest.warns(dx.ResolutionWarning, match="unknown past"):
        signal = kerr.waveform(path, 2, rtol=1e-5)
    error = summed_error(signal, kerr.waveform(plunge, 2, rtol=1e-6))
    assert signal.error_estimate / 30 < error < signal.error_estimate


def test_without_spin_it_is_schwarzschilds():
    t = np.arange(-100, 40, 0.5)
    r, phi, _ = bh.Geodesic(1, 3.5).trajectory(t)
    paths = [kerr.Trajectory(1e-14, t, r, phi), bh.Trajectory(t, r, phi)]
    spinning, plain = (path.trajectory(t[:-1] + 0.1) for path in paths)
    assert_allclose(spinning, plain, rtol=0, atol=1e-10)
    spinning, plain = (coverage_of(path)[1].span for path in paths)
    assert_allclose(spinning, plain, rtol=0, atol=1e-9)


@pytest.mark.parametrize("a", [0.3, 0.999])
@pytest.mark.parametrize("r", [1.98, 5])
@pytest.mark.parametrize("sign", [1, -1])
def test_circles_may_go_as_fast_as_light_and_no_faster(a, r, sign):
    # The roots of g_tt + 2Ω g_tφ + Ω² g_φφ.
    limits = np.roots([r * r + a * a + 2 * a * a / r, -4 * a / r, 2 / r - 1])
    slower, faster = limits.mean() + sign * np.ptp(limits) / 2 * np.array([0.99, 1.01])
    course = route_of(kerr.Trajectory(a, TIMES, r + STILL, slower * TIMES)).course()
    assert course.is_timelike(course.landmarks()).all()
    with pytest.raises(ValueError, match="outruns light"):
        kerr.Trajectory(a, TIMES, r + STILL, faster * TIMES).trajectory(50)


def test_it_pickles():
    path = table_of(kerr.Geodesic(0.9, 1, 2.2), np.arange(-50, 0.0))
    again = pickle.loads(pickle.dumps(path))
    assert repr(again).startswith("<Trajectory with a = 0.9: 50 rows")
    assert_allclose(again.trajectory(-9.5), path.trajectory(-9.5), rtol=0, atol=0)
    assert not again.r.flags.writeable


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((-0.5, TIMES, 10 + STILL, STILL), "signs of both a and phi"),
        ((1.0, TIMES, 10 + STILL, STILL), "limit of 0.999"),
        ((0.6, TIMES, 1.79 + STILL, STILL), "not outside the horizon r = 1.8;"),
        ((0.6, TIMES, horizon(0.6) + 1e-3 + STILL, STILL), "16 or more rows outside"),
        # Nothing can stand still in the ergosphere.
        ((0.9, TIMES, 1.8 + STILL, STILL), "outruns light.*Boyer-Lindquist.*spin"),
        ((0.9, TIMES, 10 + 1.1 * TIMES, STILL), "outruns light"),
        ((0.9, TIMES[::-1], 10 + STILL, STILL), "runs backwards"),
        ((0.9, TIMES, TIMES[1:], TIMES), "equally long"),
    ],
)
def test_a_table_that_is_no_path_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        kerr.Trajectory(*arguments)

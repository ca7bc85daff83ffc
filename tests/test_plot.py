import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest
from helpers import EVENT_SIGMA, EVENT_T, EVENT_TAU, PAPER_PROBLEM, SPAN
from numpy.testing import assert_allclose

import discotex as dx
from discotex import schwarzschild as bh

plt.switch_backend("agg")


@pytest.fixture(scope="module")
def solution():
    yield dx.DiscoTEX().solve(PAPER_PROBLEM, SPAN, steps=50)
    plt.close("all")


@pytest.fixture(scope="module")
def signal():
    return bh.waveform(bh.Geodesic.from_last_stable_orbit(), 2)


@pytest.fixture(scope="module")
def force():
    return bh.scalar_self_force(bh.Orbit(10, 0.2), 12, times=[0])


@pytest.mark.parametrize("name", sorted(set(dx.plot.__all__) - {"overview"}))
def test_each_plot_returns_its_labelled_axes(solution, signal, force, name):
    study = dx.convergence(dx.DiscoTEX(4), PAPER_PROBLEM, SPAN, steps=[8, 16])
    wave = bh.waveform(bh.Orbit(10), 2)
    subjects = {
        "convergence": study,
        "strain": wave,
        "path": signal,
        "ringdown": signal,
        "force_loop": force,
        "regularised_modes": force,
    }
    subject = subjects.get(name, solution)
    plot = getattr(dx.plot, name)
    _, given = plt.subplots()
    assert plot(subject, ax=given) is given
    for ax in given, plot(subject):
        assert ax.get_xlabel()
        assert ax.get_ylabel()
        assert ax.lines
    plt.close("all")


@pytest.mark.parametrize("name", dx.plot.__all__)
def test_each_plot_refuses_another_kind_of_result_before_it_draws(name):
    figures = plt.get_fignums()
    with pytest.raises(TypeError, match="must be a"):
        getattr(dx.plot, name)(bh.Orbit(10))
    assert plt.get_fignums() == figures


def test_the_overview_of_a_plunge(signal):
    path, strain, ringdown, right = dx.plot.overview(signal).axes
    radii = np.hypot(*path.lines[0].get_data())
    assert radii[[0, -1]] == pytest.approx([6, 2], rel=1e-3, abs=0)
    assert len(strain.lines) == 2
    assert ringdown.get_yscale() == "log"
    u, frequency = right.lines[0].get_data()
    # It beats against its mirror mode, every 8 M.
    ringing = np.interp(np.arange(60, 150), u, frequency).mean()
    assert ringing == pytest.approx(0.3737, rel=2e-3, abs=0)
    with pytest.raises(TypeError, match="a Signal"):
        dx.plot.ringdown(bh.waveform(bh.Orbit(10), 2))


def test_a_mode_that_does_not_turn_has_no_scale_of_frequency(signal):
    assert len(dx.plot.ringdown(signal, 2, 0).figure.axes) == 1
    assert len(dx.plot.ringdown(signal, 2, 1).figure.axes) == 2
    plt.close("all")


def test_the_loop_goes_out_and_back_whatever_the_times(force):
    outwards, inwards = dx.plot.force_loop(force, "phi").lines
    orbit = force.orbit
    r = outwards.get_xdata()
    assert_allclose(r[[0, -1]], [orbit.periapsis, orbit.apoapsis], rtol=1e-14, atol=0)
    ends = force.at([0, orbit.radial_period / 2]).phi
    for line in outwards, inwards:
        assert_allclose(line.get_ydata()[[0, -1]], ends, rtol=1e-13, atol=0)
    assert np.abs(outwards.get_ydata() / inwards.get_ydata() - 1).max() > 0.01
    plt.close("all")


def test_a_circular_orbit_has_modes_but_no_loop():
    force = bh.scalar_self_force(bh.Orbit(10), 12)
    shift = bh.redshift(bh.Orbit(10), 12)
    for result, terms in (force, force.modes.t), (shift, shift.modes):
        shown = dx.plot.regularised_modes(result).lines[0].get_ydata()
        assert_allclose(shown, np.abs(terms[1:]), rtol=1e-15, atol=0)
    plt.close("all")
    with pytest.raises(ValueError, match="makes no loop"):
        dx.plot.force_loop(force)
    with pytest.raises(TypeError, match="a SelfForce"):
        dx.plot.force_loop(shift)


def test_the_snapshot_breaks_at_the_jump(solution):
    sigma, imaginary = dx.plot.snapshot(solution, EVENT_TAU).lines[2].get_data()
    gap = np.flatnonzero(np.isnan(sigma))[0]
    # The curves stop 1e-10 short of the particle.
    assert sigma[[gap - 1, gap + 1]] == pytest.approx(EVENT_SIGMA, rel=0, abs=1e-9)
    jump = imaginary[gap + 1] - imaginary[gap - 1]
    assert jump == pytest.approx(-16 / 15 * np.cos(EVENT_T), rel=0, abs=1e-8)


def test_a_missing_extra_is_named(solution, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r"matplotlib.*pip install.*\[plot\]"):
        dx.plot.waveform(solution)

"""The field at the body by harmonics, which shares only its source with a march."""

import numpy as np
import pytest
from helpers import assert_close, logit_elements, slow
from numpy.testing import assert_allclose

import discotex as dx
from discotex import schwarzschild as bh
from discotex.schwarzschild import _local_field

FIELDS = ("psi", "dpsi_dt", "dpsi_dx")


@pytest.mark.parametrize(
    ("field", "l", "m"),
    [
        ("scalar", 0, 0),
        ("scalar", 6, 4),
        ("gravitational", 2, 0),
        ("gravitational", 6, 2),
        ("gravitational", 6, 5),
    ],
)
def test_each_mode_agrees_with_a_periodic_state(field, l, m):
    orbit = bh.Orbit(9, 0.4)
    period = orbit.radial_period
    solver = dx.DiscoTEX(14, logit_elements(-4.5, 1.5, 15, 16), 14)
    multiplier = np.exp(-1j * m * orbit.omega_phi * period)
    problem = bh.mode_problem(orbit, l, m, field)
    state = solver.solve_periodic(problem, period, multiplier, steps=150)
    sides = [state.at_particle(side) for side in ("left", "right")]
    t = sides[0].t
    _, phi, _ = orbit.trajectory(t)

    local = _local_field.solve(orbit, field, l)
    [row] = np.flatnonzero(local.m == m)
    samples = len(local.r)
    harmonics = np.fft.fftfreq(samples, 1 / samples)
    waves = np.exp(1j * orbit.omega_r * np.outer(t, harmonics))
    for name in FIELDS:
        series = np.fft.fft(getattr(local, name)[row]) / samples
        expected = np.mean([getattr(side, name) for side in sides], axis=0)
        assert_close(waves @ series * np.exp(-1j * m * phi), expected, 1e-8)


@pytest.mark.parametrize("field", ["scalar", "gravitational"])
@pytest.mark.parametrize(("e", "l"), [(0.6, 20), slow(0.9, 16)])
def test_the_pieces_do_not_matter(monkeypatch, field, e, l):
    """With only one, some six digits would cancel on the first orbit."""
    orbit = bh.Orbit(12, e)
    expected = _local_field.solve(orbit, field, l)
    monkeypatch.setattr(_local_field, "_PIECE_WIDTH", 1.7)
    monkeypatch.setattr(_local_field, "_STEP_WIDTH", 3.3)
    other = _local_field.solve(orbit, field, l)
    for name in FIELDS:
        assert_close(getattr(other, name), getattr(expected, name), 1e-10)


def test_a_poor_guess_of_the_samples_costs_no_digits(monkeypatch):
    orbit = bh.Orbit(20, 0.6)
    expected = _local_field.solve(orbit, "scalar", 8)
    usual = _local_field.expected_intervals(orbit, 8)
    monkeypatch.setattr(_local_field, "expected_intervals", lambda *_: usual // 2)
    local = _local_field.solve(orbit, "scalar", 8)
    assert_allclose(local.psi[:, 0], expected.psi[:, 0], rtol=1e-12, atol=0)

    monkeypatch.setattr(_local_field, "expected_intervals", lambda *_: 4)
    with pytest.raises(ValueError, match="do not fall to round-off"):
        _local_field.solve(orbit, "scalar", 8)

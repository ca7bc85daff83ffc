"""The scripts of examples/ run, and their results obey laws that they do not use."""

import csv
import runpy
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

from discotex import kerr
from discotex import schwarzschild as bh

EXAMPLES = Path(__file__).parents[1] / "examples"

plt.switch_backend("agg")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a script in a folder of its own, and returns its variables."""

    def run_script(name):
        variables = runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
        assert capsys.readouterr().out
        assert plt.imread(f"{name}.png").std() > 0
        return variables

    monkeypatch.chdir(tmp_path)
    yield run_script
    plt.close("all")


@pytest.mark.parametrize("script", sorted(EXAMPLES.glob("*.py")), ids=lambda p: p.stem)
def test_each_script_has_a_test_and_a_link(script):
    assert f"test_{script.stem}" in globals()
    page = EXAMPLES.parent / "docs/examples.md"
    assert f"examples/{script.name})" in page.read_text()


def test_ringdown(run):
    """Leaver's fraction shares nothing with the march, nor with its eigenvalues."""
    fitted = run("ringdown")["fitted"]
    modes = kerr.quasinormal_modes(a=0, l=2, m=2, count=3)
    misses = np.abs(fitted[:, None] - modes).min(axis=0)
    assert (misses < [1e-9, 1e-5, 1e-2]).all()


def test_flyby(run):
    """The memory is the change in the field of a mass that moves freely."""
    script = run("flyby")
    v = script["SPEED"]
    lorentz = 1 / np.sqrt(1 - v**2)

    # r (h₊ − i h×) = 2γ (v_θ − i v_φ)²/(1 − v·n). For the motion along z, its only
    # l = 2 mode has m = 0; turning it into the plane gives √(3/8) of that to m = 2.
    def projected(cosine):
        sine_squared = 1 - cosine**2
        strain = 2 * lorentz * v**2 * sine_squared / (1 - v * cosine)
        harmonic = np.sqrt(15 / (32 * np.pi)) * sine_squared
        return 2 * np.pi * strain * harmonic

    size = np.sqrt(3 / 8) * quad(projected, -1, 1)[0]
    # Periapsis is at φ = 0, so the two asymptotes are at opposite angles.
    asymptote = (np.pi + script["path"].deflection) / 2
    expected = size * (np.exp(-2j * asymptote) - np.exp(2j * asymptote))
    assert_allclose(script["flyby"].memory[2, 2], expected, rtol=1e-10, atol=0)
    assert_allclose(script["after"] - script["before"], expected, rtol=1e-2, atol=0)


@pytest.mark.long
def test_kerr_merger(run):
    """It begins with the harmonic of a circle, and ends with the hole's ringing."""
    script = run("kerr_merger")
    u = 100.0
    r, _, _ = script["inspiral"].trajectory(u)
    circle = kerr.waveform(kerr.Orbit(script["SPIN"], r), 2, [u])
    early = script["merger"].at([u]).modes[2, 2]
    assert_allclose(np.abs(early), np.abs(circle.modes[2, 2]), rtol=3e-3, atol=0)
    assert_allclose(script["ringing"], script["fundamental"], rtol=3e-3, atol=0)


def test_self_force(run):
    """The torque balances the flux of angular momentum, as the work does of energy."""
    script = run("self_force")
    flux = script["flux"]
    torque = np.mean(script["force"].phi * script["proper_time_rate"])
    carried = flux.angular_momentum_infinity + flux.angular_momentum_horizon
    assert_allclose(-torque, carried, rtol=1e-8, atol=0)
    power = flux.energy_infinity + flux.energy_horizon
    assert_allclose(script["loss"], power, rtol=1e-8, atol=0)


def test_tabulated_path(run):
    """Long before and after the move, the waves are a circle's, with their phases."""
    script = run("tabulated_path")
    for radius, u in ("OUTER", "BEFORE"), ("INNER", "AFTER"):
        times = script[u] + np.arange(-50, 50)
        circle = bh.waveform(bh.Orbit(script[radius]), 3, times)
        strain = script["signal"].at(times).strain(1.0, 0.5)
        assert_allclose(strain, circle.strain(1.0, 0.5), rtol=0, atol=1e-5)


@pytest.mark.long
def test_dask_sweep(tmp_path):
    """Its workers import the script, so it runs as a program of its own."""
    command = [sys.executable, EXAMPLES / "dask_sweep.py"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert plt.imread(tmp_path / "dask_sweep.png").std() > 0

    with (tmp_path / "dask_sweep.csv").open() as file:
        rows = list(csv.DictReader(file))
    p, e, energy, momentum = (
        np.array([float(row[name]) for row in rows])
        for name in ("p", "e", "energy_infinity", "angular_momentum_infinity")
    )
    assert result.stdout.startswith(f"{len(rows)} orbits")
    # Every harmonic of a circle carries E and L in the ratio of Ω.
    is_circle = e == 0
    omega = p[is_circle] ** -1.5
    assert_allclose(energy[is_circle], omega * momentum[is_circle], rtol=1e-12, atol=0)
    # Peters' mean torque, which has corrections of the order of 4/p.
    is_wide = p == p.max()
    newtonian = 32 / 5 * p**-3.5 * (1 - e**2) ** 1.5 * (1 + 7 / 8 * e**2)
    assert_allclose(momentum[is_wide], newtonian[is_wide], rtol=4e-3, atol=0)

import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest
from helpers import SPAN

import discotex as dx
from discotex import schwarzschild as bh

plt.switch_backend("agg")
PROBLEM = dx.examples.moving_source()


@pytest.fixture(scope="module")
def solution():
    yield dx.DiscoTEX().solve(PROBLEM, SPAN, steps=50)
    plt.close("all")


@pytest.mark.parametrize("name", dx.plot.__all__)
def test_each_plot_returns_its_labelled_axes(solution, name):
    study, wave = dx.convergence(dx.DiscoTEX(4), PROBLEM, SPAN, steps=[8, 16]), bh.waveform(bh.Orbit(10), 2)
    subject = {"convergence": study, "strain": wave}.get(name, solution)
    _, given = plt.subplots()
    assert getattr(dx.plot, name)(subject, ax=given) is given
    for ax in given, getattr(dx.plot, name)(subject):
        assert ax.get_xlabel() and ax.get_ylabel() and ax.lines


def test_the_snapshot_breaks_at_the_jump(solution):
    sigma, imaginary = dx.plot.snapshot(solution, 0.876).lines[2].get_data()
    gap = np.flatnonzero(np.isnan(sigma))[0]
    # The curves stop 1e-10 short of the particle.
    assert sigma[[gap - 1, gap + 1]] == pytest.approx(0.607708760243394, rel=0, abs=1e-9)
    assert imaginary[gap + 1] - imaginary[gap - 1] == pytest.approx(
        -16 / 15 * np.cos(2.415667675314657), rel=0, abs=1e-8
    )


def test_a_missing_extra_is_named(solution, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r"matplotlib.*pip install.*\[plot\]"):
        dx.plot.waveform(solution)

import io
import sys

import pytest
from helpers import PAPER_PROBLEM, SPAN

import discotex as dx
from discotex import schwarzschild as bh
from discotex._support import progress


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_shows_only_on_a_terminal(monkeypatch, is_terminal):
    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(progress, "_PATIENCE_SECONDS", 0)
    dx.DiscoTEX().solve(PAPER_PROBLEM, SPAN, 600)
    if is_terminal:
        assert "evolving" in stream.getvalue()
    else:
        assert not stream.getvalue()


def test_a_signal_shows_its_progress(monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(progress, "_PATIENCE_SECONDS", 0)
    bh.waveform(bh.Geodesic(1, 3), 3, rtol=1e-5)
    assert "/2" in stream.getvalue()


@pytest.mark.parametrize(
    ("compute", "tasks"), [(bh.scalar_self_force, 13), (bh.redshift, 11)]
)
def test_so_does_a_sum_at_the_body(monkeypatch, compute, tasks):
    stream = io.StringIO()
    stream.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(progress, "_PATIENCE_SECONDS", 0)
    compute(bh.Orbit(10), 12)
    assert f"/{tasks}" in stream.getvalue()

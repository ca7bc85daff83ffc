import io
import sys

import pytest
from helpers import SPAN

import discotex as dx
from discotex import _progress

PROBLEM = dx.examples.moving_source()


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_shows_only_on_a_terminal(monkeypatch, is_terminal):
    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(_progress, "_PATIENCE_SECONDS", 0)
    dx.DiscoTEX().solve(PROBLEM, SPAN, 600)
    assert ("evolving" in stream.getvalue()) if is_terminal else not stream.getvalue()

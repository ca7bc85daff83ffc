import io
import sys

import pytest
from helpers import PAPER_PROBLEM, SPAN

import discotex as dx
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

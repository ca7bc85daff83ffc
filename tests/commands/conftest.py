from typing import NamedTuple

import pytest

from discotex._commands import main


class Outcome(NamedTuple):
    status: int
    output: str
    messages: str


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs a command line in a scratch folder, and gives its outcome."""
    monkeypatch.chdir(tmp_path)

    def call(line):
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
        return Outcome(status, *capsys.readouterr())

    return call

"""A program written against a release keeps working in every later one."""

import json
import re
import runpy
import subprocess
import sys
import typing
from pathlib import Path

import pytest

import discotex as dx

RELEASE = Path(__file__).parents[1] / "data" / "release_1"
RELEASED = json.loads((RELEASE / "interface.json").read_text())
INTERFACE = runpy.run_path(str(Path(__file__).with_name("interface.py")))


@pytest.mark.long
def test_the_program_of_release_1_runs_unchanged(tmp_path):
    command = [sys.executable, str(RELEASE / "program.py")]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert result.stdout == "all is as it was\n"


def test_that_program_uses_every_name_argument_and_flag():
    text = (RELEASE / "program.py").read_text()
    attributes = set(re.findall(r"\.(\w+)", text)) | set(re.findall(r"(\w+)\.", text))
    keywords = set(re.findall(r"(\w+)=", text))
    flags = set(re.findall(r"--[a-z-]+", text))
    for path, parameters in RELEASED["names"].items():
        assert path.rpartition(".")[2] in attributes
        assert {re.search(r"\w+", entry)[0] for entry in parameters} <= keywords
    for released in RELEASED["flags"].values():
        assert set(released) <= flags


def test_parameters_keep_their_names_places_and_defaults():
    present = INTERFACE["names"]()
    for path, released in RELEASED["names"].items():
        by_place = [entry for entry in released if not entry.startswith("*")]
        assert present[path][: len(by_place)] == by_place, path
        assert set(released) <= set(present[path]), path
        added = set(present[path]) - set(released)
        assert all("=" in entry for entry in added), f"{path} needs a new argument"


def test_the_types_of_public_classes_can_be_resolved():
    assert typing.get_type_hints(dx.Hyperboloidal) == {"scale": float}
    assert typing.get_type_hints(dx.DiscoTEX)["grid"] == dx.Chebyshev | dx.Elements


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_commands_keep_their_flags(command):
    assert set(RELEASED["flags"][command]) <= set(INTERFACE["flags"]()[command])

"""The manual's code runs, its links work, and the package describes itself truly."""

import importlib.metadata
import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import discotex as dx

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
LOCAL_LINK = re.compile(r"\]\((?!https:)([\w./-]+\.\w+)[#)]")
MAKE_TARGET = re.compile(r"(?:^|`)make ([\w-]+)", re.M)
LOADED_ON_DEMAND = {
    "matplotlib",
    "h5py",
    "distributed",
    "tqdm",
    "scipy.integrate",
    "discotex.schwarzschild",
    "discotex.kerr",
}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


def run(arguments, folder):
    environment = os.environ | {"MPLBACKEND": "agg"}
    result = subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
    assert "ResolutionWarning" not in result.stderr
    return result.stdout


@pytest.mark.long
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if blocks(page, "(?:python|sh)")],
    ids=lambda page: page.name,
)
def test_the_code_of_each_page_runs(page, tmp_path):
    if code := "\n".join(blocks(page, "python")):
        (tmp_path / "page.py").write_text(code)
        assert run(["page.py"], tmp_path)
    for line in "".join(blocks(page, "sh")).splitlines():
        assert run(["-m", *line.split()], tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_make_targets_exist(page):
    for target in LOCAL_LINK.findall(page.read_text()):
        assert (page.parent / target).exists()
    for target in MAKE_TARGET.findall(page.read_text()):
        assert f"\n{target}:" in (ROOT / "Makefile").read_text()


def test_the_api_reference_is_up_to_date():
    make_page = runpy.run_path(str(ROOT / "docs/make_api.py"))["page"]
    assert (ROOT / "docs/api.md").read_text() == make_page()


def test_the_version_is_the_same_everywhere():
    assert importlib.metadata.version("discotex") == dx.__version__
    assert f"\nversion: {dx.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_importing_loads_no_extra(tmp_path):
    script = "import sys, discotex; print(*sys.modules)"
    loaded = set(run(["-c", script], tmp_path).split())
    assert not loaded & LOADED_ON_DEMAND
    assert dx.schwarzschild.Orbit(10).p == 10
    assert dx.kerr.Orbit(0.9, 10).p == 10

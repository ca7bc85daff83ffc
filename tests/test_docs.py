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

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PICTURES = sorted(ROOT.glob("docs/figures/*"))
# The file and the anchor, either of which may be empty.
LOCAL_LINK = re.compile(r"\]\((?!https:)([^#)]*)#?([^)]*)\)")
CODE_BLOCK = re.compile(r"^```.*?^```|^ {4}[^\n]*", re.M | re.S)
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


def prose(page):
    return CODE_BLOCK.sub("", page.read_text())


def links(page):
    """The file and the anchor of each link within the project."""
    return [
        ((page.parent / name).resolve() if name else page, anchor)
        for name, anchor in LOCAL_LINK.findall(prose(page))
    ]


def anchors(page):
    """Those of its headings, as GitHub makes them."""
    headings = re.findall(r"^#+ (.*)", prose(page).lower(), re.M)
    return {re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings}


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
def test_links_anchors_and_make_targets_exist(page):
    for target, anchor in links(page):
        assert target.exists()
        if anchor:
            assert anchor in anchors(target), target.name
    for target in MAKE_TARGET.findall(page.read_text()):
        assert f"\n{target}:" in (ROOT / "Makefile").read_text()


def test_the_readme_leads_to_every_page():
    readme, *others = PAGES
    assert set(others) <= {target for target, _ in links(readme)}


@pytest.mark.parametrize("picture", PICTURES, ids=lambda picture: picture.name)
def test_each_picture_is_shown_and_has_a_maker(picture):
    assert picture in {target for page in PAGES for target, _ in links(page)}
    has_script = (ROOT / "examples" / f"{picture.stem}.py").exists()
    assert has_script or f"`{picture.name}`" in (ROOT / "docs/examples.md").read_text()


def test_the_files_that_the_architecture_names_exist():
    page = (ROOT / "docs/architecture.md").read_text()
    names = re.findall(r"`([\w/]+\.(?:py|pyx|pxd))`", page)
    assert names
    for name in names:
        assert (
            any(ROOT.glob(f"src/**/{name}"))
            or any(ROOT.glob(f"tests/**/{name}"))
            or (ROOT / name).exists()
        ), name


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

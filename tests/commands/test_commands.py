import csv
import json
import re
import subprocess
import sys

import distributed
import pytest

import discotex as dx
from discotex import schwarzschild as bh
from discotex._commands import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs a command line in a scratch folder, and gives its status, output and messages."""
    monkeypatch.chdir(tmp_path)

    def call(line):
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return call


def test_help_and_version(run):
    assert run("--version") == (0, f"discotex {dx.__version__}\n", "")
    for command in "", "demo", "reproduce", "flux", "waveform":
        assert f"examples:\n  discotex {command}" in run(f"{command} --help")[1]


def test_demo(run):
    status, output, messages = run("demo")
    rows = [line.split() for line in output.splitlines() if re.match(r"H\d", line)]
    assert (status, messages, len(rows)) == (0, "", 12)
    assert all(float(row[1]) < 3e-11 for row in rows[1:6])
    assert all(float(fewest[1]) <= float(paper[4]) for paper, fewest in zip(rows[:6], rows[6:], strict=True))
    assert int(rows[-1][-1]) <= 8


def test_reproduce(run, tmp_path):
    status, output, _ = run("reproduce --out new/figures")
    folder = tmp_path / "new/figures"
    assert (status, len(output.splitlines()), len(list(folder.glob("*.png")))) == (0, 20, 9)
    assert all(picture.with_suffix(".csv").stat().st_size > 200 for picture in folder.glob("*.png"))
    rows = csv.DictReader((folder / "quadrature.csv").read_text().splitlines())
    (row,) = (row for row in rows if (row["order"], row["steps"]) == ("12", "16"))
    assert float(row["error_discontinuous"]) == pytest.approx(1.342010e-17, rel=1e-6, abs=0)


def test_flux_as_a_table_and_as_json(run):
    expected = [bh.fluxes(bh.Orbit(p, e), 2).energy_infinity for p in (8, 10) for e in (0, 0.1)]
    table = run("flux --p 8 10 --e 0 0.1 --lmax 2")[1].splitlines()[1:]
    assert [float(line.split()[3]) for line in table] == pytest.approx(expected, rel=1e-10, abs=0)
    assert [row["energy_infinity"] for row in json.loads(run("flux --p 8 10 --e 0 0.1 --lmax 2 --json")[1])] == expected


@pytest.mark.parametrize("file", ["sweep.csv", "sweep.json", "sweep.h5"])
def test_flux_keeps_finished_orbits_and_refuses_other_settings(run, tmp_path, monkeypatch, file):
    status, first, messages = run(f"flux --p 2 10 --lmax 3 --out {file}")
    assert (status, len(first.splitlines())) == (1, 2)
    assert re.fullmatch("discotex: error: p = 2, e = 0: .*light ring.*\n", messages)
    sweep, asked = bh.flux_sweep, []
    monkeypatch.setattr(bh, "flux_sweep", lambda orbits, *a, **k: asked.extend(orbits) or sweep(orbits, *a, **k))
    status, second, messages = run(f"flux --p 10 11 --lmax 3 --out {file}")
    assert (status, asked, second.startswith(first)) == (0, [bh.Orbit(11)], True)
    assert "skipping 1 of 2" in messages
    content = (tmp_path / file).read_bytes()
    for options in "--lmax 4", "", "--lmax 3 --rtol 1e-6", "--lmax 3 --field scalar":
        status, _, messages = run(f"flux --p 12 {options} --out {file}")
        assert (status, "other settings" in messages, (tmp_path / file).read_bytes()) == (1, True, content)


@pytest.mark.parametrize("file", ["notes.csv", "notes.json", "notes.h5"])
def test_flux_leaves_a_foreign_file_alone(run, tmp_path, file):
    (tmp_path / file).write_text("[1, 2]\n")
    status, _, messages = run(f"flux --p 10 --out {file}")
    assert (status, file in messages, (tmp_path / file).read_text()) == (1, True, "[1, 2]\n")


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning", "ignore:Port:UserWarning")
def test_flux_on_workers_and_on_a_scheduler(run):
    line = "flux --p 9 10 --e 0.1 --lmax 2 --json"
    expected = run(line)[1]
    command = [sys.executable, "-m", "discotex", *line.split(), "--workers", "2"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == expected
    options = {"n_workers": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with distributed.LocalCluster(**options) as cluster:
        assert run(f"{line} --scheduler {cluster.scheduler_address}")[1] == expected


def test_waveform(run, tmp_path):
    assert run("waveform --p 10 --e 0.1 --lmax 2 --out w.h5 --plot w.png") == (0, "w.h5\nw.png\n", "")
    assert (tmp_path / "w.png").read_bytes().startswith(b"\x89PNG")
    last = run("waveform --p 10 --e 0.1 --lmax 2 --duration 70 --samples 3 --theta 1")[1].splitlines()[-1]
    strain = dx.load("w.h5").at([70]).strain(1, 0)[0]
    assert [float(cell) for cell in last.split(",")] == pytest.approx([70, strain.real, -strain.imag], rel=1e-12, abs=0)


@pytest.mark.parametrize(
    "line",
    [
        "",
        "flux",
        "flux --p ten",
        "flux --p nan",
        "flux --p 7 --e 0.6",
        "flux --p 10 --lmax 1",
        "flux --p 10 --rtol 0",
        "flux --p 10 --workers 0",
        "flux --p 10 --out missing/sweep.csv",
        "flux --p 10 --out .",
        "waveform --p 10 --e 1",
        "waveform --p 10 --plot picture.txt",
        "waveform --p 10 --nrar",
        "waveform --p 10 --samples 1",
    ],
)
def test_a_mistake_gets_one_line(run, line):
    status, output, messages = run(line)
    assert status != 0
    assert (output, messages.count("\n"), "error: " in messages) == ("", 1, True)


@pytest.mark.parametrize(
    ("module", "line", "extra"),
    [
        ("h5py", "waveform --p 10 --out w.h5", "files"),
        ("h5py", "flux --p 10 --out sweep.h5", "files"),
        ("matplotlib.figure", "reproduce --out figures", "plot"),
        ("distributed", "flux --p 10 --scheduler unused", "dask"),
    ],
)
def test_a_missing_extra_is_named(run, monkeypatch, module, line, extra):
    monkeypatch.setitem(sys.modules, module, None)
    status, _, messages = run(line)
    assert (status, f"[{extra}]" in messages, "pip install" in messages) == (1, True, True)

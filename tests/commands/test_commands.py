import contextlib
import csv
import json
import re
import subprocess
import sys
from concurrent.futures import BrokenExecutor

import distributed
import numpy as np
import pytest
from helpers import LOCAL_CLUSTER, PAPER_FLOOR, assert_close, on_dask

import discotex as dx
from discotex import kerr
from discotex import schwarzschild as bh


def test_help_and_version(run):
    status, output, messages = run("--version")
    assert status == 0
    assert output == f"discotex {dx.__version__}\n"
    assert messages == ""
    for command in (
        "",
        "demo",
        "reproduce",
        "flux",
        "waveform",
        "self-force",
        "redshift",
    ):
        assert f"examples:\n  discotex {command}" in run(f"{command} --help").output


def test_demo(run):
    status, output, messages = run("demo")
    rows = [line.split() for line in output.splitlines() if re.match(r"H\d", line)]
    assert status == 0
    assert messages == ""
    assert len(rows) == 12
    # Two tables of six orders: with the paper's steps, and with the fewest steps.
    paper_rows = rows[:6]
    fewest_rows = rows[6:]
    for row in paper_rows[1:]:
        assert float(row[1]) < PAPER_FLOOR
    for paper, fewest in zip(paper_rows, fewest_rows, strict=True):
        assert float(fewest[1]) <= float(paper[4])
    assert int(fewest_rows[-1][-1]) <= 8


@pytest.mark.long
def test_reproduce(run, tmp_path):
    status, output, _ = run("reproduce --out new/figures")
    folder = tmp_path / "new/figures"
    pictures = list(folder.glob("*.png"))
    assert status == 0
    assert len(output.splitlines()) == 20
    assert len(pictures) == 9
    for picture in pictures:
        assert picture.with_suffix(".csv").stat().st_size > 200
    rows = csv.DictReader((folder / "quadrature.csv").read_text().splitlines())
    (row,) = (row for row in rows if row["order"] == "12" and row["steps"] == "16")
    error = float(row["error_discontinuous"])
    assert error == pytest.approx(1.342010e-17, rel=1e-6, abs=0)


def test_reproduce_needs_a_folder(run, tmp_path):
    (tmp_path / "figures").touch()
    assert "give --out a folder" in run("reproduce --out figures").messages


def test_flux_as_a_table_and_as_json(run):
    line = "flux --p 8 10 --e 0 0.1 --lmax 2"
    orbits = [bh.Orbit(p, e) for p in (8, 10) for e in (0, 0.1)]
    expected = [bh.fluxes(orbit, 2).energy_infinity for orbit in orbits]
    _, *rows = run(line).output.splitlines()
    printed = [float(row.split()[3]) for row in rows]
    assert printed == pytest.approx(expected, rel=1e-10, abs=0)
    objects = json.loads(run(f"{line} --json").output)
    assert [entry["energy_infinity"] for entry in objects] == expected


@pytest.mark.parametrize("file", ["sweep.csv", "sweep.json", "sweep.h5"])
def test_flux_keeps_finished_orbits_and_refuses_other_settings(
    run, tmp_path, monkeypatch, file
):
    status, first, messages = run(f"flux --p 2 10 --lmax 3 --out {file}")
    assert status == 1
    assert len(first.splitlines()) == 2
    assert re.fullmatch("discotex: error: p = 2, e = 0: .*light ring.*\n", messages)

    flux_sweep = bh.flux_sweep
    asked = []

    def recording_sweep(orbits, *arguments, **options):
        asked.extend(orbits)
        return flux_sweep(orbits, *arguments, **options)

    monkeypatch.setattr(bh, "flux_sweep", recording_sweep)
    status, second, messages = run(f"flux --p 10 11 --lmax 3 --out {file}")
    assert status == 0
    assert asked == [bh.Orbit(11)]
    assert second.startswith(first)
    assert "skipping 1 of 2" in messages

    content = (tmp_path / file).read_bytes()
    for options in "--lmax 4", "", "--lmax 3 --rtol 1e-6", "--lmax 3 --field scalar":
        status, _, messages = run(f"flux --p 12 {options} --out {file}")
        assert status == 1
        assert "other settings" in messages
        assert (tmp_path / file).read_bytes() == content


@pytest.mark.parametrize("file", ["notes.csv", "notes.json", "notes.h5"])
def test_flux_leaves_a_foreign_file_alone(run, tmp_path, file):
    (tmp_path / file).write_text("[1, 2]\n")
    status, _, messages = run(f"flux --p 10 --out {file}")
    assert status == 1
    assert file in messages
    assert (tmp_path / file).read_text() == "[1, 2]\n"


@pytest.mark.long
@on_dask
def test_flux_on_workers_and_on_a_scheduler(run):
    line = "flux --p 9 10 --e 0.1 --lmax 2 --json"
    expected = run(line).output
    command = [sys.executable, "-m", "discotex", *line.split(), "--workers", "2"]
    on_workers = subprocess.run(command, capture_output=True, text=True, check=True)
    assert on_workers.stdout == expected
    with distributed.LocalCluster(n_workers=1, **LOCAL_CLUSTER) as cluster:
        on_scheduler = run(f"{line} --scheduler {cluster.scheduler_address}")
        assert on_scheduler.output == expected


def test_waveform(run, tmp_path):
    line = "waveform --p 10 --e 0.1 --lmax 2"
    status, output, messages = run(f"{line} --out w.h5 --plot w.png")
    assert status == 0
    assert output == "w.h5\nw.png\n"
    assert messages == ""
    assert (tmp_path / "w.png").read_bytes().startswith(b"\x89PNG")

    rows = run(f"{line} --duration 70 --samples 3 --theta 1").output.splitlines()
    printed = [float(cell) for cell in rows[-1].split(",")]
    strain = dx.load("w.h5").at([70]).strain(1, 0)[0]
    assert printed == pytest.approx([70, strain.real, -strain.imag], rel=1e-12, abs=0)


def table_of(text):
    rows = list(csv.DictReader(text.splitlines()))
    return {name: [float(row[name]) for row in rows] for name in rows[0]}


def test_self_force(run, tmp_path):
    line = "self-force --p 10 --e 0.2 --lmax 12"
    assert run(f"{line} --out f.h5 --plot f.png") == (0, "f.h5\nf.png\n", "")
    assert (tmp_path / "f.png").read_bytes().startswith(b"\x89PNG")
    table = table_of(run(f"{line} --samples 5").output)
    force = dx.load("f.h5").at(table["t"])
    assert_close(table["r"][::2], [10 / 1.2, 10 / 0.8, 10 / 1.2], 1e-14)
    assert_close(table["F_phi"], force.phi, 1e-14)
    assert_close(table["F_r_conservative"], force.conservative.r, 1e-14)

    assert run("self-force --p 10 --lmax 12 --out f.csv --plot f.svg").status == 0
    table = table_of((tmp_path / "f.csv").read_text())
    assert table["F_r"] == [bh.scalar_self_force(bh.Orbit(10), 12).r]


def test_redshift(run):
    line = "redshift --p 10 --e 0.2 --lmax 10"
    assert run(f"{line} --out z.h5 --plot z.png") == (0, "z.h5\nz.png\n", "")
    assert table_of(run(line).output)["correction"] == [dx.load("z.h5").correction]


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
        "self-force",
        "self-force --p 10 --e 1.1",
        "self-force --p 10 --e 0.99",
        "self-force --p 10 --lmax 2",
        "self-force --p 10 --samples 0",
        "self-force --p 10 --out missing/force.h5",
        "redshift --p 3",
        "redshift --p 10 --plot picture.txt",
    ],
)
def test_a_mistake_gets_one_line(run, line):
    status, output, messages = run(line)
    assert status != 0
    assert output == ""
    assert messages.count("\n") == 1
    assert "error: " in messages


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
    assert status == 1
    assert f"[{extra}]" in messages
    assert "pip install" in messages


@pytest.mark.parametrize(
    ("options", "path"),
    [
        ("--energy 1 --angular-momentum -3", bh.Geodesic(1, -3)),
        ("--energy 1 --angular-momentum -.3e1", bh.Geodesic(1, -3)),
        ("--speed 0.2 --impact-parameter 21", bh.Geodesic.from_impact(0.2, 21)),
        ("--from-isco", bh.Geodesic.from_last_stable_orbit()),
        ("--mass-ratio 0.03 --p 7.5 --e 0.1", bh.Inspiral(0.03, 7.5, 0.1)),
    ],
)
def test_waveform_of_each_kind_of_path(run, options, path):
    status, *_ = run(f"waveform {options} --lmax 2 --rtol 1e-5 --out signal.h5")
    assert status == 0
    assert dx.load("signal.h5").path == path


def test_waveform_of_a_table(run, tmp_path):
    plunge = bh.Geodesic(1, 3.5)
    t = np.arange(-100, 30, 0.25)
    r, phi, _ = plunge.trajectory(t)
    rows = np.column_stack([phi % (2 * np.pi), t, r])
    lines = [";".join(f"{x:.16E}" for x in row).replace("E", "D") for row in rows]
    (tmp_path / "eob.dat").write_text("\n".join(["A plunge", "PHI;T;R", *lines]))
    line = "waveform --trajectory eob.dat --lmax 2 --rtol 1e-6 --theta 0.5"
    status, output, _ = run(f"{line} --start -50 --duration 80 --samples 9")
    u, plus, cross = np.loadtxt(output.splitlines(), delimiter=",", skiprows=1).T
    assert status == 0
    assert u.tolist() == list(range(-50, 31, 10))
    assert_close(plus - 1j * cross, bh.waveform(plunge, 2, u).strain(0.5, 0), 1e-6)
    assert run(f"{line} --plot overview.png").status == 0
    assert (tmp_path / "overview.png").stat().st_size > 10_000

    lines[40], lines[41] = lines[41], lines[40]
    (tmp_path / "eob.dat").write_text("\n".join(["A plunge", "PHI;T;R", *lines]))
    status, _, messages = run(line)
    assert status != 0
    assert re.search(r"eob\.dat.*line 44.*runs backwards", messages)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--energy 1", "needs --angular-momentum"),
        ("--from-isco --mass-ratio 0.1", "only goes with --p"),
        ("--p 8 --energy 1", "not allowed with"),
        ("--energy 0.9 --angular-momentum 3", "below 1"),
        ("--p 10 --mass-ratio 1e-9", "would take days"),
        ("--trajectory nowhere.dat", "error: nowhere.dat: No such file"),
        ("--trajectory eob.csv --out ./eob.csv", "is the table of --trajectory"),
        ("--p 10 --start 1e308 --duration 1e308", "--start plus --duration"),
    ],
)
def test_waveform_of_no_path(run, options, message):
    status, output, messages = run(f"waveform {options}")
    assert status != 0
    assert not output
    assert message in messages


def test_a_short_table_is_named(run, tmp_path):
    (tmp_path / "eob.dat").write_text("0 10 0\n1 10 0.03\n")
    assert re.search("eob.dat: .*rows", run("waveform --trajectory eob.dat").messages)


@pytest.mark.parametrize("command", ["flux", "waveform"])
def test_hdf5_under_a_misleading_name_is_announced(run, command):
    status, _, messages = run(f"{command} --p 10 --lmax 2 --out table.txt")
    assert status == 0
    assert "table.txt will be HDF5" in messages


def test_messages_stay_out_of_the_results_if_their_stream_is_closed(run, monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    assert run("flux --p 2") == (1, "", "")


def test_a_cluster_that_closes_gets_one_line(run, monkeypatch):
    def closed(orbits, **_):
        if orbits:
            raise BrokenExecutor("it was shut down")

    monkeypatch.setattr(
        distributed, "Client", lambda *_, **__: contextlib.nullcontext()
    )
    monkeypatch.setattr(bh, "flux_sweep", closed)
    status, _, messages = run("flux --p 10 --scheduler unused")
    assert status == 1
    assert re.fullmatch("discotex: error: .*shut down.*\n", messages)


def test_flux_with_spin(run):
    _, output, _ = run("flux --a 0 0.9 --p 12 --e 0.1 --retrograde --lmax 2")
    header, *rows = (line.split() for line in output.splitlines())
    assert header[:5] == ["a", "p", "e", "x", "lmax"]
    for row, a in zip(rows, (0, 0.9), strict=True):
        flux = kerr.fluxes(kerr.Orbit(a, 12, 0.1, -1), lmax=2)
        expected = [a, 12, 0.1, -1, 2, flux.energy_infinity, flux.energy_horizon]
        assert list(map(float, row[:7])) == pytest.approx(expected, rel=1e-10, abs=0)


@pytest.mark.parametrize("file", ["sweep.csv", "sweep.json", "sweep.h5"])
def test_a_sweep_tells_spins_and_senses_apart(run, tmp_path, file):
    line = "flux --p 12 --lmax 2"
    holes = ["--a 0.9", "--a 0.9 --retrograde", "--a 0.5", "--a 0"]
    for is_rerun in False, True:
        for hole in holes:
            _, output, messages = run(f"{line} {hole} --out {file}")
            assert output == run(f"{line} {hole}").output
            assert ("skipping 1 of 1" in messages) == is_rerun

    run(f"{line} --out plain_{file}")
    for name, hole in (file, ""), (f"plain_{file}", "--a 0"):
        content = (tmp_path / name).read_bytes()
        status, _, messages = run(f"{line} {hole} --out {name}")
        assert status == 1
        assert "--a, and has other columns" in messages
        assert (tmp_path / name).read_bytes() == content


def test_waveform_of_an_orbit_with_spin(run):
    run("waveform --a 0.9 --p 12 --e 0.1 --retrograde --lmax 2 --out wave.h5")
    wave = dx.load("wave.h5")
    assert (wave.orbit, wave.rtol) == (kerr.Orbit(0.9, 12, 0.1, -1), 1e-8)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--energy 1 --angular-momentum -3", lambda: kerr.Geodesic(0.5, 1, -3)),
        (
            "--speed 0.2 --impact-parameter -30",
            lambda: kerr.Geodesic.from_impact(0.5, 0.2, -30),
        ),
        (
            "--from-isco --retrograde",
            lambda: kerr.Geodesic.from_last_stable_orbit(0.5, -1),
        ),
        (
            "--mass-ratio 0.03 --p 9 --e 0 --retrograde",
            lambda: kerr.Inspiral(0.5, 0.03, 9, -1),
        ),
    ],
)
def test_each_kind_of_path_with_spin(run, monkeypatch, options, expected):
    asked = []

    def recording_waveform(path, **settings):
        asked.append((path, settings))
        return bh.waveform(bh.Orbit(10), 2, [0])

    monkeypatch.setattr(kerr, "waveform", recording_waveform)
    assert run(f"waveform --a 0.5 {options}").status == 0
    assert asked == [(expected(), {"lmax": 5, "executor": None})]


def test_a_table_may_go_down_to_the_horizon_of_its_hole(run):
    t = np.arange(-80, 16, 0.25)
    r, phi, _ = kerr.Geodesic(0.8, 1, 2.3).trajectory(t)
    assert r.min() < 1.8
    np.savetxt("eob.dat", np.column_stack([t, r, phi]))
    line = "waveform --trajectory eob.dat --lmax 2 --rtol 1e-4 --out signal.h5"
    assert run(f"{line} --a 0.8") == (0, "signal.h5\n", "")
    assert dx.load("signal.h5").path.a == 0.8
    assert re.search(r"eob\.dat.*line \d+", run(f"{line} --a 0.1").messages)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("flux --p 12 --retrograde", "only goes with --a"),
        ("flux --p 12 --a -0.5", "give --retrograde"),
        ("flux --p 12 --a 1", "above the limit"),
        ("flux --p 12 --a nan", "a must be"),
        ("flux --p 6 --e 0.1 --a 0.9 --retrograde", "x = -1: .*separatrix"),
        ("flux --p 12 --a 0.5 --field scalar", "not available in Kerr"),
        ("waveform --p 12 --a 0.5 --method evolution", "without spin"),
        ("waveform --p 12 --retrograde", "only goes with --a"),
        ("waveform --a 0.5 --p 9 --e 0.1 --mass-ratio 0.01", "must be circular"),
        ("waveform --a 0.5 --energy 1 --angular-momentum 2 --retrograde", "negative"),
        ("waveform --a 0.5 --trajectory eob.dat --retrograde", "phi decrease"),
    ],
)
def test_mistakes_with_spin(run, line, message):
    status, output, messages = run(line)
    assert (status, output) == (1, "")
    assert re.fullmatch(f"discotex: error: .*{message}.*\n", messages)


@pytest.mark.parametrize("command", ["flux", "waveform"])
def test_rtol_keeps_its_shortest_form(run, command):
    run(f"{command} --p 10 --lmax 2 --r 1e-5 --out result.h5")
    assert np.ravel(dx.load("result.h5"))[0].rtol == 1e-5

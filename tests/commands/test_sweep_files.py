"""`discotex flux --out`, on files that people and their programs have saved."""

import codecs
import csv
import functools
import io
import json
import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from discotex import kerr
from discotex import schwarzschild as bh
from discotex._commands.sweep_file.ledger import Ledger, orbit_key
from discotex._radiation import flux_tables
from discotex._radiation.flux_rows import FIGURES, FLUXES
from discotex._radiation.fluxes import to_row
from discotex._text import text_files

CSV = Path("sweep.csv")
JSON = Path("sweep.json")
SETTINGS = {"field": "gravitational", "lmax": 2, "rtol": 1e-8}
LONG_P = 10.123456789


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@functools.cache
def _solved(*key):
    hole = bh if len(key) == 2 else kerr
    return json.dumps(to_row(hole.fluxes(hole.Orbit(*key), 2)))


def solved(*key):
    return json.loads(_solved(*key))


def totals(*key):
    return {name: value for name, value in solved(*key).items() if name != "modes"}


def spelled(row, form, names=FIGURES):
    return row | {name: format(row[name], form) for name in names}


def rounded(row, digits, names=FIGURES):
    return row | {name: float(f"{row[name]:.{digits}g}") for name in names}


def table(*rows, **dialect):
    text = io.StringIO()
    writer = csv.DictWriter(text, rows[0], **{"lineterminator": "\n"} | dialect)
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def saved_rows():
    with CSV.open(newline="") as file:
        return list(csv.DictReader(file))


def fluxes_in(row):
    return [float(row[name]) for name in FLUXES]


@pytest.fixture
def sweep(run):
    """Runs a sweep that must succeed, and gives its rows and messages."""

    def call(options, path=CSV):
        status, output, messages = run(f"flux {options} --lmax 2 --json --out {path}")
        assert status == 0, messages
        return json.loads(output), messages

    return call


def german(rows):
    text = table(*rows, delimiter=";", lineterminator="\r\n")
    return text.replace(".", ",").replace("False", "FALSCH")


def noted(rows, note):
    return [{"note": note} | row | {"E": 0.95} for row in rows]


CSV_FORMS = {
    "ours": flux_tables.to_csv,
    "reversed": lambda rows: table(*(dict(reversed(row.items())) for row in rows)),
    "notes": lambda rows: table(*noted(rows, 'a, "b"; no. 5 # of 7')),
    "line breaks": lambda rows: table(*noted(rows, "one\n\n# two, 3")),
    "pandas index": lambda rows: table(*({"": 0} | row for row in rows)),
    "quoted": lambda rows: table(*rows, quoting=csv.QUOTE_ALL),
    "german": german,
    "quoted commas": lambda rows: table(
        *({name: str(v).replace(".", ",") for name, v in row.items()} for row in rows)
    ),
    "utf-16": lambda rows: table(*noted(rows, "φ"), delimiter="\t").encode("utf-16"),
    "shift-jis": lambda rows: table(*noted(rows, "、軌道")).encode("shift_jis"),
    "marked": lambda rows: codecs.BOM_UTF8 + table(*rows).encode(),
    "spaces": lambda rows: "# " + table(*noted(rows, "a b"), delimiter=" "),
    "floats": lambda rows: table(
        *(row | {"lmax": 2.0, "lmax_is_automatic": 0} for row in rows)
    ),
    "words": lambda rows: table(*rows).replace("_", " ").upper(),
    "titles": lambda rows: (
        "Sweep 3,,\n\n# by me\n" + table(*rows).replace("\n", "\n,,\n") + "The end\n"
    ),
    "comments": lambda rows: re.sub(r"(\d)\n", r"\1 # checked\n", table(*rows)),
    "joined": lambda rows: "".join(map(table, rows)),
    "old mac": lambda rows: table(*rows, lineterminator="\r"),
}
JSON_FORMS = {
    "ours": flux_tables.to_json,
    "indented": lambda rows: json.dumps(noted(rows, "// [,]"), indent=2),
    "sorted": lambda rows: json.dumps(rows, sort_keys=True, separators=",:"),
    "lines": lambda rows: "".join(json.dumps(row) + "\n" for row in rows),
    "wrapped": lambda rows: json.dumps({"by": ["me"], "data": rows}, indent=1),
    "strings": lambda rows: json.dumps(
        json.loads(json.dumps(rows), parse_float=str, parse_int=str)
    ),
    "floats": lambda rows: json.dumps(json.loads(json.dumps(rows), parse_int=float)),
    "comments": lambda rows: (
        "/* mine */ [\n"
        + "".join(f"{json.dumps(row)}, // ok\n" for row in rows)
        + "]\n"
    ),
    "utf-16": lambda rows: json.dumps(rows, indent="\t").encode("utf-16"),
}


def forms(path, makers):
    return [pytest.param(path, makers[name], id=f"{path}-{name}") for name in makers]


@pytest.mark.parametrize("a", [None, 0.5])
@pytest.mark.parametrize(
    ("path", "form"), forms(CSV, CSV_FORMS) + forms(JSON, JSON_FORMS)
)
def test_each_form_is_read_and_mended_in_its_own_style(sweep, path, form, a):
    def row_of(p):
        key = (p, 0.0) if a is None else (a, p, 0.0, 1)
        return totals(*key) if path == CSV else solved(*key)

    def content(rows):
        text = form(rows)
        return text.encode() if isinstance(text, str) else text

    spin = "" if a is None else f"--a {a}"
    good = [row_of(10.5), row_of(12.0)]
    path.write_bytes(content([good[0], rounded(good[1], 3)]))
    rows, messages = sweep(f"{spin} --p 10.5 12", path)
    assert list(map(fluxes_in, rows)) == list(map(fluxes_in, good))
    assert "skipping 1 of 2" in messages
    assert re.search(r"line \d+.* rounded to .*computing it again", messages)
    if form not in (CSV_FORMS["quoted"], CSV_FORMS["floats"], CSV_FORMS["words"]):
        assert path == JSON or path.read_bytes() == content(good)

    sweep(f"{spin} --p 9 11 13", path)
    rows, messages = sweep(f"{spin} --p 9 10.5 11 12 13", path)
    assert "skipping 5 of 5" in messages
    assert fluxes_in(rows[2]) == fluxes_in(row_of(11.0))


@pytest.mark.parametrize("path", [CSV, JSON])
def test_our_own_files_keep_their_layout_and_their_estimates(run, path):
    sizes = " ".join(map(str, np.linspace(7, 20, 40)))
    line = "flux --lmax 2 --p 8 " + sizes
    run(f"flux --lmax 2 --p 8 --out {path}")
    first = run(f"{line} --out {path}")
    assert run(f"{line} --out {path}").output == first.output
    orbits = [bh.Orbit(p) for p in sorted({8, *np.linspace(7, 20, 40)})]
    bh.save_fluxes(bh.flux_sweep(orbits, 2), f"library{path.suffix}")
    assert path.read_bytes() == Path(f"library{path.suffix}").read_bytes()


@pytest.mark.parametrize("path", [CSV, JSON])
def test_release_1_is_taken_whole(run, path):
    original = Path(__file__).parents[1] / "data/release_1" / path
    shutil.copy(original, path)
    messages = run(f"flux --p 10 --e 0 0.1 --lmax 2 --out {path}").messages
    assert messages == f"discotex: skipping 2 of 2 orbits, already in {path}\n"
    assert path.read_bytes() == original.read_bytes()


def test_json_keeps_the_users_keys_and_comments(sweep):
    old = rounded(solved(10.0, 0.0), 3) | {"tags": ["é"]}
    old["modes"][1]["seen"] = True
    text = json.dumps([old], indent=2, ensure_ascii=False)
    JSON.write_text(text.replace('"e":', '// why\n"e":').replace("}\n]", "} // end\n]"))
    sweep("--p 10 11", JSON)
    text = JSON.read_text()
    assert "// why" in text
    assert "}, // end" in text
    expected = solved(10.0, 0.0) | {"tags": ["é"]}
    expected["modes"][1]["seen"] = True
    assert json.loads(re.sub("//.*", "", text)) == [expected, solved(11.0, 0.0)]


def test_one_object_becomes_a_list(sweep):
    JSON.write_text(json.dumps(solved(10.0, 0.0)))
    sweep("--p 11", JSON)
    assert json.loads(JSON.read_text()) == [solved(10.0, 0.0), solved(11.0, 0.0)]


@pytest.mark.parametrize(
    ("path", "text"),
    [(CSV, ""), (CSV, ",".join(["n", *totals(10.0, 0.0)])), (JSON, "[]"), (JSON, "\n")],
)
def test_a_file_without_rows(sweep, path, text):
    path.write_text(text)
    sweep("--p 10 11", path)
    assert "skipping 2 of 2" in sweep("--p 10 11", path)[1]


def test_the_users_order_is_kept(sweep):
    CSV.write_text(table(totals(12.0, 0.0), totals(10.0, 0.0)))
    sweep("--p 11 9")
    assert [float(row["p"]) for row in saved_rows()] == [12, 10, 9, 11]


def test_an_a_or_x_of_the_users_is_no_spin(sweep):
    CSV.write_text(table(totals(10.0, 0.25) | {"a": 10.67, "x": 0.1}))
    assert "skipping 1 of 1" in sweep("--p 10 --e 0.25")[1]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda row: spelled(row, ".2E"), "rounded to"),
        (lambda row: spelled(rounded(row, 3), ".18e"), "rounded to"),
        (lambda row: spelled(row, ".15f", FLUXES), "energy_horizon rounded"),
        (lambda row: rounded(row, 9, FLUXES[2:3]), "momentum_infinity rounded"),
        (lambda row: row | {"energy_horizon": 0}, "energy_horizon rounded to 0"),
        (lambda row: row | {FLUXES[0]: np.nextafter(5.5e-5, 1)}, "rounded to 5.5e-05"),
        (lambda row: row | {FLUXES[0]: float(np.float32(row[FLUXES[0]]))}, "rounded"),
        (lambda row: row | {"error_estimate": "0.00"}, "impossible error_estimate"),
        (lambda row: row | {"energy_horizon": -row["energy_horizon"]}, "impossible"),
        (lambda row: row | {"energy_infinity": "nan"}, "no readable energy_infinity"),
        (lambda row: row | {"error_estimate": "inf"}, "no readable error_estimate"),
        (lambda row: row | {"energy_horizon": ""}, "no readable energy_horizon"),
        (lambda row: row | {"energy_horizon": "#N/A"}, "no readable energy_horizon"),
        (lambda row: row | {"lmax": 2.5}, "no readable lmax"),
        (lambda row: row | {"rtol": "0.00"}, "rtol rounded to 0"),
    ],
)
def test_a_bad_row_waits_unchanged_until_it_is_asked_for(sweep, damage, message):
    good = totals(10.0, 0.25)
    text = table(damage(good) | {"note": "mine"})
    CSV.write_text(text)
    _, messages = sweep("--p 11")
    assert re.search(f"warning: sweep.csv, line 2: .*{message}", messages)
    assert CSV.read_text().startswith(text)

    [row], messages = sweep("--p 10 --e 0.25")
    assert re.search(f"line 2: .*{message}.*computing it again", messages)
    assert row == solved(10.0, 0.25)
    assert saved_rows()[0] == {n: str(v) for n, v in good.items()} | {"note": "mine"}


@pytest.mark.parametrize("digits", range(1, 18))
@pytest.mark.parametrize("names", [FIGURES, FLUXES[:1]])
def test_no_estimate_claims_more_than_its_digits(sweep, digits, names):
    good = totals(10.0, 0.25)
    CSV.write_text(table(rounded(good, digits, names)))
    [row], messages = sweep("--p 10 --e 0.25")
    assert ("skipping" in messages) == (digits >= 11)
    error = abs(row["energy_infinity"] / good["energy_infinity"] - 1)
    assert row["error_estimate"] >= max(error, 0.95 * good["error_estimate"])


def test_a_spreadsheets_15_digits_are_enough(sweep):
    p = 31 / 3
    rows = [rounded(totals(p, e), 15, ["p", *FIGURES]) for e in (0.0, 0.25)]
    CSV.write_text(table(*rows))
    rows, messages = sweep(f"--p {p} --e 0 0.25")
    assert "skipping 2 of 2" in messages
    assert 'have no "modes"' in messages
    assert [row["p"] for row in rows] == [p, p]


def test_but_not_beside_the_separatrix(sweep):
    p = 6.5 + 1e-6 / 3
    CSV.write_text(table(rounded(totals(p, 0.25), 15, ["p"])))
    [row], _ = sweep(f"--p {p} --e 0.25")
    assert row == solved(p, 0.25)


@pytest.mark.parametrize("path", [CSV, JSON])
def test_true_zeros_are_trusted(run, path):
    line = f"flux --p 10 --e 0 0.25 --field scalar --lmax 0 --out {path}"
    output = run(line).output
    path.write_text(path.read_text() + "\n")
    skipped = f"discotex: skipping 2 of 2 orbits, already in {path}\n"
    assert run(line) == (0, output, skipped)


def rounded_orbits():
    rows = [totals(LONG_P, e) | {"p": 10.12, "note": e} for e in (0.0, 0.25)]
    CSV.write_text(table(*rows))


@pytest.mark.parametrize("first", ["--p 10.12 --e 0", f"--p {LONG_P} --e 0", "--p 11"])
def test_a_rounded_orbit_does_not_stand_for_another(sweep, first):
    rounded_orbits()
    sweep(first)
    rows, _ = sweep("--p 10.12 --e 0.25 0")
    expected = [totals(10.12, 0.25), totals(10.12, 0.0)]
    assert list(map(fluxes_in, rows)) == list(map(fluxes_in, expected))


def test_a_rounded_orbit_gets_its_digits_back(sweep):
    rounded_orbits()
    _, messages = sweep(f"--p {LONG_P} --e 0 0.25")
    assert f"line 3: this row was p = {LONG_P}, e = 0.25 before" in messages
    kept = [(row["p"], row["note"]) for row in saved_rows()]
    assert kept == [(str(LONG_P), "0.0"), (str(LONG_P), "0.25")]


def test_a_skipped_row_may_turn_out_to_be_anothers(sweep):
    CSV.write_text(table(totals(LONG_P, 0.25) | {"p": 10.12}))
    rows, _ = sweep(f"--p 10.12 {LONG_P} --e 0.25")
    assert rows == [solved(10.12, 0.25), solved(LONG_P, 0.25)]
    assert len(saved_rows()) == 2


@pytest.mark.parametrize(("p", "count"), [(10.123457, 1), (10.12, 2)])
def test_a_rounded_row_is_only_taken_over_if_its_orbit_is_telling(sweep, p, count):
    CSV.write_text(table(rounded(totals(LONG_P, 0.25), 3) | {"p": p}))
    sweep(f"--p {LONG_P} --e 0.25")
    assert len(saved_rows()) == count


def test_a_rounded_spin_is_seen(sweep):
    CSV.write_text(table(totals(0.51234, 10.0, 0.0, 1) | {"a": 0.51}))
    [row], messages = sweep("--a 0.51 --p 10")
    assert "as if a or p were rounded" in messages
    assert row == solved(0.51, 10.0, 0.0, 1)


@pytest.mark.parametrize("damage", [{"a": "nan"}, {"x": 0}, {"p": 1}, {"e": ""}])
def test_a_row_without_an_orbit_is_left(sweep, damage):
    text = table(totals(0.5, 10.0, 0.0, 1) | damage)
    CSV.write_text(text)
    _, messages = sweep("--a 0.5 --p 10")
    assert re.fullmatch("discotex: warning: sweep.csv, line 2: .*not used\n", messages)
    assert CSV.read_text().startswith(text)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda modes: [rounded(mode, 4) for mode in modes], "do not add up"),
        (lambda modes: modes[1:], "each mode"),
        (lambda modes: modes + modes[:1], "each mode"),
        (lambda modes: [*modes[:2], modes[2] | {FLUXES[0]: None}], "in a mode"),
        (lambda modes: [1, 2, 3], "in a mode"),
    ],
)
def test_bad_modes_are_computed_again(sweep, damage, message):
    good = solved(10.0, 0.25)
    JSON.write_text(flux_tables.to_json([good | {"modes": damage(good["modes"])}]))
    rows, messages = sweep("--p 10 --e 0.25", JSON)
    assert message in messages
    assert rows == json.loads(JSON.read_text()) == [good]


def test_a_mode_claims_no_more_than_its_digits(sweep):
    row = solved(10.0, 0.25)
    row["modes"][0] = rounded(row["modes"][0], 9)
    row["modes"][0] |= {
        name: solved(10.0, 0.25)["modes"][0][name] for name in FLUXES[1:]
    }
    JSON.write_text(json.dumps([row]))
    [row], messages = sweep("--p 10 --e 0.25", JSON)
    assert "skipping" in messages
    assert row["modes"][0]["error_estimate"] > 1e-9


@pytest.mark.parametrize(
    ("path", "form"),
    [
        (CSV, lambda rows: flux_tables.to_csv(rows).rstrip()),
        (CSV, lambda rows: table(*(dict(reversed(row.items())) for row in rows))),
        (JSON, flux_tables.to_json),
    ],
)
def test_a_file_may_break_off_anywhere(path, form):
    """What is trusted is right, also after another row is added."""
    keys = [(10.0, 0.0), (10.125, 0.25)]
    rows = [(totals if path == CSV else solved)(*key) for key in keys]
    text = form(rows)
    start = text.rindex("\n", 0, -3) + 1 if path == CSV else text.index("},\n") + 1
    prefixes = [(p, e) for p in (10.0, 10.1, 10.12, 10.125) for e in (0.0, 0.2, 0.25)]
    # Writing is slow, so this tries every end but only of the totals.
    ends = [*range(start, min(start + 160, len(text)), 3), *range(-30, 0)]
    for end in ends:
        path.write_bytes(text[:end].encode())
        ledger = Ledger(path, bh, SETTINGS)
        ledger.enter(solved(11.0, 0.0))
        ledger.save()
        ledger = Ledger(path, bh, SETTINGS)
        trusted = [row for row in map(ledger.row, prefixes) if row]
        assert list(map(orbit_key, trusted)) in (keys, keys[:1])
        for row, good in zip(trusted, rows, strict=False):
            assert fluxes_in(row) == fluxes_in(good)
            least = good["horizon_error_estimate"]
            assert least <= row["horizon_error_estimate"] < 10 * least
        assert ledger.row((11.0, 0.0))
        if path == JSON:
            json.loads(path.read_text())


@pytest.mark.parametrize(("lost", "is_whole"), [(0, True), (1, False), (40, False)])
def test_a_last_line_without_its_newline(sweep, lost, is_whole):
    text = table(totals(10.0, 0.0))
    CSV.write_text(text[: -1 - lost])
    _, messages = sweep("--p 10 11")
    assert ("cut short; computing it again" not in messages) == is_whole
    assert CSV.read_text() == table(totals(10.0, 0.0), totals(11.0, 0.0))


def test_duplicates_that_agree_are_kept(sweep):
    good = totals(10.0, 0.25)
    CSV.write_text(table(rounded(good, 3), rounded(good, 14), good))
    [row], messages = sweep("--p 10 --e 0.25")
    assert "skipping" in messages
    assert fluxes_in(row) == pytest.approx(fluxes_in(good), rel=1e-13, abs=0)


ROW = totals(10.0, 0.25)
KERR_ROW = totals(0.5, 10.0, 0.25, 1)


def without(row, *names):
    return {name: value for name, value in row.items() if name not in names}


@pytest.mark.parametrize(
    ("path", "text", "message"),
    [
        (CSV, table(ROW, totals(10.5, 0.25) | {"p": 10}), "line 3: .*orbit as line 2"),
        (CSV, table(ROW | {"p": "1,000"}), "line 2: '1,000' may have a mark"),
        (CSV, german([ROW]).replace("10,0", "1.000"), "line 2: '1.000' may have"),
        (CSV, table(ROW).replace("0.25", "0,25"), "line 2: .* is too long"),
        (CSV, table(ROW | {"p ": 11}), "line 1: 2 columns are named p"),
        (CSV, table(without(ROW, "rtol")), "line 1: no column is named rtol"),
        (CSV, table(ROW) + table({"n": 1} | ROW), "line 3: a second header"),
        (CSV, "".join(sorted(table(ROW).splitlines(True))), "line 1: .*damaged row"),
        (CSV, table(ROW | {"rtol": 1e-9}), "line 2: .*--rtol was 1e-09"),
        (CSV, table(ROW | {"field": "vector"}), "line 2: .*--field was vector"),
        (CSV, table(without(KERR_ROW, "l_kind", "x")), "was made with --a"),
        (CSV, ",".join(KERR_ROW), "was made with --a"),
        (CSV, "t,r,phi\n1,2,3\n", "has no header"),
        (JSON, '[\n{"p": 10, "p": 11}]', "line 2: .*two values for 'p'"),
        (JSON, '[\n{"p": 10,\n"e" 0}]', "line 3: this is not JSON"),
        (JSON, "[]\n[]", "more follows the end"),
        (JSON, json.dumps({n: {"0": v} for n, v in ROW.items()}), "orient='records'"),
        pytest.param(JSON, "[" * 10**5, "nested too deeply", id="deep"),
    ],
)
def test_what_is_ambiguous_is_named_and_left(run, path, text, message):
    path.write_bytes(text.encode())
    status, output, messages = run(f"flux --p 10 11 --e 0.25 --lmax 2 --out {path}")
    assert (status, output) == (1, "")
    assert re.fullmatch(f"discotex: error: {path}.*{message}.*\n", messages)
    assert path.read_bytes() == text.encode()


def test_an_unknown_l_kind_is_refused(run):
    CSV.write_text(table(KERR_ROW | {"l_kind": "spherical"}))
    messages = run(f"flux --a 0.5 --p 10 --lmax 2 --out {CSV}").messages
    assert "line 2: l_kind is 'spherical'" in messages


def test_a_file_does_not_outgrow_what_can_be_read(run, monkeypatch):
    text = table(ROW)
    CSV.write_text(text)
    monkeypatch.setattr(text_files, "MAX_TABLE_BYTES", len(text))
    assert "would outgrow" in run(f"flux --p 11 --lmax 2 --out {CSV}").messages
    assert CSV.read_text() == text


def after_each_orbit(monkeypatch, action):
    flux_sweep = bh.flux_sweep

    def watched_sweep(orbits, on_result=None, **options):
        def report(result):
            on_result(result)
            action(result.orbit.p)

        return flux_sweep(orbits, on_result=report, **options)

    monkeypatch.setattr(bh, "flux_sweep", watched_sweep)


def test_a_note_that_is_written_during_a_sweep_is_kept(sweep, monkeypatch):
    def write_note(p):
        if p == 10:
            CSV.write_text("# mine\n" + CSV.read_text())

    after_each_orbit(monkeypatch, write_note)
    sweep("--p 10 11")
    assert CSV.read_text().startswith("# mine\n")
    assert CSV.read_text().count("gravitational") == 2


def test_an_interrupted_sweep_keeps_its_rows(run, monkeypatch):
    def interrupt(p):
        if p == 11:
            raise KeyboardInterrupt

    after_each_orbit(monkeypatch, interrupt)
    assert run(f"flux --p 10 11 12 --lmax 2 --out {CSV}").status == 130
    assert [row["p"] for row in saved_rows()] == ["10.0", "11.0"]


def test_a_finished_sweep_may_be_read_only(sweep):
    CSV.write_text(table(ROW))
    os.chmod(CSV, 0o444)
    assert "skipping" in sweep("--p 10 --e 0.25")[1]

"""`discotex flux`: a sweep over orbits that can be stopped and started again."""

from __future__ import annotations

import argparse
import itertools
import sys
import time
from pathlib import Path
from typing import Any

from .. import schwarzschild as bh
from .._radiation import flux_tables
from .._radiation.flux_tables import Row
from .._radiation.fluxes import to_row
from .._support import atomic
from ..schwarzschild._spectra import METHODS
from . import executors

SUMMARY = "compute the fluxes of orbits around a Schwarzschild black hole"
EXAMPLES = """\
discotex flux --p 8 10 --e 0 0.5 --lmax 5
discotex flux --p 10 --field scalar --json
discotex flux --p 8 9 10 11 --e 0.1 0.3 --lmax 5 --out sweep.csv --workers 2"""

#: (p, e)
Key = tuple[float, float]
_TITLES = ["Edot_infinity", "Edot_horizon", "Ldot_infinity", "Ldot_horizon"]
# Once saving takes longer than this, it may take only this share of the time.
_QUICK_SAVE_SECONDS = 0.1
_SAVING_SHARE = 0.1


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--p",
        type=float,
        nargs="+",
        required=True,
        help="semi-latus recta, in units of M",
    )
    add(
        "--e",
        type=float,
        nargs="+",
        default=[0.0],
        help="eccentricities, each with every p (0)",
    )
    add("--lmax", type=int, help="the highest multipole (as many as --rtol needs)")
    add("--field", choices=["gravitational", "scalar"], default="gravitational")
    add(
        "--rtol",
        type=float,
        default=1e-8,
        help="the relative error of the totals (1e-8)",
    )
    add("--method", choices=METHODS, default="auto", help="how modes are solved (auto)")
    add(
        "--json",
        action="store_true",
        help="print JSON, with every mode, in place of a table",
    )
    add(
        "--out",
        type=Path,
        metavar="FILE",
        help="keep finished orbits in a .csv, .json or .h5 file; a rerun skips them",
    )
    executors.add_options(parser)


def run(options: argparse.Namespace) -> int:
    settings = {"field": options.field, "lmax": options.lmax, "rtol": options.rtol}
    store = _Store(options.out, settings)
    # Each orbit once, in the order given.
    keys = list(dict.fromkeys(itertools.product(options.p, options.e)))
    missing = [key for key in keys if key not in store.rows]

    orbits = []
    for p, e in missing:
        try:
            orbits.append(bh.Orbit(p, e))
        except ValueError as error:
            _report(p, e, error)
    if len(missing) < len(keys):
        print(
            f"discotex: skipping {len(keys) - len(missing)} of {len(keys)} orbits, "
            f"already in {options.out}",
            file=sys.stderr,
        )
    try:
        with executors.open_executor(options) as executor:
            bh.flux_sweep(
                orbits,
                **settings,
                executor=executor,
                method=options.method,
                on_result=store.add,
                on_error=lambda orbit, error: _report(orbit.p, orbit.e, error),
            )
    finally:
        store.save()

    rows = [store.rows[key] for key in keys if key in store.rows]
    if options.json:
        sys.stdout.write(flux_tables.to_json(rows))
    elif rows:
        _print_table(rows)
    return 0 if len(rows) == len(keys) else 1


def _report(p: float, e: float, error: Exception) -> None:
    print(f"discotex: error: p = {p:g}, e = {e:g}: {error}", file=sys.stderr)


def _print_table(rows: list[Row]) -> None:
    titles = " ".join(f"{title:>17}" for title in _TITLES)
    print(f"{'p':>10} {'e':>9} lmax {titles}    error")
    for row in rows:
        orbit = f"{row['p']:10.9g} {row['e']:9.8g} {row['lmax']:4}"
        fluxes = " ".join(f"{row[name]:17.10e}" for name in flux_tables.FLUXES)
        print(f"{orbit} {fluxes} {row['error_estimate']:8.1e}")


class _Store:
    """The finished orbits, and the file that keeps them, if there is one."""

    def __init__(self, path: Path | None, settings: dict[str, Any]) -> None:
        self.rows: dict[Key, Row] = {}
        self._path = path
        self._is_saved = True
        self._next_save = 0.0
        if path is None:
            return
        atomic.require_folder(path)
        if path.exists():
            for row in flux_tables.read(path):
                _require_settings(row, settings, path)
                self.rows[row["p"], row["e"]] = row

    def add(self, result: bh.Fluxes) -> None:
        self.rows[result.orbit.p, result.orbit.e] = to_row(result)
        self._is_saved = False
        start = time.monotonic()
        if start >= self._next_save:
            self.save()
            seconds = time.monotonic() - start
            if seconds > _QUICK_SAVE_SECONDS:
                self._next_save = start + seconds / _SAVING_SHARE

    def save(self) -> None:
        if self._path is not None and not self._is_saved:
            flux_tables.write([self.rows[key] for key in sorted(self.rows)], self._path)
            self._is_saved = True


def _require_settings(row: Row, settings: dict[str, Any], path: Path) -> None:
    asked = row | {"lmax": None if row["lmax_is_automatic"] else row["lmax"]}
    for name, value in settings.items():
        if asked[name] != value:
            raise ValueError(
                f"{path} was made with other settings: "
                f"--{name} was {asked[name]}, and is now {value}; "
                "repeat its settings, or choose another file"
            )

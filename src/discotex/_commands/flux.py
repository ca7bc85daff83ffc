"""`discotex flux`: a sweep over orbits that can be stopped and started again."""

from __future__ import annotations

import argparse
import itertools
import sys
import time
from pathlib import Path

from .. import schwarzschild as bh
from .._radiation import flux_tables
from .._radiation.flux_tables import Row
from .._support import atomic
from . import _executors as executors

SUMMARY = "compute the fluxes of orbits around a Schwarzschild black hole"
EXAMPLES = """\
discotex flux --p 8 10 --e 0 0.5 --lmax 5
discotex flux --p 10 --field scalar --json
discotex flux --p 8 9 10 11 --e 0.1 0.3 --lmax 5 --out sweep.csv --workers 2"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--p", type=float, nargs="+", required=True, help="semi-latus recta, in units of M")
    parser.add_argument("--e", type=float, nargs="+", default=[0.0], help="eccentricities, each with every p (0)")
    parser.add_argument("--lmax", type=int, help="the highest multipole (as many as --rtol needs)")
    parser.add_argument("--field", choices=["gravitational", "scalar"], default="gravitational")
    parser.add_argument("--rtol", type=float, default=1e-8, help="the relative error of the totals (1e-8)")
    parser.add_argument("--json", action="store_true", help="print JSON, with every mode, in place of a table")
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="keep finished orbits in a .csv, .json or .h5 file; a rerun skips them"
    )
    executors.add_options(parser)


class _Store:
    """The finished orbits, and the file that keeps them."""

    def __init__(self, options: argparse.Namespace) -> None:
        self._path, self._next_save, self._is_saved = options.out, 0.0, True
        self.rows: dict[tuple[float, float], Row] = {}
        if self._path is None:
            return
        atomic.require_folder(self._path)
        wanted = {"field": options.field, "lmax": options.lmax, "rtol": options.rtol}
        for row in flux_tables.read(self._path) if self._path.exists() else ():
            found = row | ({"lmax": None} if row["lmax_is_automatic"] else {})
            for name, value in wanted.items():
                if found[name] != value:
                    raise ValueError(
                        f"{self._path} was made with other settings: --{name} was {found[name]}, and is now {value}; "
                        "repeat its settings, or choose another file"
                    )
            self.rows[row["p"], row["e"]] = row

    def add(self, result: bh.Fluxes) -> None:
        self.rows[result.orbit.p, result.orbit.e], self._is_saved = flux_tables.to_row(result), False
        if (start := time.monotonic()) >= self._next_save:
            self.save()
            # Once the file is large, saving must not take more than a tenth of the time.
            duration = time.monotonic() - start
            self._next_save = start + 10 * duration if duration > 0.1 else 0.0

    def save(self) -> None:
        if self._path is not None and not self._is_saved:
            flux_tables.write([self.rows[key] for key in sorted(self.rows)], self._path)
            self._is_saved = True


def _print_table(rows: list[Row]) -> None:
    titles = "Edot_infinity", "Edot_horizon", "Ldot_infinity", "Ldot_horizon"
    print(f"{'p':>10} {'e':>9} lmax", *(f"{title:>17}" for title in titles), "   error")
    for row in rows:
        figures = (f"{row[name]:17.10e}" for name in flux_tables.FIGURES[:4])
        print(f"{row['p']:10.9g} {row['e']:9.8g} {row['lmax']:4}", *figures, f"{row['error_estimate']:8.1e}")


def run(options: argparse.Namespace) -> int:
    store, keys, failed = _Store(options), list(dict.fromkeys(itertools.product(options.p, options.e))), []

    def report(p: float, e: float, error: Exception) -> None:
        failed.append(error)
        print(f"discotex: error: p = {p:g}, e = {e:g}: {error}", file=sys.stderr)

    orbits = []
    for key in (key for key in keys if key not in store.rows):
        try:
            orbits.append(bh.Orbit(*key))
        except ValueError as error:
            report(*key, error)
    if skipped := sum(key in store.rows for key in keys):
        print(f"discotex: skipping {skipped} of {len(keys)} orbits, already in {options.out}", file=sys.stderr)
    try:
        with executors.open_executor(options) as executor:
            settings = options.lmax, options.field, options.rtol, executor
            bh.flux_sweep(orbits, *settings, on_result=store.add, on_error=lambda o, error: report(o.p, o.e, error))
    finally:
        store.save()
    rows = [store.rows[key] for key in keys if key in store.rows]
    if options.json:
        sys.stdout.write(flux_tables.to_json(rows))
    elif rows:
        _print_table(rows)
    return 1 if failed else 0

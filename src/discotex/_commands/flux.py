"""`discotex flux`: a sweep over orbits that can be stopped and started again."""

from __future__ import annotations

import argparse
import itertools
import sys
import time
from pathlib import Path
from typing import Any

from .. import kerr
from .. import schwarzschild as bh
from .._radiation import flux_rows, flux_tables
from .._radiation.flux_rows import Row
from .._radiation.fluxes import to_row
from .._support import atomic
from .._support.results import fields_of
from ..schwarzschild._spectra import METHODS
from . import executors, spin

SUMMARY = "compute the fluxes of orbits around a Schwarzschild or a Kerr black hole"
EXAMPLES = """\
discotex flux --p 8 10 --e 0 0.5 --lmax 5
discotex flux --p 10 --field scalar --json
discotex flux --a 0.9 --p 6 8 --e 0.3
discotex flux --a 0.5 0.9 --p 12 --retrograde
discotex flux --p 8 9 10 11 --e 0.1 0.3 --lmax 5 --out sweep.csv --workers 2"""

#: The arguments of an `Orbit`: (p, e), or (a, p, e, x).
Key = tuple[float, ...]
# The width and the digits of each of them in the table.
_FORMATS = {"a": (9, 8), "p": (10, 9), "e": (9, 8), "x": (2, 1)}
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
    add(
        "--a",
        type=float,
        nargs="+",
        help="spins of a Kerr hole, from 0 to 0.999, each with every p and e",
    )
    spin.add_retrograde(add, "with --a: the orbits go against the spin")
    add(
        "--lmax",
        type=int,
        help="the highest multipole, spheroidal with --a (as many as --rtol needs)",
    )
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
    spin.check(options, options.a or [])
    is_kerr = options.a is not None
    hole: Any = kerr if is_kerr else bh
    settings = {"field": options.field, "lmax": options.lmax, "rtol": options.rtol}
    store = _Store(options.out, settings, is_kerr)
    asked = _orbits_asked_for(options)
    keys = list(asked)
    missing = [key for key in keys if key not in store.rows]

    orbits = []
    for key in missing:
        try:
            orbits.append(hole.Orbit(*key))
        except ValueError as error:
            _report(asked[key], error)
    if len(missing) < len(keys):
        print(
            f"discotex: skipping {len(keys) - len(missing)} of {len(keys)} orbits, "
            f"already in {options.out}",
            file=sys.stderr,
        )
    try:
        with executors.open_executor(options) as executor:
            hole.flux_sweep(
                orbits,
                **settings,
                executor=executor,
                method=options.method,
                on_result=store.add,
                on_error=lambda orbit, error: _report(fields_of(orbit), error),
            )
    finally:
        store.save()

    rows = [store.rows[key] for key in keys if key in store.rows]
    if options.json:
        sys.stdout.write(flux_tables.to_json(rows))
    elif rows:
        _print_table(rows)
    return 0 if len(rows) == len(keys) else 1


def _orbits_asked_for(options: argparse.Namespace) -> dict[Key, dict[str, float]]:
    """The arguments of each orbit once, in the order given."""
    choices = {"p": options.p, "e": options.e}
    if options.a is not None:
        choices = {"a": options.a, **choices, "x": [spin.direction(options)]}
    keys = itertools.product(*choices.values())
    return {key: dict(zip(choices, key, strict=True)) for key in keys}


def _key(row: Row) -> Key:
    return tuple(flux_rows.orbit_of(row).values())


def _report(orbit: dict[str, float], error: Exception) -> None:
    named = ", ".join(f"{name} = {value:g}" for name, value in orbit.items())
    print(f"discotex: error: {named}: {error}", file=sys.stderr)


def _print_table(rows: list[Row]) -> None:
    titles = " ".join(f"{title:>17}" for title in _TITLES)
    formats = {name: _FORMATS[name] for name in flux_rows.orbit_of(rows[0])}
    names = " ".join(name.rjust(width) for name, (width, _) in formats.items())
    print(f"{names} lmax {titles}    error")
    for row in rows:
        orbit = " ".join(
            f"{row[name]:{width}.{digits}g}"
            for name, (width, digits) in formats.items()
        )
        fluxes = " ".join(f"{row[name]:17.10e}" for name in flux_rows.FLUXES)
        print(f"{orbit} {row['lmax']:4} {fluxes} {row['error_estimate']:8.1e}")


class _Store:
    """The finished orbits, and the file that keeps them, if there is one."""

    def __init__(
        self, path: Path | None, settings: dict[str, Any], is_kerr: bool
    ) -> None:
        self.rows: dict[Key, Row] = {}
        self._path = path
        self._is_saved = True
        self._next_save = 0.0
        if path is None:
            return
        atomic.require_writable(path)
        if path.exists():
            for row in flux_tables.read(path):
                _require_hole(row, is_kerr, path)
                _require_settings(row, settings, path)
                self.rows[_key(row)] = row

    def add(self, result: bh.Fluxes) -> None:
        row = to_row(result)
        self.rows[_key(row)] = row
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


def _require_hole(row: Row, is_kerr: bool, path: Path) -> None:
    if flux_rows.is_kerr(row) != is_kerr:
        how, remedy = (
            ("without", "leave that out") if is_kerr else ("with", "give that")
        )
        raise ValueError(
            f"{path} was made {how} --a, and has other columns; "
            f"{remedy}, or choose another file"
        )


def _require_settings(row: Row, settings: dict[str, Any], path: Path) -> None:
    asked = row | {"lmax": None if row["lmax_is_automatic"] else row["lmax"]}
    for name, value in settings.items():
        if asked[name] != value:
            raise ValueError(
                f"{path} was made with other settings: "
                f"--{name} was {asked[name]}, and is now {value}; "
                "repeat its settings, or choose another file"
            )

"""`discotex flux`: a sweep over orbits that can be stopped and started again."""

from __future__ import annotations

import argparse
import itertools
import sys
from pathlib import Path
from typing import Any

from .. import kerr
from .. import schwarzschild as bh
from .._radiation import flux_rows, flux_tables
from .._radiation.flux_rows import Row
from .._support.results import fields_of
from ..schwarzschild._spectra import METHODS
from . import executors, spin
from .messages import tell
from .sweep_file.ledger import Key
from .sweep_file.store import Store

SUMMARY = "compute the fluxes of orbits around a Schwarzschild or a Kerr black hole"
EXAMPLES = """\
discotex flux --p 8 10 --e 0 0.5 --lmax 5
discotex flux --p 10 --field scalar --json
discotex flux --a 0.9 --p 6 8 --e 0.3
discotex flux --a 0.5 0.9 --p 12 --retrograde
discotex flux --p 8 9 10 11 --e 0.1 0.3 --lmax 5 --out sweep.csv --workers 2"""

# The width and the digits of each argument of an orbit in the table.
_FORMATS = {"a": (9, 8), "p": (10, 9), "e": (9, 8), "x": (2, 1)}
_TITLES = ["Edot_infinity", "Edot_horizon", "Ldot_infinity", "Ldot_horizon"]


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
    add(
        "--field",
        choices=["gravitational", "scalar"],
        default="gravitational",
        help="that of a mass, or of a scalar charge (gravitational)",
    )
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
        help="print JSON in place of a table; rows from a .csv have no modes",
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
    hole: Any = bh if options.a is None else kerr
    settings = {"field": options.field, "lmax": options.lmax, "rtol": options.rtol}
    # A sweep of no orbits checks the settings, before the file is blamed for them.
    hole.flux_sweep([], **settings, method=options.method)
    store = Store(options.out, hole, settings)
    asked = _orbits_asked_for(options)
    planned = store.plan(list(asked))

    def compute(keys: list[Key], executor: Any) -> None:
        hole.flux_sweep(
            _valid_orbits(hole, keys, asked),
            **settings,
            executor=executor,
            method=options.method,
            on_result=store.add,
            on_error=lambda orbit, error: _report(fields_of(orbit), error),
        )

    skipped = sorted(asked.keys() - planned)
    try:
        with executors.open_executor(options) as executor:
            compute(planned, executor)
            if doubted := store.replan(skipped):
                compute(doubted, executor)
    finally:
        store.save()

    rows = [row for row in map(store.row, asked) if row is not None]
    if options.json:
        _print_json(rows, options.out)
    elif rows:
        _print_table(rows)
    return 0 if len(rows) == len(asked) else 1


def _valid_orbits(
    hole: Any, keys: list[Key], asked: dict[Key, dict[str, float]]
) -> list[Any]:
    orbits = []
    for key in keys:
        try:
            orbits.append(hole.Orbit(*key))
        except ValueError as error:
            _report(asked[key], error)
    return orbits


def _orbits_asked_for(options: argparse.Namespace) -> dict[Key, dict[str, float]]:
    """The arguments of each orbit once, in the order given."""
    choices = {"p": options.p, "e": options.e}
    if options.a is not None:
        choices = {"a": options.a, **choices, "x": [spin.direction(options)]}
    keys = itertools.product(*choices.values())
    return {key: dict(zip(choices, key, strict=True)) for key in keys}


def _report(orbit: dict[str, float], error: Exception) -> None:
    named = ", ".join(f"{name} = {value:.15g}" for name, value in orbit.items())
    tell(f"error: {named}: {error}")


def _print_json(rows: list[Row], path: Path | None) -> None:
    if bare := sum("modes" not in row for row in rows):
        tell(
            f'warning: {bare} of the orbits have no "modes", since {path} holds only '
            "their totals; to keep modes, give --out a new .json or .h5 file"
        )
    sys.stdout.write(flux_tables.to_json(rows))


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

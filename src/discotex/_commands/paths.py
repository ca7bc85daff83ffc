"""The options that choose a body's path."""

from __future__ import annotations

import argparse
import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .. import kerr
from .. import schwarzschild as bh
from .._support.errors import BadRow
from .._text.text_files import fault
from . import spin
from .trajectory_table import read_trajectory

# For each option that only goes with another: that one, and whether it needs this.
_COMPANIONS = {
    "e": ("p", False),
    "mass_ratio": ("p", False),
    "angular_momentum": ("energy", True),
    "impact_parameter": ("speed", True),
}
# How each kind of path that has a sense of its own is made to go against the spin.
_OWN_SENSES = {
    "energy": "give a negative --angular-momentum",
    "speed": "give a negative --impact-parameter",
    "trajectory": "let phi decrease in the table",
}


def add_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the path, in units of M")
    kind = group.add_mutually_exclusive_group(required=True).add_argument
    kind("--p", type=float, help="the semi-latus rectum of a bound orbit")
    kind("--energy", type=float, help="that of a geodesic from infinity, 1 or more")
    kind("--speed", type=float, help="or its speed at infinity")
    kind(
        "--from-isco",
        action="store_true",
        help="the plunge from the last stable circle",
    )
    kind("--trajectory", type=Path, metavar="TABLE", help="a text file of t, r and phi")
    add = group.add_argument
    add("--a", type=float, help="the spin of a Kerr hole, from 0 to 0.999")
    spin.add_retrograde(add, "with --a, and --p or --from-isco: go against the spin")
    add("--e", type=float, help="with --p: the eccentricity (0)")
    add("--mass-ratio", type=float, help="with --p: let it spiral in, and merge")
    add(
        "--angular-momentum",
        type=float,
        help="with --energy; negative to go against the spin",
    )
    add(
        "--impact-parameter",
        type=float,
        help="with --speed; negative to go against the spin",
    )


@contextlib.contextmanager
def open_path(options: argparse.Namespace) -> Iterator[Any]:
    """The orbit or path that the options ask for.

    Within the block, a fault in a row of a table is named by its line in the file.
    """
    _require_companions(options)
    _check_spin(options)
    if options.trajectory is None:
        yield _in_schwarzschild(options) if options.a is None else _in_kerr(options)
        return
    t, r, phi, lines = read_trajectory(options.trajectory)
    try:
        yield _tabulated(options, t, r, phi)
    except BadRow as error:
        line = int(lines[error.row])
        raise fault(options.trajectory, line, f"this row {error.fault}") from None


def _tabulated(options: argparse.Namespace, *columns: Any) -> Any:
    try:
        if options.a is None:
            return bh.Trajectory(*columns)
        return kerr.Trajectory(options.a, *columns)
    except BadRow:
        raise
    except ValueError as error:
        raise ValueError(
            f"no path is made from {options.trajectory}: {error}"
        ) from None


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _require_companions(options: argparse.Namespace) -> None:
    for name, (kind, is_needed) in _COMPANIONS.items():
        is_given = getattr(options, name) is not None
        has_kind = getattr(options, kind) is not None
        if is_given and not has_kind:
            raise ValueError(
                f"{_flag(name)} only goes with {_flag(kind)}; leave it out"
            )
        if is_needed and has_kind and not is_given:
            raise ValueError(f"{_flag(kind)} needs {_flag(name)} as well")


def _check_spin(options: argparse.Namespace) -> None:
    spin.check(options, [] if options.a is None else [options.a])
    for kind, remedy in _OWN_SENSES.items():
        if options.retrograde and getattr(options, kind) is not None:
            raise ValueError(
                f"--retrograde does not go with {_flag(kind)}; in its place, {remedy}"
            )


def _in_kerr(options: argparse.Namespace) -> Any:
    a = options.a
    x = spin.direction(options)
    if options.from_isco:
        return kerr.Geodesic.from_last_stable_orbit(a, x)
    if options.energy is not None:
        return kerr.Geodesic(a, options.energy, options.angular_momentum)
    if options.speed is not None:
        return kerr.Geodesic.from_impact(a, options.speed, options.impact_parameter)
    if options.mass_ratio is None:
        return kerr.Orbit(a, options.p, options.e or 0.0, x)
    if options.e:
        raise ValueError(
            "an inspiral into a spinning hole must be circular; leave out --e, "
            "or leave out --a"
        )
    return kerr.Inspiral(a, options.mass_ratio, options.p, x)


def _in_schwarzschild(options: argparse.Namespace) -> Any:
    if options.from_isco:
        return bh.Geodesic.from_last_stable_orbit()
    if options.energy is not None:
        return bh.Geodesic(options.energy, options.angular_momentum)
    if options.speed is not None:
        return bh.Geodesic.from_impact(options.speed, options.impact_parameter)
    e = options.e or 0.0
    if options.mass_ratio is None:
        return bh.Orbit(options.p, e)
    return bh.Inspiral(options.mass_ratio, options.p, e)

"""`discotex self-force`: the scalar self-force along a bound orbit."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import plot
from .. import schwarzschild as bh
from .._support import checks
from ..schwarzschild._resolution import period_of
from . import executors, outputs

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUMMARY = "compute the self-force on a scalar charge along a bound orbit"
EXAMPLES = """\
discotex self-force --p 10 --e 0.3 --out force.h5
discotex self-force --p 7.2 --e 0.5 --lmax 20 --samples 9
discotex self-force --p 10 --e 0.8 --out force.csv --plot force.png --workers 2"""

#: The size of each part of a picture.
PANEL_INCHES = (5, 3.8)
_MOST_SAMPLES = 10**6


def add_options(parser: argparse.ArgumentParser, table: str, picture: str) -> None:
    """Those that `discotex redshift` has too."""
    add = parser.add_argument
    add("--p", type=float, required=True, help="the semi-latus rectum, in units of M")
    add("--e", type=float, default=0.0, help="the eccentricity (0)")
    add("--lmax", type=int, default=25, help="the highest multipole (25)")
    add(
        "--out",
        type=Path,
        metavar="FILE",
        help=f"write the result as HDF5, or {table} if FILE ends in .csv; without a "
        "file, that is printed",
    )
    add(
        "--plot",
        type=Path,
        metavar="FILE",
        help=f"draw {picture}, in a .png, .pdf or .svg file",
    )
    executors.add_options(parser)


def configure(parser: argparse.ArgumentParser) -> None:
    add_options(parser, "a row for each time", "the loop of F_r and the terms in l")
    parser.add_argument(
        "--samples",
        type=int,
        help="the number of times in a period, with both ends (401 or more; a circular "
        "orbit has one)",
    )


def run(options: argparse.Namespace) -> int:
    outputs.check(options)
    orbit = bh.Orbit(options.p, options.e)
    times = None
    if options.samples is not None:
        samples = checks.integer("--samples", options.samples, 1, _MOST_SAMPLES)
        times = np.linspace(0, period_of(orbit), samples)
    with executors.open_executor(options) as executor:
        force = bh.scalar_self_force(orbit, options.lmax, times, executor)
    outputs.deliver(options, lambda: _table(force), lambda: _figure(force), force.save)
    return 0


def _table(force: bh.SelfForce) -> dict[str, Any]:
    t = 0.0 if force.times is None else force.times
    r, phi, _ = force.orbit.trajectory(t)
    return {
        "t": t,
        "r": r,
        "phi": phi,
        "F_t": force.t,
        "F_r": force.r,
        "F_phi": force.phi,
        "field": force.field,
        "F_t_conservative": force.conservative.t,
        "F_r_conservative": force.conservative.r,
        "F_phi_conservative": force.conservative.phi,
        "field_conservative": force.conservative.field,
        "error_estimate": force.error_estimate,
    }


def _figure(force: bh.SelfForce) -> Figure:
    width, height = PANEL_INCHES
    panels = 2 if force.orbit.e else 1
    figure = outputs.new_figure((panels * width, height))
    [axes] = figure.subplots(1, panels, squeeze=False)
    if force.orbit.e:
        plot.force_loop(force, ax=axes[0])
    plot.regularised_modes(force, ax=axes[-1])
    return figure

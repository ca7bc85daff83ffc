"""`discotex redshift`: Detweiler's invariant of a bound orbit."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from .. import plot
from .. import schwarzschild as bh
from . import executors, outputs, self_force

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUMMARY = "compute the redshift invariant of a small mass on a bound orbit"
EXAMPLES = """\
discotex redshift --p 10 --e 0.3
discotex redshift --p 6 --lmax 30 --out redshift.h5 --plot modes.png"""


def configure(parser: argparse.ArgumentParser) -> None:
    self_force.add_options(parser, "one row", "the terms in l")


def run(options: argparse.Namespace) -> int:
    outputs.check(options)
    orbit = bh.Orbit(options.p, options.e)
    with executors.open_executor(options) as executor:
        shift = bh.redshift(orbit, options.lmax, executor)
    outputs.deliver(options, lambda: _table(shift), lambda: _figure(shift), shift.save)
    return 0


def _table(shift: bh.Redshift) -> dict[str, Any]:
    return {
        "p": shift.orbit.p,
        "e": shift.orbit.e,
        "lmax": shift.lmax,
        "geodesic": shift.geodesic,
        "correction": shift.correction,
        "error_estimate": shift.error_estimate,
    }


def _figure(shift: bh.Redshift) -> Figure:
    figure = outputs.new_figure(self_force.PANEL_INCHES)
    plot.regularised_modes(shift, ax=figure.subplots())
    return figure

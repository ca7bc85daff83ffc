"""`discotex waveform`: the gravitational waves of an orbit, plunge, flyby or merger."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import kerr, plot
from .. import schwarzschild as bh
from .._support import checks, limits
from ..plot._waves import OVERVIEW_INCHES
from ..schwarzschild._spectra import METHODS
from . import executors, outputs, paths

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUMMARY = "compute the gravitational waves of an orbit, a plunge, a flyby or a merger"
EXAMPLES = """\
discotex waveform --p 10 --e 0.5 --out wave.h5
discotex waveform --p 10 --e 0.5 --plot wave.png --theta 1.2
discotex waveform --p 8 --duration 2000 --samples 4001 --out rhOverM_p8.h5 --nrar
discotex waveform --energy 1 --angular-momentum 3.5 --out plunge.h5 --plot plunge.png
discotex waveform --speed 0.2 --impact-parameter 21 --out flyby.csv
discotex waveform --mass-ratio 1e-3 --p 7 --out merger.h5
discotex waveform --a 0.9 --p 12 --e 0.3 --retrograde --out wave.h5
discotex waveform --a 0.7 --energy 1 --angular-momentum 2 --plot plunge.png
discotex waveform --a 0.9 --mass-ratio 1e-3 --p 3.5 --out merger.h5
discotex waveform --trajectory table.dat --out signal.h5"""

Wave = bh.Waveform | bh.Signal

_PICTURE_INCHES = (9, 3.4)
_MOST_SAMPLES = 10**8


def configure(parser: argparse.ArgumentParser) -> None:
    paths.add_options(parser)
    add = parser.add_argument
    add("--lmax", type=int, default=5, help="the highest spherical multipole (5)")
    add(
        "--rtol",
        type=float,
        help="the relative error (1e-8; with --a, 1e-6 for all but a bound orbit)",
    )
    add("--method", choices=METHODS, default="auto", help="how modes are solved (auto)")
    add("--start", type=float, help="the first retarded time (0, or before the burst)")
    add(
        "--duration",
        type=float,
        help="the span of retarded time (two radial periods, or the whole burst)",
    )
    add("--samples", type=int, help="the number of times (enough for a smooth picture)")
    add(
        "--theta",
        type=float,
        default=np.pi / 3,
        help="the polar angle of the strain (pi/3)",
    )
    # This was short for --theta before there was --trajectory.
    add(
        "--t",
        type=float,
        dest="theta",
        default=argparse.SUPPRESS,
        help=argparse.SUPPRESS,
    )
    add("--phi", type=float, default=0.0, help="the azimuth of the strain (0)")
    add(
        "--plot",
        type=Path,
        metavar="FILE",
        help="draw the strain, with any path that does not repeat, in a .png, .pdf or "
        ".svg file",
    )
    add(
        "--out",
        type=Path,
        metavar="FILE",
        help="write all modes as HDF5, or the strain if FILE ends in .csv or names a "
        "picture; without a file, the strain is printed",
    )
    add("--nrar", action="store_true", help="write the HDF5 file in the NRAR layout")
    executors.add_options(parser)


def run(options: argparse.Namespace) -> int:
    _check(options)
    with paths.open_path(options) as body, executors.open_executor(options) as executor:
        wave = _solve(body, options, executor)
    wave = _resampled(wave, options)
    outputs.deliver(
        options,
        lambda: _table(wave, options),
        lambda: _figure(wave, options),
        wave.save_nrar if options.nrar else wave.save,
    )
    return 0


def _check(options: argparse.Namespace) -> None:
    """Find the mistakes that would otherwise show only after the work."""
    outputs.check(options)
    for path in outputs.files(options):
        if options.trajectory and path.resolve() == options.trajectory.resolve():
            raise ValueError(f"{path} is the table of --trajectory; write another file")
    if options.nrar and not (options.out and outputs.is_hdf5(options.out)):
        raise ValueError("--nrar needs an HDF5 file, such as --out rhOverM_orbit.h5")
    if options.a is not None and options.method != "auto":
        raise ValueError(
            "--method is only for a hole without spin; with --a, an orbit goes by "
            "harmonics and any other path by evolution, so leave it out"
        )
    checks.real("--theta", options.theta)
    checks.real("--phi", options.phi)
    if options.start is not None:
        checks.real("--start", options.start)
    if options.duration is not None:
        checks.positive("--duration", options.duration)
        checks.real("--start plus --duration", (options.start or 0) + options.duration)
    if options.samples is not None:
        checks.integer("--samples", options.samples, 2, _MOST_SAMPLES)


def _solve(body: Any, options: argparse.Namespace, executor: Any) -> Wave:
    settings = {"lmax": options.lmax, "executor": executor}
    if options.rtol is not None:
        settings["rtol"] = options.rtol
    if options.a is None:
        return bh.waveform(body, **settings, method=options.method)
    return kerr.waveform(body, **settings)


def _resampled(wave: Wave, options: argparse.Namespace) -> Wave:
    """The waveform at the times asked for; by default, as dense as its own."""
    if options.start is None and not options.duration and not options.samples:
        return wave
    first, second, last = wave.times[[0, 1, -1]]
    start = first if options.start is None else options.start
    is_burst = isinstance(wave, bh.Signal) and start < last
    duration = options.duration or last - (start if is_burst else first)
    usual_spacing = second - first
    samples = options.samples or max(2, round(duration / usual_spacing) + 1)
    size = limits.COMPLEX_BYTES * samples * (wave.lmax + 3) * (wave.lmax - 1)
    limits.require_room(size, "lower --samples or --duration")
    return wave.at(np.linspace(start, start + duration, samples))


def _figure(wave: Wave, options: argparse.Namespace) -> Figure:
    if isinstance(wave, bh.Signal):
        figure = outputs.new_figure(OVERVIEW_INCHES)
        return plot.overview(wave, options.theta, options.phi, figure)
    figure = outputs.new_figure(_PICTURE_INCHES)
    plot.strain(wave, options.theta, options.phi, ax=figure.subplots())
    return figure


def _table(wave: Wave, options: argparse.Namespace) -> dict[str, Any]:
    strain = wave.strain(options.theta, options.phi)
    return {"u": wave.times, "r_h_plus": strain.real, "r_h_cross": -strain.imag}

"""`discotex waveform`: the gravitational waves of one orbit."""

from __future__ import annotations

import argparse
import io
from pathlib import Path

import numpy as np

from .. import plot
from .. import schwarzschild as bh
from .._support import atomic, checks
from .._support.extras import require
from . import _executors as executors

SUMMARY = "compute the gravitational waveform of an orbit"
EXAMPLES = """\
discotex waveform --p 10 --e 0.5 --out wave.h5
discotex waveform --p 10 --e 0.5 --plot wave.png --theta 1.2
discotex waveform --p 8 --duration 2000 --samples 4001 --out rhOverM_p8.h5 --nrar"""
_PICTURES = (".png", ".pdf", ".svg")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--p", type=float, required=True, help="the semi-latus rectum, in units of M")
    parser.add_argument("--e", type=float, default=0.0, help="the eccentricity (0)")
    parser.add_argument("--lmax", type=int, default=5, help="the highest multipole (5)")
    parser.add_argument("--rtol", type=float, default=1e-8, help="the relative error (1e-8)")
    parser.add_argument("--duration", type=float, help="the span of retarded time, from 0 (two radial periods)")
    parser.add_argument("--samples", type=int, help="the number of times (enough for a smooth picture)")
    parser.add_argument("--theta", type=float, default=np.pi / 3, help="the polar angle of the strain (pi/3)")
    parser.add_argument("--phi", type=float, default=0.0, help="the azimuth of the strain (0)")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw the strain in a .png, .pdf or .svg file")
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FILE",
        help="write all modes as HDF5, or the strain if FILE ends in .csv or names a picture; without a file, "
        "the strain is printed",
    )
    parser.add_argument("--nrar", action="store_true", help="write the HDF5 file in the NRAR layout")
    executors.add_options(parser)


def _draw(wave: bh.Waveform, options: argparse.Namespace, path: Path) -> None:
    figure, content = require("matplotlib.figure", "plot").Figure((9, 3.4), layout="constrained"), io.BytesIO()
    plot.strain(wave, options.theta, options.phi, ax=figure.subplots())
    figure.savefig(content, format=path.suffix[1:].lower(), dpi=110)
    atomic.write(path, content.getbuffer())


def _strain_table(wave: bh.Waveform, options: argparse.Namespace) -> str:
    strain = wave.strain(options.theta, options.phi)
    rows = np.column_stack([wave.times, strain.real, -strain.imag]).tolist()
    return "u,r_h_plus,r_h_cross\n" + "".join(f"{u!r},{plus!r},{cross!r}\n" for u, plus, cross in rows)


def _check(options: argparse.Namespace, suffix: str | None) -> None:
    """Find the mistakes that would otherwise show only after the work."""
    for path in filter(None, (options.out, options.plot)):
        atomic.require_folder(path)
    if options.plot and options.plot.suffix.lower() not in _PICTURES:
        raise ValueError(f"--plot must name a {', '.join(_PICTURES)} file, not {options.plot}")
    if options.plot or suffix in _PICTURES:
        require("matplotlib", "plot")
    if suffix not in (None, ".csv", *_PICTURES):
        require("h5py", "files")
    elif options.nrar:
        raise ValueError("--nrar needs an HDF5 file, such as --out rhOverM_orbit.h5")
    if options.duration is not None:
        checks.positive("--duration", options.duration)
    if options.samples is not None:
        checks.integer("--samples", options.samples, 2, 10**8)


def run(options: argparse.Namespace) -> int:
    orbit, suffix = bh.Orbit(options.p, options.e), options.out and options.out.suffix.lower()
    _check(options, suffix)
    with executors.open_executor(options) as executor:
        wave = bh.waveform(orbit, options.lmax, rtol=options.rtol, executor=executor)
    duration = options.duration or wave.times[-1]
    samples = options.samples or max(2, round(duration / wave.times[1]) + 1)
    checks.output_size(16 * samples * len(wave.amplitudes), "lower --samples or --duration")
    wave = wave.at(np.linspace(0, duration, samples))
    if suffix in _PICTURES:
        _draw(wave, options, options.out)
    elif suffix == ".csv":
        atomic.write(options.out, _strain_table(wave, options).encode())
    elif options.out:
        (wave.save_nrar if options.nrar else wave.save)(options.out)
    if options.plot:
        _draw(wave, options, options.plot)
    files = [f"{path}\n" for path in (options.out, options.plot) if path]
    print("".join(files) or _strain_table(wave, options), end="")
    return 0

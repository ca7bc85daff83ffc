"""`discotex waveform`: the gravitational waves of one orbit."""

from __future__ import annotations

import argparse
import io
from pathlib import Path

import numpy as np

from .. import plot
from .. import schwarzschild as bh
from .._support import atomic, checks, limits
from .._support.extras import require
from . import executors

SUMMARY = "compute the gravitational waveform of an orbit"
EXAMPLES = """\
discotex waveform --p 10 --e 0.5 --out wave.h5
discotex waveform --p 10 --e 0.5 --plot wave.png --theta 1.2
discotex waveform --p 8 --duration 2000 --samples 4001 --out rhOverM_p8.h5 --nrar"""

_PICTURES = (".png", ".pdf", ".svg")
_PICTURE_INCHES = (9, 3.4)
_PICTURE_DPI = 110
_MOST_SAMPLES = 10**8


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--p", type=float, required=True, help="the semi-latus rectum, in units of M")
    add("--e", type=float, default=0.0, help="the eccentricity (0)")
    add("--lmax", type=int, default=5, help="the highest multipole (5)")
    add("--rtol", type=float, default=1e-8, help="the relative error (1e-8)")
    add(
        "--duration",
        type=float,
        help="the span of retarded time, from 0 (two radial periods)",
    )
    add("--samples", type=int, help="the number of times (enough for a smooth picture)")
    add(
        "--theta",
        type=float,
        default=np.pi / 3,
        help="the polar angle of the strain (pi/3)",
    )
    add("--phi", type=float, default=0.0, help="the azimuth of the strain (0)")
    add(
        "--plot",
        type=Path,
        metavar="FILE",
        help="draw the strain in a .png, .pdf or .svg file",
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
    orbit = bh.Orbit(options.p, options.e)
    _check(options)
    with executors.open_executor(options) as executor:
        wave = bh.waveform(orbit, options.lmax, rtol=options.rtol, executor=executor)
    wave = _resampled(wave, options)
    if options.out:
        _write(wave, options)
    if options.plot:
        _draw(wave, options, options.plot)
    for path in _files(options):
        print(path)
    if not _files(options):
        print(_strain_table(wave, options), end="")
    return 0


def _files(options: argparse.Namespace) -> list[Path]:
    return [path for path in (options.out, options.plot) if path]


def _is_picture(path: Path) -> bool:
    return path.suffix.lower() in _PICTURES


def _is_hdf5(path: Path) -> bool:
    return path.suffix.lower() not in (".csv", *_PICTURES)


def _check(options: argparse.Namespace) -> None:
    """Find the mistakes that would otherwise show only after the work."""
    for path in _files(options):
        atomic.require_folder(path)
    if options.plot and not _is_picture(options.plot):
        raise ValueError(
            f"--plot must name a {', '.join(_PICTURES)} file, not {options.plot}"
        )
    if any(map(_is_picture, _files(options))):
        require("matplotlib", "plot")
    if options.out and _is_hdf5(options.out):
        require("h5py", "files")
    elif options.nrar:
        raise ValueError("--nrar needs an HDF5 file, such as --out rhOverM_orbit.h5")
    if options.duration is not None:
        checks.positive("--duration", options.duration)
    if options.samples is not None:
        checks.integer("--samples", options.samples, 2, _MOST_SAMPLES)


def _resampled(wave: bh.Waveform, options: argparse.Namespace) -> bh.Waveform:
    """The waveform at the times asked for; by default, as dense as its own."""
    duration = options.duration or wave.times[-1]
    usual_spacing = wave.times[1] - wave.times[0]
    samples = options.samples or max(2, round(duration / usual_spacing) + 1)
    size = limits.COMPLEX_BYTES * samples * len(wave.amplitudes)
    limits.require_room(size, "lower --samples or --duration")
    return wave.at(np.linspace(0, duration, samples))


def _write(wave: bh.Waveform, options: argparse.Namespace) -> None:
    path = options.out
    if _is_picture(path):
        _draw(wave, options, path)
    elif not _is_hdf5(path):
        atomic.write(path, _strain_table(wave, options).encode())
    elif options.nrar:
        wave.save_nrar(path)
    else:
        wave.save(path)


def _draw(wave: bh.Waveform, options: argparse.Namespace, path: Path) -> None:
    figures = require("matplotlib.figure", "plot")
    figure = figures.Figure(_PICTURE_INCHES, layout="constrained")
    plot.strain(wave, options.theta, options.phi, ax=figure.subplots())
    content = io.BytesIO()
    file_format = path.suffix.lower().removeprefix(".")
    figure.savefig(content, format=file_format, dpi=_PICTURE_DPI)
    atomic.write(path, content.getbuffer())


def _strain_table(wave: bh.Waveform, options: argparse.Namespace) -> str:
    strain = wave.strain(options.theta, options.phi)
    rows = np.column_stack([wave.times, strain.real, -strain.imag]).tolist()
    lines = [f"{u!r},{plus!r},{cross!r}\n" for u, plus, cross in rows]
    return "u,r_h_plus,r_h_cross\n" + "".join(lines)

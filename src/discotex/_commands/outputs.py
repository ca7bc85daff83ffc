"""The options --out and --plot, whose files' endings say what goes in them."""

from __future__ import annotations

import argparse
import io
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._storage import atomic
from .._support.extras import require
from .messages import tell

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PICTURES = (".png", ".pdf", ".svg")
# Names that promise another format than the HDF5 that they get.
_NOT_HDF5 = (".txt", ".tsv", ".dat", ".json", ".xlsx", ".npy", ".jpg", *_PICTURES)
_PICTURE_DPI = 110


def files(options: argparse.Namespace) -> list[Path]:
    return [path for path in (options.out, options.plot) if path]


def is_picture(path: Path) -> bool:
    return path.suffix.lower() in _PICTURES


def is_hdf5(path: Path) -> bool:
    return path.suffix.lower() not in (".csv", *_PICTURES)


def check(options: argparse.Namespace) -> None:
    """Find the mistakes that would otherwise show only after the work."""
    for path in files(options):
        atomic.require_writable(path)
    if options.plot and not is_picture(options.plot):
        raise ValueError(
            f"--plot must name a {', '.join(_PICTURES)} file, not {options.plot}"
        )
    if any(map(is_picture, files(options))):
        require("matplotlib", "plot")
    if options.out and is_hdf5(options.out):
        check_hdf5(options.out)


def check_hdf5(path: Path) -> None:
    require("h5py", "files")
    if path.suffix.lower() in _NOT_HDF5:
        tell(
            f"warning: {path} will be HDF5, despite its name; "
            "for a table of text, end the name in .csv"
        )


def deliver(
    options: argparse.Namespace,
    table: Callable[[], Mapping[str, Any]],
    figure: Callable[[], Figure],
    save: Callable[[Path], None],
) -> None:
    """Write each file and print its name; or print the table, if there are none."""
    for path in files(options):
        if is_picture(path):
            write_picture(path, figure())
        elif is_hdf5(path):
            save(path)
        else:
            atomic.write(path, _csv(table()).encode())
        print(path)
    if not files(options):
        print(_csv(table()), end="")


def new_figure(inches: tuple[float, float]) -> Figure:
    return require("matplotlib.figure", "plot").Figure(inches, layout="constrained")


def write_picture(path: Path, figure: Figure) -> None:
    content = io.BytesIO()
    file_format = path.suffix.lower().removeprefix(".")
    figure.savefig(content, format=file_format, dpi=_PICTURE_DPI)
    atomic.write(path, content.getbuffer())


def _csv(columns: Mapping[str, Any]) -> str:
    """A column may be one number, which every row then has."""
    arrays = np.broadcast_arrays(*map(np.atleast_1d, columns.values()))
    rows = zip(*(array.tolist() for array in arrays), strict=True)
    lines = [",".join(columns), *(",".join(map(repr, row)) for row in rows)]
    return "\n".join(lines) + "\n"

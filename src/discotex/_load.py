"""Saving and loading results. docs/files.md gives the layouts."""

from __future__ import annotations

import os
from typing import Any

from ._solution import files as solutions
from ._solution.solution import Solution
from ._support import container


def save(result: Any, path: str | os.PathLike[str]) -> None:
    """Write a Solution, Fluxes or Waveform."""
    if isinstance(result, Solution):
        with container.create(path, "solution") as file:
            solutions.write(file, result)
    else:
        from ._radiation import waveform_files as black_holes

        black_holes.save(result, path)


def load(path: str | os.PathLike[str]) -> Any:
    """Read a `Solution`, `Fluxes`, list of `Fluxes` or `Waveform` from an HDF5 file that discotex wrote.

    The file holds only numbers and text, so loading runs no code. One that is cut short, damaged, foreign or
    from a newer version gives a ValueError. It needs h5py, the `files` extra.
    """
    with container.read(path) as (file, kind):
        if kind == "solution":
            return solutions.read(file)
        from ._radiation import waveform_files as black_holes

        return black_holes.READERS[kind](file)

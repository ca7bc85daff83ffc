"""The HDF5 file around every kind of result: its header, and what can be wrong with it."""

from __future__ import annotations

import contextlib
import io
import os
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._version import __version__
from . import atomic
from .extras import require

FORMAT_VERSION = 1
_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_KINDS = ("solution", "fluxes", "flux sweep", "waveform")


@contextlib.contextmanager
def create_plain(path: str | os.PathLike[str]) -> Iterator[Any]:
    """An HDF5 file, built in memory because HDF5 itself does not survive a full disk cleanly."""
    h5py, content = require("h5py", "files"), io.BytesIO()
    # This file format has checksums on its metadata, and every HDF5 since 1.10 reads it.
    with h5py.File(content, "w", libver=("v110", "v110")) as file:
        yield file
    atomic.write(path, content.getbuffer())


@contextlib.contextmanager
def create(path: str | os.PathLike[str], kind: str) -> Iterator[Any]:
    with create_plain(path) as file:
        file.attrs.update(format="discotex", format_version=FORMAT_VERSION, package_version=__version__, kind=kind)
        yield file


class _Unreadable(Exception):
    pass


def _kind(attributes: Mapping[str, Any]) -> str:
    if str(attributes.get("format")) != "discotex":
        raise _Unreadable("it is an HDF5 file, but not one of discotex's results")
    if (version := attributes["format_version"]) > FORMAT_VERSION:
        raise _Unreadable(
            f"it has format version {version}, from the newer discotex {attributes.get('package_version')}, and "
            f"this one reads up to version {FORMAT_VERSION}; upgrade discotex"
        )
    if attributes["kind"] not in _KINDS:
        raise _Unreadable(f"it holds a {attributes['kind']!r}, which this version does not know; upgrade discotex")
    return attributes["kind"]


@contextlib.contextmanager
def read(path: str | os.PathLike[str]) -> Iterator[tuple[Any, str]]:
    """The open file and its kind. Whatever goes wrong in reading it becomes a ValueError that names it."""
    h5py = require("h5py", "files")
    with open(os.fspath(path), "rb") as stream:
        start = stream.read(len(_SIGNATURE))
    try:
        if start != _SIGNATURE:
            raise _Unreadable("it is empty or cut short" if _SIGNATURE.startswith(start) else "it is not an HDF5 file")
        with h5py.File(path, "r", locking=False) as file:
            yield file, _kind(get_attributes(file))
    except _Unreadable as error:
        raise ValueError(f"cannot load {path}: {error}") from None
    except (OSError, KeyError, ValueError, TypeError, IndexError, RuntimeError) as error:
        raise ValueError(
            f"cannot load {path}: it is cut short or damaged ({error}); restore or recompute it"
        ) from error


def put(group: Any, **arrays: Any) -> None:
    """Store arrays, with checksums."""
    for name, array in arrays.items():
        group.create_dataset(name, data=array, fletcher32=bool(np.size(array)))


def get(group: Any, name: str, kind: Any, *shape: int | None) -> NDArray[Any]:
    """An array of a given type and shape, where None is any length. The kernels rely on this check."""
    array = np.asarray(group[name][()])
    if array.ndim != len(shape) or any(
        size not in (None, actual) for size, actual in zip(shape, array.shape, strict=True)
    ):
        raise ValueError(f"{name} has shape {array.shape}, not {shape}")
    return np.ascontiguousarray(array.astype(kind, casting="same_kind", copy=False))


def put_attributes(group: Any, **values: Any) -> None:
    """Store numbers and text. None is left out."""
    group.attrs.update({name: value for name, value in values.items() if value is not None})


def get_attributes(group: Any) -> dict[str, Any]:
    """A group's attributes as plain Python values."""
    return {name: value.item() if isinstance(value, np.generic) else value for name, value in group.attrs.items()}

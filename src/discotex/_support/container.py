"""The HDF5 file around every kind of result: its header, and what can be wrong."""

from __future__ import annotations

import contextlib
import io
import os
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .._core import Scalars
from .._version import __version__
from . import atomic
from .atomic import FilePath
from .extras import require

#: Version 2 only adds to version 1, so that needs no migration.
FORMAT_VERSION = 2
_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_KINDS = (
    "solution",
    "fluxes",
    "flux sweep",
    "waveform",
    "signal",
    "self-force",
    "redshift",
)
# What h5py, or a reader of its contents, raises on a damaged file.
_SIGNS_OF_DAMAGE = (OSError, KeyError, ValueError, TypeError, IndexError, RuntimeError)


@contextlib.contextmanager
def create_plain(path: FilePath) -> Iterator[Any]:
    """An HDF5 file, built in memory because HDF5 does not survive a full disk."""
    h5py = require("h5py", "files")
    content = io.BytesIO()
    # This file format has checksums on its metadata, and every HDF5 from 1.10 reads it.
    with h5py.File(content, "w", libver=("v110", "v110")) as file:
        yield file
    atomic.write(path, content.getbuffer())


@contextlib.contextmanager
def create(path: FilePath, kind: str) -> Iterator[Any]:
    """An HDF5 file with the header of one kind of result."""
    with create_plain(path) as file:
        put_attributes(
            file,
            format="discotex",
            format_version=FORMAT_VERSION,
            package_version=__version__,
            kind=kind,
        )
        yield file


class _Unreadable(Exception):
    """A file that cannot be read, for a known reason."""


def _require_signature(start: bytes) -> None:
    if start == _SIGNATURE:
        return
    if _SIGNATURE.startswith(start):
        raise _Unreadable("it is empty or cut short")
    raise _Unreadable("it is not an HDF5 file")


def _kind(header: Mapping[str, Any]) -> str:
    if str(header.get("format")) != "discotex":
        raise _Unreadable("it is an HDF5 file, but not one of discotex's results")
    if header["format_version"] > FORMAT_VERSION:
        raise _Unreadable(
            f"it has format version {header['format_version']}, "
            f"from the newer discotex {header.get('package_version')}, "
            f"and this one reads up to version {FORMAT_VERSION}; upgrade discotex"
        )
    if header["kind"] not in _KINDS:
        raise _Unreadable(
            f"it holds a {header['kind']!r}, which this version does not know; "
            "upgrade discotex"
        )
    return header["kind"]


@contextlib.contextmanager
def read(path: FilePath) -> Iterator[tuple[Any, str]]:
    """The open file and its kind. Any trouble in it is a ValueError that names it."""
    h5py = require("h5py", "files")
    with open(os.fspath(path), "rb") as stream:
        start = stream.read(len(_SIGNATURE))
    try:
        _require_signature(start)
        with h5py.File(path, "r", locking=False) as file:
            yield file, _kind(get_attributes(file))
    except _Unreadable as error:
        raise ValueError(f"cannot load {path}: {error}") from None
    except _SIGNS_OF_DAMAGE as error:
        raise ValueError(
            f"cannot load {path}: it is cut short or damaged ({error}); "
            "restore or recompute it"
        ) from error


def put(group: Any, **arrays: Any) -> None:
    """Store arrays, with checksums; HDF5 allows none on an empty one."""
    for name, array in arrays.items():
        group.create_dataset(name, data=array, fletcher32=np.size(array) > 0)


def _has_shape(array: Scalars, shape: tuple[int | None, ...]) -> bool:
    if array.ndim != len(shape):
        return False
    pairs = zip(shape, array.shape, strict=True)
    return all(wanted in (None, actual) for wanted, actual in pairs)


def get(group: Any, name: str, kind: Any, *shape: int | None) -> Scalars:
    """An array of a given type and shape, where None is any length.

    The kernels rely on this check.
    """
    array = np.asarray(group[name][()])
    if not _has_shape(array, shape):
        raise ValueError(f"{name} has shape {array.shape}, not {shape}")
    return np.ascontiguousarray(array.astype(kind, casting="same_kind", copy=False))


def put_attributes(group: Any, **values: Any) -> None:
    """Store numbers and text. None is left out."""
    for name, value in values.items():
        if value is not None:
            group.attrs[name] = value


def get_attributes(group: Any) -> dict[str, Any]:
    """A group's attributes as plain Python values."""
    return {
        name: value.item() if isinstance(value, np.generic) else value
        for name, value in group.attrs.items()
    }

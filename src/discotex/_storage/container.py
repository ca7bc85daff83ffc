"""The HDF5 file around every kind of result: its header, and what can be wrong."""

from __future__ import annotations

import contextlib
import io
import os
import sys
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._support import interrupts
from .._support.extras import require
from .._version import __version__
from . import atomic, integrity
from .array_storage import Allowance
from .atomic import FilePath
from .stored import Group

#: Version 2 only adds to version 1, so that needs no migration.
FORMAT_VERSION = 2
_SIGNATURE = b"\x89HDF\r\n\x1a\n"
# This has checksums on its metadata, and every HDF5 from 1.10 reads it.
_HDF5_FORMAT = ("v110", "v110")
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
_SIGNS_OF_DAMAGE = (
    ArithmeticError,
    LookupError,
    OSError,
    RuntimeError,
    TypeError,
    ValueError,
    zlib.error,
)


@contextlib.contextmanager
def create_plain(path: FilePath) -> Iterator[Any]:
    """A sealed HDF5 file, built in memory because HDF5 cannot survive a full disk."""
    h5py = require("h5py", "files")
    content = io.BytesIO()
    # Python drops a Ctrl-C that comes in one of h5py's many finalisers.
    with interrupts.deferred():
        with h5py.File(content, "w", libver=_HDF5_FORMAT) as file:
            yield file
        integrity.seal(content)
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


def format_version(file: Group) -> int:
    return file.integer("format_version", 1, sys.maxsize)


def _kind(file: Group) -> str:
    if not file.has_attribute("format") or str(file.attribute("format")) != "discotex":
        raise _Unreadable("it is an HDF5 file, but not one of discotex's results")
    if format_version(file) > FORMAT_VERSION:
        raise _Unreadable(
            f"it has format version {format_version(file)}, "
            f"from the newer discotex {file.text('package_version')}, "
            f"and this one reads up to version {FORMAT_VERSION}; upgrade discotex"
        )
    kind = file.text("kind")
    if kind not in _KINDS:
        raise _Unreadable(
            f"it holds a {kind!r}, which this version does not know; "
            "upgrade discotex, or restore the file if it is damaged"
        )
    return kind


@contextlib.contextmanager
def read(path: FilePath) -> Iterator[tuple[Group, str]]:
    """The open file and its kind. Any trouble in it is a ValueError that names it."""
    h5py = require("h5py", "files")
    # HDF5 gets the stream that was checked, even if a checkpoint takes over the name.
    with open(os.fspath(path), "rb") as stream:
        try:
            _require_signature(stream.read(len(_SIGNATURE)))
            size = stream.seek(0, os.SEEK_END)
            is_sealed = integrity.verify(stream, size)
            with interrupts.deferred(), h5py.File(stream, "r") as file:
                root = Group(file, Allowance(size), is_sealed)
                yield root, _kind(root)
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


def put_attributes(group: Any, **values: Any) -> None:
    """Store numbers and text. None is left out."""
    for name, value in values.items():
        if value is not None:
            # h5py refuses NumPy's kind of str.
            group.attrs[name] = value.item() if isinstance(value, np.str_) else value

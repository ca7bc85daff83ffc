"""Replacing a file whole or not at all."""

from __future__ import annotations

import contextlib
import errno
import functools
import os
import stat
from pathlib import Path

from . import permissions

FilePath = str | os.PathLike[str]
# So much of a name is in that of its temporary file. At four bytes a character, and
# with a suffix, it is still a legal name on any file system.
_NAME_CHARACTERS = 30
# The modes that a temporary file starts with, less the umask.
_AS_ANY_NEW_FILE = 0o666
_PRIVATE = 0o600
# What is said of a folder that cannot be opened, or that has no way to be synced.
_CANNOT_SYNC = (errno.EACCES, errno.EBADF, errno.EINVAL, errno.ENOTSUP)


def require_writable(path: FilePath) -> None:
    """Refuse a path that cannot be written, before work is spent on it."""
    target = _target(path)
    folder = target.parent
    try:
        old = _status(target)
    except OSError as error:
        raise _failure(path, error, "choose another name") from error
    if not folder.is_dir():
        raise FileNotFoundError(
            f"cannot write {path}: the folder {folder} does not exist; create it first"
        )
    if old is not None:
        _require_replaceable(path, old)
    if not permissions.may_rename_into(folder, old):
        raise PermissionError(
            f"cannot write {path}: the folder {folder} does not let you put a new file "
            "in its place; change the folder's permissions, or choose another folder"
        )


def write(path: FilePath, content: bytes | memoryview) -> None:
    """Write beside the target, flush to the disk, and only then take its name."""
    require_writable(path)
    target = _target(path)
    unique = os.urandom(4).hex()
    temporary = target.with_name(f".{target.name[:_NAME_CHARACTERS]}.{unique}.part")
    try:
        _stage(temporary, content, target)
        os.replace(temporary, target)
    except OSError as error:
        raise _failure(path, error, "any earlier file is unchanged") from error
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()
    try:
        _sync(target.parent)
    except OSError as error:
        if error.errno not in _CANNOT_SYNC:
            remedy = "it may not have reached the disk, so save it elsewhere too"
            raise _failure(path, error, remedy) from error


def _target(path: FilePath) -> Path:
    """A symbolic link stays, and the file that it names is replaced."""
    return Path(os.path.realpath(path) if os.path.islink(path) else path)


def _status(path: Path) -> os.stat_result | None:
    try:
        return path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return None


def _require_replaceable(path: FilePath, old: os.stat_result) -> None:
    if stat.S_ISDIR(old.st_mode):
        raise IsADirectoryError(
            f"cannot write {path}: it is a folder; give a file name"
        )
    if not stat.S_ISREG(old.st_mode):
        raise OSError(
            f"cannot write {path}: it is not a regular file; give a file name"
        )
    if permissions.is_read_only(Path(path), old):
        raise PermissionError(
            f"cannot write {path}: it is read-only; "
            "make it writable, or choose another name"
        )


def _stage(temporary: Path, content: bytes | memoryview, target: Path) -> None:
    old = _status(target)
    # Whoever opens a file can go on reading it, whatever its mode becomes.
    mode = _AS_ANY_NEW_FILE if old is None else _PRIVATE
    with open(temporary, "xb", opener=functools.partial(os.open, mode=mode)) as file:
        file.write(content)
        file.flush()
        if old is not None:
            permissions.hand_on(target, old, file.fileno())
        os.fsync(file.fileno())


def _sync(folder: Path) -> None:
    """Until then, a power cut could undo the change of name."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _failure(path: FilePath, error: OSError, remedy: str) -> OSError:
    return OSError(error.errno, f"cannot write {path}: {error.strerror}; {remedy}")

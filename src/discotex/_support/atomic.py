"""Replacing a file whole or not at all."""

from __future__ import annotations

import contextlib
import os
import shutil
from pathlib import Path

FilePath = str | os.PathLike[str]
# The temporary name is cut short, to leave room for its suffix.
_NAME_CHARACTERS = 100


def require_folder(path: FilePath) -> None:
    """Refuse a path that cannot be written, before work is spent on it."""
    if os.path.isdir(path):
        raise IsADirectoryError(
            f"cannot write {path}: it is a folder; give a file name"
        )
    folder = Path(path).parent
    if not folder.is_dir():
        raise FileNotFoundError(
            f"cannot write {path}: the folder {folder} does not exist; create it first"
        )


def write(path: FilePath, content: bytes | memoryview) -> None:
    """Write beside the target, flush to the disk, and only then take its name."""
    require_folder(path)
    target = Path(path).resolve()
    if target.exists() and not target.is_file():
        raise OSError(
            f"cannot write {path}: it is not a regular file; give a file name"
        )
    unique = os.urandom(4).hex()
    temporary = target.with_name(f".{target.name[:_NAME_CHARACTERS]}.{unique}.part")
    try:
        with temporary.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    except OSError as error:
        raise OSError(
            error.errno,
            f"cannot write {path}: {error.strerror}; any earlier file is unchanged",
        ) from error
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()

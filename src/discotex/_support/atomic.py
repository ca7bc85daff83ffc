"""Replacing a file whole or not at all."""

from __future__ import annotations

import contextlib
import os
import shutil
from pathlib import Path


def require_folder(path: str | os.PathLike[str]) -> None:
    """Refuse a path that cannot be written, before work is spent on it."""
    if os.path.isdir(path):
        raise IsADirectoryError(f"cannot write {path}: it is a folder; give a file name")
    if not (folder := Path(path).parent).is_dir():
        raise FileNotFoundError(f"cannot write {path}: the folder {folder} does not exist; create it first")


def write(path: str | os.PathLike[str], content: bytes | memoryview) -> None:
    """Write beside the target, flush to the disk, and only then take its name."""
    require_folder(path)
    target = Path(path).resolve()
    if target.exists() and not target.is_file():
        raise OSError(f"cannot write {path}: it is not a regular file; give a file name")
    temporary = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.part")
    try:
        with temporary.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    except OSError as error:
        raise OSError(error.errno, f"cannot write {path}: {error.strerror}; any earlier file is unchanged") from error
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()

"""Who may replace a file, and who may use the file that replaces it."""

from __future__ import annotations

import contextlib
import os
import stat
from pathlib import Path

_WRITE_BITS = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
_ROOT = 0
_UNCHANGED = -1
# The extended attribute in which Linux keeps a file's access control list.
_ACCESS_LIST = "system.posix_acl_access"


def is_read_only(path: Path, status: os.stat_result) -> bool:
    """Root could write to any file, but one without a write bit is meant to stay."""
    return not (status.st_mode & _WRITE_BITS and _may(path, os.W_OK))


def may_rename_into(folder: Path, old: os.stat_result | None) -> bool:
    """Whether a file can be made in a folder, and take the name of any old one."""
    if not _may(folder, os.W_OK | os.X_OK):
        return False
    status = folder.stat()
    if old is None or not status.st_mode & stat.S_ISVTX:
        return True
    # A sticky folder, like /tmp, keeps users from replacing each other's files.
    return os.geteuid() in (_ROOT, old.st_uid, status.st_uid)


def hand_on(path: Path, old: os.stat_result, descriptor: int) -> None:
    """Give an open, private file the group, mode and owner of the one at `path`.

    Each is kept if the user and the file system allow it. Only root can give a file
    away, and others only to a group of their own.
    """
    if os.name != "posix":
        return
    with contextlib.suppress(OSError):
        os.fchown(descriptor, _UNCHANGED, old.st_gid)
    mode = stat.S_IMODE(old.st_mode)
    if os.fstat(descriptor).st_gid == old.st_gid:
        _copy_extended_attributes(path, descriptor)
    else:
        mode = _without_group_privileges(mode)
    with contextlib.suppress(OSError):
        os.fchmod(descriptor, mode)
    with contextlib.suppress(OSError):
        os.fchown(descriptor, old.st_uid, _UNCHANGED)


def _may(path: Path, access: int) -> bool:
    as_effective_user = os.access in os.supports_effective_ids
    return os.access(path, access, effective_ids=as_effective_user)


def _without_group_privileges(mode: int) -> int:
    """The mode in which the group may do no more than everyone may."""
    as_everyone = (mode & stat.S_IRWXO) << 3
    return (mode & ~stat.S_IRWXG) | (mode & as_everyone)


def _copy_extended_attributes(path: Path, descriptor: int) -> None:
    if not hasattr(os, "listxattr"):
        return
    # A list that is inherited from the folder could let in more than the old one did.
    with contextlib.suppress(OSError):
        os.removexattr(descriptor, _ACCESS_LIST)
    with contextlib.suppress(OSError):
        for name in os.listxattr(path):
            with contextlib.suppress(OSError):
                os.setxattr(descriptor, name, os.getxattr(path, name))

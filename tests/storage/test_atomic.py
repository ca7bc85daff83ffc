"""Writes that happen whole or not at all, and that respect the file they replace."""

import contextlib
import errno
import os
import resource
import signal
import stat
from pathlib import Path

import pytest

import discotex as dx
from discotex._commands import main
from discotex._storage import atomic

FILE = Path("run.h5")
OWNER = 1234
COLLEAGUE = 1235
TEAM = 4321
needs_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can change user")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The working folder, with an old file. Anyone may write in it."""
    monkeypatch.chdir(tmp_path)
    tmp_path.chmod(0o777)
    FILE.write_text("old")
    umask = os.umask(0o022)
    yield tmp_path
    os.umask(umask)


@contextlib.contextmanager
def as_user(user, groups=()):
    before = os.getgroups()
    os.setgroups(groups)
    os.seteuid(user)
    try:
        yield
    finally:
        os.seteuid(0)
        os.setgroups(before)


def rights(path):
    status = path.stat()
    return status.st_uid, status.st_gid, stat.S_IMODE(status.st_mode)


def test_a_write_that_runs_out_of_room_leaves_the_old_file():
    soft_limit, hard_limit = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    try:
        with pytest.raises(OSError, match=r"run\.h5.*unchanged"):
            resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, hard_limit))
            atomic.write(FILE, bytes(20_000))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, (soft_limit, hard_limit))
        signal.signal(signal.SIGXFSZ, handler)
    assert os.listdir() == ["run.h5"]
    assert FILE.read_text() == "old"


@pytest.mark.parametrize("name", ["波" * 80 + ".h5", "🌊" * 63 + ".h5", "a" * 255])
def test_the_longest_names(name):
    for content in b"first", b"second":
        atomic.write(name, content)
        assert Path(name).read_bytes() == content


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("run.h5", "read-only"),
        ("link.h5", "read-only"),
        ("missing/run.h5", "does not exist"),
        ("dangling.h5", "does not exist"),
        ("loop.h5", "symbolic links"),
        ("pipe", "not a regular file"),
        (".", "it is a folder"),
        pytest.param("a" * 256, "too long", id="long"),
    ],
)
def test_what_cannot_be_written_is_refused(name, cause):
    FILE.chmod(0o444)
    os.symlink(FILE, "link.h5")
    os.symlink("missing/run.h5", "dangling.h5")
    os.symlink("loop.h5", "loop.h5")
    os.mkfifo("pipe")
    with pytest.raises(OSError, match=f"cannot write {name}.*{cause}"):
        atomic.require_writable(name)
    with pytest.raises(OSError, match=cause):
        atomic.write(name, b"new")
    assert FILE.read_text() == "old"


def test_a_read_only_checkpoint_is_refused_before_any_work():
    calls = []
    problem = dx.Problem(initial=lambda tau, sigma: calls.append(tau) or (1, 0))
    FILE.chmod(0o444)
    with pytest.raises(PermissionError, match="read-only"):
        dx.solve(problem, (0, 1), checkpoint=FILE)
    assert not calls


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("waveform --p 10 --plot wave.png", "wave.png"),
        ("redshift --p 10 --out shift.csv", "shift.csv"),
        ("flux --p 10 --out sweep.csv", "sweep.csv"),
        ("reproduce --out .", "quadrature.png"),
    ],
)
def test_the_commands_refuse_a_read_only_file(line, name, capsys):
    Path(name).touch(0o444)
    assert main(line.split()) == 1
    assert f"{name}: it is read-only" in capsys.readouterr().err


def test_a_symbolic_link_is_followed_and_a_hard_one_keeps_the_old_file():
    os.symlink(FILE, "link.h5")
    os.link(FILE, "backup.h5")
    atomic.write("link.h5", b"new")
    assert os.path.islink("link.h5")
    assert FILE.read_text() == "new"
    assert Path("backup.h5").read_text() == "old"


@pytest.mark.parametrize("mode", [0o600, 0o640, 0o666])
def test_the_mode_is_kept_and_never_exceeded(mode, monkeypatch):
    first_modes = []
    real_open = os.open

    def watched_open(path, *arguments, **options):
        descriptor = real_open(path, *arguments, **options)
        if str(path).endswith(".part"):
            first_modes.append(stat.S_IMODE(os.fstat(descriptor).st_mode))
        return descriptor

    monkeypatch.setattr(os, "open", watched_open)
    FILE.chmod(mode)
    atomic.write(FILE, b"new")
    assert first_modes == [0o600]
    assert stat.S_IMODE(FILE.stat().st_mode) == mode


def test_a_new_file_follows_the_umask():
    atomic.write("new.h5", b"new")
    assert stat.S_IMODE(os.stat("new.h5").st_mode) == 0o644


def test_extended_attributes_are_kept():
    try:
        os.setxattr(FILE, "user.project", b"ringdown")
    except (AttributeError, OSError):
        pytest.skip("this system has none")
    atomic.write(FILE, b"new")
    assert os.getxattr(FILE, "user.project") == b"ringdown"


def test_the_file_is_synced_before_it_is_renamed_and_the_folder_after(monkeypatch):
    synced = []

    def note(descriptor):
        synced.append((stat.S_ISDIR(os.fstat(descriptor).st_mode), FILE.read_text()))

    monkeypatch.setattr(os, "fsync", note)
    atomic.write(FILE, b"new")
    assert synced == [(False, "old"), (True, "new")]


def test_a_folder_that_cannot_be_synced_is_no_failure_but_a_bad_disk_is(monkeypatch):
    codes = [errno.EIO, errno.EINVAL]

    def fail_on_folders(descriptor):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            raise OSError(codes.pop(), "no")

    monkeypatch.setattr(os, "fsync", fail_on_folders)
    atomic.write(FILE, b"new")
    with pytest.raises(OSError, match="may not have reached the disk"):
        atomic.write(FILE, b"new")


@needs_root
@pytest.mark.parametrize(
    ("user", "groups", "expected"),
    [
        (0, [], (OWNER, TEAM, 0o664)),
        (OWNER, [TEAM], (OWNER, TEAM, 0o664)),
        (COLLEAGUE, [TEAM], (COLLEAGUE, TEAM, 0o664)),
        # Another group does not get the team's right to write.
        (OWNER, [], (OWNER, os.getegid(), 0o644)),
    ],
)
def test_the_owner_and_the_group_are_kept_if_they_can_be(user, groups, expected):
    os.chown(FILE, OWNER, TEAM)
    FILE.chmod(0o664)
    with as_user(user, groups):
        atomic.write(FILE, b"new")
    assert rights(FILE) == expected


@needs_root
@pytest.mark.parametrize(
    ("file_mode", "folder_mode", "cause"),
    [(0o644, 0o777, "read-only"), (0o666, 0o755, "folder"), (0o666, 0o1777, "folder")],
)
def test_what_is_another_users_is_refused(folder, file_mode, folder_mode, cause):
    FILE.chmod(file_mode)
    folder.chmod(folder_mode)
    with as_user(COLLEAGUE), pytest.raises(PermissionError, match=cause):
        atomic.require_writable(FILE)


@needs_root
def test_a_folder_that_cannot_be_listed_can_be_written_in(folder):
    folder.chmod(0o733)
    with as_user(COLLEAGUE):
        atomic.write("new.h5", b"new")
    assert Path("new.h5").read_text() == "new"

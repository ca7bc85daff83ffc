"""The HDF5 container, and writes that happen whole or not at all."""

import os
import resource
import signal

import h5py
import numpy as np
import pytest
from helpers import PAPER_PROBLEM, SPAN
from numpy.testing import assert_allclose

import discotex as dx


@pytest.fixture(scope="module")
def solution():
    return dx.DiscoTEX().solve(PAPER_PROBLEM, SPAN, 30)


def edit(**attributes):
    def change(path):
        with h5py.File(path, "r+") as file:
            file.attrs.update(attributes)

    return change


def flip_a_byte(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


def reshape(path):
    with h5py.File(path, "r+") as file:
        del file["record/g"]
        file["record/g"] = np.zeros((2, 1, 3, 20), complex)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:-100]), "cut short"),
        (lambda path: path.write_bytes(b""), "empty"),
        (lambda path: path.write_text("tau,psi\n0,1\n"), "not an HDF5 file"),
        (lambda path: h5py.File(path, "w").close(), "not one of discotex's"),
        (edit(format_version=3, package_version="9.0"), "newer discotex 9.0.*upgrade"),
        (flip_a_byte, "damaged"),
        (reshape, "damaged .g has shape"),
    ],
)
def test_a_bad_file_is_named_with_its_cause(solution, tmp_path, spoil, cause):
    path = tmp_path / "spoilt.h5"
    solution.save(path)
    spoil(path)
    with pytest.raises(ValueError, match=f"spoilt.h5.*{cause}"):
        dx.load(path)


def test_a_write_that_runs_out_of_room_leaves_the_old_file(solution, tmp_path):
    path = tmp_path / "run.h5"
    path.write_text("old")
    soft_limit, hard_limit = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    try:
        with pytest.raises(OSError, match=r"run\.h5.*unchanged"):
            resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, hard_limit))
            solution.save(path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, (soft_limit, hard_limit))
        signal.signal(signal.SIGXFSZ, handler)
    assert os.listdir(tmp_path) == ["run.h5"]
    assert path.read_text() == "old"


def test_a_link_and_the_permissions_survive_a_save(solution, tmp_path):
    (tmp_path / "run.h5").touch(0o640)
    (tmp_path / "link.h5").symlink_to("run.h5")
    solution.save(tmp_path / "link.h5")
    assert_allclose(dx.load(tmp_path / "run.h5").psi, solution.psi, rtol=0, atol=0)
    assert (tmp_path / "run.h5").stat().st_mode & 0o777 == 0o640
    with pytest.raises(OSError, match="does not exist"):
        solution.save(tmp_path / "missing" / "run.h5")

"""The HDF5 container: its seal, and what is left of its checks without one."""

import contextlib
import hashlib
import io
import re
import subprocess
import sys
import tracemalloc
import zlib

import h5py
import numpy as np
import pytest
from helpers import DATA
from numpy.testing import assert_array_equal
from saved_files import SEAL_BYTES, edited, flipped, replace, saved

import discotex as dx
from discotex._storage import integrity

OLD = (DATA / "solution_v1.h5").read_bytes()
HEAP = OLD.index(b"GCOL")
# Its text, with the headers of the heap and of the free space.
HEAP_BITS = range(8 * HEAP, 8 * (HEAP + 216))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "spoilt.h5"


def assert_refused(path, content, cause=""):
    path.write_bytes(content)
    with pytest.raises(ValueError, match=rf"cannot load .*spoilt\.h5: .*{cause}"):
        dx.load(path)


def with_header(**attributes):
    return lambda content: edited(content, lambda file: file.attrs.update(attributes))


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda content: content[:-100], "cut short.* of its"),
        (lambda content: content[:-1], "not a checksum"),
        (lambda content: content + b"\n", "not a checksum"),
        (lambda content: content + content, "checksum does not match"),
        (lambda content: flipped(content, 9999), "checksum does not match"),
        (lambda content: b"", "empty"),
        (lambda content: b"tau,psi", "not an HDF5 file"),
        (with_header(format="other"), "not one of discotex's"),
        (with_header(format_version=3, package_version="9.0"), "discotex 9.0.*upgrade"),
        (with_header(format_version=0), "format_version of / is 0"),
        (with_header(kind="spectrum"), "'spectrum'.*upgrade"),
    ],
)
def test_a_bad_file_is_named_with_its_cause(path, spoil, cause):
    assert_refused(path, spoil(saved("solution")), cause)


def test_the_seal_is_as_documented():
    content = saved("solution")
    body = content[:-SEAL_BYTES]
    assert content == body + b"discotex sha256\n" + hashlib.sha256(body).digest()


def test_damage_to_a_sealed_file_never_reaches_hdf5(path, monkeypatch):
    content = saved("redshift")
    bits = 8 * len(content)
    monkeypatch.setattr(h5py, "File", lambda *_: pytest.fail("it was opened"))
    sampled = np.random.default_rng(0).choice(bits, 200).tolist()
    for bit in [*range(8 * 48), *sampled, *range(bits - 8 * SEAL_BYTES, bits)]:
        assert_refused(path, flipped(content, bit))
    # The loss of just the seal is what an edit does, and harms nothing.
    for lost in {*range(1, 100), *range(len(content) - 100, len(content))}:
        if lost != SEAL_BYTES:
            assert_refused(path, content[:-lost])


def test_a_heap_on_which_hdf5_would_hang(path):
    """Its first text is 256 bytes too long. A hang could not be interrupted here."""
    path.write_bytes(flipped(OLD, 8 * (HEAP + 25)))
    script = "import discotex, sys; discotex.load(sys.argv[1])"
    command = [sys.executable, "-c", script, path]
    result = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert re.search(r"ValueError: .*spoilt\.h5.*attributes is corrupt", result.stderr)


def test_a_heap_is_found_across_two_blocks(monkeypatch):
    monkeypatch.setattr(integrity, "_BLOCK", HEAP + 2)
    content = flipped(OLD, 8 * (HEAP + 25))
    with pytest.raises(ValueError, match="corrupt"):
        integrity.verify(io.BytesIO(content), len(content))


@pytest.mark.long
def test_no_flip_in_the_text_of_version_1_alters_a_result(path):
    original = dx.load(DATA / "solution_v1.h5")
    for bit in HEAP_BITS:
        path.write_bytes(flipped(OLD, bit))
        with contextlib.suppress(ValueError):
            loaded = dx.load(path)
            assert loaded.settings == original.settings
            assert (loaded.grid, loaded.chart) == (original.grid, original.chart)


@pytest.mark.parametrize("text", ["DiscoTEX", "switch", "hyperboloidal", "chebyshev"])
def test_altered_text_in_version_1_is_refused(path, text):
    content = flipped(OLD, 8 * OLD.index(text.encode()))
    assert_refused(path, content, f"not '{text}'")


def add_notes(file):
    for group in "/", "chart", "grid", "schedule", "settings":
        file[group].attrs["note"] = "mine"
    file["lookalike"] = np.frombuffer(b"GCOL\x01" * 10, np.uint8)
    file["elsewhere"] = h5py.ExternalLink("absent.h5", "/")
    file.create_dataset("record/huge", (10**12,), float, chunks=True)
    del file["psi"]


@pytest.mark.parametrize("mode", ["r+", "a"])
@pytest.mark.parametrize("change", [lambda file: None, add_notes])
def test_a_file_that_a_user_has_edited_loads(path, mode, change):
    path.write_bytes(saved("solution"))
    original = dx.load(path)
    with h5py.File(path, mode) as file:
        change(file)
    loaded = dx.load(path)
    assert_array_equal(loaded.psi, original.psi)
    assert loaded.settings.get("note") == ("mine" if change is add_notes else None)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"chunks": (2, 2)},
        {"compression": "gzip", "shuffle": True, "fletcher32": True, "chunks": (2, 4)},
        {"compression": "lzf"},
        {"dtype": ">c16"},
    ],
)
def test_a_file_that_was_repacked_loads(path, options):
    with h5py.File(io.BytesIO(saved("solution"))) as source:
        psi = source["psi"][()]
        with h5py.File(path, "w", libver="earliest") as file:
            file.attrs.update(source.attrs)
            for name in source:
                source.copy(name, file)
            replace(file, "record/psi", data=psi, **options)
    assert_array_equal(dx.load(path).psi, psi, strict=True)


def declare(count, **options):
    return lambda file: replace(file, "times", shape=(count,), dtype=float, **options)


def pack_zeros(count, chunk, unpacked):
    """So many times, in chunks that each unpack to some number of zeros."""

    def change(file):
        options = {"chunks": (chunk,), "maxshape": (None,), "compression": "gzip"}
        dataset = declare(count, **options)(file)
        packed = zlib.compress(bytes(8 * unpacked))
        for start in range(0, count, chunk):
            dataset.id.write_direct_chunk((start,), packed)

    return change


def pack_twice(file):
    properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    properties.set_chunk((2,))
    properties.set_deflate(9)
    properties.set_deflate(9)
    replace(file, "times", data=[0.0, 1.0], dcpl=properties)


def link(target):
    def change(file):
        del file["times"]
        file["times"] = target

    return change


def make_virtual(file):
    layout = h5py.VirtualLayout((2,), float)
    layout[:] = h5py.VirtualSource("absent.h5", "times", (2,))
    del file["times"]
    file.create_virtual_dataset("times", layout)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (declare(10**12, chunks=True), "too much for a file"),
        (declare(10**8), "too much for a file"),
        (declare(1000), "does not hold"),
        (declare(1000, chunks=True), "does not hold"),
        (declare(1000, compression="gzip"), "does not hold"),
        (pack_zeros(10**7, 10**5, 10**5), "too much for a file"),
        (pack_zeros(2, 10**8, 2), "too much for a file"),
        (pack_zeros(2, 2, 10**6), "does not unpack"),
        (pack_zeros(1000, 1000, 2), "does not unpack"),
        (pack_twice, "unsupported filters"),
        (declare(2, scaleoffset=3), "unsupported filters"),
        (declare(2, external=[("absent.bin", 0, 16)]), "another file"),
        (make_virtual, "another file"),
        (link(h5py.ExternalLink("absent.h5", "/times")), "is a link"),
        (link(h5py.SoftLink("/times")), "is a link"),
        (link(np.dtype(float)), "not a dataset"),
        (link(h5py.Empty(float)), "has shape None"),
        (link([1j, 2j]), "holds complex128"),
        (link(["a", "b"]), "holds object"),
    ],
)
def test_an_array_is_checked_before_it_is_given_memory(path, change, cause):
    content = edited(saved("waveform"), change)
    tracemalloc.start()
    try:
        assert_refused(path, content, f"/times .*{cause}")
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 4e6


def test_arrays_that_share_their_storage_share_one_allowance(path):
    def change(file):
        zeros = file.create_dataset("zeros", data=np.zeros(200_000), compression="gzip")
        for group in file["modes"].values():
            for name in "amplitudes", "frequencies", "errors":
                del group[name]
                group[name] = zeros

    assert_refused(path, edited(saved("waveform"), change), "too much for a file")

"""Checks on the bytes of an HDF5 file, made before HDF5 parses any of them.

A saved file ends with a seal: a mark, and the SHA-256 of all that is before the mark.
That is beyond the end of the file as HDF5 knows it. So readers ignore the seal, and a
program that edits the file drops it. Files of version 1 never had one.
"""

from __future__ import annotations

import hashlib
import io
import struct
from collections.abc import Iterator
from typing import BinaryIO

_MARK = b"discotex sha256\n"
_SEAL_BYTES = len(_MARK) + hashlib.sha256().digest_size
# So many bytes are read at once, which bounds the memory and lets Ctrl-C be seen.
_BLOCK = 2**20

# The rest is from HDF5's specification of its format. For each version of superblock,
# these are the places of the width of an address, and of the first address.
_SUPERBLOCKS = {0: (13, 24), 1: (13, 28), 2: (9, 12), 3: (9, 12)}
_VERSION_PLACE = 8
_SUPERBLOCK_BYTES = 64
# A heap, which holds the text of attributes, starts with this signature and its size.
# Each of its objects starts with an index and a size, and is padded to whole words.
_HEAP_SIGNATURE = b"GCOL\x01"
_HEAP_HEADER = struct.Struct("<H6xQ")
_FREE_SPACE = 0
_WORD = 8


def seal(content: io.BytesIO) -> None:
    """Add the seal to a finished file."""
    digest = hashlib.sha256(content.getbuffer()).digest()
    content.seek(0, io.SEEK_END)
    content.write(_MARK + digest)


def verify(stream: BinaryIO, size: int) -> bool:
    """Whether a file is sealed. Any damage that is found is a ValueError."""
    sealed_bytes = max(size - _SEAL_BYTES, 0)
    ending = _read(stream, sealed_bytes, _SEAL_BYTES)
    is_sealed = ending.startswith(_MARK)
    if not is_sealed:
        _require_declared_size(stream, size)
    elif ending != _MARK + _digest(stream, sealed_bytes):
        raise ValueError("its checksum does not match")
    _require_sound_heaps(stream, size)
    return is_sealed


def _read(stream: BinaryIO, start: int, count: int) -> bytes:
    stream.seek(start)
    return stream.read(count)


def _digest(stream: BinaryIO, size: int) -> bytes:
    checksum = hashlib.sha256()
    for start in range(0, size, _BLOCK):
        checksum.update(_read(stream, start, min(_BLOCK, size - start)))
    return checksum.digest()


def _require_declared_size(stream: BinaryIO, size: int) -> None:
    """This tells a seal that is spoilt from one that was dropped."""
    superblock = _read(stream, 0, _SUPERBLOCK_BYTES)
    if len(superblock) < _SUPERBLOCK_BYTES:
        raise ValueError(f"it has only {size} bytes")
    version = superblock[_VERSION_PLACE]
    if version not in _SUPERBLOCKS:
        raise ValueError(f"its HDF5 header has the unknown version {version}")
    width_place, first_address = _SUPERBLOCKS[version]
    width = superblock[width_place]
    # The end of the file is the third address.
    start = first_address + 2 * width
    declared = int.from_bytes(superblock[start : start + width], "little")
    if size < declared:
        raise ValueError(f"it has {size:,} of its {declared:,} bytes")
    if size > declared:
        raise ValueError(f"its last {size - declared:,} bytes are not a checksum")


def _require_sound_heaps(stream: BinaryIO, size: int) -> None:
    """HDF5 has no checksum on a heap, and can loop for ever in a damaged one."""
    checked_until = 0
    for start in _places_of(_HEAP_SIGNATURE, stream, size):
        if not checked_until <= start <= size - _HEAP_HEADER.size:
            continue
        _, length = _HEAP_HEADER.unpack(_read(stream, start, _HEAP_HEADER.size))
        # Either these bytes are in an array by chance, or HDF5 will refuse them.
        if start + length > size:
            continue
        if not _objects_fill(stream, start + _HEAP_HEADER.size, start + length):
            raise ValueError("the text of its attributes is corrupt")
        checked_until = start + length


def _places_of(pattern: bytes, stream: BinaryIO, size: int) -> Iterator[int]:
    for start in range(0, size, _BLOCK):
        block = _read(stream, start, _BLOCK + len(pattern) - 1)
        place = block.find(pattern)
        while place >= 0:
            yield start + place
            place = block.find(pattern, place + 1)


def _objects_fill(stream: BinaryIO, start: int, end: int) -> bool:
    """Whether distinct objects, and then any free space, reach exactly to the end."""
    seen = set()
    place = start
    while place + _HEAP_HEADER.size <= end:
        index, length = _HEAP_HEADER.unpack(_read(stream, place, _HEAP_HEADER.size))
        if index == _FREE_SPACE:
            # Only here does the size include the header.
            return place + length == end
        if index in seen:
            return False
        seen.add(index)
        padding = -length % _WORD
        place += _HEAP_HEADER.size + length + padding
    return place <= end

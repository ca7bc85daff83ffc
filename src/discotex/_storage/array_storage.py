"""Checks on how an HDF5 array is stored, made before any memory is given to it."""

from __future__ import annotations

import math
import zlib
from typing import Any

# A user may have compressed a file, with h5repack for one. That shrinks a result a few
# times at most, but a small file could also hold gigabytes of zeros. So all the arrays
# together may take so many times the size of the file, and so many bytes more.
_MOST_EXPANSION = 64
_FREE_BYTES = 2**24
# While it reads, HDF5 needs about so many bytes for each chunk.
_CHUNK_OVERHEAD = 4096

# HDF5's numbers for its lossless filters. Any other could make it load a plugin.
_GZIP = 1
_SHUFFLE = 2
_FLETCHER32 = 3
_SZIP = 4
_LZF = 32000
_COMPRESSORS = (_GZIP, _SZIP, _LZF)
_FLETCHER32_BYTES = 4
# A chunk of szip starts with its unpacked size.
_SZIP_HEADER_BYTES = 4
_UNPACK = "`h5repack -f NONE` undoes any compression"


class Allowance:
    """The bytes that the arrays of one file may still take."""

    def __init__(self, file_size: int) -> None:
        self._file_size = file_size
        self._left = _MOST_EXPANSION * file_size + _FREE_BYTES

    def spend(self, name: str, size: int) -> None:
        if size > self._left:
            raise ValueError(
                f"{name} would take {size:,} bytes, which is too much for a file of "
                f"{self._file_size:,}; {_UNPACK}"
            )
        self._left -= size


def require_local(name: str, dataset: Any) -> None:
    """Even to give the shape of such an array, HDF5 may open other files."""
    if dataset.is_virtual or dataset.external:
        raise ValueError(f"{name} is kept in another file")


def require_stored(name: str, dataset: Any, allowance: Allowance) -> None:
    """Refuse an array unless the file holds all its values, at a bearable cost."""
    if not dataset.size:
        return
    needed = dataset.nbytes
    if dataset.chunks:
        pairs = zip(dataset.shape, dataset.chunks, strict=True)
        count = math.prod(math.ceil(length / chunk) for length, chunk in pairs)
        chunk_bytes = math.prod(dataset.chunks) * dataset.dtype.itemsize
        needed = count * chunk_bytes
        allowance.spend(name, needed - dataset.nbytes + count * _CHUNK_OVERHEAD)
        filters = _filters(name, dataset)
        if any(each in _COMPRESSORS for each in filters):
            if dataset.id.get_num_chunks() == count:
                _require_chunk_sizes(name, dataset, filters, chunk_bytes)
                return
            raise _missing_values(name)
    if dataset.id.get_storage_size() < needed:
        raise _missing_values(name)


def _missing_values(name: str) -> ValueError:
    return ValueError(f"{name} declares values that the file does not hold")


def _filters(name: str, dataset: Any) -> list[int]:
    """In the order of writing. Only a checksum may follow a compressor."""
    properties = dataset.id.get_create_plist()
    filters = [properties.get_filter(i)[0] for i in range(properties.get_nfilters())]
    *earlier, last = [each for each in filters if each != _FLETCHER32] or [_SHUFFLE]
    if set(earlier) - {_SHUFFLE} or last not in (_SHUFFLE, *_COMPRESSORS):
        raise ValueError(f"{name} has the unsupported filters {filters}; {_UNPACK}")
    return filters


def _require_chunk_sizes(
    name: str, dataset: Any, filters: list[int], chunk_bytes: int
) -> None:
    """HDF5 unpacks a chunk to whatever size it comes to, and trusts that it fits."""
    [position] = [i for i, each in enumerate(filters) if each in _COMPRESSORS]
    expected = chunk_bytes + _FLETCHER32_BYTES * filters[:position].count(_FLETCHER32)
    for slices in dataset.iter_chunks():
        corner = tuple(each.start for each in slices)
        skipped_filters, packed = dataset.id.read_direct_chunk(corner)
        if skipped_filters >> position & 1:
            fits = len(packed) >= expected
        elif filters[position] == _GZIP:
            unpacked = zlib.decompressobj().decompress(packed, expected + 1)
            fits = len(unpacked) == expected
        elif filters[position] == _SZIP:
            fits = int.from_bytes(packed[:_SZIP_HEADER_BYTES], "little") == expected
        else:
            # LZF expands less than a hundredfold.
            fits = True
        if not fits:
            raise ValueError(f"{name} does not unpack to the size that it declares")

"""Checks on values of variable length, such as strings, which HDF5 keeps in global heaps.

The library believes what it finds there. A wrong length makes it fill up to 4 GB, and a wrong size
within a heap makes it loop for ever. The layouts are those of the HDF5 file format specification.
"""

import struct
from collections.abc import Iterator

import h5py
import numpy as np

from segcore.io.failures import DamagedError

_HEAP = b"GCOL\x01\x00\x00\x00"
_ENTRY = struct.Struct("<H6xQ")
_REFERENCE = np.dtype([("length", "<u4"), ("heap", "V12")])
_VARIABLE_LENGTH = 9


class HeapGuard:
    def __init__(self, content: bytes) -> None:
        self._content = content
        self._checked: set[bytes] = set()

    def check_attributes(self, name: str) -> None:
        """Each attribute message of this name: its sizes, the name, a type, a shape, the value."""
        mark = name.encode() + b"\x00"
        self._check_heaps()
        for place in self._places(mark):
            for version, lead in ((1, 8), (2, 8), (3, 9)):
                stated, *sizes = struct.unpack_from("<Bx3H", self._content, max(0, place - lead))
                if stated != version or sizes[0] != len(mark):
                    continue
                sizes = [_padded(size) for size in sizes] if version == 1 else sizes
                if self._content[place + sizes[0]] & 0x0F == _VARIABLE_LENGTH:
                    self._check_references(place + sum(sizes), _REFERENCE.itemsize)

    def check_dataset(self, dataset: h5py.Dataset) -> None:
        """Compressed chunks have a checksum of their own."""
        self._check_heaps()
        if dataset.chunks is None and dataset.id.get_offset() is not None:
            self._check_references(dataset.id.get_offset(), dataset.id.get_storage_size())
        elif dataset.chunks and not dataset.compression:
            for chunk in map(dataset.id.get_chunk_info, range(dataset.id.get_num_chunks())):
                self._check_references(chunk.byte_offset, chunk.size)

    def _check_references(self, start: int, size: int) -> None:
        found = np.frombuffer(self._content, _REFERENCE, size // _REFERENCE.itemsize, start)
        if found["length"].max(initial=0) > len(self._content):
            raise DamagedError("one of its values claims to be longer than the whole file")

    def _check_heaps(self) -> None:
        for place in self._places(_HEAP):
            end = place + struct.unpack_from("<Q", self._content, place + len(_HEAP))[0]
            place += _ENTRY.size
            while place + _ENTRY.size <= end:
                index, size = _ENTRY.unpack_from(self._content, place)
                # Entry 0 is the free space, and counts its own header.
                place += _ENTRY.size + _padded(size) if index else size
                if place > end or not (index or size):
                    raise DamagedError("its store of texts does not add up")

    def _places(self, mark: bytes) -> Iterator[int]:
        """Where `mark` stands; nowhere, if that was asked before."""
        if mark in self._checked:
            return
        self._checked.add(mark)
        place = -1
        while (place := self._content.find(mark, place + 1)) >= 0:
            yield place


def _padded(size: int) -> int:
    return size + -size % 8

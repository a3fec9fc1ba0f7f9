"""Going back to a text table's lines, for what parsing did not keep."""

from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from segcore.io.table import Groups
from segcore.io.text.body import split_cells
from segcore.numerics.arrays import Ints

_BLOCK_BYTES = 1 << 20
_BLOCK_LINES = 1 << 16


class Lines:
    """Numbered from 1."""

    def __init__(self, text: bytes, separator: str) -> None:
        self._text, self._separator = text, separator

    @cached_property
    def _starts(self) -> Ints:
        raw = np.frombuffer(self._text, np.uint8)
        blocks = range(0, raw.size, _BLOCK_BYTES)
        found = [np.flatnonzero(raw[at : at + _BLOCK_BYTES] == ord("\n")) + at + 1 for at in blocks]
        return np.concatenate([[0], *found, [raw.size]])

    def are_blank(self, numbers: Ints) -> np.ndarray:
        trimmed = pc.utf8_trim(self._take(numbers), f' \t\n"{self._separator}')
        return pc.binary_length(trimmed).to_numpy() == 0

    def cells(self, numbers: Ints, column: int) -> Groups:
        """One column of these lines, as text."""
        found = []
        for first in range(0, numbers.size, _BLOCK_LINES):
            lines = self._take(numbers[first : first + _BLOCK_LINES]).to_pylist()
            cells, counts = split_cells("".join(lines).removesuffix("\n").encode(), self._separator)
            places = np.cumsum(counts) - counts + column
            found.append(cells.take(pa.array(places, mask=counts <= column)))
        texts = pa.concat_arrays(found)
        encoded = pc.if_else(pc.equal(texts, ""), None, texts).dictionary_encode()
        return encoded.indices.fill_null(-1).to_numpy(), encoded.dictionary.to_pylist()

    def _take(self, numbers: Ints) -> pa.Array:
        buffers = pa.py_buffer(self._starts), pa.py_buffer(self._text)
        return pa.LargeStringArray.from_buffers(self._starts.size - 1, *buffers).take(numbers - 1)

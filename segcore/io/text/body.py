"""The rows of a text table as a `Grid`, a block of lines at a time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from segcore.arrays import Floats, Ints
from segcore.io import limits
from segcore.io.table import Grid
from segcore.io.text.cells import Notation
from segcore.io.text.dialect import COMMENT, split

_BLOCK_BYTES = 1 << 21
_NARROW = 32
"""Up to this width, columns are converted singly, so that text in one does not slow the rest."""


@dataclass
class _Block:
    numbers: Floats
    codes: NDArray[np.int32] | None
    lines: Ints


def parse_body(text: bytes, offset: int, line: int, separator: str, notation: Notation) -> Grid:
    """The rows from byte `offset`, which starts line number `line`. Blank rows are left out."""
    if len(text) > limits.MAX_POINTS:
        marks = 0 if separator == " " else text.count(separator.encode())
        limits.check_points(text.count(b"\n") + marks)
    blocks, words = [], [""]
    height = width = 0
    for content in _blocks(text, offset):
        cells, counts = _cells(content, separator)
        width = max(width, int(counts.max()))
        limits.check_points((height + counts.size) * width)
        block = _convert(cells, counts, notation, words)
        block.lines += line
        line += counts.size
        height += block.lines.size
        blocks.append(block)

    grid = Grid(
        np.empty((height, width), order="F"), lines=np.concatenate([b.lines for b in blocks])
    )
    if len(words) > 1:
        grid.codes = np.zeros((height, width), np.int32, order="F")
        grid.words = np.array(words, dtype=object)
    top = 0
    for block in blocks:
        rows, columns = block.numbers.shape
        grid.numbers[top : top + rows, :columns] = block.numbers
        grid.numbers[top : top + rows, columns:] = np.nan
        if grid.codes is not None and block.codes is not None:
            grid.codes[top : top + rows, :columns] = block.codes
        top += rows
    return grid


def _blocks(text: bytes, start: int) -> Iterator[bytes]:
    end = len(text) - text.endswith(b"\n")
    while start < end:
        stop = text.find(b"\n", start + _BLOCK_BYTES, end)
        stop = end if stop < 0 else stop
        yield text[start:stop]
        start = stop + 1


def _cells(content: bytes, separator: str) -> tuple[pa.Array, Ints]:
    """Every cell, trimmed, and how many each line has."""
    if (
        b"#" in content
        or b"%" in content
        or b"`" in content
        or (b"/" in content and b"//" in content)
    ):
        texts = content.decode().split("\n")
        content = "\n".join("" if COMMENT.match(text) else text for text in texts).encode()
    quoted = b'"' in content
    if quoted:
        content = content.replace(b'\n""\n', b"\nNaN\n").replace(b'\n""\n', b"\nNaN\n")
    if separator == " ":
        lines = pc.split_pattern(pa.array([content], pa.string()), "\n").flatten()
        rows = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(lines))
        cells, counts = rows.flatten(), np.diff(rows.offsets.to_numpy())
    else:
        cells, counts = _cut(content, separator)
        if b" " in content or (separator != "\t" and b"\t" in content):
            cells = pc.ascii_trim_whitespace(cells)
    if not quoted:
        return cells, counts
    if pc.starts_with(cells, '"').equals(pc.ends_with(cells, '"')):
        return pc.ascii_trim(cells, '" '), counts
    # A separator stands inside quotes.
    split_lines = [split(text, separator) or [""] for text in content.decode().split("\n")]
    flat = pa.array([cell for row in split_lines for cell in row], pa.string())
    return flat, np.array([len(row) for row in split_lines])


def _cut(content: bytes, separator: str) -> tuple[pa.Array, Ints]:
    """Split at separators and line ends in one pass, several times faster than splitting twice."""
    raw = np.frombuffer(content, np.uint8)
    is_mark = (raw == ord(separator)) | (raw == ord("\n"))
    marks = np.flatnonzero(is_mark)
    offsets = np.empty(marks.size + 2, np.int32)
    offsets[0], offsets[-1] = 0, raw.size - marks.size
    offsets[1:-1] = marks - np.arange(marks.size)
    bare = pa.py_buffer(content.translate(None, f"{separator}\n".encode()))
    cells = pa.StringArray.from_buffers(marks.size + 1, pa.py_buffer(offsets), bare)
    return cells, np.diff(np.flatnonzero(raw[marks] == ord("\n")), prepend=-1, append=marks.size)


def _convert(cells: pa.Array, counts: Ints, notation: Notation, words: list[str]) -> _Block:
    """Lay the cells out as a rectangle. New words are added to `words`."""
    height, width = counts.size, int(counts.max())
    lines = np.arange(height)
    filled = pc.binary_length(cells).to_numpy() > 0
    if len(cells) != height * width or not filled.all():
        starts = np.cumsum(counts) - counts
        lines = np.flatnonzero(np.logical_or.reduceat(filled, starts))
        across = np.arange(width)
        places = np.where(across < counts[lines, None], starts[lines, None] + across, len(cells))
        cells = pa.concat_arrays([cells, pa.array([""])]).take(places.reshape(-1))
        height = lines.size

    block = _Block(np.empty((height, width)), None, lines)
    has_words = any(notation.number(cell) is None for cell in cells[:width][:_NARROW].to_pylist())
    strips = width if has_words and width <= _NARROW else 1
    for strip in range(strips):
        part = cells if strips == 1 else cells.take(np.arange(strip, len(cells), strips))
        values, among_words, found = notation.numbers(part)
        block.numbers.reshape(-1)[strip::strips] = values
        if among_words is not None:
            if block.codes is None:
                block.codes = np.zeros((height, width), np.int32)
            codes = np.where(among_words < 0, 0, among_words + len(words))
            block.codes.reshape(-1)[strip::strips] = codes
            words += found
    return block

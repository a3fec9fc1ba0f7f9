"""The rows of a text table as a `Grid`, a block of lines at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyarrow import csv

from segcore.io import limits
from segcore.io.table import Grid
from segcore.io.text.cells import EITHER, GAPS, Cells, Notation
from segcore.io.text.dialect import COMMENT, split
from segcore.numerics.arrays import Floats, Ints, read_only

_BLOCK_BYTES = 1 << 20
_NARROW = 200


@dataclass
class _Block:
    numbers: Floats
    codes: NDArray[np.int32] | None
    lines: Ints
    span: int
    """How many lines it covers, blank ones too."""

    def fill(self, where: Any, cells: Cells, words: list[str]) -> None:
        """Put converted cells in place, or one cell everywhere; add their words to `words`."""
        values, among_words, found = cells
        shape = () if values.size == 1 else self.numbers[where].shape
        self.numbers[where] = values.reshape(shape)
        if among_words is not None:
            if self.codes is None:
                self.codes = np.zeros_like(self.numbers, np.int32)
            codes = np.where(among_words < 0, 0, among_words + len(words))
            self.codes[where] = codes.reshape(shape)
            words += found


def parse_body(text: bytes, offset: int, line: int, separator: str, notation: Notation) -> Grid:
    """The rows from byte `offset`, which starts line number `line`. Blank rows are left out."""
    room = _count_lines(text, offset)
    # Filled block by block, so that the table is never held twice.
    numbers, codes = np.empty((room, 0)), np.empty((room, 0), np.int32)
    lines: list[tuple[int, Ints | None, int]] = []
    words, height = [""], 0
    for content in _blocks(text, offset):
        block = _plain_block(content, separator, notation, words)
        if block is None:
            cells, counts = split_cells(content, separator)
            limits.check_points(room * int(counts.max()))
            block = _convert(cells, counts, notation, words)
        rows, width = slice(height, height + block.lines.size), block.numbers.shape[1]
        if width > numbers.shape[1]:
            limits.check_points(room * width)
            numbers, codes = (
                _widened(numbers, width, height, np.nan),
                _widened(codes, width, height, 0),
            )
        numbers[rows, :width], numbers[rows, width:] = block.numbers, np.nan
        if block.codes is not None:
            worded = np.flatnonzero(block.codes.any(axis=0))
            codes[rows, worded] = block.codes[:, worded]
        lines.append((line, block.lines if block.lines.size < block.span else None, block.span))
        line, height = line + block.span, rows.stop
    grid = Grid(read_only(numbers)[:height], lines=range(line - height, line))
    if any(kept is not None for _, kept, _ in lines):
        grid.lines = np.concatenate(
            [first + (np.arange(span) if kept is None else kept) for first, kept, span in lines]
        )
    if len(words) > 1:
        grid.codes, grid.words = codes[:height], np.array(words, dtype=object)
    return grid


def _count_lines(text: bytes, offset: int) -> int:
    raw = np.frombuffer(text, np.uint8)
    starts = range(offset, raw.size, _BLOCK_BYTES)
    return 1 + sum(int(np.count_nonzero(raw[at : at + _BLOCK_BYTES] == ord("\n"))) for at in starts)


def _widened(array: np.ndarray, width: int, height: int, filler: float) -> np.ndarray:
    wider = np.zeros((len(array), width), array.dtype, order="F")
    wider[:height] = filler
    wider[:height, : array.shape[1]] = array[:height]
    return wider


def _blocks(text: bytes, start: int) -> Iterator[bytes]:
    end = len(text) - text.endswith(b"\n")
    while start < end:
        stop = text.find(b"\n", start + _BLOCK_BYTES, end)
        stop = end if stop < 0 else stop
        yield text[start:stop]
        start = stop + 1


def _plain_block(
    content: bytes, separator: str, notation: Notation, words: list[str]
) -> _Block | None:
    """The quick way, for tidy rows that are all like the first; None for any others."""
    first = split(content[: content.find(b"\n")].decode(errors="ignore"), separator)
    tidy = separator != " " and notation.decimal != EITHER and not notation.missing
    # Arrow sees a quote only at the very start of a cell.
    tidy = tidy and not (b'"' in content and f'{separator} "'.encode() in content)
    if not tidy or len(first) > _NARROW or _may_have_comments(content):
        return None
    types = {
        str(index): pa.string() if notation.number(cell) is None else pa.float64()
        for index, cell in enumerate(first)
    }
    needs_end = content.endswith(b"\n") or b"\n" not in content
    try:
        table = csv.read_csv(
            pa.py_buffer(content + b"\n" if needs_end else content),
            csv.ReadOptions(
                column_names=list(types), use_threads=False, block_size=len(content) + 1
            ),
            csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            csv.ConvertOptions(
                column_types=types, null_values=GAPS, decimal_point=notation.decimal
            ),
        )
    except pa.ArrowInvalid:
        return None
    height = table.num_rows
    columns = [column.combine_chunks() for column in table.columns]
    numeric = [column for column in columns if column.type == pa.float64()]
    if all(column.null_count for column in numeric):
        return None  # some rows may be blank
    block = _Block(np.empty((height, len(first)), order="F"), None, np.arange(height), height)
    for index, column in enumerate(columns):
        if column.type == pa.float64():
            block.numbers[:, index] = column.to_numpy(zero_copy_only=False)
        else:
            cells = pc.ascii_trim_whitespace(column) if b" " in content else column
            block.fill(np.s_[:, index], notation.numbers(_one_if_alike(cells)), words)
    return block


def _one_if_alike(cells: pa.Array) -> pa.Array:
    """A chromosome or an id often fills a whole block."""
    is_alike = cells[0] == cells[-1] and pc.all(pc.equal(cells, cells[0])).as_py()
    return cells[:1] if is_alike else cells


def _may_have_comments(content: bytes) -> bool:
    return any(mark in content for mark in b"#%`") or (b"/" in content and b"//" in content)


def split_cells(content: bytes, separator: str) -> tuple[pa.Array, Ints]:
    """Every cell, trimmed, and how many each line has."""
    if _may_have_comments(content):
        texts = content.decode().split("\n")
        content = "\n".join("" if COMMENT.match(text) else text for text in texts).encode()
    quoted = b'"' in content
    if quoted:
        content = content.replace(b'\n""\n', b"\nNaN\n").replace(b'\n""\n', b"\nNaN\n")
    lines = pc.split_pattern(pa.array([content], pa.string()), "\n").flatten()
    if separator == " ":
        rows = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(lines))
    else:
        rows = pc.split_pattern(lines, separator)
    cells, counts = rows.flatten(), np.diff(rows.offsets.to_numpy())
    if separator != " " and (b" " in content or (separator != "\t" and b"\t" in content)):
        cells = pc.ascii_trim_whitespace(cells)
    if not quoted:
        return cells, counts
    are_whole = pc.starts_with(cells, '"').equals(pc.ends_with(cells, '"'))
    if are_whole and not pc.any(pc.match_substring_regex(cells, '.".')).as_py():
        return pc.ascii_trim(cells, '" '), counts
    # A separator or a quote stands inside quotes.
    split_lines = [split(text, separator) or [""] for text in content.decode().split("\n")]
    flat = pa.array([cell for row in split_lines for cell in row], pa.string())
    return flat, np.array([len(row) for row in split_lines])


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

    block = _Block(np.empty((height, width)), None, lines, counts.size)
    block.fill(np.s_[:], notation.numbers(cells), words)
    return block

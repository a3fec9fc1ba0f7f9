"""Text tables: CSV, TSV and the exports of ImageJ, HaMMy, ebFRET, DeepFRET, CNVkit and others."""

import re

import numpy as np

from segcore.errors import InputError
from segcore.io.guess.pace import settings_in, stated_clock
from segcore.io.notes import Doubt
from segcore.io.options import DECIMALS, SEPARATORS, Options, listed
from segcore.io.sources import File
from segcore.io.table import Grid, Groups
from segcore.io.text import dialect
from segcore.io.text.body import parse_body
from segcore.io.text.cells import Notation
from segcore.io.text.comments import restore_rows
from segcore.io.text.encoding import as_utf8
from segcore.io.text.header import Header, find_header
from segcore.io.text.lines import Lines
from segcore.io.text.remarks import drop_remarks
from segcore.numerics.arrays import Ints
from segcore.wording import counted, some

_QUOTED = re.compile(rb'(?m)(?:^|(?<=[,;\t]))"(?:[^"]|"")*"(?=[,;\t]|$)')


def decode(file: File, options: Options) -> list[Grid]:
    return [parse(as_utf8(file.content, options.get("encoding"), file.notes), options)]


def parse(text: bytes, options: Options) -> Grid:
    """A table in UTF-8 with plain line feeds."""
    if not re.search(rb"\S", text):
        raise InputError("it is empty; export it again.")
    if skip := options.get("skip_rows"):
        lines = text.split(b"\n", skip)
        text = b"\n" * skip + lines[skip] if len(lines) > skip else b""
    text = _on_single_lines(text)
    notes: list[str] = []
    sample = dialect.body_sample(text)
    separator, decimal = _separator(text, sample, options, notes)
    restored = restore_rows(text, sample, separator, options, notes)
    if restored is not text:
        text, sample = restored, dialect.body_sample(restored)
    notation = Notation(
        decimal or _decimal(text, sample, separator, notes), listed(options, "missing")
    )
    if notation.decimal != "." and b"," in text:
        notes.append("Commas were read as decimal marks.")
    header = find_header(text, sample, separator, notation, options.get("header"))
    grid = parse_body(text, header.first.offset, header.first.number, separator, notation)
    grid.notes = notes
    _label(grid, header)
    _account_for_top(grid, header, options)
    drop_remarks(grid)
    if not len(grid.numbers):
        raise InputError("it holds no rows of numbers; give a table of traces.")
    _link(grid, Lines(text, separator))
    return grid


def _on_single_lines(text: bytes) -> bytes:
    """Join quoted cells that run over a line end, as a spreadsheet's wrapped headings do."""
    if b'"' in text and any(line.count(b'"') % 2 for line in text[:65536].split(b"\n")[:-1]):
        return _QUOTED.sub(lambda cell: cell[0].replace(b"\n", b" "), text)
    return text


def _separator(
    text: bytes, sample: list[str], options: Options, notes: list[str]
) -> tuple[str, str | None]:
    """With the decimal mark, if that is given or follows from it."""
    decimal = DECIMALS.get(options.get("decimal") or "")
    if separator := SEPARATORS.get(options.get("separator") or ""):
        return separator, decimal
    separator = dialect.guess_separator(sample)
    separator = separator or dialect.guess_separator(
        [] if len(sample) > 1 else dialect.body_sample(text, with_comments=True)
    )
    if separator == "," and decimal == "," and b'"' not in text:
        return " ", decimal
    if separator == "," and not decimal and dialect.is_one_column_of_decimals(text, notes):
        return "\t", ","
    # One column, or columns of which only the first reaches the sampled lines.
    top = [line for line in text[:4096].decode(errors="ignore").split("\n")[:6] if line]
    return separator or dialect.guess_separator(top[len(top) // 3 :]) or "\t", decimal


def _decimal(text: bytes, sample: list[str], separator: str, notes: list[str]) -> str:
    has_commas = b'"' in text if separator == "," else b"," in text
    if not has_commas and any(dialect.has_sure_point(line, separator) for line in sample):
        return "."
    # The first rows often settle it, with a time such as 0,100.
    top = text[:8192].decode(errors="ignore").split("\n")[:-1][:60]
    lines = dict.fromkeys([*sample, *top, *dialect.marked_lines(text, separator)])
    rows = [dialect.glimpse(line, separator) for line in lines if not dialect.COMMENT.match(line)]
    return dialect.guess_decimal([row[:20] for row in rows], separator, notes)


def _label(grid: Grid, header: Header) -> None:
    width = grid.numbers.shape[1]
    grid.labels, grid.units, grid.groups = (
        (cells + [""] * width)[:width] if cells else None
        for cells in (header.labels, header.units, header.groups)
    )
    if header.is_unsure and header.labels:
        grid.notes.append(
            Doubt(
                f"The first row ({some(header.labels)}) was read as the columns' names.",
                "What is the first row?",
                "Names",
                {"Measurements": {"header": "no"}},
            )
        )


def _account_for_top(grid: Grid, header: Header, options: Options) -> None:
    """The lines above the table may state its sample rate, or be rows that were not understood."""
    if not header.skipped:
        return
    texts = (line.text for line in header.skipped)
    grid.clock = stated_clock(settings_in(texts), options, grid.notes)
    width = header.first.filled
    rows = [
        line.number
        for line in header.skipped
        if line.filled >= width and line.kind in ("numbers", "mixed")
        if line.kind == "numbers" or sum(map(_is_number, line.cells)) > max(1, line.filled / 2)
    ]
    skipped = f"Skipped {counted(len(header.skipped), 'line')} above the table"
    if rows and not options.get("skip_rows"):
        grid.notes.append(
            Doubt(f"{skipped}, though line {some(list(map(str, rows)))} looks like data.")
        )
    else:
        grid.notes.append(f"{skipped}, as titles or settings.")


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+]?[\d.,]*\d(e[-+]?\d+)?", cell, re.IGNORECASE))


def _link(grid: Grid, lines: Lines) -> None:
    """Tell the grid where lines were skipped, and how to get its cells as they were typed."""
    numbers = grid.lines
    assert numbers is not None

    def typed(column: int, rows: Ints) -> Groups:
        return lines.cells(
            rows + numbers[0] if isinstance(numbers, range) else numbers[rows], column
        )

    grid.typed = typed
    if numbers[-1] - numbers[0] >= len(numbers):
        skipped = np.setdiff1d(np.arange(numbers[0], numbers[-1]), numbers, assume_unique=True)
        rows, which = np.unique(np.searchsorted(numbers, skipped), return_inverse=True)
        blanks = np.bincount(which, lines.are_blank(skipped)).astype(int)
        grid.gaps = dict(zip(rows.tolist(), blanks.tolist(), strict=True))

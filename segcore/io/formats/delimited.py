"""Text tables: CSV, TSV and the exports of ImageJ, HaMMy, ebFRET, DeepFRET, CNVkit and others."""

import re

import numpy as np

from segcore.errors import InputError
from segcore.io.options import DECIMALS, SEPARATORS, Options, listed
from segcore.io.sources import File
from segcore.io.table import Grid
from segcore.io.text import dialect
from segcore.io.text.body import parse_body
from segcore.io.text.cells import Notation
from segcore.io.text.encoding import as_utf8
from segcore.io.text.header import Header, find_header
from segcore.wording import counted

_SUMMARY = re.compile(
    r"(?i)(grand )?(totals?|sum|summe|mean|average|avg|median|sd|stdev|std|sem|min|max|count|end)"
    r"( of .*)?:?"
)
_QUOTED = re.compile(rb'(?m)(?:^|(?<=[,;\t]))"(?:[^"]|"")*"(?=[,;\t]|$)')
_MAX_FOOTER = 12


def decode(file: File, options: Options) -> list[Grid]:
    notes: list[str] = []
    grid = parse(as_utf8(file.content, options.get("encoding"), notes), options)
    grid.notes[:0] = notes
    return [grid]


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
    separator, notation = _dialect(text, sample, options, notes)
    header = find_header(text, sample, separator, notation, options.get("header"))
    grid = parse_body(text, header.first.offset, header.first.number, separator, notation)
    grid.notes = notes
    _label(grid, header)
    _drop_remarks(grid)
    assert grid.lines is not None
    if not len(grid.lines):
        raise InputError("it holds no rows of numbers; give a table of traces.")
    if blank := int(grid.lines[-1] - grid.lines[0]) + 1 - len(grid.lines):
        notes.append(
            f"Skipped {counted(blank, 'line')} with no numbers; write NaN to mark a missing point."
        )
    return grid


def _on_single_lines(text: bytes) -> bytes:
    """Join quoted cells that run over a line end, as a spreadsheet's wrapped headings do."""
    if b'"' in text and any(line.count(b'"') % 2 for line in text[:65536].split(b"\n")[:-1]):
        return _QUOTED.sub(lambda cell: cell[0].replace(b"\n", b" "), text)
    return text


def _dialect(
    text: bytes, sample: list[str], options: Options, notes: list[str]
) -> tuple[str, Notation]:
    decimal = DECIMALS.get(options.get("decimal") or "")
    separator = SEPARATORS.get(options.get("separator") or "")
    if separator is None:
        separator = dialect.guess_separator(sample)
        if separator == "," and decimal == "," and b'"' not in text:
            separator = " "
        elif separator == "," and not decimal and dialect.is_one_column_of_decimals(text, notes):
            separator, decimal = "\t", ","
        elif not separator:
            # One column, or columns of which only the first reaches the sampled lines.
            top = [line for line in text[:4096].decode(errors="ignore").split("\n")[:6] if line]
            separator = dialect.guess_separator(top[len(top) // 3 :]) or "\t"
    if decimal is None:
        # The first rows often settle it, with a time such as 0,100.
        top = [line for line in text[:8192].decode(errors="ignore").split("\n")[:-1] if "," in line]
        top = [line for line in top if not dialect.COMMENT.match(line)]
        plain = separator == "," and b'"' not in text
        lines = [] if plain else top[:60] + sample
        cells = [cell for line in lines for cell in dialect.glimpse(line, separator)]
        decimal = dialect.guess_decimal(cells, separator, notes)
    if decimal != ".":
        notes.append("Commas were read as decimal marks.")
    return separator, Notation(decimal, listed(options, "missing"))


def _label(grid: Grid, header: Header) -> None:
    width = grid.numbers.shape[1]
    if header.labels:
        grid.labels = (header.labels + [""] * width)[:width]
    if header.units:
        grid.units = (header.units + [""] * width)[:width]
    if header.skipped:
        grid.notes.append(f"Skipped {counted(len(header.skipped), 'line')} above the table.")


def _drop_remarks(grid: Grid) -> None:
    """Remove repeats of the header, and totals and closing remarks below the table."""
    if grid.codes is None or grid.words is None or grid.lines is None:
        return
    codes, words, height = grid.codes, grid.words, len(grid.numbers)
    keep = np.ones(height, bool)
    if grid.labels and codes.shape[1] > 1:
        keep &= ~((words == grid.labels[-1]) & (words != ""))[codes[:, -1]]
    footer = 0
    for row in range(height - 1, max(0, height - 1 - _MAX_FOOTER), -1):
        said = words[codes[row][codes[row] > 0][:3]]
        new = set(said) - set(words[codes[max(0, row - _MAX_FOOTER), :3]])
        is_remark = np.isnan(grid.numbers[row]).all() and codes[row, 0] and not codes[0, 0]
        is_remark = is_remark and (codes.shape[1] > 1 or len(said[0].split()) > 2)
        if not (is_remark or any(_SUMMARY.fullmatch(word) for word in new)):
            break
        keep[row] = False
        footer += 1
    if footer:
        grid.notes.append(
            f"Skipped {counted(footer, 'line')} of totals or remarks below the table."
        )
    if not keep.all():
        grid.numbers, grid.codes = grid.numbers[keep], codes[keep]
        grid.lines = np.asarray(grid.lines)[keep]

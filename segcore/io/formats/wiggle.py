"""UCSC's WIG: runs of values under fixedStep or variableStep lines. Positions count from 1."""

import re
from itertools import pairwise

import numpy as np

from segcore.errors import InputError
from segcore.io import limits
from segcore.io.options import Options, listed
from segcore.io.sources import File
from segcore.io.table import Column, Table
from segcore.io.text.body import parse_body
from segcore.io.text.cells import Notation
from segcore.io.text.encoding import as_utf8

_DECLARATION = re.compile(rb"(?m)^(fixedStep|variableStep|track|browser)\b(.*)\n?")
_FIELD = re.compile(r"(\w+)=(?:\"([^\"]*)\"|'([^']*)'|(\S+))")


def decode(file: File, options: Options) -> list[Table]:
    text = as_utf8(file.content, options.get("encoding"), file.notes)
    limits.check_points(3 * text.count(b"\n"))
    declarations = list(_DECLARATION.finditer(text))
    # With the declarations blanked, all values are parsed at once and keep their line numbers.
    notation = Notation(missing=listed(options, "missing"))
    grid = parse_body(_DECLARATION.sub(b"\n", text), 0, 1, " ", notation)
    for index in range(grid.numbers.shape[1]):
        if flaw := grid.column(index).flaw:
            raise InputError(f"{flaw}, which is not a finite number; correct it.")
    offsets = [0, *(match.start() for match in declarations)]
    lines = 1 + np.cumsum([text.count(b"\n", *span) for span in pairwise(offsets)])
    runs = np.split(grid.numbers, np.searchsorted(np.asarray(grid.lines), lines))[1:]
    tracks: list[tuple[str, list[tuple[str, np.ndarray]]]] = [("", [])]
    for match, line, rows in zip(declarations, lines, runs, strict=True):
        fields = {key: "".join(ways) for key, *ways in _FIELD.findall(match[2].decode())}
        if match[1] == b"track":
            tracks.append((fields.get("name", ""), []))
        if len(rows):
            try:
                tracks[-1][1].append((fields["chrom"], _spans(match[1], fields, rows)))
            except (KeyError, IndexError, ValueError):
                raise InputError(
                    f"line {line} does not declare the values below it; give fixedStep with chrom, "
                    "start and step, or variableStep with chrom."
                ) from None
    return [_table(name, runs) for name, runs in tracks if runs]


def _spans(kind: bytes, fields: dict[str, str], rows: np.ndarray) -> np.ndarray:
    """First base, last base and value of each row."""
    if kind == b"fixedStep":
        starts = int(fields["start"]) + int(fields.get("step", 1)) * np.arange(len(rows))
        values = rows[:, 0]
    else:
        starts, values = rows[:, 0], rows[:, 1]
    return np.array([starts, starts + int(fields.get("span", 1)) - 1, values])


def _table(name: str, runs: list[tuple[str, np.ndarray]]) -> Table:
    places = {chromosome: place for place, chromosome in enumerate(dict(runs))}
    codes = np.repeat([places[each] for each, _ in runs], [spans.shape[1] for _, spans in runs])
    chromosome = Column.of_words("chromosome", codes, list(places))
    start, end, values = np.concatenate([spans for _, spans in runs], axis=1)
    columns = [
        Column("start", start),
        Column("end", end),
        Column(name or "value", values, role="signal"),
    ]
    return Table([chromosome, *columns], name, structured=True)

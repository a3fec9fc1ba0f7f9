"""The chromosome, start and end columns of a genomic profile."""

import re

import numpy as np

from segcore.io import vocabulary
from segcore.io.guess import patterns
from segcore.io.notes import Doubt
from segcore.io.options import NONE, Options
from segcore.io.table import Column, Table
from segcore.wording import counted

_BASES = {"kb": 1e3, "kbp": 1e3, "mb": 1e6, "mbp": 1e6}
_LEAST_LOG2 = -15
_NUMBERED = {str(number) for number in range(1, 27)}
_ZERO_BASED_SUFFIXES = (".bed", ".bedgraph", ".bg", ".bdg", ".cnr", ".cnn", ".cns")


def find_genome(table: Table, suffix: str, options: Options) -> None:
    """Give those columns their roles, and turn positions into bases counted from 1."""
    if options.get("chromosome_column") == NONE:
        return
    chromosome, start, end = _by_name(table)
    is_bed = False
    if chromosome is None and not table.structured:
        chromosome, start, end = _by_values(table)
        is_bed = end is not None
    if chromosome is None:
        return
    chromosome.role = "chromosome"
    _mask_empty_bins(table)
    if start is None or options.get("time_column") == NONE:
        return
    start.role = "time"
    unit = options.get("time_unit") or start.unit or start.key.split(" ")[0]
    for column in filter(None, (start, end)):
        if unit.lower() in _BASES:
            column.values = np.round(column.values * _BASES[unit.lower()])
    start.unit = "bp"
    zero_based = False
    if end is not None:
        end.role = "end"
        abutting = start.values.size > 1 and np.mean(start.values[1:] == end.values[:-1]) > 0.5
        stated = suffix in _ZERO_BASED_SUFFIXES or start.key == "chromstart"
        zero_based = bool(is_bed or stated or abutting or (start.values == 0).any())
    if given := options.get("coordinates"):
        zero_based = given == "0-based"
    if zero_based:
        start.values = start.values + 1
        table.notes.append("Starts count from 0 in the file, as in BED, and are shown from 1.")
    if (
        len(chromosome.groups[1]) > 20
        and not options.get("time_unit")
        and end is None
        and 0 < np.nanmax(start.values, initial=0) < 1e6
    ):
        table.notes.append(
            Doubt(
                "Positions were read as bases but are small.",
                "In what unit are the positions?",
                "Bases",
                {"Kilobases": {"time_unit": "kb"}},
            )
        )


def _mask_empty_bins(table: Table) -> None:
    """CNVkit gives a bin with no coverage a made-up ratio, and itself drops those below −15."""
    named = {column.key: column for column in table.columns}
    if "log2" not in named or not named.keys() & {"depth", "weight"}:
        return
    ratio = named["log2"]
    empty = ratio.values < _LEAST_LOG2
    if "depth" in named:
        empty |= named["depth"].values == 0
    if count := np.count_nonzero(empty):
        ratio.values = np.where(empty, np.nan, ratio.values)
        table.notes.append(
            f"Counted as missing, for want of coverage: {counted(int(count), 'bin')}."
        )


def _by_name(table: Table) -> tuple[Column | None, Column | None, Column | None]:
    def first(*kinds: re.Pattern[str]) -> Column | None:
        found = (c for kind in kinds for c in table.having(None) if kind.fullmatch(c.key))
        return next(found, None)

    start = next(iter(table.having("time")), None) or first(vocabulary.START, vocabulary.POSITION)
    chromosome = next(iter(table.having("chromosome")), None) or first(vocabulary.CHROMOSOME)
    if chromosome is None and start is not None and start.role is None:
        timed = first(vocabulary.TIME, vocabulary.FRAME)
        if not timed and patterns.is_whole(start.sample):
            chromosome = first(vocabulary.MAYBE_CHROMOSOME)
    return chromosome, start, first(vocabulary.END) if start else None


def _by_values(table: Table) -> tuple[Column | None, Column | None, Column | None]:
    """A table with no names, laid out as bedGraph or as chromosome, position, value."""
    columns = table.having(None)
    if len(columns) < 3 or any(column.name for column in columns):
        return None, None, None
    chromosome, start, end = columns[:3]
    if start.is_text or not patterns.is_whole(start.sample):
        return None, None, None
    named = chromosome.codes is not None and any(
        vocabulary.CHROMOSOME_VALUE.fullmatch(name) for name in chromosome.groups[1][:30]
    )
    widths = (end.values - start.values)[:5000]
    spans = len(columns) > 3 and bool((widths > 0).all()) and patterns.is_whole(widths)
    if named:
        return chromosome, start, end if spans else None
    tiled = spans and widths.size > 2 and np.mean(start.values[1:] >= end.values[:-1]) > 0.8
    if tiled and len(chromosome.groups[1]) < widths.size / 2:
        return chromosome, start, end
    # Numbered chromosomes: positions are large and, unlike a clock, unevenly spaced.
    places = start.sample
    spread = patterns.is_rising(places) and places.max() > 1e5 and not patterns.is_regular(places)
    if spread and set(chromosome.groups[1]) <= _NUMBERED and places.size > 20:
        return chromosome, start, end if spans else None
    return None, None, None

"""Which columns say what trace a row belongs to."""

import numpy as np
import pandas as pd

from segcore.errors import InputError
from segcore.io import vocabulary
from segcore.io.guess import patterns
from segcore.io.options import NONE, Options
from segcore.io.table import Codes, Column, Doubt, Table
from segcore.trace import FRAMES


def find_ids(table: Table, options: Options) -> None:
    """Mark the ids under which traces are stacked, and set aside those that only name a row."""
    layout = options.get("layout")
    guessing = not (table.structured or table.having("id") or options.get("id_column") == NONE)
    guessing = guessing and layout in (None, "stacked")
    moments = _repeated_moments(table) if guessing else None
    genomic = bool(table.having("chromosome"))
    candidates = [
        column
        for column in table.having(None)[:12]
        if (column.is_text or patterns.is_whole(column.sample)) and not _is_donor(column, table)
    ]

    def can_spare(column: Column) -> bool:
        return column.is_text or len(table.open_numbers) + len(table.having("signal")) > 1

    for column in candidates:
        if not can_spare(column) and not column.key.endswith("id"):
            continue
        if vocabulary.ID.fullmatch(column.key):
            stacks = guessing and _repeats(column) and (moments is not None or not genomic)
            column.role = "id" if stacks else "unused"
        elif guessing and vocabulary.MAYBE_ID.fullmatch(column.key) and _repeats(column):
            if moments is not None:
                is_id = column.is_text or _in_blocks(column) or _unique(moments, [column])
            else:
                numbered = not table.having("time") and _counts_upwards(column)
                is_id = _in_blocks(column) and (column.is_text or numbered)
                is_id = is_id and not (genomic and column.key == "name")
            column.role = "id" if is_id else None
    candidates = [column for column in candidates if column.role is None and can_spare(column)]
    if guessing and moments is not None and not _unique(moments, table.having("id")):
        known = table.having("id")
        for column in candidates:
            if _repeats(column) and _unique(moments, [*known, column]):
                column.role = "id"
                break
        if not table.having("id") and not genomic and not options.get("interleaved"):
            _by_turns(moments, table)
    elif guessing and not table.having("id", "time", "chromosome") and candidates:
        _first_column(candidates[0], table)
    if layout == "stacked" and not table.having("id") and moments is None:
        if not candidates:
            raise InputError("no column looks like an id to stack under; set id column.")
        candidates[0].role = "id"


def _is_donor(column: Column, table: Table) -> bool:
    """ "Id" beside "Ia" is an intensity."""
    return column.key == "id" and any(other.key == "ia" for other in table.columns)


def _repeats(column: Column) -> bool:
    codes, names = column.groups
    return 2 * len(names) <= codes.size


def _counts_upwards(column: Column) -> bool:
    """As ids do, perhaps with some left out. A clean staircase falls, or takes equal strides."""
    if column.codes is not None:
        return False
    steps = np.diff([float(name) for name in column.groups[1]])
    if not steps.size:
        return column.groups[1] == ["1"]
    return bool((steps > 0).all() and np.gcd.reduce(steps.astype(np.int64)) == 1)


def _in_blocks(column: Column) -> bool:
    codes, names = column.groups
    codes = codes if codes.min() >= 0 else codes[codes >= 0]
    return np.count_nonzero(codes[1:] != codes[:-1]) == len(names) - 1


def _repeated_moments(table: Table) -> Codes | None:
    """A code for each row's time or place, if so many recur that there must be several traces."""
    times = table.having("time")
    if not times:
        return None
    falls = times[0].values[1:] <= times[0].values[:-1]
    for chromosome in table.having("chromosome") if falls.any() else ():
        if _in_blocks(chromosome):
            falls &= chromosome.groups[0][1:] == chromosome.groups[0][:-1]
    if not falls.any():
        return None
    codes = pd.factorize(times[0].values, use_na_sentinel=False)[0]
    for chromosome in table.having("chromosome"):
        codes = combine(codes, chromosome.groups[0])
    return codes if codes.max() + 1 < 0.8 * codes.size else None


def combine(first: Codes, second: Codes) -> Codes:
    """One code for each pair of codes, in order of appearance."""
    return pd.factorize(first.astype(np.int64) * (int(second.max()) + 2) + second + 1)[0]


def _unique(moments: Codes, ids: list[Column]) -> bool:
    """Whether, under these ids, hardly a time comes twice."""
    if len(ids) == 1 and _in_blocks(ids[0]) and _counts_on(moments, ids[0].groups[0]):
        return True
    for column in ids:
        moments = combine(moments, column.groups[0])
    return bool(moments.max() + 1 >= 0.99 * moments.size)


def _counts_on(moments: Codes, codes: Codes) -> bool:
    return bool(((moments[1:] > moments[:-1]) | (codes[1:] != codes[:-1])).all())


def _by_turns(moments: Codes, table: Table) -> None:
    """Several rows for each frame and no id, as when ImageJ measures regions slice by slice."""
    turns = int(np.count_nonzero(moments == 0))
    rows = np.arange(moments.size)
    if turns < 2 or not np.array_equal(moments, rows // turns):
        return
    if table.having("time")[0].unit == FRAMES:
        turn = Column(
            "row", (rows % turns + 1).astype(float), role="id", number=len(table.columns) + 1
        )
        table.columns.append(turn)
        note = f"Each frame has {turns} rows, which were read as {turns} traces. If they are one, "
        table.notes.append(Doubt(note + "set id column to none."))
    else:
        note = f"Each time has {turns} rows, which were read as one trace. If traces take turns, "
        table.notes.append(Doubt(note + f"set interleaved to {turns}."))


def _first_column(column: Column, table: Table) -> None:
    """Without time or a telling name, an id comes first and holds each value for one block."""
    if column is not table.columns[0] or not (_repeats(column) and _in_blocks(column)):
        return
    if vocabulary.ANNOTATION.fullmatch(column.key):
        return
    if not column.is_text:
        others = [other for other in table.open_numbers if other is not column]
        if column.name or not _numbers_are_ids(column, others):
            return
    column.role = "id"
    note = (
        f"{column.label.capitalize()} was read as the id of stacked traces. If it is not, set id "
        "column to none."
    )
    is_ebfret = len(table.columns) == 3 and len(column.groups[1]) > 5
    table.notes.append(note if is_ebfret or column.is_text else Doubt(note))


def _numbers_are_ids(column: Column, others: list[Column]) -> bool:
    """Ids count upwards beside a few noisy columns, which do not follow them."""
    if not 1 <= len(others) <= 4 or not _counts_upwards(column):
        return False
    ids = np.array([float(name) for name in column.groups[1]])
    for other in others:
        if other.sample.size < 2 or np.mean(np.diff(other.sample) == 0) > 0.5:
            return False
        if (
            ids.size > 2
            and patterns.correlation(*patterns.paired(column.values, other.values)) > 0.9
        ):
            return False
    return len(others) == 2 or patterns.is_counter(ids)

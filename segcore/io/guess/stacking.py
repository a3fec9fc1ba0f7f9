"""Which columns say what trace, and what condition, a row belongs to."""

import numpy as np
import pandas as pd

from segcore.errors import InputError
from segcore.io import vocabulary
from segcore.io.guess import patterns
from segcore.io.notes import Doubt, Guess
from segcore.io.options import NONE, Options
from segcore.io.table import Codes, Column, Table
from segcore.trace import FRAMES


def find_ids(table: Table, options: Options) -> None:
    """Mark the ids under which traces are stacked, and set aside those that only name a row."""
    layout = options.get("layout")
    guessing = not (table.structured or table.having("id") or options.get("id_column") == NONE)
    guessing = guessing and layout in (None, "stacked")
    candidates = [column for column in table.having(None)[:12] if _may_label(column, table)]
    if guessing and len(candidates) == 1 and _plainly_stacks(candidates[0], table):
        candidates[0].role = "id"
        return
    moments = _repeated_moments(table) if guessing else None
    for column in candidates:
        if _can_spare(column, table) or column.key.endswith("id"):
            _by_name(column, table, guessing, moments, options)
    candidates = [c for c in candidates if c.role is None and _can_spare(c, table)]
    if guessing:
        _stack_conditions(table, moments)
    if guessing and moments is not None and not _unique(moments, table.having("id")):
        known = table.having("id")
        for column in candidates:
            if _repeats(column) and _unique(moments, [*known, column]):
                column.role = "id"
                break
        if not table.having("id", "chromosome") and not options.get("interleaved"):
            _by_turns(moments, table)
    elif guessing and not table.having("id", "time", "chromosome") and candidates:
        _first_column(candidates[0], table)
    if layout == "stacked" and not table.having("id") and moments is None:
        if not candidates:
            raise InputError("no column looks like an id to stack under; set id column.")
        candidates[0].role = "id"
    for column in table.having("condition"):
        if not is_fixed_in_traces(column, table):
            column.leave_out("changes within a trace")


def is_fixed_in_traces(column: Column, table: Table) -> bool:
    """Whether its value changes only where an id does."""
    ids = table.having("id")
    if not ids and column.role != "condition":
        return column.run_starts.size == 1
    codes = filled_down(column.ids[0]) if column.role == "condition" else column.groups[0]
    keys = stack_codes(ids) if ids else np.zeros_like(codes)
    return bool(combine(keys, codes).max() == keys.max())


def stack_codes(ids: list[Column]) -> Codes:
    """One code for each combination of ids."""
    codes = filled_down(ids[0].ids[0])
    for column in ids[1:]:
        codes = combine(codes, filled_down(column.ids[0]))
    return codes


def filled_down(codes: Codes) -> Codes:
    """An id is often written only in the first row of its block."""
    if codes.min() >= 0:
        return codes
    return pd.Series(codes).where(codes >= 0).ffill().fillna(0).to_numpy(np.int64)


def combine(first: Codes, second: Codes) -> Codes:
    """One code for each pair of codes, in order of appearance."""
    return pd.factorize(first.astype(np.int64) * (int(second.max()) + 2) + second + 1)[0]


def in_blocks(column: Column) -> bool:
    """Whether each id fills one run of rows."""
    codes, names = column.ids
    codes = codes if codes.min() >= 0 else codes[codes >= 0]
    return np.count_nonzero(codes[1:] != codes[:-1]) == len(names) - 1


def _may_label(column: Column, table: Table) -> bool:
    # "Id" beside "Ia" is an intensity.
    if column.key == "id" and any(other.key == "ia" for other in table.columns):
        return False
    if column.is_text or patterns.is_whole(column.sample):
        return True
    values = column.sample[:200].tolist()
    return not table.structured and 5 * len(set(values)) <= len(values)


def _plainly_stacks(column: Column, table: Table) -> bool:
    """The usual case, which needs no search for times that recur."""
    is_named = vocabulary.ID.fullmatch(column.key) and _can_spare(column, table)
    if not is_named or table.having("chromosome", "condition") or not table.having("time"):
        return False
    time = table.having("time")[0].values
    restarts = np.flatnonzero(time[1:] <= time[:-1]) + 1
    return _repeats(column) and bool(np.isin(restarts, column.run_starts).all())


def _can_spare(column: Column, table: Table) -> bool:
    return column.is_text or len(table.open_numbers) + len(table.having("signal")) > 1


def _by_name(
    column: Column, table: Table, guessing: bool, moments: Codes | None, options: Options
) -> None:
    genomic = bool(table.having("chromosome"))
    if vocabulary.CONDITION.fullmatch(column.key) and not options.get("condition_column"):
        if _repeats(column) and (column.is_text or in_blocks(column) or moments is not None):
            column.role = "condition"
    elif vocabulary.ID.fullmatch(column.key):
        if guessing and _repeats(column) and (moments is not None or not genomic):
            column.role = "id"
        else:
            column.leave_out("an id")
    elif guessing and vocabulary.MAYBE_ID.fullmatch(column.key) and _repeats(column):
        is_worded = column.codes is not None
        if moments is not None:
            is_id = column.is_text or in_blocks(column) or _unique(moments, [column])
        else:
            numbered = not table.having("time") and _counts_upwards(column)
            is_id = (is_worded or numbered) and in_blocks(column)
            is_id = is_id and not (genomic and column.key == "name")
        column.role = "id" if is_id else None


def _stack_conditions(table: Table, moments: Codes | None) -> None:
    """A condition also parts traces where the ids, if any, start afresh under each."""
    for column in table.having("condition"):
        is_one_run = moments is None and table.having("time") and not table.having("id")
        if not is_one_run and not is_fixed_in_traces(column, table):
            column.role, column.is_condition = "id", True


def _repeats(column: Column) -> bool:
    codes, names = column.groups
    return 2 * len(names) <= codes.size


def _counts_upwards(column: Column) -> bool:
    """As ids do, perhaps with some left out. A clean staircase falls, or takes equal strides."""
    if column.codes is not None or not patterns.is_whole(column.sample):
        return False
    steps = np.diff([float(name) for name in column.groups[1]])
    if not steps.size:
        return column.groups[1] == ["1"]
    return bool((steps > 0).all() and np.gcd.reduce(steps.astype(np.int64)) == 1)


def _repeated_moments(table: Table) -> Codes | None:
    """A code for each row's time or place, if so many recur that there must be several traces."""
    times = table.having("time")
    if not times:
        return None
    falls = times[0].values[1:] <= times[0].values[:-1]
    for chromosome in table.having("chromosome") if falls.any() else ():
        if in_blocks(chromosome):
            falls &= chromosome.groups[0][1:] == chromosome.groups[0][:-1]
    if not falls.any():
        return None
    codes = pd.factorize(times[0].values, use_na_sentinel=False)[0]
    for chromosome in table.having("chromosome"):
        codes = combine(codes, chromosome.groups[0])
    return codes if codes.max() + 1 < 0.8 * codes.size else None


def _unique(moments: Codes, ids: list[Column]) -> bool:
    """Whether, under these ids, hardly a time comes twice."""
    if len(ids) == 1 and in_blocks(ids[0]) and _counts_on(moments, ids[0].ids[0]):
        return True
    if ids:
        moments = combine(moments, stack_codes(ids))
    return bool(moments.max() + 1 >= 0.99 * moments.size)


def _counts_on(moments: Codes, codes: Codes) -> bool:
    return bool(((moments[1:] > moments[:-1]) | (codes[1:] != codes[:-1])).all())


def _by_turns(moments: Codes, table: Table) -> None:
    """Several rows for each frame and no id, as when ImageJ measures regions slice by slice."""
    turns = int(np.count_nonzero(moments == 0))
    rows = np.arange(moments.size)
    if turns < 2 or not np.array_equal(moments, rows // turns):
        return
    question, several = "Do traces take turns, row by row?", f"{turns} traces"
    if table.having("time")[0].unit == FRAMES:
        turn = Column(
            "row", (rows % turns + 1).astype(float), role="id", number=len(table.columns) + 1
        )
        table.columns.append(turn)
        note = f"Each frame has {turns} rows, which were read as {several}."
        table.notes.append(Doubt(note, question, several, {"One trace": {"id_column": NONE}}))
    else:
        note = f"Each time has {turns} rows, which were read as one trace."
        table.notes.append(Doubt(note, question, "One trace", {several: {"interleaved": turns}}))


def _first_column(column: Column, table: Table) -> None:
    """Without time or a telling name, an id comes first and holds each value for one block."""
    if column is not table.columns[0] or not (_repeats(column) and in_blocks(column)):
        return
    if vocabulary.ANNOTATION.fullmatch(column.key):
        return
    if column.codes is None:
        others = [c for c in table.having(None, "signal") if c is not column and not c.is_text]
        if column.name or not _numbers_are_ids(column, others):
            return
    column.role = "id"
    is_ebfret = len(table.columns) in (3, 6) and len(column.groups[1]) > 5
    table.notes.append(id_note(column, Guess if is_ebfret or column.is_text else Doubt))


def id_note(column: Column, kind: type[Guess]) -> Guess:
    return kind(
        f"{column.title} was read as the id of stacked traces.",
        f"Does {column.label} say which trace a row belongs to?",
        "A trace for each id",
        {"No id": {"id_column": NONE}},
    )


def _numbers_are_ids(column: Column, others: list[Column]) -> bool:
    """Ids count upwards beside a few noisy columns, which do not follow them."""
    noisy = [c for c in others if c.sample.size > 1 and np.mean(np.diff(c.sample) == 0) <= 0.5]
    # A fit may follow donor, acceptor and efficiency.
    is_plain = noisy == others or (len(noisy) == 3 and noisy == others[:3])
    if not (1 <= len(noisy) <= 4 and is_plain and _counts_upwards(column)):
        return False
    ids = np.array([float(name) for name in column.groups[1]])
    pairs = (patterns.paired(column.values, other.values) for other in noisy)
    if ids.size > 2 and any(patterns.correlation(*pair) > 0.9 for pair in pairs):
        return False
    return len(others) == 2 or patterns.is_counter(ids)

"""Which rows of a table make up each trace, and in what order."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from segcore.io import limits
from segcore.io.guess.stacking import combine, filled_down
from segcore.io.notes import Doubt
from segcore.io.options import NONE
from segcore.io.table import Codes, Column, Table
from segcore.numerics.arrays import Floats, Ints
from segcore.wording import counted, some

Rows = slice | Ints
_USUAL_TRACE = 20


def stacks(table: Table, interleaved: int | None) -> list[tuple[str, Rows]]:
    """The name and rows of each trace that is stacked in the table; all rows if none is."""
    height = table.columns[0].values.size
    noun = "molecule" if table.having("donor") else "track" if table.is_track else "trace"
    keys = [(filled_down(column.ids[0]), _id_names(column, noun)) for column in table.having("id")]
    keys = [key for key in keys if len(key[1]) > 1] or keys[:1]
    if table.blocks is not None:
        keys.append((table.blocks, [f"{noun} {n + 1}" for n in range(table.blocks[-1] + 1)]))
    if interleaved and interleaved > 1:
        colours = [f"colour {number + 1}" for number in range(min(interleaved, height))]
        keys.append((np.arange(height) % len(colours), colours))
    if not keys:
        return [("", slice(None))]
    codes = keys[0][0]
    for more, _ in keys[1:]:
        codes = combine(codes, more)
    limits.check_traces(int(codes.max()) + 1)
    is_sorted = (codes[1:] >= codes[:-1]).all()
    order = None if is_sorted else np.argsort(codes, kind="stable")
    named: list[tuple[str, Rows]] = []
    ordered = codes if order is None else codes[order]
    starts = np.flatnonzero(ordered[1:] != ordered[:-1]) + 1
    for start, stop in pairwise([0, *starts.tolist(), height]):
        first = start if order is None else order[start]
        name = " ".join(names[key[first]] for key, names in keys)
        named.append((name, slice(start, stop) if order is None else order[start:stop]))
    sizes = np.diff(starts, prepend=0, append=height)
    if np.median(sizes) >= _USUAL_TRACE and (lone := np.flatnonzero(sizes == 1)).size:
        names = some([named[index][0] for index in lone])
        table.notes.append(Doubt(f"Only one row has the id {names}. Is it mistyped?"))
    return named


def in_order(
    table: Table, rows: Rows, time: Column | None, chromosome: Column | None, split: bool
) -> Iterator[Rows]:
    """`rows` without those that have no time, sorted, and parted where time starts afresh."""
    if chromosome is None and (time is None or _never_falls(time.values[rows])):
        yield rows
        return
    if chromosome and time and _is_sorted(chromosome.groups[0][rows], time.values[rows]):
        yield rows
        return
    if isinstance(rows, slice):
        rows = np.arange(*rows.indices(table.columns[0].values.size))
    times = rows.astype(float) if time is None else time.values[rows]
    placed = ~np.isnan(times)
    if chromosome is not None:
        placed &= chromosome.groups[0][rows] >= 0
    _note_unplaced(table, rows[~placed], time, "position" if chromosome else "time")
    rows, times = rows[placed], times[placed]
    if chromosome is not None:
        codes = chromosome.groups[0][rows]
        if rows.size and not _is_sorted(codes, times):
            table.notes.append("Rows were sorted by position within each chromosome.")
            rows = rows[np.lexsort((times, codes))]
        yield rows
    elif _never_falls(times):
        yield rows
    elif split and (starts := _fresh_starts(times)).size:
        table.notes.append("Time starts afresh within the table, so a new trace starts there.")
        limits.check_traces(starts.size)
        yield from np.split(rows, starts)
    else:
        table.notes.append(
            Doubt(
                "The rows were not in order of time and were sorted.",
                "In what order do the rows belong?",
                "Sorted by time",
                {"The file's own order": {"time_column": NONE}},
            )
        )
        yield rows[np.argsort(times, kind="stable")]


def _never_falls(times: Floats) -> bool:
    """False also if a time is missing."""
    return bool((times[1:] >= times[:-1]).all()) and not (times.size and math.isnan(times[0]))


def _is_sorted(chromosomes: Codes, positions: Floats) -> bool:
    before, after = chromosomes[:-1], chromosomes[1:]
    onward = (after > before) | ((after == before) & (positions[1:] >= positions[:-1]))
    return bool(chromosomes[0] >= 0 and onward.all() and not np.isnan(positions).any())


def _fresh_starts(times: Floats) -> Ints:
    """Where time goes back to about its beginning, if it goes back nowhere else."""
    starts = np.flatnonzero(np.diff(times) < 0) + 1
    runs = np.diff(starts, prepend=0, append=times.size)
    firsts = times[np.concatenate([[0], starts[:-1]])]
    afresh = (times[starts] <= (firsts + times[starts - 1]) / 2).all() and runs.min() >= 3
    # One mistyped time is followed by a leap back to where the clock was.
    resumed = afresh and (times[starts + 1] - times[starts] > times[starts - 1] - firsts).any()
    return starts if afresh and not resumed else starts[:0]


def _note_unplaced(table: Table, rows: Ints, time: Column | None, what: str) -> None:
    values = table.having("signal", "donor")
    # Each of several time columns serves those up to the next.
    later = [other.number for other in table.having("time") if time and other.number > time.number]
    if time and len(table.having("time")) > 1:
        values = [c for c in values if time.number < c.number < min(later, default=math.inf)]
    lost = np.any([~np.isnan(column.values[rows]) for column in values], axis=0).sum()
    if lost:
        table.notes.append(
            Doubt(
                f"Left out {counted(lost, 'row')} with a value but no {what}.",
                f"Do the rows with no {what} count?",
                "Without those rows",
                {"All rows, numbered in frames": {"time_column": NONE}} if what == "time" else {},
            )
        )


def _id_names(column: Column, noun: str) -> list[str]:
    """As typed, but that a bare count says what it counts."""
    names = column.ids[1] or [""]
    if column.is_condition:
        return condition_names(column)
    if not all(name.removeprefix("-").isdigit() for name in names):
        return names
    prefix = column.name if column.key not in ("", "id") else noun
    return [f"{prefix} {name}" for name in names]


def condition_names(column: Column) -> list[str]:
    """A number gets the unit of its heading: "10 nM"."""
    return [
        f"{name} {column.unit}".strip() if name[-1].isdigit() and name[0].isdigit() else name
        for name in column.ids[1]
    ] or [""]

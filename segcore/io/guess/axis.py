"""Which columns say when a row was measured."""

import re

import numpy as np

from segcore.io import vocabulary
from segcore.io.guess import patterns
from segcore.io.guess.stamps import convert_stamps
from segcore.io.notes import Doubt, Guess
from segcore.io.options import NONE, Options
from segcore.io.table import Column, Table
from segcore.trace import FRAMES

NO_TIME_UNIT = "The file does not state its unit of time"
_UNITS = {"s": "Seconds", "ms": "Milliseconds", "min": "Minutes"}
# Kinds of axis, the most telling first.
_TIME, _FRAME, _POSITION, _INDEX = range(4)


def find_time(table: Table, options: Options) -> None:
    """Choose the time columns, and keep lesser ones, such as a row number, from being signals."""
    refused = options.get("time_column") == NONE
    for column in () if options.get("time_column") else table.having("time", None):
        is_named = column.role or vocabulary.TIME.fullmatch(column.key)
        if is_named and column.sample.size > 2 and _stands_still(column):
            column.leave_out("a time that stands still")
    chosen = table.having("time")
    if any(column.is_text for column in chosen):
        convert_stamps(table, chosen, options)
    timed = bool(chosen) or any(vocabulary.TIME.fullmatch(c.key) for c in table.columns)
    kinds = {column: _by_name(column, timed) for column in table.open_numbers}
    if not chosen and not refused and _TIME not in kinds.values():
        convert_stamps(table, [c for c in table.having(None) if not _is_label(c)], options)
    chosen = table.having("time")
    axes = {column: kind for column, kind in kinds.items() if kind is not None}
    if not table.structured and not refused:
        has_time = bool(chosen) or any(kind != _INDEX for kind in axes.values())
        axes |= _by_values([column for column in kinds if column not in axes], table, has_time)
    if chosen or min(axes.values(), default=_POSITION) < _POSITION:
        # Against time, a position is what was measured: a motor's, or a bead's.
        axes = {column: kind for column, kind in axes.items() if kind != _POSITION}
    if axes and len(axes) == len(kinds) and not table.having("signal"):
        _spare_a_signal(axes, table)

    best = -1 if chosen or refused else min(axes.values(), default=-1)
    for column, kind in axes.items():
        usable = kind != _INDEX or patterns.is_rising(column.sample)
        if kind == best and usable:
            column.role = "time"
        else:
            column.leave_out("numbers the rows" if kind in (_FRAME, _INDEX) else "another axis")
    if not table.having("chromosome"):
        for column in table.having("time"):
            column.unit = _unit(column, axes.get(column), table, options)


def _is_label(column: Column) -> bool:
    """The date of an experiment may name its trace."""
    return (
        column.is_text
        and 8 * column.run_starts.size <= column.values.size
        and vocabulary.names_a_label(column.key)
    )


def _stands_still(column: Column) -> bool:
    return column.sample[0] == column.sample[-1] and np.nanmin(column.values) == np.nanmax(
        column.values
    )


def _by_name(column: Column, timed: bool) -> int | None:
    key, values = column.key, column.sample
    if not key:
        return None
    if vocabulary.FRAME.fullmatch(key):
        return _FRAME if values.size < 2 or np.ptp(values) > 0 else _INDEX
    if vocabulary.TIME.fullmatch(key):
        return _TIME
    if vocabulary.INDEX.fullmatch(key):
        return _INDEX
    if vocabulary.MAYBE_INDEX.fullmatch(key) and patterns.is_whole(values):
        return _INDEX if patterns.is_regular(values) else None
    if vocabulary.MAYBE_TIME.fullmatch(key):
        if key.startswith("x"):
            return (
                _POSITION
                if patterns.is_regular(values) or patterns.is_uneven_clock(values)
                else None
            )
        steps = np.diff(values)
        # Stacked traces repeat each time, but beside a real clock "T" is a temperature.
        onward = key == "t" and not timed and steps.any() and np.mean(steps >= 0) > 0.9
        if onward or patterns.is_rising(values) or patterns.is_regular(values):
            return _TIME
    if any(
        kind.fullmatch(key) for kind in (vocabulary.POSITION, vocabulary.START, vocabulary.DISTANCE)
    ):
        along_genome = patterns.is_whole(values) and column.unit.lower() in ("", "bp", "nt", "kb")
        if patterns.is_even(values) or (along_genome and patterns.is_rising(values)):
            return _POSITION
    return None


def _by_values(columns: list[Column], table: Table, has_time: bool) -> dict[Column, int]:
    """Axes that no name gives away. Only a clock rises in equal steps; a staircase does not."""
    chosen = table.having("signal")
    if not columns or len(columns) + len(chosen) < 2:
        return {}
    axes = {}
    leading, rows = table.open_numbers[:2], table.first_trace
    for column in columns:
        values = column.sample[rows]
        in_front = column is columns[0] and column in leading
        # The second column may be time if the first is an id or a row number.
        if column in columns[1:2] and not column.name and values.size >= 8:
            in_front = patterns.is_whole(columns[0].sample) and len(columns + chosen) > 2
        if patterns.is_counter(values):
            if in_front or values.size >= 8:
                axes[column] = _INDEX
        elif has_time or (column.name and not in_front):
            continue
        elif in_front and patterns.is_regular(values):
            axes[column] = _TIME
        elif in_front or (values.size >= 8 and patterns.is_even(values[:50])):
            axes |= {column: _TIME} if patterns.is_even(values) else {}
    if len(axes) == len(columns):
        return {columns[0]: axes[columns[0]]}
    first = columns[0]
    if (
        not axes
        and not has_time
        and (not first.name or table.having("id"))
        and patterns.is_uneven_clock(first.sample[rows])
    ):
        if all(patterns.is_rising(column.sample) for column in columns[1:] + chosen):
            return {}
        table.notes.append(
            (Guess if table.having("id") and not first.name else Doubt)(
                f"{first.title} only rises, so it was read as time.",
                f"What is {first.label}?",
                "Time",
                {"A trace": {"time_column": NONE}},
            )
        )
        return {first: _TIME}
    return axes


def _spare_a_signal(axes: dict[Column, int], table: Table) -> None:
    """Every column looks like an axis: keep one as the signal, unless it plainly is an axis."""
    last = max(axes, key=lambda column: (axes[column] == _POSITION, column.number))
    if axes[last] == _POSITION or not last.name:
        del axes[last]
    elif len(table.columns) == 1 and not patterns.is_regular(last.sample):
        del axes[last]
        table.notes.append(
            Doubt(
                f"The only column, {last.label}, was read as the signal. If it lists the times of "
                "events, count them in equal intervals and read the counts instead."
            )
        )


def _unit(column: Column, kind: int | None, table: Table, options: Options) -> str:
    if column.unit:
        return vocabulary.time_unit(column.unit) or column.unit
    if kind in (_FRAME, _INDEX) or vocabulary.FRAME.fullmatch(column.key):
        return FRAMES
    if unit := vocabulary.time_unit(column.key):
        return unit
    if re.match(r"time ?at ?\d", column.key):  # MASH-FRET
        return "s"
    values = column.sample
    step = np.median(np.diff(values)) if values.size > 1 else 1
    whole = patterns.is_whole(values)
    if kind == _POSITION and whole and not column.key.startswith(("x", "distance")):
        return "bp"
    if whole and step == 1:
        return FRAMES
    # HaMMy, patch-clamp and most other programs that write no names write seconds.
    unit = "s" if not column.name and 0 < step < 1 else ""
    table.lacks_time_unit = True
    if not options.get("time_unit") and not options.get("frame_time"):
        taken = ", so seconds were assumed" if unit else ""
        others = {words: {"time_unit": name} for name, words in _UNITS.items()}
        question = "In what unit are the times?"
        finding = f"{NO_TIME_UNIT}{taken}."
        table.notes.append(Guess(finding, question, "Not known", others))
    return unit

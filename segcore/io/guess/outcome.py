"""Checking what a reading gives: a signal that no instrument would record is a wrong guess."""

import re
from collections.abc import Callable

import numpy as np

from segcore.errors import InputError
from segcore.io import vocabulary
from segcore.io.guess import patterns
from segcore.io.guess.stacking import id_note, in_blocks, is_fixed_in_traces
from segcore.io.notes import Answers, Doubt, Guess
from segcore.io.options import Options
from segcore.io.table import Column, Table
from segcore.wording import some

_FEWEST_POINTS = 8
"""Fewer can be constant, or count up, by chance."""
_LEAP = 5
"""A gap of so many usual time steps lies between recordings."""
_MOST_TRIED = 8
_CONSTANT, _COUNTS = "constant", "only counts up"


def most_coherent(read: Callable[[Options], Table], options: Options) -> Table:
    """The plain reading, unless taking a column of ids in blocks as such makes more sense."""
    table = read(options)
    is_told = "id_column" in options or options.get("layout", "stacked") != "stacked"
    if is_told or table.structured or table.having("id", "chromosome"):
        return table
    chosen = table.having("signal") if "signal" in options else []
    for column in filter(_holds_ids, table.columns[:_MOST_TRIED]):
        if column in chosen:
            continue
        stacked: Options = {"id_column": table.handles([column])[0]}
        try:
            other = read(options | stacked)
        except InputError:
            continue
        if _parts_recordings(other) or (other.having("efficiency") and not table.having("donor")):
            other.notes.append(id_note(column, Guess))
            return other
        # A column headed "trace" is as likely to hold one.
        if vocabulary.MAYBE_ID.fullmatch(column.key) and column.key != "trace":
            other.notes.append(id_note(column, Doubt))
            return other
        if column.role == "signal":
            table.notes.append(
                Doubt(
                    f"{column.title} holds {len(column.ids[1]):,} values in blocks, with no noise, "
                    "and was read as a signal.",
                    f"Does {column.label} say which trace a row belongs to?",
                    "A signal",
                    {"Stacked traces": stacked},
                )
            )
    return table


def _holds_ids(column: Column) -> bool:
    if column.role == "time" or column.values.size < 2 * _FEWEST_POINTS:
        return False
    start = column.values[:_FEWEST_POINTS]
    if not (start == start[0]).all() and (column.codes is None or not column.codes[0]):
        return False
    count = column.run_starts.size
    return (
        count * _FEWEST_POINTS <= column.values.size
        and len(column.ids[1]) > 1
        and in_blocks(column)
    )


def _parts_recordings(table: Table) -> bool:
    """Whether time falls back or leaps wherever the id changes."""
    times = table.having("time")
    if not times:
        return False
    codes, steps = table.having("id")[0].ids[0], np.diff(times[0].values)
    at_change = steps[(codes[1:] != codes[:-1]) & (codes[1:] >= 0)]
    usual = np.nanmedian(steps)
    return bool(usual > 0 and np.mean((at_change < 0) | (at_change > _LEAP * usual)) >= 0.8)


def set_aside_odd_signals(table: Table, options: Options) -> None:
    """A column that is constant, or only counts up, goes with the signals and is not one."""
    signals = table.having("signal")
    odd = _oddities(signals, table, options)
    if not odd:
        return
    sound = [column for column in signals if column not in odd]
    counting = [column for column, sign in odd.items() if sign == _COUNTS]
    if sound and counting and not table.having("time"):
        counting[0].role = "time"
        odd.pop(counting[0])
        signals.remove(counting[0])
    # One dead trace among its like stays, so that the others keep their places.
    kinds = {_kind(column) for column in sound}
    aside = [
        column
        for column, sign in odd.items()
        if sound and (sign == _COUNTS or _kind(column) not in kinds or column is table.columns[0])
    ]
    for column in aside:
        column.role, column.reason = "channel", odd[column]
    if aside:
        offered: dict[str, Options] = {"All columns": {"signal": table.handles(signals)}}
        for column in (column for column in aside[:1] if column in counting):
            offered[f"{column.title} as time"] = {"time_column": table.handles([column])[0]}
        _ask(table, aside, odd, "so not analysed", "Without", offered)
    elif odd:
        spare = table.having("channel")
        dull = _oddities(spare, table, options)
        others = sound or [column for column in spare if column not in dull]
        offered = {f"Only {some([c.label for c in others], 3)}": {"signal": table.handles(others)}}
        _ask(table, list(odd), odd, "yet analysed", "With", offered if others else {})


def _ask(
    table: Table,
    columns: list[Column],
    odd: dict[Column, str],
    fate: str,
    taken: str,
    others: Answers,
) -> None:
    names = some([column.label for column in columns])
    signs = some([f"{column.label} ({odd[column]})" for column in columns])
    finding = f"Unlike a measured signal, and {fate}: {signs}."
    table.notes.append(Doubt(finding, f"Should {names} be analysed?", f"{taken} {names}", others))


def _oddities(columns: list[Column], table: Table, options: Options) -> dict[Column, str]:
    rows, is_stacked = table.first_trace, bool(table.having("id"))
    odd = {}
    for column in columns:
        values = column.sample[rows]
        if values.size < _FEWEST_POINTS or column.codes is not None:
            continue
        first, second, third = values[:3].tolist()
        if first == second == third and not np.ptp(values):
            is_constant = np.nanmax(column.values) == np.nanmin(column.values)
            if is_constant or (is_stacked and is_fixed_in_traces(column, table)):
                odd[column] = _CONSTANT
        elif first < second < third and not options.get("time_column") and patterns.is_even(values):
            odd[column] = _COUNTS
    return odd


def _kind(column: Column) -> str:
    return re.sub(r"\d+", "", column.key)

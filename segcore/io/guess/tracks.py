"""Which columns are the coordinates of one moving particle."""

import numpy as np

from segcore.io import vocabulary
from segcore.io.guess import patterns
from segcore.io.guess.fret import move_oppositely
from segcore.io.notes import Doubt
from segcore.io.table import Column, Table


def find_track(table: Table) -> None:
    """One coordinate is analysed, x unless another moves far more, and all are kept with it."""
    signals = table.having("signal")
    if not 2 <= len(signals) <= 3 or min(column.sample.size for column in signals) < 10:
        return
    if not (_named(signals, table) or _unnamed(signals, table)):
        return
    handles = dict(zip(signals, table.handles(signals), strict=True))
    spreads = [np.std(column.sample[table.first_trace]) for column in signals]
    chosen = signals[int(np.argmax(spreads)) if max(spreads) > 2 * spreads[0] else 0]
    for column, axis in zip(signals, "xyz", strict=False):
        column.name, column.role = column.name or axis, "channel"
    chosen.role, table.is_track = "signal", True
    others = {
        f"Position along {c.name}": {"signal": handles[c]} for c in signals if c is not chosen
    }
    table.notes.append(
        Doubt(
            f"The columns were read as the coordinates of a track, and {chosen.name} is analysed.",
            "What should be analysed?",
            f"Position along {chosen.name}",
            {**others, "Each column as a trace": {"signal": list(handles.values())}},
        )
    )


def _named(signals: list[Column], table: Table) -> bool:
    matches = [vocabulary.COORDINATE.fullmatch(column.key) for column in signals]
    axes = "".join(match[1] if match else "?" for match in matches)
    return axes in ("xy", "xyz") and bool(table.having("id"))


def _unnamed(signals: list[Column], table: Table) -> bool:
    if any(column.name for column in signals):
        return False
    if vocabulary.TRACK.fullmatch(vocabulary.plain(table.name)):
        return True
    if any(patterns.is_whole(column.sample) for column in signals):
        return False
    if table.having("id") and table.having("time"):
        return len(signals) == 3 or any((column.sample < 0).mean() > 0.5 for column in signals)
    # Two colours trade light back and forth, but a motor keeps going, sideways too.
    starts = [column.sample[table.first_trace] for column in signals]
    trends = [
        patterns.correlation(values, np.arange(values.size, dtype=float)) for values in starts
    ]
    is_steady = len(signals) == 2 and min(map(abs, trends)) > 0.95
    return is_steady and move_oppositely(*patterns.paired(signals[0].values, signals[1].values))

"""TrackMate's table of spots: a row for each, in any order, with the id of its track."""

import numpy as np
import pandas as pd

from segcore.errors import InputError
from segcore.io.formats import delimited
from segcore.io.notes import Doubt
from segcore.io.options import Options
from segcore.io.sources import File
from segcore.io.table import Column, Table
from segcore.io.text.dialect import split
from segcore.io.text.encoding import as_utf8
from segcore.wording import counted

_KEPT = ("POSITION_", "MEAN_INTENSITY", "TOTAL_INTENSITY")
_UNITS = {"micron": "µm", "sec": "s", "frame": "frames"}


def decode(file: File, options: Options) -> list[Table]:
    columns = _columns(as_utf8(file.content, options.get("encoding"), file.notes), options)
    track, time = columns["TRACK_ID"].values, columns["POSITION_T"].values
    rows = np.flatnonzero(~np.isnan(track))
    if not rows.size:
        raise InputError("none of its spots is in a track; link them in TrackMate first.")
    if alone := track.size - rows.size:
        file.notes.append(Doubt(f"Left out {counted(alone, 'spot')} that no track holds."))
    rows = rows[np.lexsort((time[rows], track[rows]))]
    if ((np.diff(track[rows]) == 0) & (np.diff(time[rows]) == 0)).any():
        file.notes.append(Doubt("Some tracks split or merge, and their branches are mixed."))
    for key, column in columns.items():
        columns[key] = Column(key, column.values[rows], column.unit, "channel", flaw=column.flaw)
        if not key.startswith(_KEPT):
            columns[key].leave_out("no position or intensity")
    columns["POSITION_T"].role = "time"
    columns["TRACK_ID"].role, columns["TRACK_ID"].name = "id", "track"
    table = Table(list(columns.values()), structured=True)
    if not options.get("signal"):
        _choose_signal(columns, table)
    return [table]


def _columns(text: bytes, options: Options) -> dict[str, Column]:
    """From version 7 on, the row of keys is followed by names, short names and units."""
    top = [line.decode() for line in text.split(b"\n", 5)[:5]]
    separator = max(",\t;", key=top[0].count)
    keys, *rows = (split(line, separator) for line in top)
    place = keys.index("POSITION_T")
    heads = [row for row in rows if len(row) > place and not row[place][:1].isdigit()]
    stated: Options = {"skip_rows": 1 + len(heads), "header": "no"}
    grid = delimited.parse(text, stated | options)
    units = [cell.strip("()") for cell in heads[-1]] if len(heads) > 2 else []
    grid.units = [_UNITS.get(unit, unit) for unit in units] + [""] * grid.numbers.shape[1]
    return {key: grid.column(i) for i, key in enumerate(keys[: grid.numbers.shape[1]]) if key}


def _choose_signal(columns: dict[str, Column], table: Table) -> None:
    """A track that stays within its spot is analysed by intensity, and else by position."""
    places = [columns[key] for key in ("POSITION_X", "POSITION_Y", "POSITION_Z") if key in columns]
    tracks = columns["TRACK_ID"].values
    spreads = [np.nan_to_num(pd.Series(c.values).groupby(tracks).std().median()) for c in places]
    offered = [places[int(np.argmax(spreads))]]
    brightness = [column for key, column in columns.items() if key.startswith("MEAN_INTENSITY")]
    radius = columns["RADIUS"].sample[:1].sum() if "RADIUS" in columns else 0.0
    offered = brightness + offered if max(spreads) < radius else offered + brightness
    signal, *others = offered
    signal.role = "signal"
    table.notes.append(
        Doubt(
            f"Of each track, {signal.name} is analysed.",
            "What should be analysed?",
            signal.name,
            {
                column.name: {"signal": column.name}
                for column in [*others[:2], *places[:2]]
                if column is not signal
            },
        )
    )

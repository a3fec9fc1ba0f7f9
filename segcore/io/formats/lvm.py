"""LabVIEW measurement files: a header, then segments, each with a header of its own or none."""

import re
from dataclasses import replace

import numpy as np

from segcore.io.formats.channels import Channel, channel_tables
from segcore.io.notes import left_out
from segcore.io.options import Options, listed
from segcore.io.sources import File
from segcore.io.table import Clock, Column, Table
from segcore.io.text.body import parse_body
from segcore.io.text.cells import EITHER, Notation
from segcore.io.text.encoding import as_utf8

_SPECIAL = re.compile(rb"(?s)\*\*\*Start_Special\*\*\*.*?\*\*\*End_Special\*\*\*")
_SEGMENT = re.compile(rb"(?m)^X_Value[\t,].*\n")
_NEXT_HEADER = re.compile(rb"(?m)^(?!NaN|Inf)[A-Za-z*]")
# LabVIEW writes the decimal mark of its computer, and old versions do not state it.
_NOTATION = Notation(EITHER)


def decode(file: File, options: Options) -> list[Table]:
    text = as_utf8(file.content, options.get("encoding"), file.notes)
    text = _SPECIAL.sub(lambda block: b"\n" * block[0].count(b"\n"), text)
    separator = "," if re.search(rb"(?m)^Separator.Comma", text) else "\t"
    has_commas = separator == "\t" and re.search(rb"\d,\d", text)
    notation = Notation(EITHER if has_commas else ".", listed(options, "missing"))
    runs: list[list[list[Channel]]] = []
    position, line = 0, 1
    while names := _SEGMENT.search(text, position):
        following = _NEXT_HEADER.search(text, names.end())
        stop = following.start() if following else len(text)
        lines = text[position : names.start()].decode().split("\n")
        header = {key: cells for key, *cells in (each.split(separator) for each in lines)}
        line += text.count(b"\n", position, names.end())
        grid = parse_body(text[names.end() : stop], 0, line, separator, notation)
        position, line = stop, line + text.count(b"\n", names.end(), stop)
        grid.labels = names[0].decode().strip().split(separator)
        columns = [grid.column(i) for i in range(min(grid.numbers.shape[1], len(grid.labels)))]
        if channels := _channels(columns, header, file.notes):
            if not (runs and _continues(runs[-1][-1], channels)):
                runs.append([])
            runs[-1].append(channels)
    return [
        table
        for number, run in enumerate(runs, start=1)
        for table in channel_tables(
            [_joined(pieces) for pieces in zip(*run, strict=True)],
            f"segment {number}" if len(runs) > 1 else "",
            options,
        )
    ]


def _channels(
    columns: list[Column], header: dict[str, list[str]], notes: list[str]
) -> list[Channel]:
    """An empty X column leaves X0 and Delta_X to tell the time."""
    channels: list[Channel] = []
    time, count = None, 0
    # With an X column for each channel, the header's cells are spaced out to match, or packed.
    samples = header.get("Samples", [])
    is_spaced = "" in samples[: len(list(filter(None, samples)))]
    for column in columns:
        if column.name == "X_Value":
            time = column
            continue
        place, count = column.number - 2 if is_spaced else count, count + 1
        rows = np.flatnonzero(~np.isnan(column.values))
        if column.name == "Comment" or not rows.size:
            notes.append(left_out([column.name] if rows.size else [], "comments"))
            continue
        stated = {key: cells[place] for key, cells in header.items() if place < len(cells)}
        signal = replace(column, values=column.values[: rows[-1] + 1], number=0)
        signal.unit = stated.get("Y_Unit_Label") or signal.unit
        is_time = stated.get("X_Dimension", "Time") in ("Time", "")
        unit = stated.get("X_Unit_Label") or ("s" if is_time else "")
        step, start = (_NOTATION.number(stated.get(key) or "0") or 0.0 for key in ("Delta_X", "X0"))
        if time is not None and time.sample.size:
            channels.append(Channel(signal, Column("time", time.values[: rows[-1] + 1], unit)))
        else:
            channels.append(Channel(signal, Clock(step, start, unit) if step > 0 else None))
    return channels


def _span(channel: Channel) -> tuple[float, float]:
    time = channel.time or Clock(1.0)
    if isinstance(time, Column):
        return time.values[0], time.values[-1]
    return time.start, time.start + time.step * (channel.signal.values.size - 1)


def _continues(before: list[Channel], after: list[Channel]) -> bool:
    """A loop that writes each buffer as a segment still makes one recording."""
    names = [[channel.signal.name for channel in segment] for segment in (before, after)]
    return names[0] == names[1] and _span(after[0])[0] > _span(before[0])[1]


def _joined(pieces: tuple[Channel, ...]) -> Channel:
    first = pieces[0]
    if len(pieces) == 1 or first.time is None:
        return first
    times = [
        each.time.values
        if isinstance(each.time, Column)
        else np.linspace(*_span(each), each.signal.values.size)
        for each in pieces
    ]
    values = np.concatenate([each.signal.values for each in pieces])
    flaw = next((each.signal.flaw for each in pieces if each.signal.flaw), "")
    signal = Column(first.signal.name, values, first.signal.unit, flaw=flaw)
    return Channel(signal, Column("time", np.concatenate(times), first.time.unit))

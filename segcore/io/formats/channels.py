"""The channels of a recording as tables, for formats that time each channel by itself."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from segcore.io.guess.fret import named_colours
from segcore.io.guess.roles import chosen_colour
from segcore.io.options import Options
from segcore.io.table import Clock, Column, Table


class Channel(NamedTuple):
    signal: Column
    time: Column | Clock | None


def channel_tables(channels: Sequence[Channel], group: str, options: Options) -> list[Table]:
    """Each channel is a trace, but the colours of a molecule share a table."""
    alike = defaultdict(list)
    for channel in channels:
        time = channel.time
        timing = time.values[[0, -1]].tobytes() if isinstance(time, Column) else time
        alike[timing, channel.signal.values.size].append(channel)
    pairing = options.get("pairing") or ("donor-acceptor" if chosen_colour(options) else None)
    tables = {}
    for together in alike.values():
        columns = [channel.signal for channel in together]
        if pairing != "separate" and len(columns) > 1 and (pairing or all(named_colours(columns))):
            tables[columns[0]] = _table(columns, together[0].time, group)
            continue
        for signal, time in together:
            signal.role = "signal"
            tables[signal] = _table([signal], time, "/".join(filter(None, [group, signal.name])))
    return [tables[channel.signal] for channel in channels if channel.signal in tables]


def sweep_table(channels: list[Column], name: str, clock: Clock | None) -> Table:
    """One sweep of a patch-clamp recording, whose first channel is the signal."""
    for column in channels:
        column.role = column.role or ("signal" if column is channels[0] else "channel")
    return Table(channels, name, structured=True, clock=clock)


def _table(columns: list[Column], time: Column | Clock | None, name: str) -> Table:
    if isinstance(time, Column):
        return Table([*columns, replace(time, role="time", number=0)], name, structured=True)
    return Table(columns, name, structured=True, clock=time)

"""National Instruments TDMS. Every channel of numbers is a trace."""

import io
import logging
import struct

import numpy as np
from nptdms import TdmsChannel, TdmsFile
from nptdms.log import log_manager

from segcore.io import limits, vocabulary
from segcore.io.failures import DamagedError
from segcore.io.formats.channels import Channel, channel_tables
from segcore.io.notes import left_out
from segcore.io.options import Options
from segcore.io.sources import File
from segcore.io.table import Clock, Column, Table

_LEAD_IN = 28
_MAX_SCALES = 1000
_BIG_ENDIAN = 1 << 6
_UNFINISHED = -1

# It would print to the console what the notes say.
log_manager.set_level(logging.ERROR)


def decode(file: File, options: Options) -> list[Table]:
    if not _is_finished(file.content):
        file.notes.append("The recording was never finished, and was read as far as it goes.")
    groups = TdmsFile.read_metadata(io.BytesIO(file.content)).groups()
    limits.check_points(sum(len(channel) for group in groups for channel in group.channels()))
    for node in (node for group in groups for node in (group, *group.channels())):
        if node.properties.get("NI_Number_Of_Scales", 0) > _MAX_SCALES:
            raise DamagedError("it claims more scales than any channel has")
    groups = TdmsFile.read(io.BytesIO(file.content)).groups()
    tables = []
    for group in groups:
        filled = [channel for channel in group.channels() if len(channel)]
        columns = {channel: _column(channel) for channel in filled if channel.dtype.kind in "biufM"}
        file.notes.append(left_out((c.name for c in filled if c not in columns), "no real numbers"))
        clocks = {
            channel: column
            for channel, column in columns.items()
            if channel.dtype.kind == "M" or vocabulary.names_an_axis(column.name)
            if channel.dtype.kind == "M" or not vocabulary.POSITION.fullmatch(column.key)
        }
        times = {column.values.size: column for column in reversed(clocks.values())}
        channels = [
            Channel(column, times.get(len(channel)) or _clock(channel))
            for channel, column in columns.items()
            if channel not in clocks
        ]
        spare = (c.name for c in clocks.values() if not any(c is time for _, time in channels))
        file.notes.append(left_out(spare, "times of no channel"))
        tables += channel_tables(channels, group.name if len(groups) > 1 else "", options)
    return tables


def _column(channel: TdmsChannel) -> Column:
    values = channel[:]
    if values.dtype.kind == "M":
        return Column.of(channel.name, (values - values[0]) / np.timedelta64(1, "s"), "s")
    return Column.of(channel.name, values, str(channel.properties.get("unit_string", "")))


def _clock(channel: TdmsChannel) -> Clock | None:
    stated = channel.properties
    if not stated.get("wf_increment"):
        return None
    unit = str(stated.get("wf_xunit_string") or "s")
    step, start = float(f"{stated['wf_increment']:.12g}"), float(stated.get("wf_start_offset", 0))
    return Clock(step, start, vocabulary.time_unit(unit) or unit)


def _is_finished(content: bytes) -> bool:
    """Each segment states its length, but for a last one that LabVIEW did not live to close.

    npTDMS would also read a file that was cut in copying as far as it goes.
    """
    position = 0
    while position < len(content):
        limits.check_complete(position + _LEAD_IN, len(content))
        (flags,) = struct.unpack_from("<I", content, position + 4)
        (length,) = struct.unpack_from(
            ">q" if flags & _BIG_ENDIAN else "<q", content, position + 12
        )
        if length == _UNFINISHED:
            return False
        limits.check_complete(length, len(content))
        position += _LEAD_IN + length
        limits.check_complete(position, len(content))
    return True

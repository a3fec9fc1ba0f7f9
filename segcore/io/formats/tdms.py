"""National Instruments TDMS. Every channel of numbers is a trace."""

import io
import struct

import numpy as np
from nptdms import TdmsChannel, TdmsFile

from segcore.errors import InputError
from segcore.io import limits, vocabulary
from segcore.io.options import Options
from segcore.io.sources import File
from segcore.io.table import Column, Table

_LEAD_IN = 28
_MAX_SCALES = 1000
_BIG_ENDIAN = 1 << 6


def decode(file: File, options: Options) -> list[Table]:
    _check_segments(file.content)
    groups = TdmsFile.read_metadata(io.BytesIO(file.content)).groups()
    limits.check_points(sum(len(channel) for group in groups for channel in group.channels()))
    for node in (node for group in groups for node in (group, *group.channels())):
        if node.properties.get("NI_Number_Of_Scales", 0) > _MAX_SCALES:
            raise ValueError("more scales than any channel has")
    groups = TdmsFile.read(io.BytesIO(file.content)).groups()
    tables = []
    for group in groups:
        channels = [c for c in group.channels() if len(c) and c.dtype.kind in "biufM"]
        clocks = [
            c for c in channels if c.dtype.kind == "M" or vocabulary.TIME.fullmatch(_column(c).key)
        ]
        for channel in channels:
            if channel in clocks:
                continue
            columns = [_column(channel)]
            columns[0].role = "signal"
            for clock in [clock for clock in clocks if len(clock) == len(channel)][:1]:
                columns.append(_column(clock))
                columns[1].role = "time"
            name = f"{group.name}/{channel.name}" if len(groups) > 1 else channel.name
            step = channel.properties.get("wf_increment")
            tables.append(
                Table(columns, name, float(f"{step:.12g}") if step else None, structured=True)
            )
    return tables


def _column(channel: TdmsChannel) -> Column:
    values = channel[:]
    if values.dtype.kind == "M":
        return Column.of(channel.name, (values - values[0]) / np.timedelta64(1, "s"), "s")
    return Column.of(channel.name, values, str(channel.properties.get("unit_string", "")))


def _check_segments(content: bytes) -> None:
    """Each segment states its length. npTDMS would read a cut file as far as it goes."""
    position = 0
    while position < len(content):
        limits.check_complete(position + _LEAD_IN, len(content))
        (flags,) = struct.unpack_from("<I", content, position + 4)
        (length,) = struct.unpack_from(
            ">q" if flags & _BIG_ENDIAN else "<q", content, position + 12
        )
        if length < 0:
            raise InputError("its recording was never finished; repair it in LabVIEW or DIAdem.")
        position += _LEAD_IN + length
        limits.check_complete(position, len(content))

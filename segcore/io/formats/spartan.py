"""SPARTAN's .traces, versions 3 to 5: a time axis, then one traces × frames block a channel."""

import struct

import numpy as np

from segcore.errors import InputError
from segcore.io import limits
from segcore.io.formats.arrays import molecule_tables
from segcore.io.guess import patterns
from segcore.io.notes import Doubt
from segcore.io.options import Options
from segcore.io.sources import File
from segcore.io.table import Column, Table
from segcore.trace import FRAMES

_HEADER = struct.Struct("<8xHBBII")
_FLOAT32 = 9
_FASTEST_CAMERA = 0.25
"""In ms. Below it, another program may have written this format in seconds."""


def decode(file: File, options: Options) -> list[Table]:
    content = file.content
    limits.check_complete(_HEADER.size + 4, len(content))
    version, kind, channels, traces, frames = _HEADER.unpack_from(content)
    if not 3 <= version <= 5 or kind != _FLOAT32:
        raise InputError(
            f"it is SPARTAN version {version} with number type {kind}, which is not known; save "
            "it again from SPARTAN, or export it as text."
        )
    start, names = _HEADER.size, ["donor", "acceptor", "fret"]
    if version > 3:
        (length,) = struct.unpack_from("<I", content, start)
        names = content[start + 4 : start + 4 + length].decode("latin-1").split("\x1f")
        start += 4 + length
    limits.check_complete(start + 4 * frames * (1 + channels * traces), len(content))
    limits.check_points(frames * channels * traces)
    limits.check_traces(traces)
    if not (frames and channels and traces):
        return []
    axis = np.frombuffer(content, "<f4", frames, start)
    blocks = np.frombuffer(content, "<f4", frames * channels * traces, start + 4 * frames)
    by_name = zip(names[:channels], blocks.reshape(channels, frames, traces), strict=True)
    # Through text, so that single precision's 0.1 stays 0.1.
    time = Column.of("time", axis.astype(str).astype(float))
    # SPARTAN stores milliseconds, and counts frames from 1 where it was given no time.
    time.unit = FRAMES if time.values[0] == 1 and patterns.is_counter(time.values) else "ms"
    notes: list[str] = []
    if frames > 1 and axis[1] - axis[0] < _FASTEST_CAMERA and not options.get("time_unit"):
        finding = (
            f"By SPARTAN's rule a frame lasts {axis[1] - axis[0]:.3g} ms, which is very short."
        )
        seconds = {"Seconds": {"time_unit": "s"}}
        notes.append(Doubt(finding, "In what unit are the times?", "Milliseconds", seconds))
    return molecule_tables({name: block.T for name, block in by_name}, time, notes)

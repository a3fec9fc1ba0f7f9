"""The Ha lab's .traces: frames, channels, then donor and acceptor of each molecule by frame."""

import struct

import numpy as np

from segcore.errors import InputError
from segcore.io import limits
from segcore.io.formats.arrays import molecule_tables
from segcore.io.options import Options
from segcore.io.sources import File
from segcore.io.table import Table

_HEADER = struct.Struct("<ih")


def decode(file: File, options: Options) -> list[Table]:
    size = len(file.content)
    limits.check_complete(_HEADER.size, size)
    frames, channels = _HEADER.unpack_from(file.content)
    if frames < 1 or channels < 2 or channels % 2:
        raise InputError(
            f"its header gives {frames:,} frames of {channels:,} channels, so it is not a "
            "two-colour .traces file; export the traces as text."
        )
    plain = _HEADER.size + 2 * frames * channels
    limits.check_complete(plain, size)
    # The Walter lab's variant starts each frame with its number.
    numbered = size == plain + 2 * frames
    if size != plain and not numbered:
        raise InputError(
            f"it has {size:,} bytes where its header implies {plain:,} or {plain + 2 * frames:,}; "
            "copy or export it again."
        )
    limits.check_points(frames * channels)
    values = np.frombuffer(file.content, "<i2", offset=_HEADER.size)
    if not numbered and values[:: channels + 1][:3].tolist() in ([1, 2], [1, 2, 3]):
        limits.check_complete(plain + 2 * frames, size)
    values = values.reshape(frames, -1)[:, int(numbered) :].T
    return molecule_tables({"donor": values[0::2], "acceptor": values[1::2]})

"""Axon Binary Format, versions 1 and 2. A sweep is a trace, and its first channel the signal."""

import re
import struct

import numpy as np

from segcore.io import limits
from segcore.io.formats.channels import sweep_table
from segcore.io.options import Options
from segcore.io.sources import File, on_disk
from segcore.io.table import Clock, Column, Table

_BLOCK = 512
# Where version 2 lists its sections, each as first block, bytes an entry and entries.
_PROTOCOL, _STRINGS, _DATA, _SYNCH = 76, 220, 236, 316
_SECTIONS = (_PROTOCOL, 92, 108, 124, 156, 172, _STRINGS, _DATA, 252, _SYNCH)


def decode(file: File, options: Options) -> list[Table]:
    content = file.content
    step, lengths = (_version_2 if content.startswith(b"ABF2") else _version_1)(content)
    # Importing pyabf changes how NumPy prints.
    with np.printoptions(), on_disk(content, "recording.abf") as path:
        import pyabf

        recording = pyabf.ABF(path, cacheStimulusFiles=False)
    channels, points = recording.data.shape
    if len(lengths) < 2 or lengths.sum() != channels * points or recording.sweepCount == 1:
        lengths = np.full(recording.sweepCount, recording.sweepPointCount * channels)
    stops = np.cumsum(lengths // channels)
    names, units = recording.adcNames, recording.adcUnits
    if not content.startswith(b"ABF2"):
        names, units = _labels_1(content[:1024], channels)
    names = [_text(name) or f"channel {i}" for i, name in enumerate(names)]
    # In version 2 pyabf spells µ as u.
    units = [re.sub(r"^u(?=[AVSFm]$)", "µ", _text(unit)) for unit in units]
    return [
        sweep_table(
            [
                Column(name, values.astype(float), unit)
                for name, unit, values in zip(names, units, sweep, strict=False)
            ],
            f"sweep {number}",
            Clock(step),
        )
        for number, sweep in enumerate(np.split(recording.data, stops, axis=1)[:-1], start=1)
    ]


def _labels_1(content: bytes, channels: int) -> tuple[list[str], list[str]]:
    """Names and units from the header itself, since pyabf drops every byte beyond ASCII."""
    inputs = struct.unpack_from(f"<{channels}h", content, 410)
    names, units = (
        [content[start + size * i :][:size].decode("cp1252", "replace") for i in inputs]
        for start, size in ((442, 10), (602, 8))
    )
    return names, units


def _text(field: str) -> str:
    return field.replace("\x00", "").strip(" ?")


def _version_1(content: bytes) -> tuple[float, np.ndarray]:
    """Check the sizes that the header claims; give the time step and the sweeps' lengths."""
    points, _, sweeps = struct.unpack_from("<ihi", content, 10)
    data, tags, tag_count = struct.unpack_from("<3i", content, 40)
    channels, interval = struct.unpack_from("<hf", content, 120)
    limits.check_complete(data * _BLOCK + 2 * points, len(content))
    limits.check_complete(tags * _BLOCK + 64 * tag_count if tag_count else 0, len(content))
    _check_counts(points, sweeps)
    return _seconds(interval) * channels, _lengths(content, *struct.unpack_from("<2i", content, 92))


def _version_2(content: bytes) -> tuple[float, np.ndarray]:
    sections = {place: struct.unpack_from("<IIi", content, place) for place in _SECTIONS}
    for place, (block, size, count) in sections.items():
        # The strings' size is that of all of them together.
        needed = max(size, count) if place == _STRINGS else max(size, 1) * count
        limits.check_complete(block * _BLOCK + needed if count else 0, len(content))
    limits.check_points(sections[_STRINGS][1] * sections[_STRINGS][2])
    _check_counts(sections[_DATA][2], struct.unpack_from("<I", content, 12)[0])
    (interval,) = struct.unpack_from("<f", content, sections[_PROTOCOL][0] * _BLOCK + 2)
    return _seconds(interval), _lengths(content, sections[_SYNCH][0], sections[_SYNCH][2])


def _check_counts(points: int, sweeps: int) -> None:
    limits.check_points(points)
    limits.check_traces(sweeps)


def _seconds(microseconds: float) -> float:
    """From the header, since pyabf rounds the rate down to whole hertz."""
    return float(f"{microseconds:.7g}e-6")


def _lengths(content: bytes, block: int, count: int) -> np.ndarray:
    """The synch array holds a start and a length for each sweep."""
    entries = content[block * _BLOCK : block * _BLOCK + 8 * max(count, 0)]
    return np.frombuffer(entries, "<i4", len(entries) // 4)[1::2]

"""HEKA PatchMaster's bundled .dat: a tree of groups, series, sweeps and traces, and their samples.

The offsets are those of HEKA's format descriptions 9, 1000 and 2000. The last has 64-bit sizes.
"""

import struct
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from segcore.errors import InputError
from segcore.io import limits
from segcore.io.failures import DamagedError
from segcore.io.formats.channels import sweep_table
from segcore.io.options import Options
from segcore.io.sources import File
from segcore.io.table import Clock, Column, Table

_LEVELS = 5
_SAMPLES = ("i2", "i4", "f4", "f8")
_LITTLE_ENDIAN, _LEAK = 1, 2
_RECORD_BYTES = 512


class _Node(NamedTuple):
    record: bytes
    children: list["_Node"]

    @property
    def label(self) -> str:
        return _text(self.record[4:36])


def decode(file: File, options: Options) -> list[Table]:
    content = file.content
    if not content.startswith(b"DAT2"):
        raise InputError(
            "it is a HEKA recording whose index lies in other files, which segcore cannot read; "
            "convert it to a bundle in PatchMaster, or export it as text."
        )
    limits.check_complete(256, len(content))
    order = "<" if content[52] else ">"
    is_wide = struct.unpack_from(f"{order}i", content, 56)[0] == 2000
    item = struct.Struct(order + ("qq8s" if is_wide else "ii8s"))
    items = {_text(kind): span for *span, kind in item.iter_unpack(content[64:][: 12 * item.size])}
    if ".pul" not in items:
        raise DamagedError("it has no index of its sweeps")
    start, size = items[".pul"]
    limits.check_complete(start + size, len(content))
    order, root = _tree(content[start : start + size])
    tables, points = [], 0
    for name, group, sweep in _sweeps(root):
        timed: dict[tuple[Clock, int], list[Column]] = {}
        for trace in sweep.children:
            column, clock = _trace(content, trace, order, is_wide)
            timed.setdefault((clock, column.values.size), []).append(column)
            limits.check_points(points := points + column.values.size)
        for number, ((clock, _), columns) in enumerate(timed.items()):
            tables.append(
                sweep_table(columns, f"{name}/{columns[0].name}" if number else name, clock)
            )
            tables[-1].condition = group
    return tables


def _tree(content: bytes) -> tuple[str, _Node]:
    """Each record is followed by the count of its children, and then by them."""
    order = "<" if content.startswith(b"eerT") else ">"
    levels, *sizes = struct.unpack_from(f"{order}{1 + _LEVELS}i", content, 4)
    if content[:4] not in (b"eerT", b"Tree") or levels != _LEVELS or min(sizes) < 0:
        raise DamagedError("its index of sweeps is not one")
    position = 8 + 4 * _LEVELS

    def node(level: int) -> _Node:
        nonlocal position
        record = content[position : position + sizes[level]]
        (count,) = struct.unpack_from(f"{order}i", content, position + sizes[level])
        position += sizes[level] + 4
        # Older versions write shorter records, and mean zero by the rest.
        children = [node(level + 1) for _ in range(count if level + 1 < _LEVELS else 0)]
        return _Node(record.ljust(_RECORD_BYTES, b"\x00"), children)

    return order, node(0)


def _sweeps(root: _Node) -> Iterator[tuple[str, str, _Node]]:
    for place, group in enumerate(root.children, start=1):
        title = group.label or f"group {place}"
        for count, series in enumerate(group.children, start=1):
            path = [title] * (len(root.children) > 1) + [f"series {count} {series.label}".strip()]
            for number, sweep in enumerate(series.children, start=1):
                yield "/".join([*path, f"sweep {number}"]), title, sweep


def _trace(content: bytes, trace: _Node, order: str, is_wide: bool) -> tuple[Column, Clock]:
    start, count = struct.unpack_from(order + ("qq" if is_wide else "ii"), trace.record, 40)
    rest = trace.record[8 * is_wide :]
    kind, form, scale = struct.unpack_from(f"{order}H4xBxd", rest, 64)
    unit, step, first, axis = struct.unpack_from(f"{order}8sdd8s", rest, 96)
    block, stride = struct.unpack_from(f"{order}ii", rest, 292)
    sample = np.dtype(("<" if kind & _LITTLE_ENDIAN else ">") + _SAMPLES[form])
    size = count * sample.itemsize
    if not 0 < block <= stride:
        block = stride = max(size, 1)
    blocks = max(0, size - 1) // block
    limits.check_complete(size, len(content))
    limits.check_complete(start + blocks * (stride - block) + size, len(content))
    raw = b"".join(
        content[start + i * stride : start + i * stride + block] for i in range(blocks + 1)
    )
    values = np.frombuffer(raw, sample, count).astype(float) * scale
    name = f"{trace.label} (leak)" if kind & _LEAK else trace.label
    return Column(name, values, _text(unit)), Clock(step, first, _text(axis) or "s")


def _text(field: bytes) -> str:
    return field.partition(b"\x00")[0].decode("cp1252", "replace").strip()

"""HDF5: Lumicks Bluelake, tMAVEN's SMD, or plain arrays."""

import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import h5py
import numpy as np

from segcore.errors import InputError
from segcore.io import limits
from segcore.io.formats.arrays import array_tables, colour_tables
from segcore.io.options import Options, listed
from segcore.io.sources import File
from segcore.io.table import Column, Grid, Table

_LARGE = 10**6
_BLUELAKE_UNITS = {"Force": "pN", "Distance": "µm", "Trap": "µm", "Photon": "counts"}


def decode(file: File, options: Options) -> list[Table] | list[Table | Grid]:
    with opened(file.content, check_size=False) as root:
        if "Bluelake version" in root.attrs:
            return _bluelake(root, options)
        _check_size(_datasets(root))
        smds = [node for _, node in children(root) if text_attribute(node, "format") == "SMD"]
        if smds:
            return [table for group in smds for table in colour_tables(group["data/raw"][()])]
        return array_tables(_tree(root), options)


@contextmanager
def opened(content: bytes, *, check_size: bool = True) -> Iterator[h5py.File]:
    with h5py.File(io.BytesIO(content), "r") as root:
        if check_size:
            _check_size(_datasets(root))
        yield root


def children(group: h5py.Group) -> list[tuple[str, Any]]:
    """The members that the file itself holds; links to elsewhere are not followed."""
    names = [name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink)]
    return [(name, group[name]) for name in names]


def text_attribute(node: Any, name: str) -> str:
    value = node.attrs.get(name, "")
    return value.decode() if isinstance(value, bytes) else str(value)


def _datasets(root: h5py.File) -> list[h5py.Dataset]:
    nodes: list[Any] = []
    root.visititems(lambda _, node: nodes.append(node))
    datasets = [node for node in nodes if isinstance(node, h5py.Dataset)]
    if any(dataset.external or dataset.is_virtual for dataset in datasets):
        raise InputError("its values are kept in other files; save it as one file.")
    return datasets


def _check_size(datasets: list[h5py.Dataset]) -> None:
    limits.check_points(sum(dataset.size or 0 for dataset in datasets))
    limits.check_unpacked_size(sum((d.size or 0) * d.dtype.itemsize for d in datasets))
    # HDF5 makes up a fill value for whatever a shape promises and the file does not hold.
    for dataset in (d for d in datasets if (d.size or 0) > _LARGE):
        if dataset.chunks:
            stored = dataset.id.get_num_chunks() * math.prod(dataset.chunks)
        else:
            stored = dataset.id.get_storage_size() // dataset.dtype.itemsize
        if stored < dataset.size / 2:
            raise InputError(
                f"its header promises {dataset.size:,} values in {dataset.name} but it holds "
                f"{stored:,}; copy or export it again."
            )


def _tree(node: Any) -> Any:
    if isinstance(node, h5py.Group):
        return dict(node.attrs) | {name: _tree(child) for name, child in children(node)}
    return node[()] if isinstance(node, h5py.Dataset) and node.size else None


def _bluelake(root: h5py.File, options: Options) -> list[Table]:
    """Every sampled channel, forces first, on one clock that starts with the earliest."""
    channels = [
        dataset
        for dataset in _datasets(root)
        if dataset.ndim == 1 and dataset.size and not dataset.name.startswith("/Info wave")
        if "Sample rate (Hz)" in dataset.attrs or dataset.dtype.names == ("Timestamp", "Value")
    ]
    origin = min(map(_start, channels), default=0)
    # A long recording has dozens of fast channels: load only those asked for.
    wanted = {name.lower() for name in listed(options, "part") + listed(options, "signal")}
    asked = [c for c in channels if wanted & {c.name[1:].lower(), *c.name.lower().split("/")}]
    channels = sorted(asked or channels, key=lambda channel: not channel.name.startswith("/Force"))
    try:
        _check_size(channels)
    except InputError as error:
        example = channels[0].name[1:]
        raise InputError(f"{error} To read one channel, set part, as to {example!r}.") from None
    tables = []
    for channel in channels:
        path, values = channel.name[1:], channel[()]
        start = (_start(channel) - origin) / 1e9
        if values.dtype.names:
            seconds, values = (values["Timestamp"] - origin) / 1e9, values["Value"]
        else:
            seconds = start + np.arange(values.size) / channel.attrs["Sample rate (Hz)"]
        unit = _BLUELAKE_UNITS.get(path.replace("/", " ").split()[0], "")
        columns = [
            Column.of(path.rpartition("/")[2], values, unit, "signal"),
            Column("time", seconds, "s", "time"),
        ]
        tables.append(Table(columns, path, structured=True))
    return tables


def _start(channel: h5py.Dataset) -> int:
    if channel.dtype.names:
        return int(channel[0]["Timestamp"])
    return int(channel.attrs.get("Start time (ns)", 0))

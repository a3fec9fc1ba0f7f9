"""Lumicks Bluelake's HDF5. Forces and distances are the traces; other channels come on request."""

import h5py
import numpy as np

from segcore.io import limits
from segcore.io.formats.hdf5_access import check_size, datasets, values_of
from segcore.io.notes import Doubt, left_out
from segcore.io.options import Options, listed
from segcore.io.table import Clock, Column, Table

_UNITS = {"Force": "pN", "Distance": "µm", "Trap": "µm", "Bead": "µm", "Photon": "counts"}
_MAIN = ("/Force", "/Distance")
_NO_RECORDINGS = ("/Calibration/", "/Info wave/")


def bluelake_tables(root: h5py.File, options: Options, notes: list[str]) -> list[Table]:
    """All on one clock, which starts with the earliest force or distance."""
    stored = [dataset for dataset in datasets(root) if dataset.size]
    channels = sorted(filter(_is_channel, stored), key=lambda c: not c.name.startswith("/Force"))
    main = [channel for channel in channels if channel.name.startswith(_MAIN)] or channels
    origin = min(map(_start, main), default=0)
    wanted = {name.lower() for name in listed(options, "part") + listed(options, "signal")}
    asked = [c for c in channels if wanted & {c.name[1:].lower(), *c.name.lower().split("/")}]
    chosen = asked or _within_limit(main, notes)
    check_size(chosen)
    spare = (c.name[1:] for c in channels if c not in (asked or main))
    notes.append(left_out(spare, "set part to read them"))
    others = (dataset.name.split("/")[1] for dataset in stored if dataset not in channels)
    notes.append(left_out(others, "no sampled signal"))
    return [_table(channel, origin) for channel in chosen]


def _is_channel(dataset: h5py.Dataset) -> bool:
    is_timed = "Sample rate (Hz)" in dataset.attrs or dataset.dtype.names == ("Timestamp", "Value")
    return is_timed and dataset.ndim == 1 and not dataset.name.startswith(_NO_RECORDINGS)


def _within_limit(channels: list[h5py.Dataset], notes: list[str]) -> list[h5py.Dataset]:
    """A long recording has many fast channels. The slow ones come first, then what else fits."""
    by_size = sorted(channels, key=lambda channel: channel.size)
    totals = np.cumsum([channel.size * len(channel.dtype.names or "1") for channel in by_size])
    over = by_size[max(1, int(np.searchsorted(totals, limits.MAX_POINTS, "right"))) :]
    if over:
        names = [channel.name[1:] for channel in over]
        others = {f"Only {name}": {"part": [name]} for name in names[:3]}
        finding = left_out(names, "too much to read at once")
        notes.append(Doubt(finding, "Which channels do you need?", "Those that fit", others))
    return [channel for channel in channels if channel not in over]


def _table(channel: h5py.Dataset, origin: int) -> Table:
    path, values = channel.name[1:], values_of(channel)
    name, unit = path.rpartition("/")[2], _UNITS.get(path.replace("/", " ").split()[0], "")
    if values.dtype.names:
        time = Column("time", (values["Timestamp"] - origin) / 1e9, "s", "time")
        return Table(
            [Column.of(name, values["Value"], unit, "signal"), time], path, structured=True
        )
    clock = Clock(1 / float(channel.attrs["Sample rate (Hz)"]), (_start(channel) - origin) / 1e9)
    return Table([Column.of(name, values, unit, "signal")], path, structured=True, clock=clock)


def _start(channel: h5py.Dataset) -> int:
    if channel.dtype.names:
        return int(channel[0]["Timestamp"])
    return int(channel.attrs.get("Start time (ns)", 0))

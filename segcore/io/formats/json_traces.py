"""JSON: SMD, OpenFRET, the Turing Change Point Dataset, records, or plain arrays."""

import json
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from segcore.errors import InputError
from segcore.io import limits
from segcore.io.formats import delimited
from segcore.io.formats.arrays import array_tables
from segcore.io.formats.smd import find_smd, smd_tables
from segcore.io.options import Options
from segcore.io.sources import File
from segcore.io.table import Clock, Column, Grid, Table
from segcore.io.text.encoding import as_utf8


def decode(file: File, options: Options) -> list[Table] | list[Grid] | list[Table | Grid]:
    text = as_utf8(file.content, options.get("encoding"), [])
    limits.check_points(text.count(b","))
    try:
        tree = json.loads(text)
    except json.JSONDecodeError as error:
        if file.suffix != ".json":
            return delimited.decode(file, options)
        raise InputError(
            f"its JSON is cut short or broken at line {error.lineno}; export it again."
        ) from None
    if smd := find_smd(tree):
        return smd_tables(smd)
    if _lists(tree, "traces", "channels"):
        return [_openfret(trace, number) for number, trace in enumerate(tree["traces"], start=1)]
    if _lists(tree, "series", "raw"):
        columns = [_column(s.get("label", ""), s["raw"], "signal") for s in tree["series"]]
        return [Table(_padded(columns), structured=True)]
    if isinstance(tree, list) and tree and all(map(_is_record, tree)):
        table = pd.DataFrame(tree).to_csv(sep="\t", index=False, lineterminator="\n")
        return [delimited.parse(table.encode(), options | {"separator": "tab"})]
    return array_tables(tree, options, file.notes)


def _lists(tree: Any, key: str, field: str) -> bool:
    items = tree.get(key) if isinstance(tree, dict) else None
    return isinstance(items, list) and any(isinstance(i, dict) and field in i for i in items[:1])


def _is_record(item: Any) -> bool:
    return isinstance(item, dict) and not any(isinstance(v, list | dict) for v in item.values())


def _openfret(trace: dict[str, Any], number: int) -> Table:
    channels = trace["channels"]
    columns = [_column(channel.get("channel_type") or "", channel["data"]) for channel in channels]
    for column, channel in zip(columns, channels, strict=True):
        column.excitation = _positive(channel.get("excitation_wavelength"))
    names = Counter(column.name for column in columns)
    for column in columns:
        if names[column.name] > 1 and column.excitation:
            column.name += f" at {column.excitation:g} nm"
    step = next(filter(None, (_positive(each.get("exposure_time")) for each in channels)), None)
    stated = trace["metadata"] if isinstance(trace.get("metadata"), dict) else {}
    conditions = [str(value) for key, value in stated.items() if key in ("condition", "label")]
    return Table(
        _padded(columns),
        f"molecule {number}",
        structured=True,
        clock=Clock(step) if step else None,
        condition=conditions[0] if conditions else "",
    )


def _positive(value: Any) -> float | None:
    return float(value) if isinstance(value, int | float) and value > 0 else None


def _column(name: str, cells: list[Any], role: Any = None) -> Column:
    return Column.of(str(name), np.array(cells, dtype=float), role=role)


def _padded(columns: list[Column]) -> list[Column]:
    height = max(column.values.size for column in columns)
    for column in columns:
        column.values = np.append(column.values, np.full(height - column.values.size, np.nan))
    return columns

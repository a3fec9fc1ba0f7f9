"""The Single-Molecule Dataset layout (Greenfeld et al. 2015), in JSON or in a MATLAB file."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from segcore.io import limits
from segcore.io.failures import DamagedError
from segcore.io.guess import patterns
from segcore.io.table import Column, Table
from segcore.trace import FRAMES


def find_smd(tree: Any) -> Mapping[str, Any] | None:
    """The data set, whether its fields are the file's own or those of one variable."""
    if not isinstance(tree, Mapping):
        return None
    for node in (tree, *tree.values()):
        records = _records(node) if isinstance(node, Mapping) else []
        if records and isinstance(records[0], Mapping) and "values" in records[0]:
            return node
    return None


def smd_tables(smd: Mapping[str, Any]) -> list[Table]:
    records = _records(smd)
    limits.check_traces(len(records))
    tables = []
    for number, record in enumerate(records, start=1):
        values = record["values"]
        if not isinstance(values, Mapping):  # the early layout: points × columns
            names = [str(name).strip() for name in np.ravel(smd["columns"])]
            matrix = np.array(values, dtype=float)
            if matrix.ndim == 2 and matrix.shape[1] != len(names):
                matrix = matrix.T
            values = dict(zip(names, matrix.reshape(-1, len(names)).T, strict=True))
        columns = []
        for name, cells in values.items():
            with suppress(ValueError):  # SMD allows columns of text
                columns.append(Column.of(name, np.array(cells, dtype=float)))
        if len({column.values.size for column in columns}) != 1:
            raise DamagedError(f"the columns of molecule {number} differ in length")
        index = np.array(record.get("index", []), dtype=float).reshape(-1)
        if index.size == columns[0].values.size and not any(c.key == "time" for c in columns):
            columns.append(
                Column("index", index, FRAMES if patterns.is_whole(index) else "", "time")
            )
        tables.append(Table(columns, f"molecule {number}", structured=True))
    return tables


def _records(node: Mapping[str, Any]) -> list[Any]:
    data = node.get("data")
    if isinstance(data, Mapping):
        return [data]
    is_cells = isinstance(data, np.ndarray) and data.dtype == object and data.ndim > 0
    return list(data) if isinstance(data, list) or is_cells else []  # type: ignore[arg-type]

"""Axon Text Format: a count of header records, the records, column titles, then time and sweeps."""

import re

from segcore.io.formats import delimited
from segcore.io.formats.channels import sweep_table
from segcore.io.options import Options
from segcore.io.sources import File
from segcore.io.table import Column, Grid, Table
from segcore.io.text.encoding import as_utf8


def decode(file: File, options: Options) -> list[Grid] | list[Table]:
    text = as_utf8(file.content, options.get("encoding"), file.notes)
    records = int(re.split(rb"[\s,]+", text.split(b"\n", 2)[1].strip())[0])
    stated: Options = {"skip_rows": 2 + records}
    grid = delimited.parse(text, stated | options)
    listing = re.search(rb'(?m)^"Signals="(.*)', text)
    signals = re.findall(r'"([^"]*)"', listing[1].decode()) if listing else []
    count = len(set(signals))
    if count < 2 or len(signals) != grid.numbers.shape[1] - 1:
        return [grid]
    # Several signals take turns, column by column, within each sweep.
    tables = []
    for first in range(0, len(signals), count):
        columns = [grid.column(index + 1) for index in range(first, first + count)]
        for column, name in zip(columns, signals[first:], strict=False):
            column.name, column.number = name, 0
        time = grid.column(0)
        columns.append(Column(time.name, time.values, time.unit, "time"))
        tables.append(sweep_table(columns, f"sweep {first // count + 1}", None))
    return tables

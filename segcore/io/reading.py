"""The two entry points: paths on disk, and named bytes."""

import io
import os
import re
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from segcore.errors import InputError
from segcore.trace import Dataset, Trace

PathLike = str | os.PathLike[str]


def read(source: PathLike | Iterable[PathLike]) -> Dataset:
    """Read the traces in a file, a folder, or a list of either."""
    files = []
    for path in map(Path, [source] if isinstance(source, str | os.PathLike) else source):
        if not path.exists():
            raise InputError(f"There is no file or folder named {path}; check the spelling.")
        files += sorted(path.glob("*.*")) if path.is_dir() else [path]
    return read_bytes((path.name, path.read_bytes()) for path in files)


def read_bytes(files: Iterable[tuple[str, bytes]]) -> Dataset:
    """Read uploads or pasted text, given as (name, content)."""
    traces = [trace for name, content in files for trace in _traces(name, content)]
    return Dataset(traces, description=f"{len(traces)} trace{'' if len(traces) == 1 else 's'}")


def _traces(name: str, content: bytes) -> list[Trace]:
    text = content.decode("utf-8-sig", "replace").strip()
    if not re.search(r"\d", text):
        raise InputError(f"{name} holds no numbers; give a table with a trace in each column.")
    first = text.splitlines()[0]
    named = bool(re.search(r"[a-df-zA-DF-Z]", first))
    separator = next((mark for mark in "\t;," if mark in first), r"\s+")
    table = pd.read_csv(io.StringIO(text), sep=separator, header=0 if named else None)
    table = (table.T if len(table) == 1 else table).select_dtypes("number").rename(columns=str)
    time = [label for label in table if re.match(r"(?i)time|t\b|frame|pos|year", label)]
    other = [label for label in table if re.match(r"(?i)(spot|ch|chromosome|id)$", label)]
    return [
        Trace(table[label], table[time[0]] if time else None, label if named else Path(name).stem)
        for label in table
        if label not in time + other
    ]

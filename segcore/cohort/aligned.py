"""What users pass as a cohort, checked to be samples on the same probes."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from segcore.errors import InputError
from segcore.trace import Dataset, Trace

_REMEDY = "A cohort needs the same probes in every sample; mark those a sample lacks as missing."


def aligned(data: Any) -> Dataset:
    """A data set, traces, a mapping of names to values, or a matrix whose rows are samples."""
    samples = data if isinstance(data, Dataset) else Dataset(_traces(data))
    if not len(samples):
        raise InputError("The cohort is empty; give it at least one sample.")
    for other in samples[1:]:
        _compare(samples[0], other)
    return samples


def _traces(data: Any) -> list[Trace]:
    if isinstance(data, Trace):
        return [data]
    if isinstance(data, str | bytes) or not isinstance(data, Iterable) or _is_scalar(data):
        raise InputError(
            f"A cohort is a data set or a matrix with a row for each sample, not {data!r:.60}; "
            "read files with segcore.read first."
        )
    named: list[tuple[Any, Any]]
    if isinstance(data, pd.DataFrame):
        named = list(data.iterrows())
    elif isinstance(data, Mapping):
        named = list(data.items())
    else:
        rows = list(data)
        if rows and all(map(_is_scalar, rows)):
            rows = [data if isinstance(data, np.ndarray) else rows]
        named = [(f"sample {number}", row) for number, row in enumerate(rows, start=1)]
    return [_trace(str(name), row) for name, row in named]


def _is_scalar(item: Any) -> bool:
    return item is None or np.isscalar(item) or getattr(item, "ndim", None) == 0


def _trace(name: str, row: Any) -> Trace:
    try:
        return row if isinstance(row, Trace) else Trace(row, name=name)
    except InputError as error:
        raise InputError(f"In {name}: {error}") from None


def _compare(first: Trace, other: Trace) -> None:
    start = f"The samples are not aligned: {first.name}"
    if len(other) != len(first):
        raise InputError(
            f"{start} has {len(first):,} points but {other.name} has {len(other):,}. {_REMEDY}"
        )
    differs = np.abs(other.time - first.time) > 0.01 * first.time_step
    if first.chromosome is not None and other.chromosome is not None:
        differs |= first.chromosome != other.chromosome
    elif first.chromosome is not other.chromosome:
        differs[0] = True
    if differs.any():
        point = int(differs.argmax())
        raise InputError(
            f"{start} has point {point} (counting from 0) at {_place(first, point)} but "
            f"{other.name} has it at {_place(other, point)}. {_REMEDY}"
        )


def _place(trace: Trace, point: int) -> str:
    chromosome = "" if trace.chromosome is None else f" on chromosome {trace.chromosome[point]}"
    return f"{trace.time[point]:,.12g}{chromosome}"

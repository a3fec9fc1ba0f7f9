"""From what a caller passes, such as lists, arrays and tables, to a Trace or a Dataset."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from segcore.errors import InputError
from segcore.trace import Dataset, Trace

Traces: TypeAlias = (
    Trace | ArrayLike | Iterable[Trace | ArrayLike] | Mapping[str, ArrayLike] | pd.DataFrame
)
"""One trace or many. The rows of a matrix are traces, and the columns of a DataFrame."""


def as_trace(trace: Trace | ArrayLike) -> Trace:
    """`trace` as a Trace with at least one observed point."""
    if isinstance(trace, Dataset):
        if len(trace) != 1:
            raise InputError(f"The data hold {len(trace)} traces; give one, such as data[0].")
        trace = trace[0]
    checked = trace if isinstance(trace, Trace) else Trace(trace)
    if np.isnan(checked.values).all():
        raise InputError("Every value of the trace is missing; give it at least one number.")
    return checked


def as_dataset(data: Traces, noun: str = "trace") -> Dataset:
    """Traces without a name get `noun` and their number."""
    if isinstance(data, Dataset):
        return data
    traces = []
    for name, values in named_values(data, noun):
        try:
            traces.append(values if isinstance(values, Trace) else Trace(values, name=name))
        except InputError as error:
            raise InputError(f"In {name}: {error}") from None
    return Dataset(traces)


def named_values(
    data: Any, noun: str = "trace", *, needs_many: bool = False
) -> list[tuple[str, Any]]:
    """Each trace, or the numbers for one, with a name. `needs_many` refuses a flat list."""
    if isinstance(data, Trace):
        return [(data.name, data)]
    if isinstance(data, Mapping | pd.DataFrame):
        return [(str(name), values) for name, values in data.items()]
    if _is_scalar(data) or not isinstance(data, Iterable):
        raise InputError(
            f"Give a list of traces, or what segcore.read returns for your files, not {data!r:.60}."
        )
    rows = list(data)
    if rows and all(map(_is_scalar, rows)):
        if needs_many:
            raise InputError("The data are a single trace; use segment, or put it in a list.")
        rows = [data if isinstance(data, np.ndarray) else rows]
    return [(f"{noun} {number}", row) for number, row in enumerate(rows, start=1)]


def _is_scalar(item: Any) -> bool:
    return item is None or np.isscalar(item) or getattr(item, "ndim", None) == 0

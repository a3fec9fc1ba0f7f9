"""Simulated traces as tables. The truth has its own, so that no reader takes it for a signal."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from segcore.trace import FRAMES, Trace
from segcore.wording import with_unit


def _names(traces: Sequence[Trace]) -> list[str]:
    first = traces[0]
    if len(traces) == 1:
        return [with_unit(first.quantity, first.unit)]
    return [with_unit(f"Trace {number}", first.unit) for number in range(1, len(traces) + 1)]


def data_table(traces: Sequence[Trace]) -> pd.DataFrame:
    """Their shared time, and a column for each trace."""
    first = traces[0]
    time = "Frame" if first.time_unit == FRAMES else f"Time ({first.time_unit})"
    columns = zip(_names(traces), (trace.values for trace in traces), strict=True)
    return pd.DataFrame({time: first.time.round(12), **dict(columns)})


def truth_table(traces: Sequence[Trace]) -> pd.DataFrame:
    """A row for each true segment: trace, start, stop (excluded), start_time and mean level."""
    parts = []
    for name, trace in zip(_names(traces), traces, strict=True):
        assert trace.truth is not None
        start, stop = np.append(0, trace.truth.breaks), np.append(trace.truth.breaks, len(trace))
        level = np.add.reduceat(trace.truth.signal, start) / (stop - start)
        columns = {"start": start, "stop": stop, "start_time": trace.time[start].round(12)}
        parts.append(pd.DataFrame({"trace": name, **columns, "level": level}))
    return pd.concat(parts, ignore_index=True)

"""The best segmentation of the points so far, traced back through the filter's records."""

from typing import Any

import numpy as np
import pandas as pd

from segcore.numerics.arrays import Floats
from segcore.online.methods import visible_breaks
from segcore.online.models.mixture import labelled
from segcore.partition.best_path import trace_back


def best_path(
    values: Floats, records: Any, last: tuple[float, ...], is_mixture: bool
) -> pd.DataFrame:
    """start, stop, level and labels. `last` is `Run.last_segment` after the last of `values`."""
    previous = np.concatenate([[0], records["previous"][: values.size - 1], [int(last[0])]])
    breaks = trace_back(previous, values.size)
    level, skewed, transcribed = (
        np.append(records[name][breaks - 1], latest)
        for name, latest in zip(("level", "skewed", "transcribed"), last[1:], strict=True)
    )
    starts, seen = np.append(0, breaks), np.flatnonzero(~np.isnan(values))
    # As offline, a segment needs an observed point, and begins with one.
    first = np.searchsorted(seen, starts)
    kept = np.flatnonzero(np.diff(first, append=seen.size) > 0)
    kept = kept if kept.size else np.zeros(1, np.int64)
    kept = np.append(kept[0], visible_breaks(kept[1:], skewed[kept]))
    edges = np.concatenate([[0], seen[first[kept[1:]]], [values.size]])
    table = pd.DataFrame({"start": edges[:-1], "stop": edges[1:], "level": level[kept]})
    if is_mixture:
        table["label"], table["label_probability"] = labelled(transcribed[kept])
    return table

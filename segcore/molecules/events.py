"""Blockades and other events that leave a baseline and return to it."""

import numpy as np
import pandas as pd

from segcore.molecules.dwells import dwells_of
from segcore.numerics.arrays import Ints
from segcore.trace import Trace


def events_of(traces: list[Trace], level_paths: list[Ints], baseline: int) -> pd.DataFrame:
    """`baseline` is the lowest level, or the highest. Depths are positive away from it."""
    parts = [_events(*pair, baseline) for pair in zip(traces, level_paths, strict=True)]
    names = np.repeat([trace.name for trace in traces], [part["start"].size for part in parts])
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return pd.DataFrame({"trace": names, **columns})


def _events(trace: Trace, path: Ints, baseline: int) -> dict[str, np.ndarray]:
    runs = dwells_of(trace, np.where(path < 0, -1, path != baseline))
    start, stop, is_event = runs["start"], runs["stop"], path[runs["start"]] != baseline
    # The first and last points lie on the way in and out, and would make brief events shallow.
    inner = stop - start > 2
    first, last = start + inner, stop - inner
    centre = runs["level"][0] if start.size else 0.0
    totals = np.append(0.0, np.cumsum(np.nan_to_num(trace.values - centre)))
    sums, points = totals[last] - totals[first], last - first

    def beside(values: np.ndarray) -> np.ndarray:
        return np.roll(values, 1) * runs["start_seen"] + np.roll(values, -1) * runs["end_seen"]

    rest = beside(sums) / np.where(beside(points) > 0, beside(points), np.nan)
    columns = {
        "start": start,
        "stop": stop,
        "start_time": runs["start_time"],
        "duration": runs["dwell"],
        "baseline": centre + rest,
        "depth": (rest - sums / points) * (1 if baseline else -1),
        "censored": ~(runs["start_seen"] & runs["end_seen"]),
    }
    return {name: column[is_event] for name, column in columns.items()}

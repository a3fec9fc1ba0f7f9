"""The tables of segments and steps, in the trace's own units."""

import math
from typing import Any

import numpy as np
import pandas as pd

from segcore.inference.solution import Posterior, Solution
from segcore.numerics import estimates
from segcore.numerics.arrays import Floats, Ints
from segcore.segmenting.certainty import certainty, neighbourhoods
from segcore.segmenting.plateaus import Plateaus
from segcore.trace import Trace


def _table(trace: Trace, where: Ints, columns: dict[str, Any]) -> pd.DataFrame:
    if trace.chromosome is not None:
        columns = {"chromosome": trace.chromosome[where], **columns}
    return pd.DataFrame({name: column for name, column in columns.items() if column is not None})


def segment_table(
    trace: Trace, piece: slice, plateaus: Plateaus, with_slopes: bool = False
) -> pd.DataFrame:
    edges, levels = plateaus.edges, plateaus.levels
    residuals = trace.values[piece] - plateaus.fitted
    points = np.add.reduceat(~np.isnan(residuals), edges[:-1], dtype=np.int64)
    np.nan_to_num(residuals, copy=False)
    unit = float(np.abs(residuals).max()) or 1.0
    squares = np.add.reduceat((residuals / unit) ** 2, edges[:-1])
    start, stop = piece.start + edges[:-1], piece.start + edges[1:]
    times = plateaus.times
    if trace.end is not None:
        times = np.append(times[:-1], trace.end[piece].max() + 1)
    columns = {
        "start": start,
        "stop": stop,
        "start_time": times[:-1],
        "end_time": times[1:] if trace.end is None else trace.end[stop - 1],
        "dwell": np.diff(times) if trace.end is None else trace.end[stop - 1] - times[:-1] + 1,
        "points": points,
        "level": levels.mean,
        "level_sd": levels.sd,
        "noise_sd": unit * np.sqrt(squares / np.where(points > 1, points - 1, np.nan)),
        "slope": _slopes(plateaus) / trace.time_step if with_slopes else None,
        "label": levels.label,
        "label_probability": levels.label_probability,
    }
    return _table(trace, start, columns)


def _slopes(plateaus: Plateaus) -> Floats:
    """The baseline's mean slope in each segment, per point."""
    edges, baseline = plateaus.edges, plateaus.baseline
    rises = 0.0 if baseline is None else baseline[edges[1:] - 1] - baseline[edges[:-1]]
    return rises / np.maximum(np.diff(edges) - 1, 1)


def step_table(
    trace: Trace,
    piece: slice,
    plateaus: Plateaus,
    segments: pd.DataFrame,
    posterior: Posterior | None,
) -> pd.DataFrame:
    time, breaks = trace.time[piece], plateaus.edges[1:-1]
    mean, sd = plateaus.levels.mean, plateaus.levels.sd
    before, after = mean[:-1], mean[1:]
    probability = low = high = np.full(breaks.size, np.nan)
    if posterior is not None and breaks.size:
        bounds = step_neighbourhoods(trace.values[piece], plateaus, segments, after - before)
        sure = certainty(posterior, breaks, *bounds)
        probability, low, high = sure.probability, time[sure.low], time[sure.high]
        if trace.end is not None:
            # No probe says where in the gap before it the break lies.
            low = np.minimum(low, trace.end[piece][sure.low - 1] + 1)
    dwell = segments["dwell"].to_numpy()
    columns = {
        "index": piece.start + breaks,
        "time": time[breaks],
        "level_before": before,
        "level_after": after,
        "size": after - before,
        "size_sd": np.hypot(sd[:-1], sd[1:]),
        "dwell_before": dwell[:-1],
        "dwell_after": dwell[1:],
        "probability": probability,
        "time_low": low,
        "time_high": high,
    }
    return _table(trace, piece.start + breaks, columns)


def step_neighbourhoods(
    values: Floats, plateaus: Plateaus, segments: pd.DataFrame, sizes: Floats
) -> tuple[Ints, Ints]:
    """The positions that each step's probability speaks of."""
    scatter = np.nan_to_num(segments["noise_sd"].to_numpy())
    # Correlated noise hides a step as well as white noise that is this much larger.
    correlation = float(np.clip(estimates.lag_correlation(values - plateaus.fitted), 0.0, 0.98))
    noise = np.maximum(scatter[:-1], scatter[1:]) * math.sqrt((1 + correlation) / (1 - correlation))
    ratio = noise / np.maximum(np.abs(sizes), 1e-4 * noise + 1e-300)
    return neighbourhoods(plateaus.edges, ratio, values, plateaus.rise_time)


def boundary_table(trace: Trace, solutions: list[Solution]) -> dict[str, pd.DataFrame]:
    """The distribution of each boundary, under its title, for the methods that give it."""
    tables = []
    for piece, solution in zip(trace.pieces, solutions, strict=True):
        if solution.posterior is not None and solution.posterior.boundaries is not None:
            found = solution.posterior.boundaries
            where = piece.start + found["index"].to_numpy()
            columns = {"boundary": found["boundary"], "index": where, "time": trace.time[where]}
            tables.append(_table(trace, where, columns | {"probability": found["probability"]}))
    return {"Distribution of each boundary": pd.concat(tables, ignore_index=True)} if tables else {}

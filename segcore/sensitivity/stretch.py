"""A part of a trace that is too long to fit again and again."""

import numpy as np
import pandas as pd

from segcore import estimates
from segcore.trace import Trace, Truth


def liveliest(trace: Trace, points: int) -> int:
    """The start of the stretch of so many points in which the level moves about most."""
    block = max(points // 200, 1)
    values = trace.values[: len(trace) // block * block] - estimates.mean(trace.values)
    means = pd.DataFrame(values.reshape(-1, block)).mean(axis=1)
    moves = np.convolve(means.diff().abs().fillna(0) ** 2, np.ones(points // block), "valid")
    return min(int(moves.argmax()) * block, len(trace) - points)


def stretch_of(trace: Trace, start: int, stop: int) -> Trace:
    """Points `start` up to `stop`, with their times and their part of the truth."""
    part, truth = slice(start, stop), trace.truth
    if truth is not None:
        inside = np.extract((truth.breaks > start) & (truth.breaks < stop), truth.breaks)
        truth = Truth(inside - start, truth.signal[part])
    return Trace(
        trace.values[part],
        trace.time[part],
        trace.name,
        time_unit=trace.time_unit,
        quantity=trace.quantity,
        unit=trace.unit,
        chromosome=None if trace.chromosome is None else trace.chromosome[part],
        end=None if trace.end is None else trace.end[part],
        truth=truth,
    )

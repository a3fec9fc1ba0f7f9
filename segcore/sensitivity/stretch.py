"""A part of a trace that is too long to fit again and again."""

import numpy as np

from segcore.trace import Trace, Truth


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

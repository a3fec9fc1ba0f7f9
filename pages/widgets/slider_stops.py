"""The values at which a setting's slider stops, in a range that suits the trace."""

import math

import numpy as np

from segcore import Trace
from segcore.figures.trace_axis import round_step
from segcore.methods.settings import Setting

ROUND = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)


def stops(setting: Setting, trace: Trace) -> list[float]:
    """Round numbers in ascending order, all of which the setting allows."""
    values = _candidates(setting, trace)
    if setting.kind == "integer":
        values = [round(value) for value in values]
    above = -math.inf if setting.above is None else setting.above
    at_least = -math.inf if setting.at_least is None else setting.at_least
    return sorted({value for value in values if value > above and value >= at_least})


def _candidates(setting: Setting, trace: Trace) -> list[float]:
    duration = max(len(trace), 10)
    if setting.usual is not None:
        low, high = setting.usual
        if setting.kind == "integer" and high - low <= 50:
            return list(range(int(low), int(high) + 1))
        return _by_ratio(low, high) if low > 0 else _evenly(low, high)
    if setting.measure == "time":
        return _by_ratio(trace.time_step, duration * trace.time_step / 2)
    if setting.measure == "points" or setting.kind == "integer":
        return [*range(1, 10), *_by_ratio(10, duration)]
    if setting.measure == "pure":
        return _by_ratio(0.01, 100)
    observed = trace.values[np.isfinite(trace.values)]
    low, high = (observed.min(), observed.max()) if observed.size else (0.0, 1.0)
    span = high - low or abs(high) or 1.0
    if setting.measure == "spread":
        return _by_ratio(span / 500, 2 * span)
    return _evenly(low - span, high + span)


def _by_ratio(low: float, high: float) -> list[float]:
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    values = (float(f"{factor}e{power}") for power in powers for factor in ROUND)
    return [value for value in values if low * 0.999 <= value <= high * 1.001]


def _evenly(low: float, high: float) -> list[float]:
    step = round_step((high - low) / 150)
    multiples = range(math.ceil(low / step), math.floor(high / step) + 1)
    return [float(f"{multiple * step:.15g}") for multiple in multiples]

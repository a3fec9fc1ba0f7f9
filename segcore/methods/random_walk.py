"""The rival of every staircase: a level that wanders smoothly and never steps."""

import math

import numpy as np

from segcore.inference.selection import bic_penalty
from segcore.inference.training import TrainingData
from segcore.numerics.arrays import Floats
from segcore.numerics.compiled import kernel


def random_walk_evidence(data: TrainingData) -> float:
    """The log evidence of a random walk under white noise, charged for its two variances."""
    size = data.points.size
    values = (data.values - data.points[0]) / data.spread
    opens = np.isin(np.arange(values.size), data.edges)
    ratios = np.geomspace(1 / size**2, 10, 24)
    best = max(_log_likelihood(values, opens, ratio) for ratio in ratios)
    return best - size * math.log(data.spread) - 1.5 * bic_penalty(size)


@kernel
def _log_likelihood(values: Floats, opens: np.ndarray, ratio: float) -> float:
    """By Kalman's filter, at the best noise variance; the walk's is `ratio` times that."""
    level, doubt, fresh = 0.0, 0.0, True
    squares, log_spread, count, starts = 1e-12, 0.0, 0, 0
    for index, value in enumerate(values):
        doubt += ratio
        fresh = fresh or opens[index]
        if math.isnan(value):
            continue
        if fresh:
            level, doubt, fresh, starts = value, 1.0, False, starts + 1
            continue
        error, variance = value - level, doubt + 1.0
        squares, log_spread = squares + error * error / variance, log_spread + math.log(variance)
        level, doubt, count = level + doubt / variance * error, doubt / variance, count + 1
    log_noise = math.log(2 * math.pi * math.e * squares / max(count, 1))
    # Each first point is as uncertain as the trace is wide.
    return -0.5 * (count * log_noise + log_spread + starts * math.log(2 * math.pi * math.e))

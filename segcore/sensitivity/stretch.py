"""A part of a trace that is too long to fit again and again."""

import numpy as np
import pandas as pd

from segcore.numerics import estimates
from segcore.trace import Trace


def liveliest(trace: Trace, points: int) -> int:
    """The start of the stretch of so many points in which the level moves about most."""
    block = max(points // 200, 1)
    values = trace.values[: len(trace) // block * block] - estimates.mean(trace.values)
    means = pd.DataFrame(values.reshape(-1, block)).mean(axis=1)
    moves = np.convolve(means.diff().abs().fillna(0) ** 2, np.ones(points // block), "valid")
    return min(int(moves.argmax()) * block, len(trace) - points)

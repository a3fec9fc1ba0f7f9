"""The posterior of the number of segments."""

import numpy as np
import pandas as pd

from segcore.inference.draws import Draws
from segcore.numerics.arrays import Floats, Ints
from segcore.numerics.compiled import kernel

_STRETCHES = 32


def count_series(fewest: int, probability: Floats) -> pd.Series:
    """P(segments) from `fewest` up, without the ends that round to nothing."""
    kept = np.flatnonzero(probability > 1e-15 * probability.max())
    inside = probability[kept[0] : kept[-1] + 1]
    index = pd.RangeIndex(fewest + kept[0], fewest + kept[-1] + 1, name="segments")
    return pd.Series(inside / inside.sum(), index=index, name="probability")


def add_counts(parts: list[pd.Series]) -> pd.Series:
    """The distribution of a sum of independent counts."""
    total = parts[0]
    for part in parts[1:]:
        joint = np.convolve(total.to_numpy(), part.to_numpy())
        total = count_series(total.index[0] + part.index[0], joint)
    return total


def sampled_counts(draws: Draws, size: int) -> pd.Series:
    """From draws.

    Stretches between breaks that every draw shares are independent, so their histograms are
    convolved, which is far smoother than one histogram of the totals.
    """
    fewest, probability = 1, np.ones(1)
    for counts in _count_by_stretch(draws, size):
        fewest += int(counts.min())
        probability = np.convolve(probability, np.bincount(counts - counts.min()) / draws.total)
    return count_series(fewest, probability)


@kernel
def _count_by_stretch(draws: Draws, size: int) -> Ints:
    """[stretch, draw] is a number of breaks. There are at most `_STRETCHES` + 1 stretches."""
    total = draws.offsets.size - 1
    stretch = np.zeros(size, np.int32)
    for position in draws.breaks:
        stretch[position] += 1
    shared = 0
    for position in range(size):
        shared += stretch[position] == total
        stretch[position] = shared
    counts = np.zeros((_STRETCHES + 1, total), np.int64)
    for draw in range(total):
        for position in draws.breaks[draws.offsets[draw] : draws.offsets[draw + 1]]:
            counts[stretch[position] * _STRETCHES // max(shared, 1), draw] += 1
    return counts

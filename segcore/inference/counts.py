"""The posterior of the number of segments."""

import math

import numpy as np
import pandas as pd

from segcore.arrays import Floats, Ints
from segcore.compiled import kernel
from segcore.fastmath import exp
from segcore.inference.draws import Draws
from segcore.inference.rows import score_row
from segcore.models.base import LANES, Model
from segcore.spacing import Spacing

_MOST_CELLS = 2e7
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


def exact_counts(
    model: Model, spacing: Spacing, weight: Floats, break_probability: Floats
) -> pd.Series | None:
    """From the weights of an unpruned forward pass; None if that needs too much memory."""
    variance = 2 * float(np.sum(break_probability * (1 - break_probability)))
    width = min(model.size + 1, 2 * math.ceil(7 * math.sqrt(variance) + 16))
    if width * model.size > _MOST_CELLS:
        return None
    # Each end keeps only the counts near the number of segments expected before it.
    expected = np.concatenate([[0], 1 + np.cumsum(break_probability)])
    lowest = np.clip(np.round(expected) - width // 2, 0, model.size + 1 - width).astype(np.int64)
    mass = np.concatenate([[1.0], break_probability[1:], [1.0], np.zeros(LANES)])
    table = np.zeros((model.size + 1, width))
    _push_counts(model, spacing, weight, mass, lowest, table, np.empty(LANES))
    return count_series(int(lowest[-1]), table[-1])


@kernel
def _push_counts(
    model: Model,
    spacing: Spacing,
    weight: Floats,
    mass: Floats,
    lowest: Ints,
    table: Floats,
    row: Floats,
) -> None:
    """table[end, k − lowest[end]] = P(k segments before `end` | a break there)."""
    table[0, 0] = 1.0
    for start in range(model.size):
        source = table[start]
        for first_end in range(start + 1, min(start + spacing.longest, model.size) + 1, row.size):
            score_row(model, spacing, start, first_end, row)
            at_end = weight[first_end:]
            for lane in range(row.size):
                row[lane] = exp(min(weight[start] + row[lane] - at_end[lane], 0.0))
            for lane in range(min(row.size, model.size + 1 - first_end)):
                end, share = first_end + lane, row[lane]
                if share * mass[end] > 1e-17:
                    shift = lowest[start] + 1 - lowest[end]
                    target, counts = table[end, max(shift, 0) :], source[max(-shift, 0) :]
                    for count in range(source.size - abs(shift)):
                        target[count] += share * counts[count]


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

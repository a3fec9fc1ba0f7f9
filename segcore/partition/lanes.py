"""Loops over a row of log weights that several recursions share. Branch-free, to vectorise."""

from typing import Any

from segcore.numerics.arrays import Floats
from segcore.numerics.compiled import inner, reduction
from segcore.numerics.fastmath import IMPOSSIBLE

TIE = 1e-7
"""A margin in log weight, so that rounding never chooses between equally good paths."""


@reduction
def largest(row: Floats, width: int) -> float:
    peak = IMPOSSIBLE
    for lane in range(width):
        peak = row[lane] if row[lane] > peak else peak
    return peak


@inner
def raise_peak(peak: Floats, row: Floats, weight: float, width: int) -> None:
    """The first half of log-sum-exp."""
    for lane in range(width):
        score = weight + row[lane]
        peak[lane] = score if score > peak[lane] else peak[lane]


@inner
def keep_best(
    best: Floats, previous: Any, row: Floats, weight: float, start: int, width: int, margin: float
) -> None:
    """The Viterbi step: `start` takes the lanes that it improves by more than `margin`."""
    for lane in range(width):
        score, known, before = weight + row[lane], best[lane], previous[lane]
        better = score > known + margin
        best[lane] = score if better else known
        previous[lane] = before + (start - before) * better

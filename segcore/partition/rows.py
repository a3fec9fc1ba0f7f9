"""The vectorised inner loops of the recursions, each over one row of log weights."""

from typing import Any

from segcore.numerics.arrays import Floats
from segcore.numerics.compiled import inner, reduction
from segcore.numerics.fastmath import IMPOSSIBLE
from segcore.partition.length_prior import LengthPrior
from segcore.partition.scorer import Scorer, log_evidences

TIE = 1e-7
"""A margin in log weight, so that rounding never chooses between equally good paths."""
_VECTOR = 8
"""Loops run fastest over a multiple of so many lanes."""


@inner
def padded(lanes: int) -> int:
    return (lanes + _VECTOR - 1) & -_VECTOR


@inner
def score_row(scorer: Scorer, prior: LengthPrior, start: int, first_end: int, row: Floats) -> None:
    """row[lane] = log evidence + log prior of the segment from `start` to `first_end + lane`."""
    log_evidences(scorer, start, first_end, row)
    last, log_lengths = scorer.size - first_end, prior.log_length[first_end - start :]
    at_last = row[min(last, row.size - 1)]
    for lane in range(row.size):
        row[lane] += log_lengths[lane]
    if last < row.size:
        row[last] = at_last + prior.log_last[scorer.size - start]
        for lane in range(last + 1, row.size):
            row[lane] = IMPOSSIBLE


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

"""The vectorised inner loops of the recursions, each over one row of log weights."""

from typing import Any

from segcore.numerics.arrays import Floats, Ints
from segcore.numerics.compiled import inner, reduction, variable
from segcore.numerics.fastmath import IMPOSSIBLE
from segcore.numerics.vectors import LANES
from segcore.partition.length_prior import LengthPrior
from segcore.partition.scorer import Scorer, log_evidences, score_rows

TIE = 1e-7
"""A margin in log weight, so that rounding never chooses between equally good paths."""


@inner
def score_block(
    scorer: Scorer,
    prior: LengthPrior,
    starts: Ints,
    count: int,
    origin: int,
    rows: Floats,
    spare: Floats,
) -> None:
    """As `score_rows`, where the trace may end: no break ends the last segment.

    `spare` is work space for `count` numbers.
    """
    score_rows(scorer, starts, count, origin, prior.log_length, rows)
    last = scorer.size - origin - 1
    if last < LANES:
        log_evidences(scorer, starts, variable(0), count, scorer.size, spare)
        for slot in range(count):
            rows[slot, last] = spare[slot] + prior.log_last[scorer.size - starts[slot]]
            for lane in range(last + 1, LANES):
                rows[slot, lane] = IMPOSSIBLE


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

"""The forward half of forward-backward, over candidates for the last change point.

Each start carries the log weight of all segmentations before it (Fearnhead 2006), and of the best
one (optimal partitioning; Jackson et al. 2005). Left alone the list of candidates grows and the
result is exact. Pruned after each block of ends, it stays short and the cost is close to linear.
"""

import math
from typing import NamedTuple

import numpy as np

from segcore.numerics.arrays import Floats, Ints
from segcore.numerics.compiled import inner, kernel, variable
from segcore.numerics.fastmath import IMPOSSIBLE, exp
from segcore.partition.length_prior import LengthPrior
from segcore.partition.models.base import LANES, Model
from segcore.partition.pruning import History, Pruning, Starts, new_history, prune
from segcore.partition.rows import TIE, keep_best, padded, raise_peak, score_row
from segcore.partition.scorer import Scorer, scorer_of


class Filtered(NamedTuple):
    """All that the backward pass needs to replay the forward one."""

    starts: Starts
    history: History
    survivors: Ints
    """The candidates that were alive at the end."""
    previous: Ints
    """[end] is the start of the best last segment before `end`."""
    log_weight: float
    """The log evidence, without the constants of model and length prior."""


class _Ends(NamedTuple):
    """Running results for each end of the current block."""

    peak: Floats
    total: Floats
    """The weight of all segmentations is total·exp(peak)."""
    best: Floats
    previous: Ints


def run_forward(model: Model, prior: LengthPrior, pruning: Pruning) -> Filtered:
    size = model.size + 2 * LANES
    previous = np.zeros(size, np.int64)
    starts = Starts(np.zeros(size), np.zeros(size), np.full(size, size, np.int32), previous)
    history = new_history(model.size, blocks=-(-model.size // LANES))
    survivors = _forward(scorer_of(model), prior, pruning, starts, history, LANES)
    return Filtered(starts, history, survivors, previous, float(starts.weight[model.size]))


@kernel
def _forward(
    scorer: Scorer,
    prior: LengthPrior,
    pruning: Pruning,
    starts: Starts,
    history: History,
    lanes: int,
) -> Ints:
    peak, total, best = np.empty(2 * lanes), np.empty(2 * lanes), np.empty(2 * lanes)
    ends = _Ends(peak, total, best, np.empty(2 * lanes, np.int64))
    live = np.zeros(scorer.size + lanes, np.int64)
    ending = np.empty(scorer.size + lanes)
    rows = np.empty((8 * lanes, lanes))
    count = variable(1)
    for block, origin in enumerate(range(0, scorer.size, lanes)):
        if count + lanes > rows.shape[0]:
            rows = np.empty((2 * count + lanes, lanes))
        count = _advance(scorer, prior, starts, ends, origin, live, count, rows, ending)
        history.offsets[block + 1] = history.offsets[block]
        if origin + lanes < scorer.size:
            count = prune(scorer, prior, pruning, starts, history, block, live, count, ending)
    return live[:count].copy()


@inner
def _advance(
    scorer: Scorer,
    prior: LengthPrior,
    starts: Starts,
    ends: _Ends,
    origin: int,
    live: Ints,
    count: int,
    rows: Floats,
    ending: Floats,
) -> int:
    """Finish the ends after `origin` and add each as a candidate; return the new count.

    `ending` receives each candidate's score for the last end of the block.
    """
    lanes = rows.shape[1]
    for lane in range(2 * lanes):
        ends.peak[lane] = ends.best[lane] = IMPOSSIBLE
        ends.total[lane] = 1.0
    for slot in range(count):
        start, row = live[slot], rows[slot]
        score_row(scorer, prior, start, origin + 1, row)
        raise_peak(ends.peak, row, starts.weight[start], lanes)
        keep_best(ends.best, ends.previous, row, starts.best[start], start, lanes, 0.0)
        ending[slot] = row[lanes - 1]
    for lane in range(lanes):
        ends.total[lane] = 0.0 if ends.peak[lane] > IMPOSSIBLE else 1.0
    for slot in range(count):
        row, weight = rows[slot], starts.weight[live[slot]]
        for lane in range(lanes):
            ends.total[lane] += exp(weight + row[lane] - ends.peak[lane])
    for lane in range(min(lanes, scorer.size - origin)):
        start, later = origin + 1 + lane, lane + 1
        starts.weight[start] = ends.peak[lane] + math.log(ends.total[lane])
        starts.best[start] = ends.best[lane] - TIE
        starts.previous[start] = ends.previous[lane]
        if start == scorer.size:
            break
        live[count] = start
        if later < lanes:
            row = rows[count, : padded(lanes - later)]
            score_row(scorer, prior, start, start + 1, row)
            _accumulate(ends.peak[later:], ends.total[later:], row, starts.weight[start])
            best, best_start = ends.best[later:], ends.previous[later:]
            keep_best(best, best_start, row, starts.best[start], start, row.size, 0.0)
            ending[count] = row[lanes - 1 - later]
        count += 1
    return count


@inner
def _accumulate(peak: Floats, total: Floats, row: Floats, weight: float) -> None:
    for lane in range(row.size):
        score, known, so_far = weight + row[lane], peak[lane], total[lane]
        ratio = exp(-abs(score - known))
        total[lane] = so_far * ratio + 1.0 if score > known else so_far + ratio
        peak[lane] = score if score > known else known

"""The forward half of forward-backward, over candidates for the last change point.

Each start carries the log weight of all segmentations before it (Fearnhead 2006), and of the best
one (optimal partitioning; Jackson et al. 2005). Left alone the list of candidates grows and the
result is exact. Pruned after each block of ends, it stays short and the cost is close to linear.
"""

from typing import NamedTuple

import numpy as np

from segcore.numerics.arrays import Bools, Floats, Ints
from segcore.numerics.compiled import inner, lean_kernel
from segcore.numerics.fastmath import IMPOSSIBLE, exp, log
from segcore.numerics.vectors import LANES, aligned, filled, span, where
from segcore.partition.length_prior import LengthPrior
from segcore.partition.models.base import Model
from segcore.partition.pruning import History, Pruning, Starts, new_history
from segcore.partition.rows import TIE, score_block
from segcore.partition.scorer import Scorer, scorer_of
from segcore.partition.thinning import Live, drop, merge


class Filtered(NamedTuple):
    """All that the backward pass needs to replay the forward one."""

    starts: Starts
    history: History
    survivors: Ints
    """The candidates that were alive at the end."""
    most: int
    """There were never more."""
    may_break: Bools
    previous: Ints
    """[end] is the start of the best last segment before `end`."""
    log_weight: float
    """The log evidence, without the constants of model and length prior."""


class _Work(NamedTuple):
    rows: Floats
    """[slot, lane] is the score of a candidate for an end of the current block."""
    peak: Floats
    total: Floats
    """The weight of all segmentations before each end is total·exp(peak)."""
    best: Floats
    previous: Floats


def before_forward(model: Model, pruning: Pruning) -> Filtered:
    """The state from which the pass begins: the first point is the only candidate."""
    size, first = model.size + 2 * LANES, np.zeros(1, np.int64)
    previous = np.zeros(size, np.int64)
    starts = Starts(np.zeros(size), np.zeros(size), np.full(size, size, np.int32), previous)
    history = new_history(model.size, blocks=-(-model.size // LANES))
    return Filtered(starts, history, first, 8 * LANES, pruning.may_break, previous, 0.0)


def run_forward(model: Model, prior: LengthPrior, pruning: Pruning) -> Filtered:
    filtered, scorer, block = before_forward(model, pruning), scorer_of(model), 0
    starts, history, kept = filtered.starts, filtered.history, filtered.survivors
    while block * LANES < model.size:
        room = filtered.most + 2 * kept.size
        live = Live(np.resize(kept, room), *np.empty((2, room)))
        work = _Work(aligned(room), *aligned(4))
        block, count = _forward(
            scorer, prior, pruning, starts, history, live, work, block, kept.size
        )
        kept = live.start[:count]
    return filtered._replace(survivors=kept, most=room, log_weight=float(starts.weight[model.size]))


@lean_kernel
def _forward(
    scorer: Scorer,
    prior: LengthPrior,
    pruning: Pruning,
    starts: Starts,
    history: History,
    live: Live,
    work: _Work,
    block: int,
    count: int,
) -> tuple[int, int]:
    """Go on from `block` while `live` has room; return the next, and the number of candidates."""
    while block * LANES < scorer.size and count + LANES < live.start.size:
        origin, end = block * LANES, (block + 1) * LANES
        history.offsets[block + 1] = history.offsets[block]
        older, count = count, add_starts(pruning.may_break, origin, live.start, count)
        is_last = end >= scorer.size
        if count > older or is_last or pruning.may_break[end]:
            score_block(scorer, prior, live.start, count, origin, work.rows, live.ahead)
            _advance(starts, live, work, origin, count)
            if not is_last:
                count = drop(prior, pruning, starts, history, block, live, count)
                count = merge(scorer, prior, pruning, starts, history, block, live, count)
                live.start[count] = end
                count += pruning.may_break[end]
        block += 1
    return block, count


@inner
def add_starts(may_break: Bools, origin: int, live: Ints, count: int) -> int:
    """Append those inside the block to live[:count]; return the new count."""
    for start in range(origin + 1, origin + LANES):
        live[count] = start
        count += start < may_break.size and may_break[start]
    return count


@inner
def _advance(starts: Starts, live: Live, work: _Work, origin: int, count: int) -> None:
    """Finish the ends after `origin`. The last candidates are among these very ends.

    Only their maxima and sums wait for each other, which is quick; no exp or log does.
    """
    rows, lanes = work.rows, span(0)
    peak = best = filled(IMPOSSIBLE)
    previous = total = filled(0.0)
    for slot in range(count):
        start, row = live.start[slot], rows[slot, lanes]
        live.score[slot] = rows[slot, LANES - 1]
        if start > origin:
            work.peak[lanes], work.best[lanes] = peak, best
            starts.weight[start] = work.peak[start - origin - 1]
            starts.best[start] = work.best[start - origin - 1] - TIE
        peak = np.maximum(starts.weight[start] + row, peak)
        score = starts.best[start] + row
        previous, best = where(score > best, start, previous), np.maximum(score, best)
    for slot in range(count):
        start = live.start[slot]
        ratio = exp(starts.weight[start] + rows[slot, lanes] - peak)
        if start > origin:
            work.total[lanes] = total
            ratio = ratio * work.total[start - origin - 1]
        total += ratio
    starts.weight[span(origin + 1)] = peak + log(total)
    starts.best[span(origin + 1)] = best - TIE
    work.previous[lanes] = previous
    for lane in range(LANES):
        starts.previous[origin + 1 + lane] = work.previous[lane]

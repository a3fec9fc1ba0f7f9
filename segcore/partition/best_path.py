"""The maximum a posteriori (MAP) segmentation (Du, Kao & Kou 2016, section 2.3)."""

import numpy as np

from segcore.inference.summaries import edges_of
from segcore.numerics.arrays import Ints
from segcore.numerics.compiled import lean_kernel
from segcore.partition.length_prior import LengthPrior
from segcore.partition.models.base import Model
from segcore.partition.rows import TIE
from segcore.partition.scorer import score_segments


def trace_back(previous: Ints, size: int) -> Ints:
    """Viterbi backtracking: the breaks, from the start of the best segment before each end."""
    breaks = np.empty(size, np.int64)
    return breaks[_follow(previous, size, breaks) :].copy()


@lean_kernel
def _follow(previous: Ints, size: int, breaks: Ints) -> int:
    """Fill `breaks` from the back; return where they begin."""
    first, start = size, previous[size]
    while start > 0:
        first -= 1
        breaks[first] = start
        start = previous[start]
    return first


def polish(model: Model, prior: LengthPrior, breaks: Ints) -> Ints:
    """Move each break to its best place nearby, where merging may have kept only a neighbour."""
    edges = edges_of(breaks, model.size)
    unsettled = np.ones(edges.size, bool)
    for sweep in range(12):
        # Every other break at once: with its neighbours fixed, each is independent.
        chosen = np.arange(1 + sweep % 2, edges.size - 1, 2)
        chosen = chosen[unsettled[chosen]]
        unsettled[chosen] = False
        if chosen.size:
            places = _best_places(model, prior, *(edges[chosen + side] for side in (-1, 0, 1)))
            moved = chosen[places != edges[chosen]]
            edges[chosen] = places
            unsettled[moved - 1] = unsettled[moved + 1] = True
    return edges[1:-1]


def _best_places(model: Model, prior: LengthPrior, before: Ints, now: Ints, after: Ints) -> Ints:
    reach = 1 + (after - before) // 12
    low, high = np.maximum(now - reach, before + 1), np.minimum(now + reach, after - 1)
    widths = high - low + 1
    firsts = np.cumsum(widths) - widths
    owner = np.repeat(np.arange(now.size), widths)
    places = low[owner] + np.arange(owner.size) - firsts[owner]
    start, end = before[owner], after[owner]
    scores = score_segments(model, start, places) + prior.log_length[places - start]
    scores += score_segments(model, places, end)
    scores += np.where(
        end == model.size,
        prior.log_last[end - places],
        prior.log_length[end - places],
    )
    scores[firsts + now - low] += TIE
    winners = np.flatnonzero(scores == np.maximum.reduceat(scores, firsts)[owner])
    return places[winners[np.unique(owner[winners], return_index=True)[1]]]

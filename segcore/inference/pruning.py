"""Dropping and merging candidate starts, and the record that lets the backward pass undo both.

Dropping alone stays quadratic inside a long segment, where no start is ever ruled out. Merging
light neighbours leaves a number of candidates that grows with the logarithm of its length.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from segcore.arrays import Floats, Ints
from segcore.compiled import inner
from segcore.fastmath import is_possible
from segcore.models.base import Model
from segcore.spacing import Spacing

DROPPED = -1
_CROWD = 1024


class Pruning(NamedTuple):
    drop_below: float
    """Drop a candidate whose log weight is this far from that of the newest start."""
    light_below: float
    """A candidate is light when its log share of the total is under this."""
    closeness: float
    """Merge a light one with a neighbour that starts within this fraction of its run length."""


EXACT = Pruning(-math.inf, -math.inf, 0.0)


class Starts(NamedTuple):
    """One entry for each position."""

    weight: Floats
    """Log weight of all segmentations that break here, plus what merging has added since."""
    best: Floats
    """Log weight of the best of them."""
    expiry: NDArray[np.int32]
    """The end from which an outweighed candidate is no longer needed."""


class History(NamedTuple):
    """Removals in order; those after block b are offsets[b]:offsets[b + 1]."""

    offsets: Ints
    removed: NDArray[np.int32]
    heir: NDArray[np.int32]
    """The candidate that took the weight, or DROPPED."""
    heir_weight: Floats
    """Its weight before."""


def new_history(size: int, blocks: int) -> History:
    return History(
        np.zeros(blocks + 1, np.int64),
        np.empty(size, np.int32),
        np.empty(size, np.int32),
        np.empty(size),
    )


def pruning_for(model: Model, spacing: Spacing) -> Pruning:
    """Thresholds that keep break probabilities within about 0.01 of the exact ones."""
    restricted = spacing.longest < model.size
    if restricted and spacing.longest < 3 * spacing.shortest:
        # So few segmentations fit that an unlikely start may be the only way to the end.
        return EXACT
    # Neighbours differ in when they reach the longest length, which matters if it is short.
    closeness = 0.0 if restricted and spacing.longest < 2000 else 1 / 32
    return Pruning(-drop_margin(model), -7.0, closeness)


def drop_margin(model: Model) -> float:
    """How far behind a candidate must be never to recover.

    It gains on a new start at most what a needless split costs, which a vague prior makes large.
    """
    starts = np.linspace(0, model.size - 1, 32).astype(np.int64)[:, None]
    ends = np.minimum(starts + np.array([8, 32, 128, 512]), model.size)
    middles = (starts + ends) // 2
    split = model.log_evidence(starts, middles) + model.log_evidence(middles, ends)
    return max(20.0, 10.0 + float(np.max(model.log_evidence(starts, ends) - split)))


@inner
def prune(
    spacing: Spacing,
    pruning: Pruning,
    starts: Starts,
    history: History,
    block: int,
    live: Ints,
    count: int,
    ending: Floats,
) -> int:
    """Thin out live[:count], whose last entry is the newest start; return how many are left."""
    now = live[count - 1]
    total, best = starts.weight[now], starts.best[now]
    light_below = math.inf if count > _CROWD else pruning.light_below
    kept = 0
    for slot in range(count - 1):
        start, score = live[slot], ending[slot]
        length = now - start
        if length >= spacing.longest or not is_possible(starts.weight[start]):
            _record(history, block, start, DROPPED, 0.0)
            continue
        share, best_share = starts.weight[start] + score - total, starts.best[start] + score - best
        if length >= spacing.shortest:
            log_hazard = spacing.log_length[length] - spacing.log_last[length]
            if max(share, best_share) - log_hazard < pruning.drop_below:
                # The newest start cannot take over until it is long enough to end.
                starts.expiry[start] = min(starts.expiry[start], now + spacing.shortest - 1)
            if starts.expiry[start] <= now:
                _record(history, block, start, DROPPED, 0.0)
                continue
            if kept and start - live[kept - 1] < pruning.closeness * (length - spacing.shortest):
                other, other_score = live[kept - 1], ending[kept - 1]
                other_share = starts.weight[other] + other_score - total
                other_best_share = starts.best[other] + other_score - best
                rank, other_rank = max(share, best_share), max(other_share, other_best_share)
                if min(rank, other_rank) < light_below:
                    if rank > other_rank:
                        _merge(starts, history, block, other, start, other_share - share)
                        live[kept - 1], ending[kept - 1] = start, score
                    else:
                        _merge(starts, history, block, start, other, share - other_share)
                    continue
        live[kept], ending[kept] = start, score
        kept += 1
    live[kept] = now
    return kept + 1


@inner
def _merge(
    starts: Starts, history: History, block: int, removed: int, heir: int, log_ratio: float
) -> None:
    _record(history, block, removed, heir, starts.weight[heir])
    starts.weight[heir] += max(log_ratio, 0.0) + math.log1p(math.exp(-abs(log_ratio)))


@inner
def _record(history: History, block: int, removed: int, heir: int, heir_weight: float) -> None:
    event = history.offsets[block + 1]
    history.removed[event], history.heir[event] = removed, heir
    history.heir_weight[event] = heir_weight
    history.offsets[block + 1] = event + 1

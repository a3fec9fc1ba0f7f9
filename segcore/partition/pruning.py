"""Pruning of candidate change points, and the record that lets the backward pass undo it.

Dropping, as in PELT (Killick et al. 2012), stays quadratic inside a long segment, where no start is
ever ruled out. Merging light neighbours leaves a number that grows with the log of its length.

Merging blurs a start that looks light now and proves right later. So a rough pass first finds where
merged candidates carried posterior mass, and the final pass leaves those places finely resolved.
It saves its time elsewhere, by leaving out the starts that the rough pass has ruled out.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from segcore.numerics.arrays import Bools, Floats, Ints
from segcore.partition.length_prior import LengthPrior
from segcore.partition.models.base import Model
from segcore.partition.scorer import score_segments

DROPPED = -1
LIGHT = -5.0
"""A candidate is light when its log share of the total is under this."""
CLOSENESS = 1 / 8
"""Starts this close, as a share of their run length, predict almost alike and may be merged."""
_LEAST_MARGIN = 20.0
"""In log weight: a dropped candidate has at most two billionths of the posterior."""
MOST_AT_STAKE = 0.003
"""Neighbours are not merged across more posterior mass than this."""


class Pruning(NamedTuple):
    drop_below: float
    """Drop a candidate whose log weight is this far from that of the newest start."""
    closeness: float
    """Merge a light one with a neighbour that starts within this fraction of its run length."""
    stakes: Floats
    """Cumulative posterior mass that merging would blur, by position."""
    may_break: Bools
    """Only these positions become candidates."""
    most_at_stake: float = MOST_AT_STAKE
    """A stricter limit, for as long as the candidates stay few."""


class Starts(NamedTuple):
    """One entry for each position."""

    weight: Floats
    """Log weight of all segmentations that break here, plus what merging has added since."""
    best: Floats
    """Log weight of the best of them."""
    expiry: NDArray[np.int32]
    """The end from which an outweighed candidate is no longer needed."""
    previous: Ints
    """Where the last segment of the best one starts."""


class History(NamedTuple):
    """Removals in order; those after block b are offsets[b]:offsets[b + 1]."""

    offsets: Ints
    removed: NDArray[np.int32]
    heir: NDArray[np.int32]
    """The candidate that took the weight, or DROPPED."""
    heir_weight: Floats
    """Its weight before."""
    heir_was_light: Bools


def new_history(size: int, blocks: int) -> History:
    return History(
        np.zeros(blocks + 1, np.int64),
        np.empty(size, np.int32),
        np.empty(size, np.int32),
        np.empty(size),
        np.empty(size, bool),
    )


def no_pruning(model: Model) -> Pruning:
    return Pruning(-math.inf, 0.0, np.empty(0), np.ones(model.size, bool))


def rough_pruning(model: Model, prior: LengthPrior) -> Pruning:
    """Good enough for the evidence and for learning, and to find what is at stake."""
    restricted = prior.longest < model.size
    if restricted and prior.longest < 3 * prior.shortest:
        # So few segmentations fit that an unlikely start may be the only way to the end.
        return no_pruning(model)
    # Neighbours differ in when they reach the longest length, which matters if it is short.
    closeness = 0.0 if restricted and prior.longest < 2000 else CLOSENESS
    return Pruning(
        -drop_margin(model), closeness, np.zeros(model.size + 1), np.ones(model.size, bool)
    )


def drop_margin(model: Model) -> float:
    """How far behind a candidate must be never to recover.

    It gains on a new start at most what a needless split costs, which a vague prior makes large.
    """
    if model.size < 2:
        return _LEAST_MARGIN
    whole, first, second = score_segments(model, *_trial_splits(model.size)).reshape(3, -1)
    return max(_LEAST_MARGIN, _LEAST_MARGIN / 2 + float(np.max(whole - (first + second))))


@lru_cache(8)
def _trial_splits(size: int) -> tuple[Ints, Ints]:
    """The starts and ends of segments of all lengths, then of their first and second halves."""
    starts = np.linspace(0, size - 2, 32).astype(np.int64)
    ends = np.minimum(starts + 8 * 2 ** np.arange(size.bit_length())[:, None], size)
    starts, middles = np.broadcast_to(starts, ends.shape), (starts + ends) // 2
    return np.ravel([starts, starts, middles]), np.ravel([ends, middles, ends])
